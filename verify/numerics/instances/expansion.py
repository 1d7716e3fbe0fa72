"""Writes a formula without its unknowns, by what the premises force them to be."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.numerics.effort import current
from verify.numerics.instances.dynamics import Dynamics
from verify.numerics.instances.lines import (
    Arguments,
    Call,
    Key,
    Line,
    Parameters,
    Piece,
    Undetermined,
    Values,
    calls_in,
    key,
)
from verify.numerics.instances.nodes import (
    END_OF_TIME,
    Coefficient,
    Computed,
    LooseEnds,
    Whole,
    cases_of,
    minus,
    rebuilt,
)
from verify.numerics.instances.recurrences import Recurrence
from verify.numerics.instances.scope import Scope, form
from verify.numerics.values import Point

_MOST_ROOTS = 12
_FAR = 10**9
_NOT_A_POINT = (sp.oo, -sp.oo, sp.zoo, sp.nan)

Case = tuple[sp.Tuple, sp.Expr]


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
        self.equations: dict[Key, list[Line]] = defaultdict(list)
        for line in self.lines:
            for each in set(map(key, line.calls)) if line.is_equation else ():
                self.equations[each].append(line)
        self._circular: set[Key] = set()
        self.solved: dict[Key, Callable[..., sp.Expr]] = {}
        self._dynamics = Dynamics(self)

    def expand(self, node: sp.Basic, scope: Scope, values: Values | None = None) -> Any:
        """The formula without unknowns, or `Undetermined`. An unknown becomes a root only if nothing else will do."""
        while True:
            try:
                return self.walk(node, values or {}, scope)
            except Undetermined as failure:
                new = [(each, arguments) for each, arguments in failure.roots if each not in self.roots]
                if not new or len(self.roots) >= _MOST_ROOTS:
                    raise
                each, arguments = new[0]
                self.roots[each] = arguments, sp.Dummy(each[0].__name__)

    def walk(self, node: sp.Basic, values: Values, scope: Scope) -> Any:
        if node.is_Symbol:
            return values.get(node, node)
        if isinstance(node, AppliedUndef):
            if self._parameters(node) & scope.varied:
                raise Undetermined
            return self._call(key(node), tuple(self.walk(part, values, scope) for part in node.args), scope)
        if isinstance(node, sp.Sum | sp.Product | sp.Integral):
            return self._range(node, values, scope)
        if isinstance(node, sp.Derivative):
            return self._derivative(node, values, scope)
        if isinstance(node, sp.Limit):
            return self._limit(node, values, scope)
        if isinstance(node, Coefficient):
            return self._coefficient(node, values, scope)
        if isinstance(node, sp.Subs):
            self._refuse_parameters(node.expr, node.variables)
            moved = {x: self.walk(v, values, scope) for x, v in zip(node.variables, node.point, strict=True)}
            return self.walk(node.expr, values | moved, scope)
        return rebuilt(node, [self.walk(part, values, scope) for part in node.args])

    def _refuse_parameters(self, body: sp.Expr, variables: Iterable[sp.Symbol]) -> None:
        if any(self._parameters(call) & set(variables) for call in calls_in(body)):
            raise Undetermined

    def _range(self, node: sp.Expr, values: Values, scope: Scope) -> sp.Expr:
        self._refuse_parameters(node.function, node.variables)
        limits = []
        for x, *ends in reversed(node.limits):
            if len(ends) != 2:
                raise Undetermined
            index, (low, high) = sp.Dummy(x.name), (self.walk(end, values, scope) for end in ends)
            values, scope = values | {x: index}, scope.over(index, low, high, not isinstance(node, sp.Integral))
            limits.append(sp.Tuple(index, low, high))
        found = rebuilt(node, [self.walk(node.function, values, scope), *reversed(limits)])
        loose = limits[0].has(Computed, *(symbol for _, symbol in self.roots.values()))
        return LooseEnds(found) if loose and isinstance(node, sp.Integral) and len(limits) == 1 else found

    def _derivative(self, node: sp.Derivative, values: Values, scope: Scope) -> sp.Expr:
        variables = list(dict.fromkeys(x for x, _ in node.variable_count))
        if not all(x.is_Symbol for x in variables):
            raise Undetermined
        self._refuse_parameters(node.expr, variables)
        names = {x: sp.Dummy(x.name) for x in variables if not _keeps_its_name(x, values, scope)}
        orders = [(names.get(x, x), self.walk(order, values, scope)) for x, order in node.variable_count]
        for x, _ in orders:
            scope = scope.varying(x)
        found = sp.Derivative(self.walk(node.expr, values | names, scope), *orders, evaluate=False)
        return sp.Subs(found, list(names.values()), [values.get(x, x) for x in names]) if names else found

    def _limit(self, node: sp.Limit, values: Values, scope: Scope) -> sp.Expr:
        body, x, target, side = node.args
        self._refuse_parameters(body, [x])
        name = x if _keeps_its_name(x, values, scope) else sp.Dummy(x.name)
        whole = [Whole(x)] if name == x and x in scope.whole else []
        inside = self.walk(body, values | {x: name} if name != x else values, scope.binding(name).given(whole))
        if target == sp.oo and any(part.kind == "ODE" and part.has(name) for part in inside.atoms(Computed)):
            late = scope.given([sp.Gt(END_OF_TIME, _FAR, evaluate=False)])
            return self.walk(body, values | {x: END_OF_TIME}, late)
        return sp.Limit(inside, name, self.walk(target, values, scope), str(side))

    def _coefficient(self, node: Coefficient, values: Values, scope: Scope) -> sp.Expr:
        body, z, order, tests = node.args
        self._refuse_parameters(body, [z])
        name, order = sp.Dummy(z.name), self.walk(order, values, scope)
        near = scope.binding(name).given([sp.Ge(name, 0), sp.Lt(name, sp.Rational(1, _FAR))])
        if not all(near.decides(self.walk(test, values | {z: name}, near)) for test in tests):
            raise Undetermined
        return Coefficient(self.walk(body, values | {z: name}, near), name, order, sp.Tuple())

    def _call(self, wanted: Key, arguments: Arguments, scope: Scope) -> sp.Expr:
        current().tick()
        if any(argument in _NOT_A_POINT for argument in arguments):
            raise Undetermined
        if wanted in self.roots:
            fixed, symbol = self.roots[wanted]
            if not _same(fixed, arguments) or scope.moves(arguments):
                raise Undetermined
            return symbol
        if wanted in self.solved:
            return self.solved[wanted](*arguments)
        as_root = [] if scope.moves(arguments) else [(wanted, arguments)]
        for other, earlier in scope.calls:
            if other == wanted and _same(earlier, arguments):
                raise Undetermined(*as_root)
            if other == wanted:
                self._circular.add(wanted)
                raise Undetermined
        self._circular.discard(wanted)
        cases, roots = self.closed_forms(wanted, arguments, scope)
        if all(tests for tests, _ in cases):  # no piece is for every case
            try:
                solution = self._dynamics.solution(wanted, arguments, scope)
                if self._dynamics.is_state(solution):
                    return solution
                cases.append((sp.Tuple(), solution))
            except Undetermined:
                if wanted in self._circular and self._has_a_base(wanted):
                    return self._recurrence(wanted).node(*arguments)
                cases += self.coefficients(wanted, arguments, scope)
        if not cases:
            implicit = [line for line in self.equations[wanted] if not (line in scope.lines or line.piece_for(wanted))]
            fixed_point = any(line.defines == wanted for line in implicit)
            raise Undetermined(*(as_root if fixed_point else ()), *roots, *(as_root if implicit else ()))
        return cases_of(arguments, cases)

    def closed_forms(self, wanted: Key, arguments: Arguments, scope: Scope) -> tuple[list[Case], list[Call]]:
        """The pieces that may apply, and the roots that the others wait for."""
        cases: list[Case] = []
        roots: list[Call] = []
        lines = (line for line in self.equations[wanted] if line not in scope.lines)
        for line in sorted(lines, key=lambda line: (line.defines != wanted, line.defines is not None, len(line.calls))):
            # A line that defines something else is read backwards only as a last resort.
            if (cases and line.defines not in (wanted, None)) or not (piece := line.piece_for(wanted)):
                continue
            if line.defines != wanted and any(isinstance(other.target, sp.Derivative) for other in line.pieces):
                continue
            try:
                cases += self.case(piece, arguments, replace(scope, calls=(*scope.calls, (wanted, arguments))))
            except Undetermined as failure:
                roots += failure.roots
                continue
            self.used.add((wanted, line))
            if cases and not cases[-1][0]:
                break
        return cases, roots

    def coefficients(self, wanted: Key, arguments: Arguments, scope: Scope) -> list[Case]:
        """The unknown as a coefficient of a power series whose sum is determined."""
        cases: list[Case] = []
        for line in (line for line in self.equations[wanted] if line not in scope.lines):
            for piece in (piece for piece in line.coefficients if key(piece.target) == wanted):
                with suppress(Undetermined):
                    inside = replace(scope, calls=(*scope.calls, (wanted, arguments)), lines=(*scope.lines, line))
                    cases += self.case(piece, arguments, inside)
                    self.used.add((wanted, line))
        return cases

    def case(self, piece: Piece, arguments: Arguments, scope: Scope) -> list[Case]:
        """The piece at these arguments, unless it evidently does not apply."""
        scope = replace(scope, lines=(*scope.lines, piece.line))
        values, equal = piece.line.match(piece.target, arguments)
        if (piece.line.patterns - values.keys()) & scope.varied:
            raise Undetermined
        tests = [sp.Eq(self.walk(written, values, scope), wanted, evaluate=False) for written, wanted in equal]
        left = []
        for test in (*tests, *(self.walk(test, values, scope) for test in tests_of(piece.line.claim.domain))):
            if (evident := scope.decides(test)) is False:
                return []
            left += [] if evident else [test]
        return [(sp.Tuple(*left), self.walk(piece.value, values, scope.given(left)))]

    def _has_a_base(self, wanted: Key) -> bool:
        """Whether some line gives a value without going back to another."""
        once = (line for line in self.equations[wanted] if list(map(key, line.calls)).count(wanted) == 1)
        return any(line.defines in (wanted, None) and line.piece_for(wanted) for line in once)

    def _recurrence(self, wanted: Key) -> Recurrence:
        arguments = tuple(sp.Dummy() for _ in range(wanted[1]))
        solver = Recurrence(arguments, lambda: self.sample)
        self.solved[wanted] = solver.node
        scope = Scope(varied=frozenset(arguments))
        cases, roots = self.closed_forms(wanted, arguments, scope)
        solver.formulas.append(cases_of((), cases))
        if roots or not cases:
            del self.solved[wanted]
            raise Undetermined(*roots)
        finite = (line for line in self.equations[wanted] if not sp.Tuple(*line.sides).has(sp.Integral, sp.oo))
        for line in (line for line in finite if line.defines in (wanted, None)):
            for call in dict.fromkeys(call for call in line.calls if key(call) == wanted):
                with suppress(Undetermined):
                    if line.patterns <= call.free_symbols <= line.patterns | line.parameters:
                        residual = Piece(line, call, minus(*line.sides))
                        solver.formulas.append(cases_of((), self.case(residual, arguments, scope)))
        return solver


def _same(first: Arguments, second: Arguments) -> bool:
    return list(map(form, first)) == list(map(form, second))


def _keeps_its_name(x: sp.Symbol, values: Values, scope: Scope) -> bool:
    """The claim's own variable does, since by its name the evaluator knows which values the domain lets it take."""
    return not (scope.lines or x in values or any(value.has(x) for value in values.values()))
