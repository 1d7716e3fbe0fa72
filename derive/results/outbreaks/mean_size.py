"""Main results: 𝔼Z = 1/(1 − α) below the threshold, and the truncated mean at it."""

import sympy as sp
from sympy import Sum, binomial, factorial, oo, sqrt
from sympy.concrete.gosper import gosper_term

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.literature import KRZYKALLA_FINK
from derive.core.names import symbols
from derive.core.notation import E
from derive.moves import solve, substitute
from derive.results.outbreaks.size import SIZES, G, G_at, alpha, first_event, n, stirling

j, M = symbols("j M")


@result("mean-outbreak-size", "The mean size below the threshold", where=[alpha > 0, alpha < 1], order=40)
def mean_outbreak_size(d: Derivation) -> None:
    """How many cases does one infective cause on average, counting itself, when the rate is below 1?"""
    infection, recovery = first_event(d)
    law = d.use("outbreak-size-pmf")["general"]
    d.say("Condition on the first event: a recovery leaves one case, and an infection two independent outbreaks.")
    first_step = d.start(E("Z")).given(recovery + infection * 2 * E("Z"), "condition on the first event")
    mean = d.conclude("mean", d.start(E("Z")).step(solve(first_step), "solve, if the mean is finite"))
    d.say("It is finite: the law in [[outbreak-size-pmf]] gives the same value.")
    d.start(Sum(n * G_at(n, alpha), (n, 1, oo))).step(substitute(law), "insert the law")
    d.step(mean.rhs, "a binomial series")
    d.say(r"At $\alpha = 1$ the first equation has no finite solution.")
    d.evaluates(mean.rhs, where=[alpha >= 0, alpha < 1])
    d.erratum(
        KRZYKALLA_FINK,
        "§2.1.2",
        printed=r"the recursion for the mean $M = \mathbb{E}[Z]$ is stated at $\alpha = 1$",
        right=r"it has a finite solution only for $\alpha < 1$",
        claim=Claim(M, "=", first_step.rhs.subs({E("Z"): M, alpha: 1})),
    )


@result("truncated-mean-size", "The truncated mean at the threshold", where=SIZES, order=50)
def truncated_mean_size(d: Derivation) -> None:
    """The mean size at the threshold is infinite. How much do the outbreaks of at most $n$ cases contribute?"""
    law = d.use("outbreak-size-tail")["exact"]
    d.say("With the form of $G_j$ from [[outbreak-size-tail]], the sum telescopes.")
    d.start(Sum(j * G(j), (j, 1, n))).step(substitute(law), "insert the law")
    total = d.step(_telescope, "each term is a difference of this expression")
    central = {factorial(2 * n): binomial(2 * n, n) * factorial(n) ** 2}
    exact = d.conclude("sum", d.step(lambda line: line.xreplace(central), "a binomial coefficient"))
    growth = d.conclude("growth", d.step(stirling(total.rhs), "Stirling's formula", relation="~", limit="n -> oo"))
    d.evaluates(exact.rhs)
    d.erratum(
        KRZYKALLA_FINK,
        "§2.2.1",
        printed=r"$\sum_{j \le n} j\,G_j = 2\sqrt{n}$ (the order is right)",
        right=r"about $\sqrt{n/\pi}$",
        claim=Claim(exact.rhs, "~", 2 * sqrt(n), SIZES, growth.claim.limit),
    )


def _telescope(line: Sum) -> sp.Expr:
    """Gosper's r makes r·term the sum of all terms before j, up to a constant that is 0 here."""
    term = line.function
    return (sp.factor(gosper_term(term, j) + 1) * term).subs(j, n)
