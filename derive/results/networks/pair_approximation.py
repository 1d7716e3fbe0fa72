"""Main result: on a Bernoulli graph, the five pair equations of an SIR epidemic reduce to three."""

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.literature import ALTMANN, HASSELBERG
from derive.core.names import symbols
from derive.core.notation import function, motif
from derive.models.model import Model
from derive.models.pairs import closure, pair_equations
from derive.moves import differentiate, expand, factor, solve, substitute
from derive.results.deterministic.flows import at_start, conserved, rate_of, show_transitions, start_values, t

beta, lam, gamma, mu = symbols("beta lam gamma mu")
SIR_ON_EDGES = Model(["x + y -> 2 y: lam*x*y", "y -> z: gamma*y"])


def density(*states: sp.Symbol | str) -> sp.Expr:
    names = [str(state) for state in states]
    return (function(names[0], names[0]) if len(names) == 1 else motif(*names))(t)


x, y, xx, xy, yy, xxy, yxy = (density(*states) for states in ("x", "y", "xx", "xy", "yy", "xxy", "yxy"))
y_hat = function("yhat", r"\hat{y}")(t)
ratio = function("c", "c")(t)
START = {x: 1, y: mu, xx: beta, xy: beta * mu, yy: beta * mu**2}


@result(
    "pair-approximation",
    "The pair approximation",
    where=[beta > 0, lam > 0, gamma > 0, mu >= 0, t >= 0],
    headline=True,
    order=40,
)
def pair_approximation(d: Derivation) -> None:
    r"""An SIR epidemic runs along the edges of a large Bernoulli graph with mean degree $\beta$. Which
    differential equations does it follow, and how few of them are enough?"""
    d.denote("x, y", "susceptibles and infectives on a network, per initial susceptible")
    d.denote("[ab], [abc]", "ordered pairs and triples of neighbours in these states, per initial susceptible")
    d.denote(y_hat, "mean number of infective neighbours of a susceptible")
    d.say(r"""
        There are $n$ susceptibles and $\mu n$ infectives, and each two of them are neighbours with probability
        $\beta/n$. A susceptible ($x$) is infected at rate $\lambda$ by each infective neighbour ($y$), and an
        infective recovers ($z$) at rate $\gamma$. On the graph, the product $xy$ in a rate counts only
        neighbours, and becomes the density $[xy]$ of such pairs.""")
    show_transitions(d, SIR_ON_EDGES)
    d.say(r"""
        A pair changes when one of its ends recovers or is infected, from inside the pair or by a third vertex.
        So the table gives five equations, and those for pairs involve triples. Pairs are ordered: an edge
        between two susceptibles counts twice in $[xx]$.""")
    rates = pair_equations(SIR_ON_EDGES, density)
    reasons = ["infection along an edge", "infection and recovery", "either end is infected from outside"]
    reasons += ["gained from $[xx]$; lost by infection or recovery", "gained from $[xy]$; lost by recovery"]
    five = {u: d.start(rate_of(u)).given(rates[u], why) for u, why in zip(START, reasons, strict=True)}
    for unknown, equation in five.items():
        d.keep(f"open {unknown.func}", equation)

    d.say(r"""
        A large Bernoulli graph has few short cycles, and a vertex that is still susceptible has passed nothing
        on. Its neighbours are therefore independent, which closes the system. This fails for a triple with an
        infective at its centre, but none occurs here.""")
    closed = closure(SIR_ON_EDGES, density)
    closures = [
        d.keep(f"closure {u.func}", d.start(u).cited(closed[u], "closure at a susceptible centre", source=ALTMANN))
        for u in (xxy, yxy)
    ]

    d.say("The first infectives are chosen at random. No other equation needs $[yy]$, so we drop it.")
    first = start_values(d, {u: START[u] for u in (x, y, xx, xy)}, "at the start")
    positive = d.keep("positive", d.start(x).given(0, "some susceptibles always remain", relation=">"))

    d.say("Next we remove $[xx]$, by comparing it with $x^2$.")
    compared = d.start(ratio).given(xx / x**2, "definition")
    closed_xx = d.start(rate_of(xx)).step(substitute(five[xx]).then(substitute(closures[0])), "close", using=[positive])
    constant = conserved(d, compared, [five[x], closed_xx], [first[0], first[2], positive])
    square = d.conclude("square", d.start(xx).step(solve(compared, constant), "solve for $[xx]$", using=[positive]))

    d.say(r"Last, we trade $[xy]$ for the number $\hat y$ of infective neighbours of a typical susceptible.")
    definition = d.keep("definition", d.start(y_hat).given(xy / x, "definition"))
    pairs = d.start(xy).step(solve(definition), "solve for $[xy]$", using=[positive])
    d.start(rate_of(y_hat)).step(substitute(definition).then(differentiate), "quotient rule", using=[positive])
    inserted = d.step(substitute(five[x], five[xy]).then(expand), "the equations for $x$ and $[xy]$", using=[positive])
    d.step(substitute(*closures).then(expand), "close: the terms in $[xy]^2$ cancel", using=[positive])
    neighbours = d.step(substitute(square, pairs).then(factor), "replace $[xx]$ and $[xy]$", using=[positive])

    d.say(r"With the two equations below, this is a closed system for $x$, $y$ and $\hat y$.")
    for name, unknown in (("x", x), ("y", y)):
        d.start(rate_of(unknown))
        d.conclude(name, d.step(substitute(five[unknown]).then(substitute(pairs)), "replace $[xy]$"))
    d.conclude("yhat", neighbours)
    d.keep("x at 0", first[0])
    d.keep("y at 0", first[1])
    d.start(at_start(y_hat))
    d.keep("yhat at 0", d.step(substitute(definition).then(substitute(first[0], first[3])), "the start values"))
    _errata(d, five, definition, inserted)


def _errata(d: Derivation, five: dict[sp.Expr, Fact], definition: Fact, inserted: Fact) -> None:
    xxxy = density(*"xxxy")
    plain = dict(zip((x, y, xy, xxy, yxy, xxxy), symbols("x y n_xy n_xxy n_yxy n_xxxy"), strict=True))
    positive = Domain.of([value > 0 for value in (*plain.values(), lam, gamma)])
    for place, printed, right, form, derived in (
        (
            "§4.2, equation (7)",
            r"$dy/dt = \lambda [xy] + \gamma y$",
            r"$dy/dt = \lambda [xy] - \gamma y$",
            lam * xy + gamma * y,
            five[y],
        ),
        (
            "§4.2, equations (8) and (9)",
            r"$d[xx]/dt = -2\lambda [xxxy]$",
            r"$d[xx]/dt = -2\lambda [xxy]$",
            -2 * lam * xxxy,
            five[xx],
        ),
        ("§4.2, before equation (12)", r"$\hat y = [xy]/y$", r"$\hat y = [xy]/x$", xy / y, definition),
        (
            "§4.2, equation (14)",
            r"$\frac{1}{x^2}(x\lambda([xxy] - [yxy] - [xy]) - \gamma[xy]) + \lambda[xy]^2$",
            r"$\frac{1}{x^2}(x\lambda([xxy] - [yxy] - [xy]) - x\gamma[xy] + \lambda[xy]^2)$",
            (x * lam * (xxy - yxy - xy) - gamma * xy) / x**2 + lam * xy**2,
            inserted,
        ),
    ):
        claim = Claim(form.xreplace(plain), "=", derived.rhs.xreplace(plain), positive)
        d.erratum(HASSELBERG, place, printed=printed, right=right, claim=claim)
