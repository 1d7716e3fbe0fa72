"""Main result: an infective transmits before recovering with probability α/(α+1)."""

from sympy import Integral, exp, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.names import symbols
from derive.core.notation import P, function
from derive.moves import combine_powers, factor, integrate, substitute

alpha, x = symbols("alpha x")
density = function("f_X")


@result("infection-probability", "Infection before recovery", where=[alpha > 0], headline=True, order=10)
def infection_probability(d: Derivation) -> None:
    r"""An infective transmits at rate $\alpha$ and recovers at rate 1. How likely is each to come first?"""
    d.denote(alpha, "infection rate, in units of the recovery rate")
    d.say("Let $X$ be the time to the first transmission and $Y$ the time to recovery. Both clocks are exponential.")
    transmission = d.start(density(x), where=x >= 0).given(alpha * exp(-alpha * x), r"density of $X$")
    recovery = d.start(P("Y > #1", x), where=x >= 0).given(exp(-x), "$Y$ has rate 1")

    d.say("Transmission comes first if the infective is still ill at time $X$, so we condition on $X = x$.")
    d.start(P("X < Y"))
    d.given(Integral(density(x) * P("Y > #1", x), (x, 0, oo)), "the two clocks are independent")
    d.step(substitute(transmission, recovery), "both are exponential")
    d.step(combine_powers, "collect the exponents")
    infection = d.conclude("infection", d.step(integrate, "integrate"))

    d.say("Otherwise recovery comes first.")
    d.start(P("Y < X")).given(1 - P("X < Y"), "a tie has probability 0")
    d.conclude("recovery", d.step(substitute(infection).then(factor), "insert the probability above"))
    d.evaluates(infection.rhs, where=alpha >= 0)
