"""A premise, and the ways of reading it as a definition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.numerics.instances.nodes import Coefficient, minus

Key = tuple[Any, int]
Arguments = tuple[sp.Expr, ...]
Call = tuple[Key, Arguments]
Values = dict[sp.Symbol, sp.Expr]
Parameters = Callable[[AppliedUndef], frozenset[sp.Symbol]]


class Undetermined(Exception):
    """The premises give an unknown no value. `roots` are those that an equation might fix."""

    def __init__(self, *roots: Call) -> None:
        self.roots = roots


def key(call: sp.Expr) -> Key:
    return call.func, len(call.args)


def calls_in(*parts: sp.Basic) -> list[sp.Expr]:
    """Every occurrence of an unknown, in the order of writing."""
    return [node for part in parts for node in sp.preorder_traversal(part) if isinstance(node, AppliedUndef)]


@dataclass(frozen=True)
class Piece:
    """`target = value` on the line's domain, where the value exists."""

    line: Line
    target: sp.Expr
    value: sp.Expr


class Line:
    def __init__(self, claim: Claim, parameters: Parameters) -> None:
        self.claim, self._parameters = claim, parameters
        self.sides = claim.sides
        self.calls = calls_in(*self.sides)
        self.mentioned = self.calls + calls_in(*claim.domain.conditions, *claim.domain.integers)
        self.keys = set(map(key, self.mentioned))
        self.is_equation = claim.relation == "="

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*map(self._parameters, set(self.mentioned)))

    @cached_property
    def patterns(self) -> set[sp.Symbol]:
        """The symbols of the sides for which any value of the domain may be put."""
        return sp.Tuple(*self.sides).free_symbols - self.parameters

    @cached_property
    def defines(self) -> Key | None:
        """The unknown that is alone on a side."""
        alone = [side for side in self.sides if isinstance(side, AppliedUndef)]
        return key(alone[0]) if alone and self.is_equation else None

    @cached_property
    def pieces(self) -> list[Piece]:
        """The equation solved for each of its terms and factors that is an unknown, derivative or sum, found once."""
        if not self.is_equation:
            return []
        counts = Counter(node for side in self.sides for node in sp.preorder_traversal(side))
        solved = (*_isolated(*self.sides), *_isolated(*reversed(self.sides)))
        return [Piece(self, target, value) for target, value in solved if counts[target] == 1]

    @cached_property
    def coefficients(self) -> list[Piece]:
        """If the line gives the sum of a power series, its coefficient as a piece of another line."""
        found = []
        for piece in self.pieces:
            if not isinstance(series := piece.target, sp.Sum) or len(series.limits) != 1:
                continue
            i, low, high = series.limits[0]
            factors = sp.Mul.make_args(series.function)
            for power in (f for f in factors if f.is_Pow and f.exp == i and f.base in self.patterns):
                z, rest = power.base, sp.Mul(*(f for f in factors if f is not power), evaluate=False)
                domain = self.claim.domain
                about_z = [test for test in domain.conditions if test.has(z)]
                plain = not (rest.has(z) or z in domain.integers or i in domain.symbols | piece.value.free_symbols)
                if plain and high == sp.oo and low.is_Integer and low >= 0:
                    others = Domain(tuple(test for test in domain.conditions if test not in about_z), domain.integers)
                    value = Coefficient(piece.value, z, i, sp.Tuple(*about_z))
                    claim = Claim(rest, "=", value, others & Domain((i >= low,), frozenset([i])))
                    found += [p for p in Line(claim, self._parameters).pieces if isinstance(p.target, AppliedUndef)]
        return found

    def piece_for(self, wanted: Key) -> Piece | None:
        """For a recurrence, the latest value."""
        found = [p for p in self.pieces if isinstance(p.target, AppliedUndef) and key(p.target) == wanted]
        return max(found, key=lambda piece: (_lateness(piece.target), piece.target in self.sides), default=None)

    def match(self, call: sp.Expr, arguments: Sequence[sp.Expr]) -> tuple[Values, list[tuple[sp.Expr, sp.Expr]]]:
        """Values that turn the line's call into one with these arguments, and the pairs that must be equal besides."""
        values: Values = {}
        rest = []
        for written, wanted in zip(call.args, arguments, strict=True):
            unbound = (written.free_symbols & self.patterns) - values.keys()
            shift = written - next(iter(unbound)) if len(unbound) == 1 else None
            if shift is None or shift.free_symbols & self.patterns or shift.has(AppliedUndef):
                rest.append((written, wanted))
            else:
                values[unbound.pop()] = minus(wanted, shift)
        return values, rest


def _isolated(side: sp.Expr, other: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    if isinstance(side, AppliedUndef | sp.Derivative | sp.Sum):
        yield side, other
    elif side.is_Add or side.is_Mul:
        for place, part in enumerate(side.args):
            if part.has(AppliedUndef):
                rest = side.func(*side.args[:place], *side.args[place + 1 :], evaluate=False)
                quotient = sp.Mul(other, sp.Pow(rest, -1, evaluate=False), evaluate=False)
                yield from _isolated(part, minus(other, rest) if side.is_Add else quotient)


def _lateness(call: sp.Expr) -> tuple[bool, sp.Expr]:
    shifts = (term for argument in call.args for term in sp.Add.make_args(argument) if term.is_Rational)
    return bool(call.free_symbols), sp.Add(*shifts)
