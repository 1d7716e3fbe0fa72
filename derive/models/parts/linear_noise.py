"""The linear noise approximation, and from it the variance of the final size."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations_with_replacement

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.notation import function, unknowns
from derive.models.algebra import tidy
from derive.models.mean_field import diffusion, drift
from derive.models.parts.case import ETHIER_KURTZ, Case, identity, indexed_function, key
from derive.models.parts.final_size import Outbreak, at_start, find_outbreak, solved
from derive.models.scope import NotApplicable
from derive.models.variants import active
from derive.models.wording import tex

MAX_WRITTEN_OUT = 4
_ROUGH = (sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max)


def write(d: Derivation, case: Case) -> None:
    """In a large population the counts are close to normal around the mean-field solution. With what covariance?"""
    model = case.plain
    if any(f.has(*model.compartments) for t in model.transitions for f in t.rate.atoms(*_ROUGH)):
        raise NotApplicable("A rate has a kink or a jump, and the approximation needs its derivative.")
    case.name_totals(d)
    d.cite(
        r"""As the scale grows, the deviation from the mean-field solution becomes normal with mean 0. Its covariance
        $C$ starts at 0 and solves $dC/dt = J C + C J^{\top} + D$ along that solution. $J$ is the Jacobian of the
        mean-field equations and $D$ the covariance of the jumps per unit time.""",
        source=ETHIER_KURTZ,
    )
    order, noise = model.compartments, diffusion(model)
    jacobian = sp.zeros(len(order))
    for i, (x, speed) in enumerate(drift(model).items()):
        for j, y in enumerate(order):
            if speed.has(y):
                terms = sp.Add(*(term for term in sp.Add.make_args(speed) if term.has(y)))
                jacobian[i, j] = sp.expand_func(terms).diff(y)
                d.start(_entry("J", x, y, terms, case), where=case.scope.where(terms, jacobian[i, j]))
                d.given(sp.Derivative(terms, y), "definition")
                d.keep(key("J", x, y), d.step(jacobian[i, j], "differentiate"))
    for (i, x), (j, y) in combinations_with_replacement(enumerate(order), 2):
        if noise[i, j] != 0:
            d.start(_entry("D", x, y, noise[i, j], case))
            d.keep(key("D", x, y), d.given(noise[i, j], "products of jumps, times their rates"))
    _covariance_equations(d, case, jacobian, noise)
    with suppress(NotApplicable):
        outbreak = find_outbreak(model)
        if len(outbreak.entry) == 1:
            _final_variance(d, case, outbreak)


def _entry(letter: str, x: sp.Symbol, y: sp.Symbol, formula: sp.Expr, case: Case) -> sp.Expr:
    return indexed_function(letter, x, y)(*(z for z in case.model.compartments if formula.has(z)))


def _covariance_equations(d: Derivation, case: Case, jacobian: sp.Matrix, noise: sp.Matrix) -> None:
    order = case.model.compartments
    places = [order.index(x) for x in active(case.plain) or order]

    def c(*pair: int) -> sp.Expr:
        return indexed_function("C", *(order[i] for i in sorted(pair)))(case.time)

    few = len(places) <= MAX_WRITTEN_OUT
    d.say("Entry by entry:" if few else "For the variances, which need the other entries of $C$ as well:")
    for i, j in combinations_with_replacement(places, 2) if few else zip(places, places, strict=True):
        spread = sp.Add(*(jacobian[i, k] * c(k, j) + jacobian[j, k] * c(k, i) for k in range(len(order))))
        fact = d.start(sp.Derivative(c(i, j), case.time)).cited(spread + noise[i, j], "insert", source=ETHIER_KURTZ)
        (d.conclude if i == j else d.keep)(key("C", order[i], order[j]), fact)


def _final_variance(d: Derivation, case: Case, outbreak: Outbreak) -> None:
    model, start = case.plain, at_start(case.plain)
    ((s, entry),) = outbreak.entry.items()
    weights, reach, infected = outbreak.weights[s], outbreak.reach(s, s), outbreak.infected
    if any(sum(t.change.get(x, 0) for x in infected) != 1 for t in model.transitions if s in t.change):
        return
    jumps = {t: sp.Add(*(weights[x] * t.change.get(x, 0) for x in infected)) for t in outbreak.courses}
    squares = [sp.Add(*(t.rate.diff(x) * jump**2 for t, jump in jumps.items())) for x in infected]
    spread = dict(zip(infected, solved(outbreak.outflow.T, squares), strict=True))
    per_case = tidy(sp.Add(*(share * (spread[x] + (weights[x] - reach) ** 2) for x, share in entry.items())))
    end, count = model.fresh("s"), model.fresh("u")
    d.say(
        f"""The invariant $H$ of the final-size relation has no drift, so its variance is the sum of its squared jumps.
        An infection at ${tex(s)} = {tex(count)}$ adds $1/{tex(count)}^2$. The course of each case adds the variance of
        the total force of infection that it exerts. Let ${tex(end)}$ be the final count of ${tex(s)}$
        in the mean field."""
    )
    where = [
        end > 0,
        end < start[s],
        *(start[x] >= 0 for x in infected),
        case.scope.where(per_case, reach, *spread.values()),
    ]
    courses = per_case * (start[s] - end) + sp.Add(*(spread[x] * start[x] for x in infected))
    d.start(function("Var[H]", r"\operatorname{Var}(H)")(end), where=where)
    d.cited(sp.Integral(1 / count**2, (count, end, start[s])) + courses, "quadratic variation", source=ETHIER_KURTZ)
    of_invariant = d.step(1 / end - 1 / start[s] + courses, "integrate")
    where.append(reach * end < 1)
    d.start(function(f"Var[{s}_end]", rf"\operatorname{{Var}}({{{tex(s)}}}^{{\infty}})")(end), where=where)
    steepness = sp.Derivative(sp.log(end) - reach * end, end)
    d.cited(of_invariant.lhs / steepness**2, "at the end $H$ is a function of one count", source=ETHIER_KURTZ)
    closed = (end * (1 - end / start[s]) + end**2 * courses) / (1 - reach * end) ** 2
    d.conclude("final variance", d.step(closed, "differentiate and insert", using=[of_invariant]))
    if len(infected) == 1 and all(t.change[infected[0]] == -1 for t in outbreak.courses):
        n, cases, period = start[s], start[s] + start[infected[0]] - end, 1 / outbreak.outflow[0]
        values = {"lam": reach * n / period, "iota": period, "sigma": period, "rho": end / n, "tau": cases / n}
        d.say("This is the Markov SIR model, whose variance [[clt-variance]] finds by another road. The two agree.")
        variance = d.use("clt-variance")["variance"].rhs
        names = {u: values[u.func.__name__] for u in unknowns(variance)} | {
            p: values[p.name] for p in variance.free_symbols
        }
        identity(
            d, n * variance.xreplace(names), closed, "exponential infectious periods", [where, case.scope.where(period)]
        )
