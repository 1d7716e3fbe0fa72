"""Which symbols an unknown depends on without showing them.

After q = μ/λ, the unknown q is no constant in λ, and neither is r = 2q. Such a symbol is a parameter: it may not vary
around the unknown, and a fact about the unknown is no pattern in it.

Lines are of two kinds. A definition gives its unknown the other symbols of the line, and passes nothing back. Every
other line is a constraint on the unknowns that are left when the definitions are put in, and they all depend on each
of its symbols, but for those that the line is plainly a schema in. In doubt, a symbol is a parameter: that can lose a
proof, but not make a wrong one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.notation import unknowns
from derive.core.written import BINDERS, Binding, closed, domain_at, free, opened, substituted, with_parts

Key = tuple[Any, int]  # an unknown's function and its number of arguments
Symbols = frozenset[sp.Symbol]
Definitions = Mapping[Key, Sequence["Premise"]]


def key(call: sp.Expr) -> Key:
    return call.func, len(call.args)


def _all(parts: Iterable[Iterable[sp.Symbol]]) -> Symbols:
    return frozenset().union(*parts)


@dataclass(frozen=True, eq=False)
class Premise:
    """A line that is not derived. `local` is its chain's own `where`, and `setting` the result's."""

    kind: str
    claim: Claim
    local: Domain
    setting: Domain
    only_where_used: Symbols

    @cached_property
    def calls(self) -> frozenset[sp.Expr]:
        return frozenset(unknowns(*self.sides, *self.claim.parts[2:]))

    @cached_property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """With names for bound variables that no symbol has: the a of ∫ F(a) da is not the a of q = a."""

        def apart(node: sp.Basic) -> Any:
            if not node.has(*BINDERS):
                return node
            if not isinstance(node, BINDERS):
                return with_parts(node, [apart(part) for part in node.args])
            body, x, outside = opened(node)
            y = x if isinstance(node, sp.Derivative) else sp.Symbol(f"{x}°")
            return closed(node, Binding(substituted(apart(body), {x: y}), y, tuple(map(apart, outside))))

        return apart(self.claim.sides[0]), apart(self.claim.sides[1])

    @cached_property
    def keys(self) -> frozenset[Key]:
        return frozenset(map(key, self.calls))

    @cached_property
    def subjects(self) -> frozenset[sp.Expr]:
        """What the line is about: the unknowns on its left, if it has any there."""
        return frozenset(unknowns(self.sides[0]) or unknowns(self.sides[1]))

    @cached_property
    def mentioned(self) -> Symbols:
        limit = self.claim.limit
        return free(sp.Tuple(*self.claim.sides, *([limit.point] if limit else [])))

    @cached_property
    def bounding(self) -> Symbols:
        """The symbols that share a condition with one of its own: the N in 1 ≤ n ≤ N − 1."""
        linking = (free(condition) for condition in self.claim.domain.conditions if len(free(condition)) > 1)
        return _all(symbols for symbols in linking if symbols & (self.mentioned | self.local.symbols))

    @cached_property
    def running(self) -> Symbols:
        """The symbols in which the line is a differential equation or a recurrence."""
        derivatives = sp.Tuple(*self.sides).atoms(sp.Derivative)
        differentiated = {x for node in derivatives if unknowns(node) for x, _ in node.variable_count}
        pairs = ((a, b) for a, b in product(self.calls, self.calls) if a != b and key(a) == key(b))
        places = (pair for a, b in pairs for pair in zip(a.args, b.args, strict=True))
        shifted = {s for x, y in places if x != y and isinstance(x, sp.Expr) and (x - y).is_Integer for s in free(x)}
        return frozenset(differentiated | shifted)

    @property
    def is_schema(self) -> bool:
        """Whether it can say how a function runs: an equation, or an inequality for its slope or its steps."""
        return (self.claim.relation == "=" or bool(self.running)) and not isinstance(self.claim.lhs, sp.Limit)

    def order(self, of: Key) -> int:
        """How much an equation says about how this unknown moves: 0 for a value, more for a recurrence or an ODE."""
        own = [call for call in self.calls if key(call) == of]
        if self.claim.relation != "=" or isinstance(self.claim.lhs, sp.Limit) or of not in map(key, self.subjects):
            return -1
        derivatives = (node for node in sp.Tuple(*self.sides).atoms(sp.Derivative) if node.has(*own))
        return (
            len(own)
            - 1
            + max((sum(int(n.is_Integer and n) for _, n in d.variable_count) for d in derivatives), default=0)
        )


def letters(call: sp.Expr) -> Symbols:
    """The symbols that are an argument by themselves, or but for a number added to them."""
    stems = (part.as_coeff_Add()[1] for part in call.args if isinstance(part, sp.Expr))
    return frozenset(stem for stem in stems if stem.is_Symbol)


def arguments_in(lines: Iterable[Premise]) -> Mapping[Key, Symbols]:
    """The letters in which each function runs: not the a of r = F(a), where F is only looked up."""
    found: dict[Key, Symbols] = defaultdict(frozenset)
    for line in lines:
        looked_up = line.mentioned - _all(map(letters, line.subjects))
        for call in unknowns(*line.claim.parts):
            found[key(call)] |= letters(call) - looked_up
    return found


def parameters_in(lines: Sequence[Premise], inherited: Mapping[Key, Symbols]) -> Mapping[Key, Symbols]:
    """The parameters of each unknown, beyond those that are already known."""
    definitions, arguments = _definitions(lines), arguments_in(lines)
    defining = {line for pieces in definitions.values() for line in pieces}
    constraints = [_Constraint.of(line, definitions) for line in lines if line not in defining]
    # Two pieces that share an edge are an equation there, for the unknowns in them.
    edges = [_Constraint.of(line, definitions, at_edge=True) for line in lines if _touches(line, definitions)]
    varied: dict[Key, Symbols] = defaultdict(frozenset)
    for line in lines:
        for call in line.subjects:
            varied[key(call)] |= free(call) & (line.running | free(line.claim.rhs))

    constant: dict[Key, Symbols] = defaultdict(frozenset)  # g(s) = ∫ f(x)·sˣ dx means f not to depend on s
    for line in defining:
        for call in (call for call in unknowns(line.sides[1]) if free(call) - line.mentioned):
            constant[key(call)] |= free(line.claim.lhs)

    def repeated(line: Premise, of: Key) -> Symbols:
        """The t of y(0) = 1 for t ≥ 0, which only repeats where y(t) runs."""
        running = [(c, other) for other in lines for c in other.calls if key(c) == of]

        def is_repeated(x: sp.Symbol) -> bool:
            known = {_loosely(c) for call, other in running if x in letters(call) for c in _on(x, other.claim.domain)}
            own = _all(letters(c) & o.mentioned for c, o in running if c in o.subjects and x not in letters(c))
            return x in line.mentioned or (not own and set(map(_loosely, _on(x, line.local))) <= (known or {x}))

        return frozenset(filter(is_repeated, arguments[of]))

    def stated(line: Premise, of: Key) -> Symbols:
        return line.mentioned | (line.bounding - varied[of]) | (line.local.symbols - repeated(line, of))

    found: dict[Key, Symbols] = defaultdict(frozenset, inherited)
    for each, pins in _pins(constraints, definitions):
        found[each] |= pins
    size = -1
    while size < (size := sum(map(len, found.values()))):
        for each, line in ((each, line) for each, pieces in definitions.items() for line in pieces):
            found[each] |= stated(line, each).union(*(found[other] for other in line.keys)) - free(line.claim.lhs)
        for constraint in (*constraints, *edges):
            shared = _all(found[key(call)] for call in (*constraint.line.calls, *constraint.calls))
            for each in constraint.receivers:
                loose = stated(constraint.line, each) - constraint.schematic(each, found)
                loose -= _all(map(letters, constraint.line.subjects)) if constraint in edges else frozenset()
                passed = shared if each in constraint.line.keys else shared - constant[each]
                found[each] |= (loose | passed) - constraint.shown(each)
    return found


def _on(x: sp.Symbol, domain: Domain) -> list[sp.Basic]:
    return [condition for condition in domain.conditions if x in free(condition)]


def _loosely(condition: sp.Basic) -> sp.Basic:
    """The same for t > 0, t ≥ 0 and t ≥ 1: a lower bound by a number is all but understood."""
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return condition
    return condition.gts if condition.lts.is_Number else condition.gts - condition.lts


def _is_a_point(letter: sp.Symbol) -> bool:
    """By custom, T, N and t0 are particular values, and t and n are variables."""
    return letter.name[0].isupper() or any(mark.isdigit() or mark == "_" for mark in letter.name)


def _definitions(lines: Sequence[Premise]) -> Definitions:
    """For each unknown that has a formula, its pieces. Of F(x) = c·x and F(T) = 1, the first is the formula."""
    moving = {key(call) for line in lines for call in line.subjects if line.order(key(call)) > 0}

    def is_explicit(line: Premise) -> bool:
        call = line.claim.lhs
        if line.claim.relation != "=" or not isinstance(call, AppliedUndef) or key(call) in moving:
            return False
        plain = len(set(call.args)) == len(call.args) and all(part.is_Symbol for part in call.args)
        return plain and not any(_is_a_value_beside(line, other) for other in lines if other is not line)

    def rank(line: Premise) -> tuple[bool, bool, bool]:
        is_formula = bool(free(line.claim.lhs) & free(line.claim.rhs))
        return (
            any(map(_is_a_point, free(line.claim.lhs))),
            not is_formula,
            not (is_formula and any(not call.args for call in line.calls)),
        )

    found: dict[Key, list[Premise]] = {}

    def leads_to(line: Premise, target: Key) -> bool:
        reached, open_keys = set(), set(map(key, unknowns(line.claim.rhs)))
        while open_keys and target not in open_keys:
            reached |= open_keys
            open_keys = {k for each in open_keys for piece in found.get(each, ()) for k in piece.keys} - reached
        return bool(open_keys)

    for line in sorted(filter(is_explicit, lines), key=rank):
        call = line.claim.lhs
        if not leads_to(line, key(call)) and not _pieces_for(call, line, found):
            found.setdefault(key(call), []).append(line)
    return found


def _is_a_value_beside(line: Premise, other: Premise) -> bool:
    """y(T) = 1 is a value, and not the constant function, if another line is about the course of y(t)."""
    call = line.claim.lhs
    if not other.is_schema or other.keys != {key(call)} or Domain() not in (line.local, other.local):
        return False
    idle = free(call) - free(line.claim.rhs)
    places = (pair for subject in other.subjects for pair in zip(call.args, subject.args, strict=True))
    rivals = ((x, y) for x, y in places if y.is_Symbol and y != x)
    return any(_is_a_point(x) > _is_a_point(y) or (x in idle and _is_a_point(x) == _is_a_point(y)) for x, y in rivals)


def _pieces_for(call: sp.Expr, line: Premise, definitions: Definitions, at_edge: bool = False) -> list[Premise]:
    """The pieces of its definition that may apply in this line; with `at_edge`, even if only at an edge."""
    return [p for p in definitions.get(key(call), ()) if not _apart(_where(p, call), line.claim.domain, at_edge)]


@lru_cache(maxsize=4096)
def _where(piece: Premise, call: sp.Expr) -> Domain:
    return domain_at(piece.local, dict(zip(piece.claim.lhs.args, call.args, strict=True)))


def _touches(line: Premise, definitions: Definitions) -> bool:
    return any(_pieces_for(c, line, definitions) != _pieces_for(c, line, definitions, True) for c in line.calls)


@lru_cache(maxsize=4096)
def _apart(first: Domain, second: Domain, wholly: bool = False) -> bool:
    """Whether two conditions show at a glance that the domains share no more than an edge, or `wholly` nothing."""
    if sp.false in first.conditions or any(condition.negated in second.conditions for condition in first.conditions):
        return True
    bounds = ([c for c in d.conditions if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)] for d in (first, second))
    for a, b in product(*bounds):
        room, touch = a.gts - a.lts + b.gts - b.lts, isinstance(a, sp.Le | sp.Ge) and isinstance(b, sp.Le | sp.Ge)
        if room.is_Rational and (room < 0 or (room == 0 and not (wholly and touch))):
            return True
    return False


@dataclass(frozen=True)
class _Constraint:
    """A line with the definitions put in: the unknowns that are left on the side that it is about, and all of them."""

    line: Premise
    subjects: frozenset[sp.Expr]
    calls: frozenset[sp.Expr]
    defined: frozenset[sp.Expr]  # its subjects that have a definition
    receivers: frozenset[Key]

    @staticmethod
    def of(line: Premise, definitions: Definitions, at_edge: bool = False) -> _Constraint:
        def left_over(calls: Iterable[sp.Expr]) -> frozenset[sp.Expr]:
            found, seen, waiting = set(), set(), list(calls)
            while waiting:
                if (call := waiting.pop()) not in seen:
                    seen.add(call)
                    pieces = _pieces_for(call, line, definitions, at_edge)
                    found |= set() if pieces else {call}
                    for piece in pieces:
                        values = dict(zip(piece.claim.lhs.args, call.args, strict=True))
                        waiting += [c.xreplace(values) for c in unknowns(piece.sides[1], *piece.local.conditions)]
            return frozenset(found)

        # Where the line would fail, one of its conditions must: so it says something about their unknowns too.
        conditions = (line.local if unknowns(*line.sides) else line.claim.domain).conditions
        hidden = (call for call in unknowns(*conditions) if not (line.mentioned and line.mentioned <= free(call)))
        calls, defined = (
            left_over({*unknowns(*line.sides), *hidden}),
            frozenset(c for c in line.subjects if _pieces_for(c, line, definitions, at_edge)),
        )
        # A definition with conditions may not reach this far, and then the line is about the unknown itself.
        partly = (c for c in defined if any(piece.local != Domain() for piece in definitions[key(c)]))
        receivers = frozenset(map(key, (*calls, *(partly if line.claim.relation == "=" or not calls else ()))))
        return _Constraint(line, left_over(line.subjects) or calls, calls, defined, receivers)

    def shown(self, of: Key) -> Symbols:
        """The symbols in its arguments, but not the τ of y(t − τ) beside y(t)."""
        own = [call for call in self.calls | self.defined if key(call) == of]
        everywhere = frozenset.intersection(*map(free, own))
        if set(own) == unknowns(self.line.claim.lhs) and len(own) == 1:
            everywhere = everywhere & free(self.line.claim.rhs) or everywhere  # nor the a of F(t + a) = t
        return everywhere | _all(map(letters, own))

    def schematic(self, of: Key, parameters: Mapping[Key, Symbols]) -> Symbols:
        """The symbols that some other unknown answers for, so that this one is constant in them."""
        answering = self.calls if self.defined else self.subjects
        variables = _all(letters(call) - parameters[key(call)] for call in answering)
        if self.defined:  # two formulas for Σ a(k)·zᵏ do not make the coefficients depend on z
            own = [call for call in self.calls if key(call) == of]
            summed = bool(own) and all(free(call) - self.line.mentioned for call in own)
            return variables | _all(letters(call) - parameters[key(call)] for call in self.defined if summed)
        return variables & self.line.running if of in map(key, self.subjects) else variables


def _pins(constraints: Sequence[_Constraint], definitions: Definitions) -> Iterator[tuple[Key, Symbols]]:
    """The T of y(T) = 0, where another equation speaks of y(t). Only the latter is a schema."""
    equations = [c for c in constraints if c.line.is_schema]
    rivals: dict[tuple[Key, int], list[tuple[_Constraint, Symbols]]] = defaultdict(list)
    for constraint in equations:
        line = constraint.line
        for call in constraint.defined:
            stated = _all(letters(piece.claim.lhs) for piece in definitions[key(call)])
            pins = (free(call) & line.mentioned) - stated - {x for x in line.running if not _is_a_point(x)}
            yield from ((key(each), pins & free(each)) for each in (call, *constraint.calls))
        for each in set(map(key, constraint.subjects)):
            for place in range(each[1]):
                there = [sp.Tuple(c.args[place]) for c in constraint.calls if key(c) == each]
                filling = _all(map(letters, there)) | (_all(map(free, there)) - _all(map(letters, constraint.calls)))
                rivals[each, place] += [(constraint, filling & line.mentioned)] * bool(filling & line.mentioned)
    pieces = [piece for pieces in definitions.values() for piece in pieces]
    for line in (c.line for c in constraints if c not in equations):  # y(T) > 0, where T is a constant of the model
        for call in line.subjects:
            own = [other for other in (*(c.line for c in equations), *pieces) if other.order(key(call)) >= 0]
            running = _all(letters(each) for other in own for each in other.subjects if key(each) == key(call))
            constants = _all(other.mentioned | other.bounding | other.setting.symbols for other in own)
            yield key(call), (free(call) & line.mentioned & constants) - running
    for found in filter(None, rivals.values()):
        schemas = _schemas(found)
        for (schema, variables), (constraint, filling) in product(schemas, found):
            for pin in filling - variables:
                renamed = domain_at(schema.line.local, dict.fromkeys(variables, pin))
                named = pin in schema.line.mentioned | schema.line.bounding
                if named or not _apart(renamed, constraint.line.claim.domain):
                    yield from ((key(call), frozenset([pin])) for call in constraint.calls if pin in free(call))


def _schemas(rivals: list[tuple[_Constraint, Symbols]]) -> list[tuple[_Constraint, Symbols]]:
    """The lines that may be about the function's variable, not a point. If several are, they pin each other."""
    tests: tuple[Callable[[Premise, Symbols], bool], ...] = (
        lambda line, filling: not isinstance(line.claim.lhs, AppliedUndef) or bool(filling & free(line.claim.rhs)),
        lambda _, filling: not all(map(_is_a_point, filling)),
        lambda _, filling: bool(filling - _all((c.line.mentioned | c.line.bounding) - own for c, own in rivals)),
        lambda line, filling: bool(filling & line.running),
    )
    left = rivals
    for test in tests:
        left = [(constraint, filling) for constraint, filling in left if test(constraint.line, filling)] or left
    return left
