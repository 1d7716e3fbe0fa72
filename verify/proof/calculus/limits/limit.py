"""Limits at any point and from either side, each turned into a limit at infinity.

x -> a from above becomes y -> oo by x = a + 1/y. `tame` prepares the expression, and `gruntz` expands it. See Gruntz,
"On computing limits in a symbolic manipulation system".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.written import counts_terms, substituted, unevaluated
from verify.proof.algebra import normal, ring
from verify.proof.calculus.limits import gruntz, partial_sums, special
from verify.proof.calculus.limits.tame import Tamer
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved
from verify.proof.driver.record import aside, stands_for, states, used
from verify.proof.driver.splits import only_outside, where_needed
from verify.proof.driver.terms import INFINITE, against_zero, assuming, condition, depends, fresh

T = TypeVar("T")
Bindings = frozenset[tuple[sp.Symbol, sp.Expr]]

_SIDES = {"+": (1,), "-": (-1,), "+-": (1, -1)}


def evaluate(node: sp.Limit, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Expr:
    body, x, point, direction = node.args
    point = point if point in INFINITE else ask.at(point, values, domain)
    return along(body, x, point, str(direction), values, domain)


def along(
    body: sp.Expr, x: sp.Symbol, point: sp.Expr, direction: str, values: Mapping[sp.Symbol, sp.Expr], domain: Domain
) -> sp.Expr:
    """The limit from the sides that the direction names; of two, only from those that the domain lets x come from."""
    sides = (-int(sp.sign(point)),) if point in INFINITE else _SIDES[direction]
    if len(sides) == 2 and x not in values and not depends(point, x):
        sides = tuple(side for side in sides if not _is_barred(x, point, side, domain)) or sides
    results = []
    for side in sides:
        try:
            whole = point in INFINITE and (x in domain.integers or counts_terms(x, body))
            results.append(_one_sided(body, x, point, side, frozenset(values.items()), whole, domain))
        except Diverges as divergence:
            if divergence.node is not None or len(sides) == 1:
                raise
            results.append(divergence.value)
    if results[0] in INFINITE or results[-1] in INFINITE:
        raise Diverges("the limit is not finite", results[0] if results[0] == results[-1] else None)
    ask.require_zero(results[0] - results[-1], domain)
    return results[0]


@aside()
def _is_barred(x: sp.Symbol, point: sp.Expr, side: int, domain: Domain) -> bool:
    """Whether a condition of the domain fails just beside the point."""
    for relation in domain.conditions:
        expr, operator = against_zero(relation)
        if depends(expr, x) and operator in (">", ">="):
            try:
                if sign_near(expr, x, point, side, domain) == -1:
                    return True
            except Unproved:
                continue
    return False


def one_sided(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, domain: Domain, whole: bool = False) -> sp.Expr:
    return _one_sided(expr, x, point, side, frozenset(), whole, domain)


@aside()
def sign_near(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int, domain: Domain, whole: bool = False) -> int:
    return _near(expr, x, point, side, {}, whole, domain, Tamer.sign)


def _variable(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, values: ask.Values, domain: Domain) -> sp.Symbol:
    return fresh(domain, expr, x, point, *values, *values.values())


def _has_limit(
    value: sp.Expr,
    expr: sp.Expr,
    x: sp.Symbol,
    point: sp.Expr,
    side: int,
    bindings: Bindings,
    whole: bool,
    domain: Domain,
) -> Claim:
    """What the domain says of x does not confine this limit."""
    y = _variable(expr, x, point, dict(bindings), domain)
    limit = unevaluated(
        sp.Limit, substituted(expr, {**dict(bindings), x: y}), y, point, sp.Symbol("+" if side > 0 else "-")
    )
    return Claim(limit, "=", value, domain & Domain((), frozenset([y] * whole)))


@states(_has_limit, "series with remainder")
def _one_sided(
    expr: sp.Expr,
    x: sp.Symbol,
    point: sp.Expr,
    side: int,
    bindings: Bindings,
    whole: bool,
    domain: Domain,
) -> sp.Expr:
    value = _near(expr, x, point, side, dict(bindings), whole, domain, _read_limit)
    if value in INFINITE:
        raise Diverges("the limit is not finite", value)
    value = value.replace(sp.loggamma, lambda u: sp.log(sp.gamma(u)))
    return ask.value(value, domain)


def _read_limit(tamer: Tamer, tamed: sp.Expr) -> sp.Expr:
    value = tamer.limit(tamed)
    if value not in INFINITE and value.has(*tamer.bounded.values()):
        value = ring.factored(normal.canonical(value, tamer.domain), tamer.domain)
    if value.has(*tamer.bounded.values(), *special.FUNCTIONS):
        raise Unproved("the expression may oscillate")
    return value


def _note_expansion(tamer: Tamer, tamed: sp.Expr, back: sp.Expr) -> None:
    """The certificate. `back` is the variable that tends to infinity, in terms of the one in the limit."""
    y = tamer.x

    def expansion() -> sp.Tuple | None:
        terms = list(
            takewhile(lambda term: not term.has(*special.FUNCTIONS), gruntz.first_terms(tamed, y, tamer.domain))
        )
        if not terms or gruntz.is_zero(tamed - terms[0], y, tamer.domain):
            return None
        shown = sp.Tuple(*terms).replace(sp.loggamma, lambda u: sp.log(sp.gamma(u)))
        return shown.xreplace({sp.log(y): sp.log(back) if back.is_polynomial(y) else -sp.log(1 / back), y: back})

    certificate: dict[str, Any] = {"expansion": partial(expansion)} if depends(tamed, y) else {"constant": tamed}
    if tamer.bounded:
        certificate = {"bounded": sp.Tuple(*tamer.bounded).xreplace({y: back})}
    used(
        "series with remainder", **certificate, **{"parity": ("even", "odd")[tamer.parity]} if tamer.alternates else {}
    )


def _same(first: sp.Expr, second: sp.Expr, domain: Domain) -> bool:
    return first not in INFINITE and second not in INFINITE and normal.vanishes(first - second, domain)


def _near(
    expr: sp.Expr,
    x: sp.Symbol,
    point: sp.Expr,
    side: int,
    values: Mapping[sp.Symbol, sp.Expr],
    whole: bool,
    domain: Domain,
    read: Callable[[Tamer, sp.Expr], T],
) -> T:
    y = _variable(expr, x, point, values, domain)
    stands_for(y, x)
    # Near the point, x is y itself or -y; at a finite point y is then replaced by point ± 1/y.
    place, moved = (-side * y, y) if point in INFINITE else (y, point + side / y)
    start = assuming(domain, condition(y, ">", 1) if point in INFINITE else condition(side * (y - point), ">"))
    start &= Domain((), frozenset([y] * whole))

    def at_infinity(formula: sp.Expr, near: Domain, reader: Callable[[Tamer, sp.Expr], Any]) -> Any:
        far = near if point in INFINITE else assuming(domain, condition(y, ">", 1))
        if partial_sums.moving(formula, y) and point in INFINITE and reader is _read_limit:
            return only_outside(y, lambda: partial_sums.value(formula, y, near, domain))
        results = []
        for parity in (0, 1):  # even and odd y are taken apart, if the formula tells them apart
            tamer = Tamer(y, domain, far, sp.Tuple(formula, expr), parity)
            try:
                results.append(reader(tamer, tamed := tamer(formula.xreplace({y: moved}))))
            except Unproved as failure:
                if failure.split is not None and failure.split.has(y, *tamer.bounded.values()):
                    raise Unproved(failure.reason) from None
                raise
            if reader is _read_limit:
                _note_expansion(tamer, tamed, place if point in INFINITE else side / (y - point))
            if not tamer.alternates:
                break
        if results[0] != results[-1] and (reader is not _read_limit or not _same(results[0], results[-1], domain)):
            raise Unproved("the expression may oscillate")
        return results[0]

    @aside()
    def true_nearby(relation: Relational, near: Domain) -> Relational:
        formula = ask.value(against_zero(relation)[0], near)
        if relation.rel_op in ("!=", "=="):
            at_infinity(formula, near, lambda tamer, tamed: gruntz.require_nonzero(tamed, y, tamer.domain))
            return condition(formula, "!=")
        sign = at_infinity(formula, near, Tamer.sign)
        return condition(sign * formula, ">") if sign else condition(formula, "==")

    def work(near: Domain) -> T:
        return at_infinity(ask.at(expr, {**values, x: place}, near), near, read)

    return where_needed(work, y, start, true_nearby)
