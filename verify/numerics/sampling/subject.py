"""A claim in the form in which it is evaluated."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.written import built
from verify.numerics.formula import OPERATORS
from verify.numerics.tails import BINDERS
from verify.numerics.zeros import critical, period


@dataclass(frozen=True)
class Subject:
    """Two sides and a relation. `a ~ b` has become Limit(a/b) = 1, and each unknown function a variable."""

    lhs: sp.Expr
    relation: str
    rhs: sp.Expr
    domain: Domain
    is_ratio: bool = False
    has_unknown_functions: bool = False
    distinct: tuple[tuple[sp.Expr, ...], ...] = ()  # in each, some difference of arguments must not be zero

    @staticmethod
    def of(claim: Claim) -> Subject:
        if claim.relation == "~" and claim.limit is None:
            raise InputError("'~' says that a ratio tends to 1, so it needs a limit such as 'n -> oo'")
        lhs, relation, rhs = as_comparison(claim)
        subject = Subject(lhs, relation, rhs, claim.domain, claim.relation == "~")
        if sp.Tuple(lhs, rhs, *claim.domain.conditions).has(AppliedUndef):
            subject = _with_variables_for_functions(subject)
        return subject

    @cached_property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.lhs, self.rhs)

    @cached_property
    def variables(self) -> list[sp.Symbol]:
        """Those that the sides depend on."""
        differentiated = {x for node in self.sides.atoms(sp.Derivative) for x, _ in node.variable_count}
        return sorted(self.sides.free_symbols | (differentiated - self._bound), key=sp.default_sort_key)

    @cached_property
    def _bound(self) -> set[sp.Symbol]:
        limits = {node.args[1] for node in self.sides.atoms(sp.Limit)}
        return limits | {part[0] for node in self.sides.atoms(*BINDERS) for part in node.limits}

    @cached_property
    def depth(self) -> int:
        """How deeply integrals, series and limits of them are nested: a measure of the cost of a point."""
        return _depth(self.sides)

    @cached_property
    def is_elementary(self) -> bool:
        return not self.sides.has(*OPERATORS)

    @cached_property
    def has_irregular_jumps(self) -> bool:
        """Whether `floor` or its kin has an argument whose jumps do not repeat with a short period."""
        limits = {node.args[1] for node in self.sides.atoms(sp.Limit)}
        integrated = {part[0] for node in self.sides.atoms(sp.Integral) for part in node.limits}
        return period(self.sides, self.sides.atoms(sp.Symbol) - limits - integrated) is None

    @cached_property
    def has_diophantine_breaks(self) -> bool:
        """Whether a break is a curve, such as n**2 - 991*m**2 - 1, that may pass through a few far integer points."""
        whole = (g for g in self.breaks if len(g.free_symbols) > 1 and g.free_symbols <= self.domain.integers)
        curves = (sp.Poly(g.doit()) for g in whole if g.is_polynomial() and g.doit().free_symbols)
        return any(p.total_degree() > 1 and len({c.is_positive for c in p.coeffs()}) > 1 for p in curves)

    @cached_property
    def has_variable_range(self) -> bool:
        """Whether a limit of a sum, product or integral depends on a variable."""
        return any(
            end.has(*self.variables) for node in self.sides.atoms(*BINDERS) for part in node.limits for end in part[1:]
        )

    @cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        """Expressions at whose zeros a side may be undefined or change its formula."""
        found = list(critical(self.sides))
        for node in sorted(self.sides.atoms(*BINDERS), key=sp.default_sort_key):
            for x, *ends in node.limits:
                finite = [end for end in ends if not end.has(sp.oo, -sp.oo)]
                found += [g.xreplace({x: end}) for g in found if g.has(x) for end in finite or [sp.S.Zero]]
                found += [finite[1] - finite[0]] if len(finite) == 2 else []
        moving = {node.args[1] for node in self.sides.atoms(sp.Limit)}
        for power in sorted(self.sides.atoms(sp.Pow), key=sp.default_sort_key):
            if power.exp.has(*moving):  # the limit of b**n jumps where |b| = 1
                found += critical(1 / ((power.base - 1) * (power.base + 1)))
        free = set(self.variables)
        return tuple(dict.fromkeys(g for g in found if g.free_symbols and g.free_symbols <= free))


def as_comparison(claim: Claim) -> tuple[sp.Expr, str, sp.Expr]:
    lhs, rhs = claim.sides
    if claim.relation != "~" or claim.limit is None:
        return lhs, claim.relation, rhs
    ratio = sp.Mul(lhs, sp.Pow(rhs, -1, evaluate=False), evaluate=False)
    return sp.Limit(ratio, claim.limit.variable, claim.limit.point, claim.limit.side), "=", sp.S.One


def _depth(expr: sp.Basic) -> int:
    inner = max(map(_depth, expr.args), default=0)
    if isinstance(expr, BINDERS):
        return inner + sum(isinstance(expr, sp.Integral) or part.has(sp.oo, -sp.oo) for part in expr.limits)
    return inner + (isinstance(expr, sp.Limit) and expr.has(*BINDERS))


def _with_variables_for_functions(subject: Subject) -> Subject:
    """Values and derivatives of unknown functions as further variables, unless an index or a limit runs over them."""

    def expanded(expr: sp.Expr) -> sp.Expr:
        return expr.replace(
            lambda e: isinstance(e, sp.Derivative) and e.has(AppliedUndef), lambda e: e.doit(deep=False)
        )

    names: dict[sp.Expr, sp.Symbol] = {}

    def masked(expr: sp.Basic) -> sp.Basic:
        if not expr.has(AppliedUndef) or isinstance(expr, (*BINDERS, sp.Limit)):
            return expr
        if isinstance(expr, AppliedUndef | sp.Derivative | sp.Subs):
            inner = expr
            while isinstance(inner, sp.Derivative | sp.Subs):
                inner = inner.expr
            return names.setdefault(expr, sp.Symbol(str(expr))) if isinstance(inner, AppliedUndef) else expr
        return built(expr.func, *map(masked, expr.args))

    lhs, rhs = masked(expanded(subject.lhs)), masked(expanded(subject.rhs))
    domain = Domain.of([masked(test) for test in subject.domain.conditions])
    domain &= Domain((), frozenset(map(masked, subject.domain.integers)))
    distinct = []
    for a, b in combinations(list(names), 2):
        (head_a, args_a), (head_b, args_b) = _call(a), _call(b)
        if head_a == head_b and len(args_a) == len(args_b):
            with suppress(TypeError):  # arguments need not be numbers: P(X < Y)
                distinct.append(tuple(masked(u - v) for u, v in zip(args_a, args_b, strict=True)))
    return Subject(lhs, subject.relation, rhs, domain, subject.is_ratio, True, tuple(distinct))


def _call(atom: sp.Expr) -> tuple[tuple[object, int], tuple[sp.Expr, ...]]:
    """The function with the order of its derivative, and its arguments."""
    if isinstance(atom, sp.Subs):
        head, args = _call(atom.expr)
        return head, tuple(arg.xreplace(dict(zip(atom.variables, atom.point, strict=True))) for arg in args)
    if isinstance(atom, sp.Derivative):
        (function, order), args = _call(atom.expr)
        return (function, order + atom.derivative_count), args
    return (atom.func, 0), atom.args
