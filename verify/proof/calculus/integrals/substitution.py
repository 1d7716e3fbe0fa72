"""Changes of variable by a smooth monotone map, to an integral that the other rules can close.

The map is guessed from the integrand and then checked. See Rudin, "Principles of Mathematical Analysis", chapter 6.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.calculus import derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved, first_success
from verify.proof.driver.record import aside, used
from verify.proof.driver.splits import only_outside
from verify.proof.driver.terms import BINDERS, INFINITE, fresh, has_moving, interval, ordered

ZERO, ONE = sp.S.Zero, sp.S.One


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    u = fresh(domain, f, x, low, high)
    attempts = (
        partial(check, f, x, low, high, path, u, a, b, domain) for path, a, b in find(f, x, low, high, u, domain)
    )
    return only_outside(u, lambda: first_success(attempts, "no substitution helps"))


def find(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, u: sp.Symbol, domain: Domain
) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """x as a function of u, and the range of u."""
    if has_moving(f, x, *BINDERS):
        return
    inside = interval(domain, x, low, high)
    form = pieces.simplified(f, inside)
    if form.has(sp.log(x)) and (low == 0 or ask.positive(low, domain)):
        yield sp.exp(u), -sp.oo if low == 0 else sp.log(low), sp.log(high)
    for node in ordered(f.atoms(sp.exp))[:3]:
        line = ring.line_in(node.args[0], x, domain)
        if line and high == sp.oo and (side := ask.strict_sign(line[1], domain)):
            yield -sp.log(u) / (side * line[1]), ZERO, sp.oo if low in INFINITE else sp.exp(-side * line[1] * low)
    for node in ordered(form.atoms(sp.Pow)):
        if node.base == x and not node.exp.is_Integer and low == 0 and ask.positive(node.exp, domain):
            yield u ** (1 / node.exp), ZERO, high if high == sp.oo else high**node.exp
    if f.has(x**2) and high not in INFINITE and (low == 0 or low == -high) and not f.has(sp.exp):
        yield (sp.sqrt(u), ZERO, high**2) if low == 0 else (low + 2 * high * u, ZERO, ONE)
    if f.has(sp.sin(x), sp.cos(x)) and (low, high) == (0, sp.pi / 2):
        yield sp.asin(sp.sqrt(u)), ZERO, ONE


def check(
    f: sp.Expr,
    x: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    path: sp.Expr,
    u: sp.Symbol,
    start: sp.Expr,
    stop: sp.Expr,
    domain: Domain,
) -> sp.Expr:
    """The integral, if x = path(u) runs from one limit to the other, strictly monotone, as u runs over its range."""
    start, stop = (end if end in INFINITE else ask.value(end, domain) for end in (start, stop))
    if start not in INFINITE and stop not in INFINITE:
        ask.require(start, "<", stop, domain, "the substitution")
    inside = interval(domain, u, start, stop)
    slope = derivatives.differentiate(ask.value(path, inside), u, inside)
    direction = ask.strict_sign(slope, inside)
    if direction is None:
        raise Unproved("the substitution is not monotone")
    for end, side, target in zip((start, stop), (1, -1), (low, high)[::direction], strict=True):
        try:
            with aside():
                reached = ask.limit(path, u, end, side, domain)
        except Diverges as divergence:
            reached = divergence.value
        if reached != target and (
            reached in INFINITE or target in INFINITE or not ask.holds(sp.Eq(reached, target, evaluate=False), domain)
        ):
            raise Unproved("the substitution misses a limit")
    integrand = ask.value(pieces.simplified(ask.at(f, {x: path}, inside) * slope * direction, inside), inside)
    used("substitution", old=x, new=path)
    return ask.closed_integral(integrand, u, start, stop, domain)
