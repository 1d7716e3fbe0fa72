"""Main results: in short time steps, geometric waits become exponential and binomial counts become Poisson."""

import sympy as sp
from sympy import Limit, binomial, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.moves import substitute
from derive.results.waiting_times.distributions import binomial_law

k, n, p, lam, t = symbols("k n p lam t")


def compound_interest(limit: sp.Expr) -> sp.Expr:
    """A power with base 1 + u and exponent v tends to exp(lim uv) when u tends to 0."""
    power, variable, point, _ = limit.args
    return sp.exp(
        sp.cancel((power.base - 1) * power.exp).subs(variable, 1 / variable).cancel().subs(variable, 1 / point)
    )


@result("discrete-to-continuous", "From discrete to continuous time", where=[lam > 0, t > 0], order=70)
def discrete_to_continuous(d: Derivation) -> None:
    r"""Cut $[0, t]$ into $n$ steps, each a success with probability $p = \lambda t/n$. What becomes of the Bernoulli
    process as $n \to \infty$?"""
    tail = d.use("memorylessness")["geometric tail"]
    law = d.use("distribution-moments")["binomial law"]
    chance = lam * t / n
    d.say(r"The first success comes after time $t$ if all $n$ steps fail, which has probability $(1 - p)^n$.")
    d.start(Limit(tail.rhs.subs(p, chance), n, oo))
    d.conclude("waiting", d.step(compound_interest, "the compound-interest limit"))

    d.say("This is the tail of an exponential time. The number of successes is binomial, and we regroup its law.")
    whole = [integer(k), k >= 0]
    d.start(binomial_law(k, n, chance), where=[whole, integer(n), n >= 0, k <= n, n > lam * t]).step(
        substitute(law), "the binomial law"
    )
    steps = d.line
    choices, failures = binomial(n, k) / n**k, (1 - chance) ** (n - k)
    d.step(lambda line: sp.powsimp(line.subs(chance**k, (lam * t) ** k / n**k)), "take $n^k$ out of $p^k$")
    d.say("For fixed $k$, two factors depend on $n$.")
    ways = d.start(Limit(choices, n, oo), where=whole).step(_leading_coefficient, r"$n(n-1)\cdots(n-k+1) \sim n^k$")
    silence = d.start(Limit(failures, n, oo), where=whole).step(compound_interest, "the compound-interest limit")
    d.start(Limit(steps, n, oo), where=whole)
    d.conclude("count", d.step((lam * t) ** k * ways.rhs * silence.rhs, "the limit of a product"))
    d.say(r"This is the Poisson law with mean $\lambda t$.")


def _leading_coefficient(limit: sp.Expr) -> sp.Expr:
    """C(n, k) is a polynomial in n with leading term n^k/k!."""
    return limit.args[0].replace(binomial, lambda top, bottom: top**bottom / sp.factorial(bottom))
