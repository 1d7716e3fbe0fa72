"""The prover takes unknown functions to be smooth. Here that is shown, or the part is hidden from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.blackboard.rewriting import guesses
from derive.core.claim import Claim
from derive.core.notation import unknowns
from derive.core.written import (
    BINDERS,
    INFINITE,
    Binding,
    built,
    closed,
    domain_at,
    free,
    fresh,
    opened,
    shape,
    substituted,
    with_parts,
)
from verify.proof.facts import kernel
from verify.proof.facts.kernel import Obligations, Theorem, Unmet
from verify.proof.facts.operators import (
    has_operator,
    is_bare_derivative,
    is_finite_sum,
    is_improper,
    is_operator,
    moving,
)
from verify.proof.facts.prover import is_whole
from verify.proof.facts.scopes import Scope, edges, possible_edges

_CONTINUOUS: tuple[type, ...] = (sp.Add, sp.Mul, sp.exp, sp.log, sp.Abs, sp.Min, sp.Max, sp.erf, sp.erfc)
_CONTINUOUS += (sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh)


class Knowledge(Obligations, Protocol):
    """The part of `context.Context` that is used here."""

    smooth: set[str]
    masks: dict[Hashable, type]

    def is_generic(self, call: sp.Expr) -> bool: ...
    def is_known_to_exist(self, part: sp.Expr, scope: Scope) -> bool: ...
    def present(self, part: sp.Basic, scope: Scope) -> Iterator[Theorem]: ...
    def about(self, part: sp.Basic) -> list[Theorem]: ...
    def holds(self, condition: sp.Basic, scope: Scope) -> bool: ...
    def dependence(self, parts: Sequence[sp.Basic], scope: Scope) -> str: ...
    def forms(self, expression: sp.Expr, scope: Scope, equations: Sequence[Theorem]) -> list[sp.Expr]: ...
    def asking(self, question: Hashable, answer: Any) -> bool: ...


class Preparation:
    """Makes formulas fit for the prover. A part that exists, but that its rules may not touch, becomes a mere name.

    With `opaque`, so does every derivative, integral and series of an unknown that is known to exist.
    """

    def __init__(self, known: Knowledge, scope: Scope, opaque: bool) -> None:
        self._known, self._scope, self._opaque = known, scope, opaque
        self._from_inside: dict[type, tuple[sp.Symbol, frozenset[sp.Basic]]] = {}
        self.convergent: list[sp.Basic] = []  # conditions that tell the prover which series converge

    def __call__(self, expression: sp.Expr) -> sp.Expr:
        return self._fit(expression, self._scope) if expression.has(*BINDERS) else expression

    def condition(self, condition: sp.Basic) -> sp.Basic:
        """One that cannot be made fit is left out, which is safe."""
        fitted: list[sp.Basic] = []

        def attempt() -> bool:
            fitted.append(condition.func(*map(self, condition.args), evaluate=False))
            return True

        self._known.asking(object(), attempt)
        return fitted[0] if fitted else sp.true

    def _fit(self, node: sp.Basic, scope: Scope) -> sp.Basic:
        if not unknowns(node):
            return node
        if isinstance(node, AppliedUndef) and (need := self._known.dependence([node], scope)):
            raise self._known.unmet(need)
        if not isinstance(node, BINDERS):
            return with_parts(node, [self._fit(part, scope) for part in node.args])
        if not is_operator(node):
            return self._by_parts(node, scope, scope.inside(node))
        exists = partial(self._known.is_known_to_exist, node, scope)
        if self._opaque and exists():
            return self._mask(node)
        try:
            return self._open(node, scope)
        except Unmet:
            if not exists():
                raise
        return self._mask(node)

    def _by_parts(self, node: sp.Expr, scope: Scope, inside: Scope) -> sp.Expr:
        body, x, outside = opened(node)
        return closed(node, Binding(self._fit(body, inside), x, tuple(self._fit(part, scope) for part in outside)))

    def _mask(self, node: sp.Expr) -> sp.Expr:
        masks = self._known.masks
        formal = sorted(free(node), key=str)
        if shape(node) not in masks:
            masks[shape(node)] = mask = sp.Function(f"{node}#{len(masks)}")
            mask._sympystr = lambda call, printer: printer._print(
                substituted(node, dict(zip(formal, call.args, strict=True)))
            )
        return masks[shape(node)](*formal)

    def _open(self, node: sp.Expr, scope: Scope) -> sp.Expr:
        """The operator as it stands, if every rule of the prover is right about it."""
        known, (body, x, outside) = self._known, opened(node)
        if need := known.dependence([body], scope.inside(node)):
            raise known.unmet(need)
        if is_finite_sum(node):
            return self._by_parts(node, scope, scope.inside(node))
        if is_improper(node):
            return self._tail(node, scope)
        if isinstance(node, sp.Limit):
            raise known.unmet(f"{node} to exist")
        functions = [call for call in unknowns(node) if call.args]
        if all(map(known.is_generic, functions)) and not node.has(sp.Limit, *INFINITE):
            known.smooth |= {call.func.__name__ for call in functions}
            return node
        self._require_one_side(node, scope)
        if is_bare_derivative(node):
            mixed = any(len(each.variable_count) > 1 for each in node.atoms(sp.Derivative))  # the order may matter
            if mixed or not known.is_known_to_exist(node, scope):
                raise known.unmet(f"{node} to exist")
            return node
        if isinstance(node, sp.Derivative):
            return closed(node, Binding(self._differentiable(body, x, outside[0], scope), x, outside))
        if not isinstance(node, sp.Integral) or len(outside) != 2:
            raise known.unmet(f"{node} to exist")
        whole_range = scope.inside(node, with_ends=True)
        is_slope = isinstance(body, sp.Derivative) and opened(body).variable == x
        is_slope = is_slope and known.holds(built(sp.Ge, *opened(body).outside, sp.S.One), whole_range)
        if not (is_slope or known.is_known_to_exist(node, scope)):
            _require_continuous_unknowns(body, x, whole_range, known)
        return self._by_parts(node, scope, whole_range if has_operator(body) else scope.inside(node))

    def _require_one_side(self, node: sp.Expr, scope: Scope) -> None:
        """The prover has one F′, so it may not be shown both the derivative from the left and that from the right."""
        x = opened(node).variable
        if isinstance(node, sp.Derivative) and (inward := possible_edges(x, scope.domain)):
            sides = (self._from_inside.setdefault(call.func, (x, inward)) for call in moving(node, x))
            if any(side != (x, inward) for side in sides):
                raise self._known.unmet(f"a strict bound on {x}, so that {node} is taken from both sides")

    def _tail(self, node: sp.Expr, scope: Scope) -> sp.Expr:
        """A series or improper integral, which the prover is told converges."""
        known = self._known
        if scope is not self._scope or any(map(has_operator, opened(node)[:1] + opened(node).outside)):
            raise known.unmet(f"{node} to converge")
        if not (known.is_known_to_exist(node, scope) or self._by_its_tail(node) or self._by_its_factor(node)):
            raise known.unmet(f"{node} to converge")
        self.convergent.append(sp.Lt(node, sp.oo, evaluate=False))
        return node

    def _by_its_tail(self, series: sp.Expr) -> bool:
        """Whether its term is a sum of multiples of terms, perhaps shifted, whose series are known to converge."""
        known, scope, (body, k, (low, high)) = self._known, self._scope, opened(series)
        if (
            not isinstance(series, sp.Sum)
            or high != sp.oo
            or low in INFINITE
            or not known.has_value(body, scope.inside(series))
        ):
            return False

        def is_tail(other: sp.Expr) -> bool:
            first, last = opened(other).outside
            return last == sp.oo and (first in INFINITE or (not has_operator(first) and is_whole(first, scope.domain)))

        similar = (t for t in known.present(series, scope) if isinstance(t.lhs, sp.Sum))
        tails = [opened(t.lhs) for t in similar if is_tail(t.lhs) and _speaks(t, scope, known)]

        def converges(term: sp.Expr) -> bool:
            for other in (
                substituted(tail.body, {tail.variable: k})
                for tail in tails
                if k not in free(tail.body) - {tail.variable}
            ):
                for shift in (
                    values.get(k, k) for values in [{}, *guesses(sp.Tuple(other), sp.Tuple(term), free(other) - {k})]
                ):
                    factor = sp.cancel(term / substituted(other, {k: shift}))
                    if (shift - k).is_Integer and k not in free(factor) and known.has_value(factor, scope):
                        return True
            return not unknowns(term) and known.has_value(closed(series, Binding(term, k, (low, high))), scope)

        return is_tail(series) and (converges(body) or (body.is_Add and all(map(converges, body.args))))

    def _by_its_factor(self, node: sp.Expr) -> bool:
        """Whether it is the integral of a constant times something whose integral is known to converge."""
        (body, x, ends), known = opened(node), self._known
        if not (isinstance(node, sp.Integral) and body.is_Mul):
            return False
        steady = [part for part in body.args if x not in free(part)]
        rest = closed(node, Binding(built(sp.Mul, *(part for part in body.args if part not in steady)), x, ends))
        constant = bool(steady) and all(known.has_value(part, self._scope) for part in steady)
        return constant and known.is_known_to_exist(rest, self._scope)

    def _differentiable(self, node: sp.Basic, x: sp.Symbol, order: sp.Expr, scope: Scope) -> sp.Basic:
        """The chain rule holds where each unknown in it has its derivative."""
        known = self._known
        if x not in free(node) or not unknowns(node):
            return self._fit(node, scope)
        needed: list[sp.Expr] = []
        if isinstance(node, AppliedUndef):
            u = fresh(x, node)
            places = [place for place, part in enumerate(node.args) if x in free(part)]
            for place in places:
                slope = sp.Derivative(node.func(*node.args[:place], u, *node.args[place + 1 :]), (u, order))
                needed.append(substituted(slope, {u: node.args[place]}))
            if len(places) > 1 and not (order == 1 and _is_smooth_in(node, places, scope.around(x), known)):
                raise known.unmet(f"{node} to be differentiable in {x}")
        elif is_bare_derivative(node) and isinstance(node, sp.Derivative):
            higher = sp.Derivative(node, (x, order))
            if len(higher.variable_count) > 1:
                raise known.unmet(f"{higher} to exist")
            needed.append(higher)
        elif isinstance(node, BINDERS) and (is_operator(node) or moving(node, x)):
            return self._under_the_sign(node, x, order, scope)
        for slope in needed:
            if not known.has_value(slope, scope):
                raise known.unmet(f"{slope} to exist")
        if isinstance(node, BINDERS):
            return node if needed else self._fit(node, scope)
        return with_parts(node, [self._differentiable(part, x, order, scope) for part in node.args])

    def _under_the_sign(self, node: sp.Expr, x: sp.Symbol, order: sp.Expr, scope: Scope) -> sp.Expr:
        known, (body, y, outside) = self._known, opened(node)
        ends = tuple(self._differentiable(end, x, order, scope) for end in outside)
        if is_finite_sum(node) and y != x:
            return closed(node, Binding(self._differentiable(body, x, order, scope.inside(node)), y, ends))
        proper = isinstance(node, sp.Integral) and len(outside) == 2 and not is_improper(node)
        if not proper or order != 1 or has_operator(body) or (y != x and moving(body, x)):
            raise known.unmet(f"the derivative of {node} by {x} to exist")
        near = scope.around(x)
        # Ranges such as [t, 2t] need not overlap, and then continuity within each of them is not enough.
        overlap = not all(x in free(end) for end in outside) or known.holds(built(sp.Ne, *outside), scope)
        whole = node if overlap else closed(node, Binding(body, y, (-sp.oo, sp.oo)))
        _require_continuous_unknowns(body, y, near.inside(whole, with_ends=True), known)
        return closed(node, Binding(body, y, ends))


def _is_smooth_in(call: sp.Expr, places: list[int], scope: Scope, known: Knowledge) -> bool:
    """Partial derivatives that merely exist give no chain rule. Those that one line writes count as continuous."""
    for line in (line for line in known.premises.lines if line.kind != "heuristic"):
        slopes = [node for node in sp.Tuple(*line.claim.sides).atoms(sp.Derivative) if is_bare_derivative(node)]
        for formal in {node.expr for node in slopes if node.expr.func == call.func}:
            if {formal.args.index(x) for node in slopes if node.expr == formal for x in node.variables} >= set(places):
                theorem = dataclasses.replace(kernel.assume(line), lhs=formal, relation="=", rhs=formal)
                if any(True for _ in kernel.instances(theorem, call, scope, known)):
                    return True
    return False


def _require_continuous_unknowns(node: sp.Expr, x: sp.Symbol, scope: Scope, known: Knowledge) -> None:
    """The prover sees to the rest of an integrand."""
    if not moving(node, x):
        return
    if is_finite_sum(node) and x not in free(sp.Tuple(*opened(node).outside)):
        _require_continuous_unknowns(opened(node).body, x, scope.inside(node), known)
    elif isinstance(node, (AppliedUndef, *BINDERS)):
        require_continuous(node, x, scope, known)
    else:
        for part in node.args:
            _require_continuous_unknowns(part, x, scope, known)


def _speaks(theorem: Theorem, scope: Scope, known: Knowledge) -> bool:
    return kernel.seen_from(theorem, scope) is theorem and known.asking(
        (theorem, scope), partial(known.speaks, theorem, scope)
    )


def require_continuous(expression: sp.Expr, x: sp.Symbol, scope: Scope, known: Knowledge) -> None:
    """Raises unless it has a value throughout the scope, and is continuous in x within it."""
    if not known.has_value(expression, scope):
        raise known.unmet(known.lack(expression, scope))
    for part in _pieces(expression, x):
        if not _is_continuous(part, x, scope, known):
            ends = " and ".join(f"{x} = {end}" for _, end in edges(x, scope.domain).values())
            raise known.unmet(f"{part} to be continuous in {x}" + f", also at {ends}" * bool(ends))


def _pieces(node: sp.Expr, x: sp.Symbol) -> Iterable[sp.Expr]:
    """The parts of which it is a continuous function, wherever it has a value."""
    if x not in free(node) or node == x:
        return []
    steady_power = node.is_Pow and (x not in free(node.exp) or bool(node.base.is_positive))
    if isinstance(node, _CONTINUOUS) or steady_power:
        return [piece for part in node.args for piece in _pieces(part, x)]
    return [node]


def _is_continuous(part: sp.Expr, x: sp.Symbol, scope: Scope, known: Knowledge) -> bool:
    def answer() -> bool:
        if known.dependence([part], scope.around(x)):
            return False
        if known.has_value(sp.Derivative(part, x), scope) or _has_its_limit(part, x, x, "+-", scope, known):
            return True
        if isinstance(part, AppliedUndef) and _by_its_argument(part, x, scope, known):
            return True
        following = kernel.replace(part, known.about(part), scope, known).rhs
        usable = following != part and not known.dependence([following], scope.around(x))
        if usable and all(_is_continuous(piece, x, scope, known) for piece in _pieces(following, x)):
            return True
        return _inside_and_at_the_edges(part, x, scope, known)

    return known.asking(("continuous", part, x, scope), answer)


def _by_its_argument(call: sp.Expr, x: sp.Symbol, scope: Scope, known: Knowledge) -> bool:
    """F(g(x)) is continuous if g is, and a line says that F is at g(x)."""
    places = [place for place, part in enumerate(call.args) if x in free(part)]
    if len(places) != 1 or (inner := call.args[places[0]]) == x:
        return False
    u = fresh(x, call, *scope.domain.symbols)
    outer = call.func(*call.args[: places[0]], u, *call.args[places[0] + 1 :])
    continuous_inside = all(_is_continuous(piece, x, scope, known) for piece in _pieces(inner, x))
    return continuous_inside and _has_its_limit(outer, u, inner, "+-", scope, known)


def _inside_and_at_the_edges(part: sp.Expr, x: sp.Symbol, scope: Scope, known: Knowledge) -> bool:
    closed_edges = edges(x, scope.domain)
    inside = scope.assuming([edge.strict for edge in closed_edges])
    if not closed_edges or all(edge.strict in scope.domain.conditions for edge in closed_edges):
        return False
    for side, end in closed_edges.values():
        there = Scope(domain_at(scope.domain, {x: end}), scope.shadows)
        if not _has_its_limit(part, x, end, "+" if side > 0 else "-", there, known):
            return False
    return _is_continuous(part, x, inside, known)


def _has_its_limit(part: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str, scope: Scope, known: Knowledge) -> bool:
    """Whether a line gives the limit at this point, and it is the value there."""
    u, lines = fresh(x, part, point, *scope.domain.symbols), known.about(part)
    limits = [line for line in lines if isinstance(line.lhs, sp.Limit) and line.is_equation]
    limit = sp.Limit(substituted(part, {x: u}), u, point, side)
    for instance in (found for line in limits for found in kernel.instances(line, limit, scope, known)):
        left, right = (known.forms(value, scope, lines) for value in (instance.rhs, substituted(part, {x: point})))
        equal = Claim(left[-1], "=", right[-1], scope.domain)
        if set(left) & set(right) or known.submit(equal, False).status == "proved":
            return known.has_value(instance.rhs, scope)
    return False
