"""Main result: an outbreak from m cases stays minor with probability q^m, where q = φ(λ(1 − q))."""

from sympy import Eq, Expr, Integral, Product, Sum, exp, factorial, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.literature import ATHREYA_NEY, BALL_DONNELLY
from derive.core.names import symbols
from derive.core.notation import E, P, function, quantity
from derive.moves import factor, substitute, summate
from derive.results.standard_sir.notation import laplace

lam, iota, theta, kappa, j, m, s, x = symbols("lam iota theta kappa j m s x")
q, density, offspring = quantity("q"), function("f_I"), function("g")
unit = [s >= 0, s <= 1]


@result(
    "minor-outbreak",
    "The chance of a minor outbreak",
    where=[lam > 0, iota > 0, integer(m), m >= 1],
    order=30,
    only_where_used="iota m",
)
def minor_outbreak(d: Derivation) -> None:
    """A fixed number $m$ of infectives enter a large population. How likely is the outbreak to stay small?"""
    d.denote(q, "probability that the line of one infective dies out")
    d.cite(
        r"""Branching limit. As $n \to \infty$ with $m$ fixed, the epidemic tends to a branching process in which an
        individual gives birth at rate $\lambda$ during a lifetime $I$. The outbreak is minor if this process dies
        out.""",
        source=BALL_DONNELLY,
    )
    d.say(
        """Given $I = x$, the number $K$ of children is Poisson. We find its generating function $g$, and write $f_I$
        for the law of $I$."""
    )
    given_period = E(r"#1^K \mid I = #2", s, x)
    d.start(given_period, where=[*unit, x > 0])
    d.given(Sum((lam * x * s) ** j / factorial(j) * exp(-lam * x), (j, 0, oo)), r"Poisson with mean $\lambda x$")
    poisson = d.step(summate.then(_one_exponential), "exponential series")
    transform = d.start(laplace(theta), where=theta >= 0).given(
        Integral(exp(-theta * x) * density(x), (x, 0, oo)), "the Laplace transform"
    )
    d.start(offspring(s), where=unit).given(Integral(given_period * density(x), (x, 0, oo)), "condition on $I$")
    d.step(substitute(poisson), "insert the above")
    recognised = transform.at(theta=lam * (1 - s))
    generating = d.step(recognised.lhs, r"recognise $\varphi$", using=[recognised])

    d.say("A line dies out, with probability $q$, exactly if the lines of all the children do.")
    d.start(q, where=[q >= 0, q <= 1]).given(offspring(q), "the lines are independent")
    d.conclude("equation", d.step(substitute(generating), "insert $g$"))
    d.cite(
        r"""The extinction probability is the smallest root in $[0, 1]$. It is 1 exactly if the mean number of
        children, here $R_0 = \lambda\iota$, is at most 1.""",
        source=ATHREYA_NEY,
    )
    d.start(q, where=[*unit, Eq(s, generating.rhs)])
    d.conclude("smallest", d.cited(s, "the smallest root", source=ATHREYA_NEY, relation="<="))
    d.start(P(r"\text{minor}")).given(Product(q, (j, 1, m)), "all $m$ lines die out")
    d.conclude("minor", d.step(lambda line: line.doit(), "equal factors"))

    d.say("For exponential periods, with the transform from [[final-size-pmf]], the equation factorises.")
    exponential = d.use("final-size-pmf")["gamma"].rhs.subs(kappa, 1)
    d.start(exponential.subs(s, lam * (1 - s)) - s, where=unit)
    d.keep("exponential", d.step(factor, "common denominator"))
    d.say(
        r"""So $q = \min(1, 1/R_0)$, as in [[extinction-probability]]. For a constant period the equation is
        $q = e^{-R_0(1 - q)}$, the one that $\rho$ solves in [[final-size]] when $\mu = 0$."""
    )


def _one_exponential(line: Expr) -> Expr:
    return exp(-(-line.powsimp().exp / (1 - s)).factor() * (1 - s))
