"""The branching approximation, and the probability that the infection dies out."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.literature import ATHREYA_NEY, BALL_DONNELLY
from derive.models.algebra import Ring, Solution, TooBig, coefficients, factored, size, solve_linear, tidy, vanishes
from derive.models.caveats import nonlinearity
from derive.models.graphs import blocks
from derive.models.onset import Event
from derive.models.parts.case import Case, identity, indexed, key
from derive.models.wording import listed, tex

MAX_SIZE = 600


@dataclass(frozen=True)
class _Reduction:
    """A class's equations as one: with z for the pivot's probability, the others' are `others`, and z = `image`."""

    pivot: sp.Symbol
    others: Solution
    image: sp.Expr


def write(d: Derivation, case: Case) -> None:
    """While the infected are few they act independently. How likely is the line of one of them to end?"""
    onset = case.required_onset()
    d.cite(
        """In a large population near the disease-free state, the infected form a branching process. Its rates are the
        derivatives of the model's rates in that state.""",
        source=BALL_DONNELLY,
    )
    case.warn(d)
    rough = nonlinearity(case.model, onset)
    d.table(
        ("One in", "is replaced by", "at rate"), [(e.parent, _offspring(e) or "nothing", e.rate) for e in onset.events]
    )
    d.say("Let $q_X$ be the probability that the line of one individual in $X$ ends. We condition on its first event.")
    # Here each compartment's symbol stands for its q.
    equations = {x: _first_step([e for e in onset.events if e.parent == x], case) for x in onset.infected}
    names = {x: indexed("q", x) for x in equations}
    for x, line in equations.items():
        d.start(names[x], where=case.scope.where(line.xreplace(dict.fromkeys(equations, 1))))
        d.keep(key("first step", x), d.given(line.xreplace(names), "the lines of the offspring are independent"))
    d.cite(
        "The extinction probabilities are the least solution of these equations in the unit cube.", source=ATHREYA_NEY
    )
    known: Solution = {}
    for block in blocks(onset.infected, lambda x, y: equations[x].has(y)):
        needed = {y for x in block for y in equations[x].free_symbols & equations.keys()} - set(block)
        try:
            if not case.search or not needed <= known.keys():
                raise TooBig
            inputs = {known[y] for y in needed}
            try:
                found = _solve_class(d, case, {x: equations[x].xreplace(known) for x in block}, inputs)
            except TooBig:
                pooled = _pooled(block, onset.events, case)
                found = _solve_class(d, case, {x: line.xreplace(known) for x, line in pooled.items()}, inputs)
        except TooBig:
            d.say(f"No closed form was found for {listed(block)}: the equations above define these probabilities.")
            continue
        for x in block:
            d.start(names[x], where=case.scope.where(*_rational_parts(found[x])))
            if rough:
                d.conclude(key("q", x), d.heuristic(found[x], "the least solution, for linear rates"))
            else:
                d.conclude(key("q", x), d.cited(found[x], "the least solution", source=ATHREYA_NEY))
        known |= {x: found[x] for x in block}


def _rational_parts(probability: sp.Expr) -> list[sp.Expr]:
    return [] if probability.has(sp.Piecewise) else [probability]


def _offspring(event: Event) -> sp.Expr:
    return sp.Add(*(n * x for x, n in event.offspring.items()))


def _first_step(events: list[Event], case: Case) -> sp.Expr:
    """An individual to whom nothing ever happens stays infected."""
    total = tidy(sp.Add(*(event.rate for event in events)))
    if case.scope.value(total) == 0:
        return sp.S.Zero
    return sp.Add(*(e.rate * sp.Mul(*(x**n for x, n in e.offspring.items())) for e in events)) / total


def _pooled(block: list[sp.Symbol], events: tuple[Event, ...], case: Case) -> Solution:
    """The equations with one more unknown, that of a new case, if its type has the same law whoever caused it."""
    new, equations, mixtures = case.model.fresh("new"), {}, []
    for x in block:
        own = [e for e in events if e.parent == x]
        births = [e for e in own if x in e.offspring and sum(e.offspring.values()) == 2]
        total = sp.Add(*(e.rate for e in births))
        if births:
            mixtures.append(sp.Add(*(tidy(e.rate / total) * (_offspring(e) - x) for e in births)))
        equations[x] = _first_step([*(e for e in own if e not in births), Event(x, tidy(total), {x: 1, new: 1})], case)
    if not mixtures or not all(vanishes(mixture - mixtures[0]) for mixture in mixtures):
        raise TooBig
    return equations | {new: mixtures[0]}


def _is_linear(equations: Solution) -> bool:
    return all(vanishes(line.diff(x, y)) for line in equations.values() for x in equations for y in equations)


def _solve_class(d: Derivation, case: Case, equations: Solution, inputs: set[sp.Expr]) -> Solution:
    if _is_linear(equations):
        solved = solve_linear([x - line for x, line in equations.items()], list(equations))
        solved = solved or dict.fromkeys(equations, sp.S.Zero)  # a class that nobody leaves
        if any(case.scope.value(value).has(sp.nan, sp.zoo) for value in solved.values()):
            raise TooBig
        return solved
    z = case.model.fresh("z")
    reductions = [r for x in equations if (r := _reduce(equations, x, z))] if inputs <= {1} else []
    if not reductions:
        raise TooBig
    reduction = min(reductions, key=lambda r: size(r.image))
    gap = factored(reduction.image - z)
    remainder = factored(gap / (1 - z))
    growth = tidy(reduction.image.diff(z).xreplace({z: 1}))
    root = _root(remainder, z, case)
    solution = {reduction.pivot: root} | {x: _at(value, z, root) for x, value in reduction.others.items()}
    if not case.scope.value(growth).is_finite or any(size(value) > MAX_SIZE for value in solution.values()):
        raise TooBig
    if not all(vanishes(value.xreplace({z: 1}) - 1) for value in (reduction.image, *reduction.others.values())):
        raise TooBig
    _show_reduction(d, case, equations, reduction, z, gap)
    polynomial = sp.Add(*(c * z**k for k, c in enumerate(coefficients(remainder, z))))
    d.say(f"The roots are 1 and those of ${tex(polynomial)}$. Only this one can lie in $[0, 1)$: ${tex(root)}$.")
    identity(
        d,
        polynomial.xreplace({z: root}),
        sp.S.Zero,
        "insert the root",
        case.scope.where(root, *(polynomial.free_symbols - {z})),
    )
    d.say("The right side is convex in $z$, so that root is below 1 exactly if the slope at 1 is above 1.")
    d.start(
        sp.Subs(sp.Derivative(reduction.image, z), z, 1),
        where=case.scope.where(growth, *(reduction.image.free_symbols - {z})),
    )
    d.step(growth, "the slope at 1")
    return {x: _on_both_sides(value, growth, case) for x, value in solution.items()}


def _reduce(equations: Solution, pivot: sp.Symbol, z: sp.Symbol) -> _Reduction | None:
    rest = [x for x in equations if x != pivot]
    known: Solution = {pivot: z}
    for block in blocks(rest, lambda x, y: equations[x].has(y)):
        lines = {x: equations[x].xreplace(known) for x in block}
        solved = solve_linear([x - line for x, line in lines.items()], block) if _is_linear(lines) else None
        if solved is None:
            return None
        known |= solved
    return _Reduction(pivot, {x: known[x] for x in rest}, tidy(equations[pivot].xreplace(known)))


def _root(remainder: sp.Expr, z: sp.Symbol, case: Case) -> sp.Expr:
    """The root that lies in [0, 1) above the threshold: where the remainder first leaves its sign at 0."""
    terms = coefficients(remainder, z)
    if len(terms) == 1:
        raise TooBig
    if terms[0] == 0:
        return sp.S.Zero
    if len(terms) == 2:
        return factored(-terms[0] / terms[1])
    sign = case.scope.sign(terms[0])
    if len(terms) > 3 or not sign:
        raise TooBig
    c, b, a = (sign * term for term in terms)
    return 2 * c / (sp.sqrt(tidy(b**2 - 4 * a * c)) - b)


def _at(formula: sp.Expr, z: sp.Symbol, root: sp.Expr) -> sp.Expr:
    return (
        tidy(formula.xreplace({z: root}))
        if all(a.is_Symbol for a in Ring([root]).atoms)
        else formula.xreplace({z: root})
    )


def _show_reduction(
    d: Derivation, case: Case, equations: Solution, reduction: _Reduction, z: sp.Symbol, gap: sp.Expr
) -> None:
    known = reduction.others | {reduction.pivot: z}
    unit = [z >= 0, z <= 1]

    def where(*lines: sp.Expr) -> list[object]:
        """With z = 1/(1 + z), a sign that is evident for positive symbols holds on the unit interval."""
        bases = {p.base for p in sp.Tuple(*lines).atoms(sp.Pow) if p.exp.is_negative}
        unclear = [b for b in bases if not case.scope.sign(b.xreplace({z: 1 / (1 + z)}))]
        own = case.scope.where(*(sp.Tuple(*lines).free_symbols - {z}))
        return [unit, own, [sp.Ne(base, 0) for base in sorted(unclear, key=sp.default_sort_key)]]

    for new in equations.keys() - set(case.model.compartments):
        mixture = equations[new].xreplace({x: indexed("q", x) for x in equations})
        d.say("The type of a new case has the same law whoever caused it, so one more unknown serves them all.")
        d.start(indexed("q", new)).given(mixture, "the line of a new case ends")
    d.say(
        f"Write ${tex(z)}$ for $q_{{{tex(reduction.pivot)}}}$."
        + " The other equations of its class are then linear, and these values solve them." * bool(reduction.others)
    )
    if reduction.others:
        d.table(("Probability", "In terms of the first"), [(indexed("q", x), v) for x, v in reduction.others.items()])
    for x, value in reduction.others.items():
        line = equations[x].xreplace(known)
        identity(d, line, value, f"the equation of $q_{{{tex(x)}}}$ holds", where(line, value))
    line = equations[reduction.pivot].xreplace(known) - z
    identity(d, line, gap, f"right minus left side of the equation of $q_{{{tex(reduction.pivot)}}}$", where(line, gap))


def _on_both_sides(value: sp.Expr, growth: sp.Expr, case: Case) -> sp.Expr:
    if case.scope.sign(growth - 1):
        return value if case.scope.sign(growth - 1) > 0 else sp.S.One
    if case.scope.sign((1 - value) / (growth - 1)) > 0:
        return sp.Min(1, value, evaluate=False)
    top, bottom = sp.fraction(factored(growth - 1))
    if case.scope.sign(bottom) <= 0:
        return sp.Piecewise((value, growth > 1), (1, True))
    falling = sp.Add(*(term for term in sp.Add.make_args(sp.expand(top)) if term.could_extract_minus_sign()))
    return sp.Piecewise((value, sp.expand(top) - falling > -falling), (1, True))
