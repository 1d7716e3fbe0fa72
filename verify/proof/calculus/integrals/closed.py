"""Tries the rules for an integral whose integrand is defined strictly between its limits, the lower one first."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces
from verify.proof.calculus import convergence, derivatives
from verify.proof.calculus.integrals import antiderivative, eulerian, primitives, substitution, transforms
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved, first_success, remembered, succeeds
from verify.proof.driver.record import apart, recording, states, stating, used
from verify.proof.driver.terms import (
    INFINITE,
    assuming,
    binder,
    condition,
    converges,
    depends,
    fresh,
    has_moving,
    interval,
    ordered,
    parts,
    total,
)

_NONE = "no closed form is known"


@remembered
@states(partial(total, sp.Integral), "working out")
def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    sums = [factor for factor in sp.Mul.make_args(f) if isinstance(factor, sp.Sum) and depends(factor, x)]
    if len(sums) == 1:
        with suppress(Unproved), recording():
            return _termwise(f / sums[0], sums[0], x, low, high, domain)
    _require_no_steps(f, x, low, high, domain)
    attempts = [
        partial(closed_integral, f, x, low, high, domain),
        partial(substitution.value, f, x, low, high, domain),
        partial(antiderivative.value, f, x, low, high, domain, primitives.by_sympy),
    ]
    try:
        with recording():
            return ask.value(first_success(attempts[: 1 if has_moving(f, x, AppliedUndef) else 3], _NONE), domain)
    except Unproved as failure:
        if failure.split is not None and not depends(failure.split, x):
            raise
    with stating(partial(converges, sp.Integral, f, x, low, high, domain), "continuous integrand"):
        return _remaining(f, x, low, high, domain)


def _termwise(factor: sp.Expr, finite: sp.Sum, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """The integral of a finite sum is the sum of the integrals, if each of those exists."""
    term, k, first, last = parts(finite)
    if last == sp.oo or depends(first, x) or depends(last, x) or has_moving(finite, x, AppliedUndef):
        raise Unproved(_NONE)
    used("integrating term by term")
    j = fresh(domain, factor, finite, low, high)
    return ask.value(sp.Sum(sp.Integral(factor * term.xreplace({k: j}), (x, low, high)), (j, first, last)), domain)


def _require_no_steps(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> None:
    """Asks to cut the range at a jump of floor or ceiling, or at a kink of |sin| or |cos|."""
    for step in ordered(f.atoms(sp.floor, sp.ceiling)):
        ends = [step.args[0].xreplace({x: end}) for end in (low, high)]
        if depends(step, x) and all(end.is_Rational for end in ends):
            middle = max(sp.floor(sum(ends) / 2), sp.floor(min(ends)) + 1)
            raise Unproved(f"{step} may jump", condition(step.args[0], ">", middle))
    for size in (
        ordered(pieces.simplified(f, interval(domain, x, low, high)).atoms(sp.Abs)) if f.has(sp.sin, sp.cos) else ()
    ):
        wave = size.args[0]
        offset = 0 if isinstance(wave, sp.sin) else sp.S.Half
        ends = (
            [wave.args[0].xreplace({x: end}) / sp.pi + offset for end in (low, high)]
            if isinstance(wave, sp.sin | sp.cos)
            else []
        )
        if ends and depends(wave, x) and all(end.is_Rational for end in ends) and sp.floor(min(ends)) + 1 < max(ends):
            raise Unproved(
                f"{wave} changes its sign", condition(wave.args[0], ">", sp.pi * (sp.floor(min(ends)) + 1 - offset))
            )


@states(partial(total, sp.Integral), "working out")
def closed_integral(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = interval(domain, x, low, high)
    if normal.vanishes(f, inside):
        return sp.S.Zero
    whole = partial(antiderivative.value, f, x, low, high, domain, primitives.by_table)
    lemmas = partial(eulerian.value, f, x, low, high, domain)
    others = partial(transforms.value, f, x, low, high, domain)
    return first_success([lemmas, whole, others] if high == sp.oo or low == -sp.oo else [whole, lemmas], _NONE)


@states(partial(total, sp.Integral), "working out", met=lambda value: value is not None)
def on_the_line(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr | None:
    """For an integrand that is continuous everywhere, and finite limits in either order. None if cases may help."""
    try:
        with recording():
            for primitive in primitives.by_table(f, x, domain):
                antiderivative.check(primitive, f, x, domain)
                return ask.at(primitive, {x: high}, domain) - ask.at(primitive, {x: low}, domain)
    except Unproved as failure:
        if failure.split is not None and not depends(failure.split, x):
            raise
    as_it_stands = binder(sp.Integral, f, x, low, high)
    with suppress(Unproved), apart():
        if (
            has_moving(f, x, AppliedUndef)
            or value(f, x, low, high, assuming(domain, condition(low, "<", high))) == as_it_stands
        ):
            return as_it_stands
    return None


def _remaining(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """The integral as it stands, if it has a value."""
    derivatives.require_continuous(f, x, interval(domain, x, low, high))
    closed = interval(domain, x, low, high, closed=True)
    regular = succeeds(ask.value, f, closed) and succeeds(derivatives.require_continuous, f, x, closed)
    tails = convergence.tails(f, x, low, high)
    for end, tail in zip((low, high), tails, strict=True):
        if (has_moving(f, x, AppliedUndef) and regular) or (regular and end not in INFINITE):
            continue
        try:
            convergence.require_small_tail(tail, x, domain, whole=False)
        except Unproved:
            _refuse(tail, tails[0] if end == high else tails[1], x, domain)
            raise
    return binder(sp.Integral, f, x, low, high)


def _refuse(tail: sp.Expr, other: sp.Expr, x: sp.Symbol, domain: Domain) -> None:
    """Raises `Diverges` if this end does; the value is infinite only if the other end converges."""
    try:
        convergence.refuse_large_tail(tail, x, domain, whole=False)
    except Diverges as divergence:
        settled = succeeds(convergence.require_small_tail, other, x, domain, False)
        raise Diverges(divergence.reason, divergence.value if settled else None) from None
