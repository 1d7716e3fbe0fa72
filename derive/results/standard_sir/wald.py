"""Main result: Wald's identity E[exp(−θA)/φ(λθ/n)^(Z + m)] = 1 for the final size Z and the final pressure A."""

from sympy import Expr, Product, Sum

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import function
from derive.moves import combine_powers, substitute
from derive.results.standard_sir.notation import laplace
from derive.results.standard_sir.sources import BALL

lam, theta, j, k, l, m, n, s = symbols("lam theta j k l m n s")
weight = function("w", r"\mathbb{E}_{#1}[e^{-#3 A};\, Z = #2]")


@result(
    "wald-identity",
    "Wald's identity",
    where=[lam > 0, theta >= 0, integer(l, m, n), n >= 1, m >= 1, l >= 0],
    order=30,
    only_where_used="lam theta l m n",
)
def wald_identity(d: Derivation) -> None:
    r"""The final size $Z$ and the final pressure $A = A_{m+Z}$ depend on each other in a complicated way. Find an
    identity that ties them together through the Laplace transform $\varphi$ of the infectious period.
    """
    d.denote(r"\varphi(s)", r"Laplace transform $\mathbb{E}[e^{-sI}]$ of the infectious period")
    d.denote(r"\mathbb{E}[X;\, B]", "mean of $X$ on the event $B$, counting 0 elsewhere")
    d.use("sellke-construction")
    one = laplace(lam * theta / n)
    d.say(
        r"""We use [[sellke-construction]] with $l$ susceptibles, each still met at rate $\lambda/n$, and write
        $\mathbb{E}_l$ for means; the epidemic itself has $l = n$. Everyone has an infectious period, whether it is used
        or not. Together they would exert the pressure $A_{m+l}$, a sum of independent terms."""
    )
    positive = d.start(laplace(s), where=s >= 0).given(0, "the mean of $e^{-sI}$", relation=">")
    d.keep("positive", positive)
    whole = function("whole", r"\mathbb{E}_{#1}[e^{-#2 A_{m+#1}}]")(l, theta)
    d.start(whole).given(Product(one, (j, 1, l + m)), "the periods are independent")
    product = d.step(lambda line: line.doit(), "equal factors")

    d.say(
        r"""Now split by the final size. Whether $Z = k$ is settled by the thresholds and the first $m + k$ periods, so
        the other $l - k$ are independent of that event and of $A$."""
    )
    split = d.start(whole).cited(
        Sum(weight(l, k, theta) * one ** (l - k), (k, 0, l)), "the unused periods are independent", source=BALL
    )

    d.say("Comparing the two expressions gives the identity.")
    d.start(function("wald", r"\mathbb{E}_{#1}[e^{-#2 A}/\varphi(\lambda #2/n)^{Z+m}]")(l, theta))
    d.keep("terms", d.given(Sum(weight(l, k, theta) / one ** (k + m), (k, 0, l)), "split by $Z$"))
    d.step(lambda line: _taken_out(line, one ** -(l + m)), "take out a common factor", using=[positive])
    d.step(substitute(split.reversed()), "the second expression", using=[positive])
    d.conclude("identity", d.step(substitute(product).then(combine_powers), "the first", using=[positive]))


def _taken_out(total: Sum, factor: Expr) -> Expr:
    return factor * Sum((total.function / factor).powsimp(), *total.limits)
