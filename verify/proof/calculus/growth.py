"""f(n) >= 0 by induction: f(n₀) >= 0, and f(n + 1) >= r·f(n) for a positive r.

r is guessed from the growth of each term. See Gerhold and Kauers, "A procedure for proving special function
inequalities involving a discrete parameter".
"""

from __future__ import annotations

from functools import partial
from itertools import product

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal, ring, samples
from verify.proof.algebra.whole import is_whole
from verify.proof.calculus import formal
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import any_of, aside, recording, used
from verify.proof.driver.terms import (
    assuming,
    condition,
    depends,
    fresh,
    index_range,
    is_bound_name,
    is_opaque,
    ordered,
)
from verify.proof.signs import polynomial

MAX_BASE_CASES = 4


def by_induction(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    if expr.is_polynomial() or is_opaque(expr) or depth < 3:
        return False
    for n in ordered(expr.free_symbols & domain.integers):
        if is_bound_name(n) and depth < ask.DEPTH + 1:
            continue
        for bound in polynomial.all_bounds(n, domain, depth)[0][:2]:
            start = bound.value + int(bound.strict)
            if depends(start, n) or not is_whole(start, domain):
                continue
            for cases in range(1, MAX_BASE_CASES + 1 if depth > 3 else 2):
                try:
                    with recording():
                        if check(expr, n, start, cases, strict, domain, depth):
                            return True
                except Unproved:
                    continue
    return False


def check(f: sp.Expr, n: sp.Symbol, start: sp.Expr, cases: int, strict: bool, domain: Domain, depth: int) -> bool:
    """The first `cases` values are checked one by one, and each later one from the one before."""
    ask.require(n, ">=", start, domain, "induction")
    if not all(ask.above(ask.at(f, {n: start + i}, domain), strict, domain, depth) for i in range(cases)):
        return False
    m = fresh(domain, f)
    steps = index_range(assuming(domain, condition(n, ">=", start + cases)), m, start + cases - 1, n - 1)
    this, following = ask.at(f, {n: m}, steps), ask.at(f, {n: m + 1}, steps)
    for effort, ratio in product((2, depth), _ratios(this, m, steps)):
        gain = formal.aligned(following - ratio * this, steps)
        if -1 in samples.signs_seen(gain, steps):
            continue
        if any_of([partial(_grows, ratio, gain, strict, steps, depth, effort)]):
            used(
                "induction",
                on=n,
                first=sp.Tuple(*(start + i for i in range(cases))),
                step=m,
                **{"ratio": ratio} if ratio != 1 else {},
            )
            return True
    return False


def _grows(ratio: sp.Expr, gain: sp.Expr, strict: bool, steps: Domain, depth: int, effort: int) -> bool:
    return ask.above(ratio, strict, steps, depth) and ask.above(gain, False, steps, effort)


@aside()
def _ratios(f: sp.Expr, m: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """1, and the ratio by which each term grows."""
    found = [sp.S.One]
    for term in sp.Add.make_args(f)[:4]:
        try:
            growth = ask.value(ask.at(term, {m: m + 1}, domain) / term, domain)
            found.append(ask.value(ring.factored(normal.canonical(growth, domain), domain), domain))
        except Unproved:
            continue
    return list(dict.fromkeys(found))
