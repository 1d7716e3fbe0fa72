"""Writes a formula without its unknowns, by what the premises force them to be."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.domain import Domain
from verify.instances.lines import Key, Line, Parameters, Piece, Values, calls_in, key
from verify.instances.nodes import Cases, Computed, LooseEnds, Whole, minus, rebuilt
from verify.instances.odes import END_OF_TIME, TIME, Flow
from verify.instances.recurrences import Recurrence
from verify.instances.scope import Scope, form
from verify.numerics.effort import current
from verify.numerics.values import Point

_MOST_ROOTS = 12
_MOST_STATES = 24
_FAR = 10**9
_NOT_A_POINT = (sp.oo, -sp.oo, sp.zoo, sp.nan)

Arguments = tuple[sp.Expr, ...]
Call = tuple[Key, Arguments]
Case = tuple[sp.Tuple, sp.Expr]


class Undetermined(Exception):
    """The premises give an unknown no value. `roots` are those that an equation might fix."""

    def __init__(self, *roots: Call) -> None:
        self.roots = roots


def tests_of(domain: Domain) -> list[sp.Basic]:
    return [*domain.conditions, *map(Whole, sorted(domain.integers, key=sp.default_sort_key))]


class Instance:
    """`sample` is the point from which solvers take their parameters. A root is a symbol, which needs a value there."""

    def __init__(self, lines: Iterable[Line], parameters: Parameters) -> None:
        self.lines = list(lines)
        self.sample: Point = {}
        self.roots: dict[Key, tuple[Arguments, sp.Symbol]] = {}
        self.used: set[tuple[Key, Line]] = set()
        self._parameters = parameters
        self._equations: dict[Key, list[Line]] = defaultdict(list)
        for line in self.lines:
            for each in set(map(key, line.calls)) if line.is_equation else ():
                self._equations[each].append(line)
        self._circular: set[Key] = set()
        self._recurrences: dict[Key, Recurrence] = {}
        self._flows: list[Flow] = []
        self._growing: Flow | None = None

    def expand(self, node: sp.Basic, scope: Scope, values: Values | None = None) -> Any:
        """The formula without unknowns, or `Undetermined`. An unknown becomes a root only if nothing else will do."""
        while True:
            try:
                return self._walk(node, values or {}, scope)
            except Undetermined as failure:
                new = [(each, arguments) for each, arguments in failure.roots if each not in self.roots]
                if not new or len(self.roots) >= _MOST_ROOTS:
                    raise
                each, arguments = new[0]
                self.roots[each] = arguments, sp.Dummy(each[0].__name__)

    def _walk(self, node: sp.Basic, values: Values, scope: Scope) -> Any:
        if node.is_Symbol:
            return values.get(node, node)
        if isinstance(node, AppliedUndef):
            if self._parameters(node) & scope.varied:
                raise Undetermined
            return self._call(key(node), tuple(self._walk(part, values, scope) for part in node.args), scope)
        if isinstance(node, sp.Sum | sp.Product | sp.Integral):
            return self._range(node, values, scope)
        if isinstance(node, sp.Derivative):
            return self._derivative(node, values, scope)
        if isinstance(node, sp.Limit):
            return self._limit(node, values, scope)
        if isinstance(node, sp.Subs):
            self._refuse_parameters(node.expr, node.variables)
            moved = {x: self._walk(v, values, scope) for x, v in zip(node.variables, node.point, strict=True)}
            return self._walk(node.expr, values | moved, scope)
        return rebuilt(node, [self._walk(part, values, scope) for part in node.args])

    def _refuse_parameters(self, body: sp.Expr, variables: Iterable[sp.Symbol]) -> None:
        if any(self._parameters(call) & set(variables) for call in calls_in(body)):
            raise Undetermined

    def _range(self, node: sp.Expr, values: Values, scope: Scope) -> sp.Expr:
        self._refuse_parameters(node.function, node.variables)
        limits = []
        for x, *ends in reversed(node.limits):
            if len(ends) != 2:
                raise Undetermined
            index, (low, high) = sp.Dummy(x.name), (self._walk(end, values, scope) for end in ends)
            values, scope = values | {x: index}, scope.over(index, low, high, not isinstance(node, sp.Integral))
            limits.append(sp.Tuple(index, low, high))
        found = rebuilt(node, [self._walk(node.function, values, scope), *reversed(limits)])
        loose = limits[0].has(Computed, *(symbol for _, symbol in self.roots.values()))
        return LooseEnds(found) if loose and isinstance(node, sp.Integral) and len(limits) == 1 else found

    def _derivative(self, node: sp.Derivative, values: Values, scope: Scope) -> sp.Expr:
        """The claim's own variable keeps its name, by which the evaluator knows the inside of its domain."""
        variables = list(dict.fromkeys(x for x, _ in node.variable_count))
        if not all(x.is_Symbol for x in variables):
            raise Undetermined
        self._refuse_parameters(node.expr, variables)
        names = {x: sp.Dummy(x.name) for x in variables if x in values or scope.lines or _mentions(values, x)}
        orders = [(names.get(x, x), self._walk(order, values, scope)) for x, order in node.variable_count]
        for x, _ in orders:
            scope = scope.varying(x)
        found = sp.Derivative(self._walk(node.expr, values | names, scope), *orders, evaluate=False)
        return sp.Subs(found, list(names.values()), [values.get(x, x) for x in names]) if names else found

    def _limit(self, node: sp.Limit, values: Values, scope: Scope) -> sp.Expr:
        body, x, target, side = node.args
        self._refuse_parameters(body, [x])
        name = sp.Dummy(x.name) if values or scope.lines else x
        whole = [Whole(x)] if name == x and x in scope.whole else []
        inside = self._walk(body, values | {x: name} if name != x else values, scope.binding(name).given(whole))
        if target == sp.oo and any(part.kind == "ODE" and part.has(name) for part in inside.atoms(Computed)):
            late = scope.given([sp.Gt(END_OF_TIME, _FAR, evaluate=False)])
            return self._walk(body, values | {x: END_OF_TIME}, late)
        return sp.Limit(inside, name, self._walk(target, values, scope), str(side))

    def _call(self, wanted: Key, arguments: Arguments, scope: Scope) -> sp.Expr:
        current().tick()
        if any(argument in _NOT_A_POINT for argument in arguments):
            raise Undetermined
        if wanted in self.roots:
            fixed, symbol = self.roots[wanted]
            if not _same(fixed, arguments) or _moves(arguments, scope):
                raise Undetermined
            return symbol
        if wanted in self._recurrences:
            return self._recurrences[wanted].node(*arguments)
        as_root = [] if _moves(arguments, scope) else [(wanted, arguments)]
        for other, earlier in scope.calls:
            if other == wanted and _same(earlier, arguments):
                raise Undetermined(*as_root)
            if other == wanted:
                self._circular.add(wanted)
                raise Undetermined
        self._circular.discard(wanted)
        cases, roots = self._closed_forms(wanted, arguments, scope)
        if all(tests for tests, _ in cases):
            with suppress(Undetermined):
                solution = self._solution(wanted, arguments, scope)
                if self._growing and solution in self._growing.states.values():
                    return solution
                cases.append((sp.Tuple(), solution))
        if wanted in self._circular and all(tests for tests, _ in cases) and self._has_a_base(wanted):
            return self._recurrence(wanted).node(*arguments)
        if not cases:
            implicit = [line for line in self._equations[wanted] if not (line in scope.lines or line.piece_for(wanted))]
            fixed_point = any(line.defines == wanted for line in implicit)
            raise Undetermined(*(as_root if fixed_point else ()), *roots, *(as_root if implicit else ()))
        return _cases(arguments, cases)

    def _closed_forms(self, wanted: Key, arguments: Arguments, scope: Scope) -> tuple[list[Case], list[Call]]:
        """The pieces that may apply, and the roots that the others wait for."""
        cases: list[Case] = []
        roots: list[Call] = []
        lines = (line for line in self._equations[wanted] if line not in scope.lines)
        for line in sorted(lines, key=lambda line: (line.defines != wanted, line.defines is not None, len(line.calls))):
            # A line that defines something else is read backwards only as a last resort.
            if (cases and line.defines not in (wanted, None)) or not (piece := line.piece_for(wanted)):
                continue
            if line.defines != wanted and any(isinstance(other.target, sp.Derivative) for other in line.pieces):
                continue
            try:
                cases += self._case(piece, arguments, replace(scope, calls=(*scope.calls, (wanted, arguments))))
            except Undetermined as failure:
                roots += failure.roots
                continue
            self.used.add((wanted, line))
            if cases and not cases[-1][0]:
                break
        return cases, roots

    def _case(self, piece: Piece, arguments: Arguments, scope: Scope) -> list[Case]:
        """The piece at these arguments, unless it evidently does not apply."""
        scope = replace(scope, lines=(*scope.lines, piece.line))
        values, equal = piece.line.match(piece.target, arguments)
        if (piece.line.patterns - values.keys()) & scope.varied:
            raise Undetermined
        tests = [sp.Eq(self._walk(written, values, scope), wanted, evaluate=False) for written, wanted in equal]
        left = []
        for test in (*tests, *(self._walk(test, values, scope) for test in tests_of(piece.line.claim.domain))):
            if (evident := scope.decides(test)) is False:
                return []
            left += [] if evident else [test]
        return [(sp.Tuple(*left), self._walk(piece.value, values, scope.given(left)))]

    def _has_a_base(self, wanted: Key) -> bool:
        """Whether some line gives a value without going back to another."""
        once = (line for line in self._equations[wanted] if list(map(key, line.calls)).count(wanted) == 1)
        return any(line.defines in (wanted, None) and line.piece_for(wanted) for line in once)

    def _recurrence(self, wanted: Key) -> Recurrence:
        arguments = tuple(sp.Dummy() for _ in range(wanted[1]))
        solver = self._recurrences[wanted] = Recurrence(arguments, lambda: self.sample)
        scope = Scope(varied=frozenset(arguments))
        cases, roots = self._closed_forms(wanted, arguments, scope)
        solver.formulas.append(_cases((), cases))
        if roots or not cases:
            del self._recurrences[wanted]
            raise Undetermined(*roots)
        finite = (line for line in self._equations[wanted] if not sp.Tuple(*line.sides).has(sp.Integral, sp.oo))
        for line in (line for line in finite if line.defines in (wanted, None)):
            for call in dict.fromkeys(call for call in line.calls if key(call) == wanted):
                with suppress(Undetermined):
                    if line.patterns <= call.free_symbols <= line.patterns | line.parameters:
                        residual = Piece(line, call, minus(*line.sides))
                        solver.formulas.append(_cases((), self._case(residual, arguments, scope)))
        return solver

    def _solution(self, wanted: Key, arguments: Arguments, scope: Scope) -> sp.Expr:
        """The unknown as a state of a system of differential equations. Only its time may vary."""
        place = next((place for place, *_ in self._derivatives(wanted)), None)
        if place is None or _moves(fixed := (*arguments[:place], *arguments[place + 1 :]), scope):
            raise Undetermined
        name = wanted, place, tuple(frozenset(form(part).items()) for part in fixed)
        moving = (*arguments[:place], TIME, *arguments[place + 1 :])
        if self._growing:
            if arguments[place] != TIME:
                raise Undetermined
            return self._growing.states.get(name) or self._state(self._growing, name, moving)
        flow = next((flow for flow in self._flows if name in flow.states), None) or self._flow(name, moving)
        return flow.node(flow.states[name], arguments[place])

    def _derivatives(self, wanted: Key) -> Iterator[tuple[int, Piece]]:
        """The lines that give a first derivative, each with the place of its variable among the arguments."""
        for piece in (piece for line in self._equations[wanted] for piece in line.pieces):
            if isinstance(piece.target, sp.Derivative) and piece.target.derivative_count == 1:
                call, x = piece.target.expr, piece.target.variables[0]
                known = isinstance(call, AppliedUndef) and key(call) == wanted and x in piece.line.patterns
                if known and [part for part in call.args if part.has(x)] == [x]:
                    yield call.args.index(x), replace(piece, target=call)

    def _flow(self, name: Any, arguments: Arguments) -> Flow:
        wanted, place, _ = name
        for line in self._equations[wanted]:
            piece = line.piece_for(wanted)
            if piece is None or piece.target.args[place].free_symbols & line.patterns:
                continue
            try:
                origin = self._walk(piece.target.args[place], {}, Scope(calls=((wanted, arguments),)))
                flow = self._growing = Flow(origin, lambda: self.sample)
                self._state(flow, name, arguments)
            except Undetermined:
                continue
            finally:
                self._growing = None
            if flow.is_solvable():
                self._flows.append(flow)
                return flow
        raise Undetermined

    def _state(self, flow: Flow, name: Any, arguments: Arguments) -> sp.Symbol:
        wanted, place, _ = name
        at_start = (*arguments[:place], flow.origin, *arguments[place + 1 :])
        starts, _ = self._closed_forms(wanted, at_start, Scope())
        if not starts or len(flow.states) >= _MOST_STATES:
            raise Undetermined
        state = flow.states[name] = sp.Dummy(wanted[0].__name__)
        for piece in (piece for other, piece in self._derivatives(wanted) if other == place):
            with suppress(Undetermined):
                for tests, rate in self._case(piece, arguments, Scope(varied=frozenset([TIME]))):
                    flow.starts[state], flow.rates[state] = _cases((), starts), rate
                    flow.tests += tests
                    self.used.add((wanted, piece.line))
                    return state
        del flow.states[name]
        raise Undetermined


def _cases(arguments: Sequence[sp.Expr], cases: Iterable[Case]) -> sp.Expr:
    doubtful = [part for part in arguments if not all(term.is_Atom or term == END_OF_TIME for term in form(part))]
    return Cases(sp.Tuple(*doubtful), *(part for case in cases for part in case))


def _same(first: Arguments, second: Arguments) -> bool:
    return list(map(form, first)) == list(map(form, second))


def _moves(arguments: Arguments, scope: Scope) -> bool:
    return any(part.free_symbols & scope.varied or part.has(END_OF_TIME) for part in arguments)


def _mentions(values: Values, x: sp.Symbol) -> bool:
    return any(value.has(x) for value in values.values())
