"""A claim: one relation between two expressions, on a domain."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

from derive.core.domain import Domain
from derive.core.errors import InputError

# The last three are for steps that nobody checks: roughly equal, of the same order, converges to.
Relation = Literal["=", "!=", "<", "<=", ">", ">=", "~", "≈", "≍", "->"]
INFORMAL = ("≈", "≍", "->")
MIRRORED: dict[Relation, Relation] = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


@dataclass(frozen=True)
class Approach:
    """`variable -> point`, from above ("+"), from below ("-") or from every side within the domain ("+-")."""

    variable: sp.Symbol
    point: sp.Expr
    side: Literal["+", "-", "+-"] = "+-"

    def __str__(self) -> str:
        return f"{self.variable} -> {self.point}{'' if self.side == '+-' else self.side}"


@dataclass(frozen=True)
class Claim:
    """`lhs relation rhs` at every point of the domain. `~` says that the ratio tends to 1 along `limit`.

    `written` holds the two sides as typed, unevaluated. SymPy turns x/x into 1 as it builds it, and
    so forgets where the text was undefined.
    """

    lhs: sp.Expr
    relation: Relation
    rhs: sp.Expr
    domain: Domain = field(default_factory=Domain)
    limit: Approach | None = None
    written: tuple[sp.Expr, sp.Expr] | None = field(default=None, compare=False)

    @property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The two sides as written."""
        return self.written or (self.lhs, self.rhs)

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        """Every formula in it: the sides as written, the point of its limit, and those of its domain."""
        point = [self.limit.point] if self.limit else []
        return *self.sides, *point, *self.domain.conditions, *self.domain.integers

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(s for side in (self.lhs, self.rhs, *(self.written or ())) for s in side.free_symbols)

    def __str__(self) -> str:
        return f"{self.lhs} {self.relation} {self.rhs}" + (f" as {self.limit}" if self.limit else "")


def composed(first: Relation, second: Relation) -> Relation:
    """The relation between the ends of `a first b second c`."""
    both = {first, second}
    if "=" in both:
        return second if first == "=" else first
    families: tuple[tuple[Relation, ...], ...] = (("<", "<="), (">", ">="), ("≍", "≈", "~"), ("≈", "->"))
    for family in families:
        if both <= set(family):
            return next(relation for relation in family if relation in both)
    raise InputError(f"a chain with both '{first}' and '{second}' says nothing about its ends")
