"""Main results: the final size on a Bernoulli graph, and the homogeneous model as the limit of many weak edges."""

import sympy as sp
from sympy import Integral, Limit, exp, log, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.literature import ANDERSSON_BRITTON, HASSELBERG
from derive.core.names import symbols
from derive.core.notation import function, quantity
from derive.moves import differentiate, expand, solve, substitute
from derive.results.deterministic.flows import (
    at_start,
    by_lambert,
    conserved,
    in_the_end,
    in_the_limit,
    primitive,
    rate_of,
    t,
)
from derive.results.deterministic.sir import reproduction
from derive.results.networks.pair_approximation import x, y, y_hat

beta, lam, gamma, mu, b, u, v = symbols("beta lam gamma mu b u v")
NETWORK = Domain.of(beta > 0, lam > 0, gamma > 0, mu > 0, t >= 0)


@result("network-final-size", "The final size on a network", where=NETWORK, order=50, only_where_used="t")
def network_final_size(d: Derivation) -> None:
    r"""How many are ever infected on a Bernoulli graph? We count them per initial susceptible, the first cases
    included, and call the result $\tau$."""
    pairs, number = d.use("pair-approximation"), d.use("network-r0")["R0"]
    positive = pairs["positive"]
    tau, left = quantity("tau"), quantity("x_oo", r"x_\infty")
    d.say(r"The ratio of the equations for $\hat y$ and $x$ in [[pair-approximation]] depends on $x$ alone.")
    slope = sp.collect(sp.expand(pairs["yhat"].rhs / pairs["x"].rhs).xreplace({x: u}), u, sp.factor)
    d.start(Integral(slope, (u, 1, v)), where=v > 0)
    change = d.step(primitive(slope, u).subs(u, v) - primitive(slope, u).subs(u, 1), "integrate from $x(0) = 1$")
    d.say(r"This is the change in $\hat y$ while $x$ falls to $v$. So the difference is a first integral.")
    invariant = d.start(function("H", "H")(t)).given(y_hat - change.rhs.subs(v, x), "definition")
    constant = conserved(d, invariant, [pairs["x"], pairs["yhat"]], [pairs["x at 0"], pairs["yhat at 0"], positive])
    d.start(log(x))
    integral = d.conclude(
        "first integral", d.step(solve(invariant, constant).then(_weighted), r"solve for $\ln x$", using=[positive])
    )
    susceptible = d.start(x).step(exp(integral.rhs), "exponentiate", using=[integral, positive])

    d.say(r"$x$ decreases to a limit. In the end $\hat y$ dies out, which it can do only below the threshold.")
    limit = d.start(in_the_end(x)).given(left, "definition")
    over = d.start(in_the_end(y_hat)).cited(0, "the epidemic ends", source=ANDERSSON_BRITTON)
    d.start(reproduction * left)
    below = d.cited(1, r"$\hat y$ falls in the end", source=ANDERSSON_BRITTON, relation="<=")
    in_the_limit(d, susceptible, [limit, over])
    in_r0 = exp(reproduction * sp.cancel(d.line.args[0] / number.rhs))
    fixed = d.step(in_r0, r"$R_0 = \beta\lambda/(\lambda + \gamma)$", using=[number])
    counted = d.start(tau).given(1 + mu - left, "all but those who escape")
    escaped = d.start(1 + mu - tau).step(substitute(counted), "those who escape")
    d.conclude("equation", d.step(fixed.rhs.subs(left, escaped.lhs), "the equation above", using=[fixed, counted]))
    d.say(r"""
        This is the final-size equation of a homogeneous population, with the $R_0$ of [[network-r0]]. The principal
        branch $W$ of the Lambert function solves it.""")
    root = by_lambert(d, fixed, reproduction, [below, number])
    d.start(tau)
    size = d.conclude("size", d.step(substitute(counted).then(substitute(root)), r"insert $x_\infty$", using=[number]))
    d.say(r"As $\mu \to 0$, this becomes the size of a major outbreak if $R_0 > 1$, and 0 otherwise.")
    value = sp.Piecewise((mu, sp.Eq(beta * lam, 0)), (0, sp.Eq(mu, 0) & (beta * lam <= lam + gamma)), (size.rhs, True))
    d.evaluates(value.xreplace({reproduction: number.rhs}), where=[beta >= 0, lam >= 0, gamma > 0, mu >= 0])

    share = sp.Symbol("x")
    printed = -beta - 1 / share - gamma / (lam * share)
    d.erratum(
        HASSELBERG,
        "§4.2, proof of equation (18)",
        printed=r"$d\hat y/dx = -\beta - 1/x - \gamma/(\lambda x)$",
        right=r"$d\hat y/dx = -\beta + (\lambda + \gamma)/(\lambda x)$",
        claim=Claim(printed, "=", slope.subs(u, share), Domain.of(beta > 0, lam > 0, gamma > 0, share > 0, share <= 1)),
    )


def _weighted(line: sp.Expr) -> sp.Expr:
    weight = sp.factor(sp.expand(line).coeff(y_hat))
    return weight * sp.collect(sp.expand(sp.cancel(line / weight)), beta)


@result(
    "kermack-mckendrick-limit", "Many neighbours, weak contacts", where=[NETWORK, b > 0], order=60, only_where_used="b"
)
def kermack_mckendrick_limit(d: Derivation) -> None:
    r"""Let the mean degree $\beta$ grow while the total contact rate $\beta\lambda = b$ stays fixed. What is left of
    the network?"""
    pairs, number = d.use("pair-approximation"), d.use("network-r0")["R0"].rhs
    d.use("sir-final-susceptible")
    d.say(r"""
        Under homogeneous mixing a susceptible would have $\beta y$ infective neighbours. Let $\varepsilon$ measure
        how far the network is from that.""")
    error = function("epsilon", r"\varepsilon")(t)
    definition = d.start(error).given(y_hat / beta - y, "definition")
    d.start(rate_of(error)).step(substitute(definition).then(differentiate), "differentiate")
    d.step(substitute(pairs["yhat"], pairs["y"]).then(expand), "the terms in $x$ cancel")
    d.keep("error", d.step(lambda line: sp.expand(line.subs(y, y_hat / beta - error)), "collect", using=[definition]))
    d.start(at_start(error))
    d.step(substitute(definition).then(substitute(pairs["yhat at 0"], pairs["y at 0"])), "the start values")
    d.cite(
        r"""Since $\hat y/\beta \le 1 + \mu$, the forcing term is at most $b(1 + \mu)/\beta$. By Gronwall's
        inequality $\varepsilon$ is of order $1/\beta$, and so is its effect on $x$ and $y$ over a bounded time.""",
        source=ANDERSSON_BRITTON,
    )
    neighbours = d.start(y_hat).step(solve(definition), r"solve for $\hat y$")
    for name, unknown in (("x", x), ("y", y)):
        d.start(rate_of(unknown), where=sp.Eq(lam, b / beta))
        d.step(substitute(pairs[name]).then(substitute(neighbours)), r"replace $\hat y$")
        d.conclude(
            name,
            d.cited(
                lambda line: line.subs({error: 0, lam: b / beta}),
                r"$\beta\lambda = b$ and $\varepsilon \to 0$",
                source=ANDERSSON_BRITTON,
                relation="->",
                limit="beta -> oo",
            ),
        )
    d.say("This is the model of Kermack and McKendrick from [[sir-final-susceptible]], and $R_0$ follows suit.")
    d.start(Limit(number.subs(lam, b / beta), beta, oo))
    d.conclude("R0", d.step(lambda line: line.args[0].subs(beta, oo), r"$\lambda = b/\beta \to 0$"))
