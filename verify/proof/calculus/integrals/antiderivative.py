"""The fundamental theorem: a primitive that is smooth strictly between the limits, and its limits at them.

A primitive with a jump gives a wrong value, so smoothness is proved. See Jeffrey, "The importance of being continuous".
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.calculus import derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import aside, recording, used
from verify.proof.driver.terms import INFINITE, interval

Finder = Callable[[sp.Expr, sp.Symbol, Domain], Iterable[sp.Expr]]


def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain, find: Finder) -> sp.Expr:
    candidates = find(f, x, interval(domain, x, low, high))
    attempts = (partial(between, primitive, f, x, low, high, domain) for primitive in candidates)
    return first_success(attempts, "no antiderivative was found")


def check(primitive: sp.Expr, f: sp.Expr, x: sp.Symbol, inside: Domain) -> None:
    """Raises unless the primitive is defined throughout and has the derivative f."""
    with aside():
        ask.value(primitive, inside)
        ask.require_zero(derivatives.differentiate(primitive, x, inside) - f, inside)
    used("antiderivative", F=primitive, variable=x)


def between(primitive: sp.Expr, f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    check(primitive, f, x, interval(domain, x, low, high))
    return _at_end(primitive, x, high, -1, domain) - _at_end(primitive, x, low, 1, domain)


def _at_end(primitive: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, domain: Domain) -> sp.Expr:
    if end not in INFINITE:
        try:
            with recording():
                derivatives.require_continuous(primitive, x, domain)
                return ask.at(primitive, {x: end}, domain)
        except Unproved:
            pass
    return ask.limit(primitive, x, end, side, domain)
