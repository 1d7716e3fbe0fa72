"""The basic reproduction number, by the next-generation matrix."""

from __future__ import annotations

from math import gcd

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.steps import Fact
from derive.core.literature import Source
from derive.core.notation import quantity
from derive.models.algebra import TooBig, solve_linear, tidy, vanishes
from derive.models.graphs import blocks, reachable
from derive.models.onset import Onset, new_infections, slope
from derive.models.parts.case import Case, continued, indexed, key
from derive.models.scope import NotApplicable
from derive.models.wording import arrow, listed, tex

VAN_DEN_DRIESSCHE_WATMOUGH = Source(
    "van den Driessche and Watmough", "Further Notes on the Basic Reproduction Number", 2008, "Springer"
)
R0 = quantity("R0", r"\mathcal{R}_0")
MAX_SHOWN = 6

Entries = dict[tuple[sp.Symbol, sp.Symbol], Fact]
Matrix = dict[tuple[sp.Symbol, sp.Symbol], sp.Expr]


def write(d: Derivation, case: Case) -> None:
    """How many new infections does one infection cause, while nearly everyone is susceptible?"""
    onset = case.required_onset()
    infections = new_infections(case.model, onset.infected)
    if not infections:
        raise NotApplicable("No transition is a new infection. Name them under the key 'new_infections'.")
    gains = {x: sp.Add(*(max(t.change.get(x, 0), 0) * t.rate for t in infections)) for x in onset.infected}
    losses = {x: gains[x] - sp.Add(*(t.change.get(x, 0) * t.rate for t in case.model.transitions)) for x in gains}
    d.say(
        f"""The infected compartments are {listed(onset.infected)}. The new infections are
        {", ".join(dict.fromkeys(map(arrow, infections)))}. In the disease-free state, $F_{{X,Y}}$ is the derivative by
        $Y$ of the new infections in $X$, and $V_{{X,Y}}$ that of the net flow out of $X$ by all other ways."""
    )
    case.warn(d)
    f, v = _jacobian(d, case, onset, "F", gains), _jacobian(d, case, onset, "V", losses)
    for letter, entries in (("F", f), ("V", v)):
        if len(onset.infected) <= MAX_SHOWN:
            rows = [[x, *(entries[x, y].rhs if (x, y) in entries else 0 for y in gains)] for x in gains]
            d.table((f"${letter}$", *(f"${tex(y)}$" for y in gains)), rows)
    if not drains(sp.Matrix([[case.scope.value(v[x, y].rhs) if (x, y) in v else 0 for y in gains] for x in gains])):
        raise NotApplicable("Even without new infections the infected do not die out, so $R_0$ is not finite.")
    d.cite(
        r"""$\mathcal{R}_0$ is the spectral radius of $K = F V^{-1}$. If the disease-free state is stable without
        infection, it is stable for $\mathcal{R}_0 < 1$ and unstable for $\mathcal{R}_0 > 1$.""",
        source=VAN_DEN_DRIESSCHE_WATMOUGH,
    )
    entered = [x for x in onset.infected if any((x, y) in f for y in onset.infected)]
    try:
        if not case.search:
            raise TooBig
        _radius(d, case, entered, _next_generation(d, case, onset, entered, f, v))
    except TooBig:
        d.say(r"No closed form was found. $\mathcal{R}_0$ is the largest root $x$ of $\det(F - x V) = 0$.")


def drains(v: sp.Matrix) -> bool:
    """Does x' = −V x tend to 0? For V without positive entries off the diagonal: are all its pivots positive?"""
    rows = v.tolist()
    while rows:
        (pivot, *first), *rest = rows
        if not pivot > 0:
            return False
        rows = [
            [a - row[0] / pivot * b for a, b in zip(row[1:], first, strict=True)] if row[0] else row[1:] for row in rest
        ]
    return True


def _jacobian(d: Derivation, case: Case, onset: Onset, letter: str, flows: dict[sp.Symbol, sp.Expr]) -> Entries:
    entries = {}
    for x, flow in flows.items():
        for y in onset.infected:
            terms = sp.Add(*(term for term in sp.Add.make_args(flow) if term.has(y)))
            entry = slope(terms, y, onset.state, case.scope)
            if vanishes(entry):
                continue
            place = {z: count for z, count in onset.state.items() if terms.has(z)}
            d.start(
                indexed(letter, x, y),
                where=case.scope.where(
                    entry, terms.xreplace(place), *(terms.free_symbols - place.keys()), *place.values()
                ),
            )
            d.given(_derivative_at(terms, y, place), "definition")
            entries[x, y] = d.keep(key(letter, x, y), d.step(entry, "differentiate"))
    return entries


def _derivative_at(flow: sp.Expr, y: sp.Symbol, place: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """SymPy's Subs takes two variables with the same value for one another, so repeated values go in at once."""
    shown = {place[y]: y} | {count: x for x, count in place.items() if count != place[y]}
    flow = flow.xreplace({x: count for x, count in place.items() if x not in shown.values()})
    return sp.Subs(sp.Derivative(flow, y), tuple(shown.values()), tuple(shown))


def _next_generation(
    d: Derivation, case: Case, onset: Onset, entered: list[sp.Symbol], f: Entries, v: Entries
) -> Entries:
    d.say(
        f"""Infections start in {listed(entered)}, so only these rows and columns of $K$ matter. The entry $T_{{X,Y}}$
        of $V^{{-1}}$ is the mean time spent in $X$ after a start in $Y$."""
    )
    k = {}
    infectious = [y for y in onset.infected if any((x, y) in f for x in entered)]
    relevant = reachable(infectious, lambda x: [y for y in onset.infected if (x, y) in v])
    for start in entered:
        visited = reachable([start], lambda y: [x for x in onset.infected if (x, y) in v])
        times = _mean_times(d, case, start, [x for x in onset.infected if x in visited and x in relevant], v)
        for x in entered:
            pairs = [(f[x, y], time) for y, time in times.items() if (x, y) in f]
            if pairs:
                entry = tidy(sp.Add(*(a.rhs * b.rhs for a, b in pairs)))
                used = [fact for pair in pairs for fact in pair]
                d.start(indexed("K", x, start), where=_beyond(d, used))
                d.given(sp.Add(*(a.lhs * b.lhs for a, b in pairs)), "$K = F V^{-1}$")
                k[x, start] = d.keep(key("K", x, start), d.step(entry, "insert", using=used))
    return k


def _beyond(d: Derivation, facts: list[Fact]) -> list[sp.Basic]:
    """What the facts assume beyond the domain of the whole result."""
    return [c for fact in facts for c in fact.claim.domain.conditions if c not in d.domain.conditions]


def _mean_times(
    d: Derivation, case: Case, start: sp.Symbol, states: list[sp.Symbol], v: Entries
) -> dict[sp.Symbol, Fact]:
    """One column of V⁻¹, a block of compartments that feed one another at a time."""
    time = {x: indexed("T", x, start) for x in states}
    unknown = {x: sp.Dummy() for x in states}
    found: dict[sp.Symbol, Fact] = {}
    for block in blocks(states, lambda x, y: (x, y) in v):
        known = {time[x]: fact.rhs for x, fact in found.items()}
        inflow = {
            x: int(x == start) - sp.Add(*(v[x, y].rhs * time[y] for y in states if y != x and (x, y) in v))
            for x in block
        }
        lines = {x: inflow[x] / v[x, x].rhs for x in block}
        values = {x: lines[x].xreplace(known) for x in block}
        if len(block) > 1:
            named = {time[x]: unknown[x] for x in block}
            solved = solve_linear([unknown[x] - values[x].xreplace(named) for x in block], list(named.values()))
            assert solved is not None  # V drains, so it is invertible
            values = {x: solved[unknown[x]] for x in block}
        values = {x: tidy(value) for x, value in values.items()}
        earlier = [fact for fact in found.values() if any(line.has(fact.lhs) for line in lines.values())]
        where = [_beyond(d, earlier), case.scope.where(*values.values(), *(1 / v[x, x].rhs for x in block))]
        rows = [d.start(time[x], where=where).given(lines[x], f"row ${tex(x)}$ of $V T = 1$") for x in block]
        for x, row in zip(block, rows, strict=True):
            if len(block) == 1:
                found[x] = continued(d, row, values[x], "insert", earlier)
            else:
                found[x] = d.start(time[x], where=where).step(values[x], "solve these rows", using=[*rows, *earlier])
    return found


def _radius(d: Derivation, case: Case, entered: list[sp.Symbol], k: Entries) -> None:
    names = {place: fact.lhs for place, fact in k.items()}
    facts = list(k.values())
    radii = [_block_radius(d, block, names, facts) for block in blocks(entered, lambda x, y: (x, y) in k)]
    radii = [radius for radius in radii if radius[0] != 0] or [(sp.S.Zero, "a nilpotent matrix")]
    values = {fact.lhs: fact.rhs for fact in facts}
    closed = list(dict.fromkeys(_tidy_root(formula.xreplace(values)) for formula, _ in radii))
    reason = radii[0][1] if len(radii) == 1 else "a block-triangular matrix: the largest of its blocks'"
    line = sp.Max(*(formula for formula, _ in radii), evaluate=False) if len(radii) > 1 else radii[0][0]
    used = [fact for fact in facts if line.has(fact.lhs)]
    signs = [fact.rhs >= 0 for fact in used if not line.is_polynomial(*values) and case.scope.sign(fact.rhs) != 1]
    d.start(R0, where=[_beyond(d, used), signs])
    fact = d.cited(line, f"spectral radius of {reason}", source=VAN_DEN_DRIESSCHE_WATMOUGH)
    d.conclude(
        "R0", continued(d, fact, sp.Max(*closed, evaluate=False) if len(closed) > 1 else closed[0], "insert", used)
    )


def _tidy_root(expr: sp.Expr) -> sp.Expr:
    if expr.is_Mul and (roots := [p for p in expr.args if p.is_Pow and not p.exp.is_Integer]):
        order = sp.ilcm(1, *(root.exp.q for root in roots))
        return sp.Pow(tidy(expr**order), sp.Rational(1, order))
    if expr.is_Pow and not expr.exp.is_Integer:
        return sp.Pow(tidy(expr.base), expr.exp)
    return expr if any(not p.exp.is_Integer for p in expr.atoms(sp.Pow)) else tidy(expr)


def _block_radius(d: Derivation, block: list[sp.Symbol], k: Matrix, facts: list[Fact]) -> tuple[sp.Expr, str]:
    """The spectral radius of an irreducible block in terms of its entries, and the kind of matrix that it is."""
    matrix = sp.Matrix([[k.get((x, y), 0) for y in block] for x in block])
    if len(block) == 1:
        return matrix[0], "a single entry"
    period, members = _smallest_cyclic_class(matrix)
    if period > 1:
        matrix = (matrix**period).extract(members, members)
    cycle = f"a matrix of period {period}, through its power" if period > 1 else ""
    values = {fact.lhs: fact.rhs for fact in facts}
    rest = range(1, matrix.rows)
    minors = [matrix[0, 0] * matrix[i, j] - matrix[i, 0] * matrix[0, j] for i in rest for j in rest]
    if matrix[0, 0] != 0 and all(vanishes(minor.xreplace(values)) for minor in minors):
        for minor in minors:
            used = [fact for fact in facts if minor.has(fact.lhs)]
            d.start(minor, where=_beyond(d, used)).step(0, "the columns are proportional", using=used)
        return sp.root(matrix.trace(), period), cycle or "a matrix of rank one: its trace"
    if matrix.rows > 2:
        raise TooBig
    a, b, c, e = matrix
    return sp.root((a + e + sp.sqrt((a - e) ** 2 + 4 * b * c)) / 2, period), cycle or "a 2 by 2 matrix"


def _smallest_cyclic_class(matrix: sp.Matrix) -> tuple[int, list[int]]:
    nodes = range(matrix.rows)
    edges = [(i, j) for i in nodes for j in nodes if matrix[i, j] != 0]
    depth = {0: 0}
    for node in reachable([0], lambda i: [b for a, b in edges if a == i]):
        depth = {b: depth[node] + 1 for a, b in edges if a == node} | depth
    period = gcd(*(depth[i] + 1 - depth[j] for i, j in edges))
    return period, min(([i for i in nodes if depth[i] % period == rest] for rest in range(period)), key=len)
