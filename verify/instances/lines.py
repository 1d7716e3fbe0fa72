"""A premise, and the ways of reading it as a definition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claim import Claim
from verify.instances.nodes import minus

Key = tuple[Any, int]
Values = dict[sp.Symbol, sp.Expr]
Parameters = Callable[[AppliedUndef], frozenset[sp.Symbol]]


def key(call: sp.Expr) -> Key:
    return call.func, len(call.args)


def calls_in(*parts: sp.Basic) -> list[sp.Expr]:
    """Every occurrence of an unknown, in the order of writing."""
    return [node for part in parts for node in sp.preorder_traversal(part) if isinstance(node, AppliedUndef)]


@dataclass(frozen=True)
class Piece:
    """`target = value` on the line's domain, where the value exists. The target is an unknown or a derivative."""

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
        """The equation solved for each of its terms and factors that is an unknown, or a derivative, found once."""
        if not self.is_equation:
            return []
        counts = Counter(node for side in self.sides for node in sp.preorder_traversal(side))
        solved = (*_isolated(*self.sides), *_isolated(*reversed(self.sides)))
        return [Piece(self, target, value) for target, value in solved if counts[target] == 1]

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
    if isinstance(side, AppliedUndef | sp.Derivative | sp.Subs):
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
