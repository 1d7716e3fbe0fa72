"""Where a statement is claimed: inequalities between real symbols, and which of them are integers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derive.core.errors import InputError


@dataclass(frozen=True)
class Domain:
    """All real points where every condition holds and everything in `integers` is a whole number.

    A condition is a SymPy relation, or `false` for the empty domain. `integers` holds symbols, and
    expressions only after a substitution.
    """

    conditions: tuple[Relational, ...] = ()
    integers: frozenset[sp.Expr] = frozenset()

    @staticmethod
    def of(*parts: Any) -> Domain:
        """Join domains, SymPy relations and lists of these. For text, there is `derive.parse.plain.domain_of`."""
        domain = Domain()
        for part in parts:
            domain &= _as_domain(part)
        return domain

    def __and__(self, other: Domain) -> Domain:
        return Domain(tuple(dict.fromkeys(self.conditions + other.conditions)), self.integers | other.integers)

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(s for part in (*self.conditions, *self.integers) for s in part.free_symbols)

    def subs(self, values: Mapping[Any, Any]) -> Domain:
        """What remains to be required after a simultaneous substitution."""
        exact = {old: sp.sympify(new, strict=True) for old, new in values.items()}
        integers = frozenset(e.xreplace(exact) for e in self.integers)
        try:
            conditions = [condition.xreplace(exact) for condition in self.conditions]
        except TypeError:  # SymPy refuses to compare a value that is undefined or not real
            return Domain((sp.false,))
        conditions += [sp.false for e in integers if e.is_number and e.is_integer is False]
        return Domain.of(conditions) & Domain(
            (), frozenset(e for e in integers if not e.is_number or e.is_integer is None)
        )

    def about(self, symbols: Iterable[sp.Symbol]) -> Domain:
        """The part that mentions no other symbols."""
        kept = set(symbols)
        return Domain(
            tuple(c for c in self.conditions if c.free_symbols <= kept),
            frozenset(e for e in self.integers if e.free_symbols <= kept),
        )

    def without(self, symbol: sp.Symbol) -> Domain:
        """The conditions on the other symbols, if one value of this one always serves; otherwise no change."""
        others = self.about(self.symbols - {symbol})
        own = Domain(tuple(c for c in self.conditions if c not in others.conditions), self.integers - others.integers)
        return others if any(own.subs({symbol: value}) == Domain() for value in (1, sp.S.Half, 0, 2, -1)) else self

    def signed_symbols(self) -> dict[sp.Symbol, sp.Symbol]:
        """Stand-ins that carry as much of the domain as SymPy's assumptions can, to help its searches."""
        facts: dict[sp.Symbol, dict[str, bool]] = {s: {"real": True} for s in self.symbols}
        for s in self.integers & self.symbols:
            facts[s]["integer"] = True
        bounds = [c for c in self.conditions if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
        for _ in range(3):  # a few rounds pass a sign along a chain such as 0 < mu < lam
            signed = {s: sp.Symbol(s.name, **known) for s, known in facts.items()}
            for bound in bounds:
                strict = isinstance(bound, sp.Lt | sp.Gt)
                for s, beyond, sign in ((bound.gts, bound.lts, "positive"), (bound.lts, -bound.gts, "negative")):
                    if s in facts and (edge := beyond.xreplace(signed)).is_nonnegative:
                        weak = "nonnegative" if sign == "positive" else "nonpositive"
                        facts[s][sign if strict or edge.is_positive else weak] = True
        try:
            return {s: sp.Symbol(s.name, **known) for s, known in facts.items()}
        except ValueError:
            return {s: sp.Symbol(s.name, real=True) for s in facts}

    def __str__(self) -> str:
        whole = [f"{e} integer" for e in sorted(self.integers, key=str)]
        return ", ".join(
            whole + [f"{c.lhs} {c.rel_op} {c.rhs}" if c.is_Relational else "false" for c in self.conditions]
        )


def integer(*symbols: sp.Symbol) -> Domain:
    """The domain on which these symbols are whole numbers."""
    return Domain((), frozenset(symbols))


def _as_domain(part: Any) -> Domain:
    if isinstance(part, Domain):
        return part
    if part is None or part is True or part is sp.true:
        return Domain()
    if part is False or part is sp.false:
        return Domain((sp.false,))
    if isinstance(part, Relational):
        return Domain((part,))
    if isinstance(part, sp.And):
        return Domain.of(*part.args)
    if isinstance(part, list | tuple):
        return Domain.of(*part)
    raise InputError(f"{part!r} is not an assumption: give an inequality such as '0 < p < 1', or 'n integer'")
