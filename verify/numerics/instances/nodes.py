"""What stands for an unknown in a formula, and how a formula is rebuilt around it with nothing cancelled."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from operator import is_
from typing import Any, ClassVar

import sympy as sp
from flint import arb, ctx
from sympy.core.relational import Relational

from derive.core.written import unevaluated
from verify.numerics.derivatives import taylor
from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, NoValue
from verify.numerics.formula import condition, formula, operand
from verify.numerics.tails import require_real
from verify.numerics.values import ZERO, Formula, Point, Value, plus_minus, real, whole

_SHORT_SERIES, _LONG_SERIES = 16, 150


class _Node(sp.Expr):
    is_commutative = True
    is_number = False


class Whole(sp.Basic):
    """The condition that a number is whole."""


class Cases(_Node):
    """An unknown with closed forms. Its arguments come first, then for each piece its conditions and its value.

    The unknown is finite wherever its arguments are. So where no piece has a value, it is not undefined but unknown.
    """

    @property
    def pieces(self) -> list[tuple[sp.Tuple, sp.Expr]]:
        return list(zip(self.args[1::2], self.args[2::2], strict=True))

    def as_formula(self) -> Formula:
        arguments = [operand(argument) for argument in self.args[0]]
        pieces = [(holding(tests), formula(value)) for tests, value in self.pieces]

        def run(point: Point) -> Value:
            for argument in arguments:
                argument(point)
            failure = CannotEvaluate("no premise gives the unknown a value here")
            for applies, value in pieces:
                try:
                    if applies(point):
                        return value(point)
                except CannotEvaluate as this:
                    if current().expired():
                        raise
                    failure = this
                except NoValue:
                    continue
            raise failure

        return _remembered(run, self) if self.has(sp.Integral, sp.Sum) else run


class Computed(_Node):
    """An unknown whose values a solver computes. It reads the `silent` symbols from the sample point."""

    compute: ClassVar[Callable[..., Value]]
    kind: ClassVar[str]
    silent: ClassVar[list[sp.Basic]]  # the formulas that the solver evaluates; it cannot do without the first

    def as_formula(self) -> Formula:
        arguments, compute = [operand(argument) for argument in self.args], type(self).compute
        return lambda point: compute(*(argument(point) for argument in arguments))


class Coefficient(_Node):
    """Of the Taylor series of a body in z at 0. The order follows, then conditions on z that must hold from 0 on."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return super().free_symbols - {self.args[1]}

    def as_formula(self) -> Formula:
        body, z, order = formula(self.args[0]), self.args[1], operand(self.args[2])

        def series(length: int) -> Formula:
            return _remembered(lambda point: taylor(lambda near: body({**point, z: near}), ZERO, length), self.args[0])

        short, long = series(_SHORT_SERIES), series(_LONG_SERIES)

        def run(point: Point) -> Value:
            require_real(self, point)
            if (n := whole(order(point))) is None or not 0 <= n < _LONG_SERIES:
                raise CannotEvaluate("no coefficient of this order can be computed")
            return (short if n < _SHORT_SERIES else long)(point)[int(n)]

        return run


class LooseEnds(_Node):
    """An integral whose ends are known to few digits. Quadrature needs exact ones, so the slivers are bounded apart."""

    def as_formula(self) -> Formula:
        body, (x, *ends) = self.args[0].args
        names = sp.Dummy(), sp.Dummy()
        limits = [end if end.is_infinite else name for name, end in zip(names, ends, strict=True)]
        integral, integrand = formula(rebuilt(self.args[0], [body, sp.Tuple(x, *limits)])), formula(body)
        finite = {name: operand(end) for name, end in zip(names, ends, strict=True) if not end.is_infinite}

        def run(point: Point) -> Value:
            at = {name: real(end(point)) for name, end in finite.items()}
            loose = {name: end for name, end in at.items() if type(end) is arb and not end.is_exact()}
            slivers = sum(plus_minus(real(integrand({**point, x: end})) * end.rad()) for end in loose.values())
            return integral({**point, **at, **{name: end.mid() for name, end in loose.items()}}) + slivers

        return run


def computed(kind: str, compute: Callable[..., Value], silent: list[sp.Basic]) -> type[Computed]:
    return type("Computed", (Computed,), {"compute": compute, "kind": kind, "silent": silent})


def _no_value() -> Value:
    raise CannotEvaluate("only the solution of a differential equation has a value at the end of time")


END_OF_TIME = computed("ODE", _no_value, [])()


def cases_of(arguments: Iterable[sp.Expr], cases: Iterable[tuple[sp.Tuple, sp.Expr]]) -> Cases:
    return Cases(sp.Tuple(*filter(_may_be_undefined, arguments)), *(part for case in cases for part in case))


def _may_be_undefined(expr: sp.Basic) -> bool:
    if isinstance(expr, Cases):
        return bool(expr.args[0])
    total = expr.is_Atom or isinstance(expr, sp.Add | sp.Mul | Computed)
    return not total or any(map(_may_be_undefined, expr.args))


def holding(tests: Iterable[sp.Basic]) -> Callable[[Point], bool]:
    parts = [_wholeness(test.args[0]) if isinstance(test, Whole) else condition(test) for test in tests]
    return lambda point: all(part(point) for part in parts)


def _remembered(run: Formula, expr: sp.Expr) -> Formula:
    """Keeps the last value, since an unknown that is an integral may stand in every term of a series."""
    if expr.has(Computed):  # whose solver reads more than the point
        return run
    symbols = expr.free_symbols
    last: tuple[tuple[Any, ...], int, Value] | None = None

    def remembered(point: Point) -> Value:
        nonlocal last
        setting = (current(), *map(point.get, symbols))
        if last is None or not all(map(is_, setting, last[0])) or last[1] != ctx.prec:
            last = setting, ctx.prec, run(point)
        return last[2]

    return remembered


def _wholeness(expr: sp.Expr) -> Callable[[Point], bool]:
    number = operand(expr)

    def test(point: Point) -> bool:
        found = number(point)
        return found.is_whole() if hasattr(found, "is_whole") else whole(found) is not None

    return test


def minus(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    if second == 0:
        return first
    return sp.Add(first, -second if second.is_Rational else sp.Mul(-1, second, evaluate=False), evaluate=False)


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> Any:
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    if isinstance(node, sp.Sum | sp.Product | sp.Integral):  # their constructors would cancel x/x
        return unevaluated(node.func, *parts)
    if isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max | Relational):
        return node.func(*parts, evaluate=False)
    return node.func(*parts)


def everything_in(*parts: sp.Basic) -> Iterator[sp.Basic]:
    """The formulas, and those of the solvers behind them."""
    waiting, seen = list(parts), set[type]()
    while waiting:
        yield (part := waiting.pop())
        for solver in {type(node) for node in part.atoms(Computed)} - seen:
            seen.add(solver)
            waiting += solver.silent


def symbols_in(*parts: sp.Basic) -> set[sp.Symbol]:
    return {symbol for part in everything_in(*parts) for symbol in part.free_symbols}


def part_of(point: Point, symbols: set[sp.Symbol]) -> Point:
    return {x: value for x, value in point.items() if x in symbols}


def plain(expr: sp.Basic) -> Any:
    """The formula as SymPy would simplify it, with each unknown of one piece written out. Only for guessing."""
    if isinstance(expr, Cases):
        return plain(expr.args[2]) if len(expr.pieces) == 1 else expr
    parts = [plain(part) for part in expr.args]
    with suppress(TypeError, ValueError):  # SymPy refuses, say, to compare 1/0
        return expr if all(map(is_, parts, expr.args)) else expr.func(*parts)
    return expr


def required(node: sp.Basic, seen: frozenset[type] = frozenset()) -> list[sp.Basic]:
    """The conditions without which no premise gives some unknown of the formula a value."""
    if isinstance(node, Whole | Relational):
        return [node, *(test for part in node.args for test in required(part, seen))]
    if isinstance(node, Cases):
        first, *others = ([*required(tests, seen), *required(value, seen)] for tests, value in node.pieces)
        return [test for test in first if all(test in other for other in others)]
    parts = () if isinstance(node, sp.Piecewise) else node.args
    if isinstance(node, Computed) and type(node) not in seen:
        parts, seen = (*parts, *node.silent[:1]), seen | {type(node)}
    return [test for part in parts for test in required(part, seen)]
