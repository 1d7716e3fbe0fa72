"""The order in which the rules for signs are tried, ever deeper. The expression is taken to be defined."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp
from sympy.core.relational import Relational

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.proof.algebra import ball, conditions, linear, normal, ring, samples
from verify.proof.calculus import formal, growth, monotone
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, is_within, remembered, spend, within
from verify.proof.driver.record import Entry, any_of, apart, keep, states, used
from verify.proof.driver.terms import against_zero, binders, sort_key
from verify.proof.signs import bounds, comparison, factors, polynomial

DEEPEST = 8  # for the inequality that a claim is about
ALLOWANCE, LARGE_ALLOWANCE = 1500, 6000

Rule = Callable[[sp.Expr, bool, Domain, int], bool]


def above(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    if is_within():
        return _above(expr, strict, domain, depth)
    return _search(expr, strict, domain, depth)


@remembered
def _search(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """Short proofs first, lest a long dead end use up the allowance."""
    conditions.of(domain)
    if not samples.points(domain):  # nothing would cut off the false leads
        depth = min(depth, 3)
    levels = sorted({min(level, depth) for level in (2, 3, ask.DEPTH, DEEPEST)})
    allowance = LARGE_ALLOWANCE if depth > ask.DEPTH else ALLOWANCE
    return any(within(allowance + 20 * sort_key(expr)[0], partial(_above, expr, strict, domain, d)) for d in levels)


def _is_above(_: bool, expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> Claim:
    return Claim(expr, ">" if strict else ">=", sp.S.Zero, domain)


@remembered
@states(_is_above, "signs of the parts")
def _above(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    if not expr.free_symbols and (sign := ball.constant_sign(expr)) is not None:
        used("ball arithmetic")
        return sign > 0 or (sign == 0 and not strict)
    known = conditions.of(domain)
    if linear.implies(known.rows, expr, strict, domain.integers):
        used("assumption" if (expr, strict) in known.positive else "linear arithmetic")
        return True
    if known.is_linear and conditions.is_linear(expr):
        return False
    if samples.signs_seen(expr, domain) & ({-1, 0} if strict else {-1}):
        return False
    spend(sort_key(expr)[0] // 5)
    try:
        return any_of(_attempts(expr, strict, domain, depth))
    except Unproved:
        return False


def _attempts(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> Iterator[Callable[[], bool]]:
    """Each rule, on the expression or on a part that has its sign."""
    why: dict[sp.Expr, list[Entry]] = {}

    def attempt(rule: Rule, part: sp.Expr) -> bool:
        if part != expr:
            keep(*why[part])
            rule = rule if rule is ask.above else states(_is_above, "signs of the parts")(rule)
        return rule(part, strict, domain, depth)

    yield partial(attempt, factors.by_parts, expr)
    if depth <= 0:
        return
    depth -= 1
    with apart() as found:
        merged = formal.gathered(expr, domain) if binders(expr) else expr
        used("gathering")
    if merged != expr:
        why[merged] = found
        yield partial(attempt, ask.above, merged)
    with apart() as rewriting:
        form = normal.canonical(expr, domain)
    open_parts = []
    before, after = (len(ring.Ring([e], domain).generators) for e in (expr, ring.factored(form, domain)))
    for candidate in dict.fromkeys([form if after < before else expr, form]):
        with apart() as found:
            rest = factors.without_known_factors(candidate, strict, domain, depth)
        why[rest] = rewriting + found
        if rest.is_Rational:
            yield partial(attempt, ask.above, rest)
            return
        open_parts.append(rest)
        yield partial(attempt, bounds.by_linear_arithmetic, rest)
    if expr.has(sp.factorial, sp.gamma, sp.binomial, sp.harmonic, sp.Sum):
        yield partial(attempt, growth.by_induction, expr)
    for rule in (polynomial.by_sturm, comparison.by_regrouping, comparison.by_squaring, polynomial.by_bounds):
        yield from (partial(attempt, rule, rest) for rest in dict.fromkeys(open_parts))
    for rule in (comparison.by_logarithms, polynomial.by_discriminant, monotone.by_derivative, growth.by_induction):
        yield partial(attempt, rule, open_parts[0])


def establish(relation: Relational, domain: Domain) -> None:
    """Proves the relation that a claim is about, or asks for a case distinction that may help."""
    expr, operator = against_zero(relation)
    used("difference of the sides", difference=expr)
    if operator == "==":
        ask.require_zero(expr, domain)
    elif not (ask.nonzero(expr, domain) if operator == "!=" else ask.above(expr, operator == ">", domain, DEEPEST)):
        hopeless = samples.signs_seen(expr, domain) & {">": {-1, 0}, ">=": {-1}, "!=": {0}}[operator]
        hints = [] if hopeless else [normal.open_branch(expr, domain), conditions.closed_boundary(expr, domain)]
        split = next((hint for hint in hints if hint is not None), None)
        raise Unproved(f"no rule shows that {expr} {operator} 0", split)
