"""Main result: the first of n exponential clocks rings at the total rate, and each wins in proportion to its rate."""

import sympy as sp
from sympy import Integral, Product, Sum, exp, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import P, function, quantity
from derive.moves import combine_powers, substitute
from derive.results.waiting_times.series import gamma_integral

i, j, n, t, x = symbols("i j n t x")
rate = function("mu", r"\mu_{#1}")
total = quantity("M")


def _exponents_added(product: sp.Expr) -> sp.Expr:
    constant, varying = product.function.args[0].as_independent(*product.variables)
    return exp(constant * Sum(varying, *product.limits))


@result("race-of-exponentials", "A race of exponential clocks", where=[integer(n), n >= 1], order=15)
def race_of_exponentials(d: Derivation) -> None:
    r"""Independent clocks $X_1, \dots, X_n$ ring at rates $\mu_1, \dots, \mu_n$. When does the first one ring, and
    which one is it?"""
    d.denote(total, "total rate of all clocks")
    d.say(r"Let $Y = \min_j X_j$. It exceeds $t$ only if every clock does.")
    d.start(P("X_{#1} > #2", j, t), where=[integer(j), j >= 1, j <= n, t >= 0])
    clock = d.given(exp(-rate(j) * t), "an exponential clock")
    summed = d.start(total).given(Sum(rate(j), (j, 1, n)), "the total rate")
    positive = d.start(total).given(0, "rates are positive", relation=">")
    d.start(P("Y > #1", t), where=t >= 0).given(Product(clock.lhs, (j, 1, n)), "the clocks are independent")
    d.step(substitute(clock), "each is exponential")
    d.step(_exponents_added, "add the exponents")
    minimum = d.conclude("minimum", d.step(substitute(summed.reversed()), "the total rate"))

    d.say(r"""
        So $Y$ is exponential with rate $M$. Clock $i$ wins at time $x$ if it rings then, and all the others are
        still silent. Their silence has the probability above without the factor of clock $i$.""")
    one = [integer(i), i >= 1, i <= n]
    others = P("Y > #1", x) / P("X_{#1} > #2", i, x)
    d.start(P("Y = X_{#1},\\, Y > #2", i, t), where=[one, t >= 0])
    d.given(Integral(rate(i) * exp(-rate(i) * x) * others, (x, t, oo)), "condition on $X_i = x$")
    d.step(substitute(minimum, clock).then(combine_powers), "insert both tails", using=[positive])
    joint = d.keep("joint", d.step(gamma_integral, "integrate", using=[positive]))
    d.start(P("Y = X_{#1}", i), where=one).given(joint.lhs.subs(t, 0), "no clock rings at time 0")
    winner = d.conclude("winner", d.step(substitute(joint), "put $t = 0$", using=[positive]))
    d.start(joint.lhs, where=[one, t >= 0])
    d.step(winner.lhs * minimum.lhs, "winner and time are independent", using=[joint, winner, minimum, positive])

    d.say(r"""
        This is the Gillespie method for simulating a Markov model. Wait for an exponential time with the total
        rate $M$. Independently of it, choose transition $i$ with probability $\mu_i/M$. Update the counts and the
        rates, and repeat.""")
