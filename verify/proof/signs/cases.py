"""Case distinctions. A rule that fails names a condition; the proof is then tried with it and with its negation.

So only the cases that matter are made. See Corless and Jeffrey, "Well... it isn't quite that simple".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import conditions, linear, ring, samples
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, spend, succeeds
from verify.proof.driver.record import aside, recording, used
from verify.proof.driver.terms import (
    BINDERS,
    INFINITE,
    against_zero,
    assuming,
    condition,
    depends,
    is_bound_name,
    negation,
    ordered,
    variables,
)

T = TypeVar("T")

MAX_DEPTH = 12
CASE_COST = 300


@dataclass(frozen=True)
class Case:
    """A part of the domain. Symbols that it pins down have a value, and no longer occur in `domain`."""

    domain: Domain
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    path: tuple[Relational, ...] = ()

    def value(self, expr: sp.Expr) -> sp.Expr:
        return ask.at(expr, dict(self.values), self.domain)


def everywhere(check: Callable[[Case], T], domain: Domain) -> list[tuple[Case, T]]:
    """Runs the check on cases that together cover the domain."""
    return list(_cover(check, Case(domain)))


def _cover(check: Callable[[Case], T], case: Case) -> Iterator[tuple[Case, T]]:
    if conditions.is_empty(case.domain):
        return
    pinned = _pinned(case)
    if pinned is not None:
        yield from _cover(check, pinned)
        return
    try:
        with recording():
            result = check(case)
    except Unproved as failure:
        split = _usable(failure.split, case)
        if split is None:
            raise
        spend(CASE_COST)
        used("case distinction")
        for relation in (split, negation(split)):
            yield from _cover(check, _restricted(case, relation))
    else:
        yield case, result


def _restricted(case: Case, relation: Relational) -> Case:
    path = (*case.path, relation)
    if not isinstance(relation.lhs, sp.Mod):
        return Case(assuming(case.domain, relation), case.values, path)
    n, half = relation.lhs.args[0], sp.Dummy("half")
    wider = Case(case.domain & Domain((), frozenset([half])), case.values, path)
    return _substituted(wider, n, 2 * half + int(relation.rel_op == "!="))


@aside()
def _usable(split: Relational | None, case: Case) -> Relational | None:
    """The condition to split on. It must be defined throughout, or the two cases would leave a gap."""
    if split is None or len(case.path) >= MAX_DEPTH or split in case.path or negation(split) in case.path:
        return None
    expr, operator = against_zero(split)
    if expr.is_Rational or any(is_bound_name(s) and s not in case.domain.symbols for s in expr.free_symbols):
        return None
    coefficient, rest = expr.as_coeff_Mul(rational=True)
    if isinstance(rest, sp.log) and succeeds(ask.value, rest, case.domain):
        return _usable(condition(coefficient * (rest.args[0] - 1), operator), case)
    if isinstance(expr, sp.Mod):
        return split if expr.args[0] in case.domain.integers and len(case.path) < 4 else None
    try:
        ask.value(expr, case.domain)
    except Unproved as failure:
        return _usable(failure.split, case) if failure.split not in (None, split) else None
    if not conditions.is_linear(expr) and (operator == "!=" or not samples.signs_seen(expr, case.domain) >= {-1, 1}):
        boundary = conditions.closed_boundary(expr, case.domain)  # 1 - e^(-t) = 0 cannot be substituted, but t = 0 can
        if boundary is not None:
            return boundary
    return split


@aside()
def _pinned(case: Case) -> Case | None:
    """The same case with one symbol fewer, if an equation gives its value."""
    domain, known = case.domain, conditions.of(case.domain)
    tight = [sp.Add(r.constant, *(c * unknown for unknown, c in r.coefficients)) for r in known.rows if not r.strict]
    equations = [*known.zero, *(e for e in ordered(tight) if linear.implies(known.rows, -e, False, domain.integers))]
    for equation in equations:
        for symbol in sorted(ordered(variables(equation)), key=lambda s: s in domain.integers):
            line = ring.line_in(equation, symbol, domain)
            if line is None or not ask.nonzero(line[1], domain):
                continue
            value = ring.expanded(-line[0] / line[1], domain)
            if depends(value, symbol) or (symbol in domain.integers and not is_whole(value, domain)):
                continue
            return _substituted(case, symbol, value)
    return None


def _substituted(case: Case, symbol: sp.Symbol, value: sp.Expr) -> Case:
    def put(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({symbol: value})

    conditions = []
    for relation in case.domain.conditions:
        expr, operator = against_zero(relation)
        if not depends(expr, symbol):
            conditions.append(relation)
        elif not expr.has(*BINDERS, sp.Derivative, sp.Limit, sp.Subs, sp.binomial) and not put(expr).has(
            sp.nan, sp.zoo, sp.I, *INFINITE
        ):
            remaining = condition(put(expr), operator)
            if variables(remaining) or not ask.holds(remaining, Domain()):
                conditions.append(remaining)
    integers = frozenset(e for e in case.domain.integers if not depends(e, symbol))
    values = (*((s, put(v)) for s, v in case.values), (symbol, value))
    return Case(Domain(tuple(dict.fromkeys(conditions)), integers), values, case.path)
