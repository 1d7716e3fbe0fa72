"""Main results: Lanchester's square law, with the winner, the survivors and the duration of the fight."""

import sympy as sp
from sympy import exp, log, sqrt

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.names import symbols
from derive.core.notation import function, quantity
from derive.models.mean_field import drift
from derive.models.model import Model
from derive.moves import differentiate, expand, solve, substitute
from derive.results.deterministic.flows import at_start, conserved, rate_of, start_values, t

alpha, beta, x0, y0 = symbols("alpha beta x0 y0")
# A side that is wiped out loses nothing more.
BATTLE = Model(["x -> 0: beta*y*Min(x, 1)", "y -> 0: alpha*x*Min(y, 1)"])
x, y = function("x", "x")(t), function("y", "y")(t)
end = quantity("T")
WINS = alpha * x0**2 > beta * y0**2


def _while_both_stand(rate: sp.Expr) -> sp.Expr:
    return rate.replace(sp.Min, lambda *_: 1)


@result(
    "lanchester",
    "Lanchester's square law",
    where=[alpha > 0, beta > 0, x0 > 0, y0 > 0],
    order=40,
    only_where_used="x0 y0",
)
def lanchester(d: Derivation) -> None:
    r"""Two populations fight. Each unit of $x$ destroys units of $y$ at rate $\alpha$, and each unit of $y$ destroys
    units of $x$ at rate $\beta$. Who wins, with how many left, and at which time $T$?"""
    state = dict(zip(BATTLE.compartments, (x, y), strict=True))
    d.say("The equations are linear. They describe the fight until one side reaches 0.")
    equations = [
        d.start(rate_of(state[side])).given(_while_both_stand(loss).xreplace(state), "losses")
        for side, loss in drift(BATTLE).items()
    ]
    first = start_values(d, {x: x0, y: y0}, "at the start")
    d.say(r"Separating the variables in $dy/dx$ gives $\alpha x\,dx = \beta y\,dy$, and so a conserved quantity.")
    strength = d.start(function("Q", "Q")(t)).given(alpha * x**2 - beta * y**2, "definition")
    constant = conserved(d, strength, equations, first)
    law = d.start(strength.rhs).step(substitute(strength.reversed()).then(substitute(constant)), "the square law")
    d.conclude("square law", law)

    d.say(r"""
        The sign of $Q$ never changes. If $\alpha x_0^2 > \beta y_0^2$, then $x$ cannot reach 0 and wins, say at time
        $T$. In the opposite case the roles are swapped, and with equality both sides dwindle for ever.""")
    beaten = d.start(y.subs(t, end), where=WINS).given(0, "the fight ends at $T$")
    standing = d.start(x.subs(t, end), where=WINS).given(0, "$x$ has not reached 0", relation=">")
    d.start(standing.lhs**2, where=WINS)
    squared = d.step(solve(law.at(t=end)).then(substitute(beaten)).then(expand), "the square law at $T$")
    d.start(standing.lhs, where=WINS).step(sqrt(squared.lhs), "it is positive", using=[standing])
    survivors = d.conclude("survivors", d.step(substitute(squared), "insert the square"))

    d.say("To find $T$, we use a combination of $x$ and $y$ that has an equation of its own.")
    decaying, solution = _decaying_mode(d, equations, first)
    solved, defined = solution.at(t=end), decaying.at(t=end)
    d.start(solved.rhs, where=WINS).step(defined.rhs, "both are $u(T)$", using=[solved, defined])
    at_end = d.step(substitute(beaten), "$y(T) = 0$")
    d.start(at_end.lhs**2, where=WINS).step(at_end.rhs**2, "square", using=[at_end])
    square = d.step(substitute(squared).then(expand), "the survivors")
    size, decay = at_end.lhs.as_independent(end)
    rate = -(decay**2).args[0] / end
    d.start(end, where=WINS).step(-log(decay**2) / rate, "the logarithm undoes the exponential")
    d.step(log(size**2 / square.rhs) / rate, "solve the line above", using=[square])
    conjugate = size.subs(y0, -y0)
    d.conclude("duration", d.step(lambda line: line.replace(log, lambda _: log(size / conjugate)), "cancel a factor"))

    d.say(r"""
        Numbers count squared and skill only once: 10,000 against an equally good 5,000 leave 8,660. With
        $x_0 = 5$, $\alpha = 1$, $y_0 = 3$ and $\beta = 2$ the side $x$ wins with $\sqrt{7}$ left.

        In the stochastic analogue units fall one at a time at the same rates, and either side can win. The square
        law survives in the mean, for $M = \alpha x(x+1) - \beta y(y+1)$.""")
    counts = BATTLE.compartments
    martingale = alpha * counts[0] * (counts[0] + 1) - beta * counts[1] * (counts[1] + 1)
    jumps = []
    for transition in BATTLE.transitions:
        ((side, jump),) = transition.change.items()
        d.start(function(f"Delta_{side}", rf"\Delta_{side} M")(*counts))
        d.given(martingale.subs(side, side + jump) - martingale, f"a unit of ${side}$ falls")
        jumps.append((d.step(expand, "multiply out"), _while_both_stand(transition.rate)))
    d.start(sp.Add(*(rate * change.lhs for change, rate in jumps)))
    d.keep("martingale", d.step(substitute(*(change for change, _ in jumps)), "the mean change per unit time"))
    d.evaluates(sp.Piecewise((survivors.rhs, WINS), (0, True)), where=[alpha > 0, beta > 0, x0 >= 0, y0 >= 0])


def _decaying_mode(d: Derivation, equations: list[Fact], first: list[Fact]) -> tuple[Fact, Fact]:
    mode = function("u", "u")(t)
    definition = d.start(mode).given(sqrt(alpha) * x + sqrt(beta) * y, "definition")
    d.start(rate_of(mode)).step(
        substitute(definition).then(differentiate).then(substitute(*equations)), "the equations"
    )
    slope = d.step(lambda line: sp.expand(line).coeff(x) / sqrt(alpha) * mode, "a multiple of $u$", using=[definition])
    value = d.start(at_start(mode)).step(substitute(definition).then(substitute(*first)), "the start values")
    solved = value.rhs * exp(slope.rhs / mode * t)
    return definition, d.start(mode).step(solved, "exponential decay", using=[slope, value])
