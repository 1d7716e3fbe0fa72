"""Signs of polynomials: Sturm's theorem, the discriminant, and expansion about the bounds of one generator.

Between two bounds the expansion is in Bernstein's basis, whose members are nonnegative there. See Basu, Pollack and
Roy, "Algorithms in Real Algebraic Geometry".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import comb

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import conditions, ring, samples
from verify.proof.driver import ask
from verify.proof.driver.attempt import spend
from verify.proof.driver.record import any_of, apart, keep, used
from verify.proof.driver.terms import variables
from verify.proof.signs import bounds
from verify.proof.signs.bounds import Bound

MAX_DEGREE = 12
ZERO, ONE = sp.S.Zero, sp.S.One


def views_of(expr: sp.Expr, domain: Domain) -> Iterator[tuple[sp.Expr, list[sp.Expr]]]:
    """The polynomial by powers of each generator in turn, the outermost first."""
    polynomials = ring.Ring([expr], domain)
    top, bottom = polynomials.fraction(expr)
    if bottom.is_one():
        for i, generator in enumerate(polynomials.generators):
            if top.degrees()[i] > 0:
                yield generator, [polynomials.expression(c) for c in polynomials.coefficients(top, i)]


def stated_bounds(generator: sp.Expr, domain: Domain, depth: int) -> Iterator[Bound]:
    """What the conditions of the domain that are linear in the generator say about it."""
    for fact, strict in conditions.of(domain).positive:
        if not fact.has(generator):
            continue
        for found, coefficients in views_of(fact, domain):
            if found == generator and len(coefficients) == 2:
                intercept, slope = coefficients
                with apart() as proof:
                    side = ask.strict_sign(slope, domain, min(depth, 1))
                if side:
                    edge = -intercept / slope
                    if generator in domain.integers and edge.is_Rational:
                        edge, strict = side * (sp.floor(side * edge) + 1 if strict else sp.ceiling(side * edge)), False
                    yield Bound.on(generator, side, edge, strict, domain, proof, "assumption")


def all_bounds(generator: sp.Expr, domain: Domain, depth: int) -> tuple[list[Bound], list[Bound]]:
    found = [*stated_bounds(generator, domain, depth), *bounds.of(generator, domain, min(depth, 3))]
    if not generator.args and not generator.is_NumberSymbol:
        for side, edge in ((1, ZERO), (1, ONE), (-1, ZERO), (-1, ONE)):
            with apart() as proof:
                distance, is_new = side * (generator - edge), all((b.side, b.value) != (side, edge) for b in found)
                if ask.above(distance, False, domain, 0) and is_new:
                    strict = ask.above(distance, True, domain, 0)
                    found.append(Bound.on(generator, side, edge, strict, domain, proof, "linear arithmetic"))
    found = list(dict.fromkeys(found))
    return [b for b in found if b.side > 0], [b for b in found if b.side < 0]


def by_sturm(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """A polynomial in one generator keeps its sign on an interval without a root."""
    views = list(views_of(expr, domain))
    if len(views) != 1 or not 2 < len(views[0][1]) <= 200:
        return False
    generator, coefficients = views[0]
    lower, upper = ([b for b in side if b.value.is_Rational] for side in all_bounds(generator, domain, depth))
    low = max(lower, key=lambda b: (b.value, b.strict), default=None)
    high = max(upper, key=lambda b: (-b.value, b.strict), default=None)
    if low and high and low.value >= high.value:
        return False
    polynomial = sp.Poly(coefficients[::-1], sp.Dummy())
    ends = [b for b in (low, high) if b and polynomial.eval(b.value) == 0]
    if polynomial.count_roots(low and low.value, high and high.value) > len(ends):
        return False
    if strict and not all(end.strict for end in ends):
        return False
    inner = (low.value + high.value) / 2 if low and high else sum(b.value + b.side for b in (low, high) if b)
    keep(*(bound.proof for bound in (low, high) if bound))
    span = {"low": low.value if low else -sp.oo, "high": high.value if high else sp.oo}
    used("Sturm's theorem", variable=generator, **span, point=inner, value=polynomial.eval(inner))
    return bool(polynomial.eval(inner) > 0)


def by_discriminant(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    for generator, coefficients in views_of(expr, domain):
        if len(coefficients) == 3:
            c, b, a = coefficients
            if ask.above(a, True, domain, depth) and ask.above(4 * a * c - b**2, strict, domain, depth):
                used("discriminant", variable=generator, leading=a, discriminant=b**2 - 4 * a * c)
                return True
    return False


def by_bounds(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """Writes the polynomial in the distances of one generator from its bounds, with nonnegative coefficients."""
    for generator, coefficients in views_of(expr, domain):
        if len(coefficients) > MAX_DEGREE + 1:
            continue
        lower, upper = all_bounds(generator, domain, depth)
        for ends in [*((bound,) for bound in lower + upper), *product(lower, upper)]:
            rule: Callable[..., bool] = _beyond if len(ends) == 1 else _between
            if any_of([partial(rule, generator, coefficients, *ends, strict, domain, depth)]):
                keep(*(end.proof for end in ends))
                return True
    return False


def _plausible(coefficients: list[sp.Expr], domain: Domain) -> bool:
    spend(len(coefficients) ** 2)
    return not any(-1 in samples.signs_seen(c, domain) for c in coefficients)


def _note(x: sp.Expr, coefficients: list[sp.Expr], *ends: Bound) -> None:
    """The certificate: the polynomial in the distances of x from its bounds."""

    def form() -> sp.Expr:
        distances = [end.side * (x - end.value) for end in ends]
        terms = (
            [sp.factor(c), *(d**power for d, power in zip(distances, (j, len(coefficients) - 1 - j), strict=False))]
            for j, c in enumerate(coefficients)
        )
        products = (sp.Mul(*(f for f in term if f != 1), evaluate=False) for term in terms if term[0] != 0)
        return sp.Add(*(sp.UnevaluatedExpr(p) if p.is_Add else p for p in products), evaluate=False)

    if not variables(x):
        return used("ball arithmetic")
    width = {"scale": (ends[1].value - ends[0].value) ** (len(coefficients) - 1)} if ends[1:] else {}
    used("bounds", form=partial(form), **{name: value for name, value in width.items() if value != 1})


def _beyond(x: sp.Expr, coefficients: list[sp.Expr], bound: Bound, strict: bool, domain: Domain, depth: int) -> bool:
    shifted = [
        bound.side**j * sp.Add(*(comb(i, j) * c * bound.value ** (i - j) for i, c in enumerate(coefficients) if i >= j))
        for j in range(len(coefficients))
    ]
    if not _plausible(shifted, domain) or not all(ask.above(c, False, domain, depth) for c in shifted):
        return False
    _note(x, shifted, bound)
    return not strict or any(ask.above(c, True, domain, depth) for c in (shifted if bound.strict else shifted[:1]))


def _between(
    x: sp.Expr, coefficients: list[sp.Expr], low: Bound, high: Bound, strict: bool, domain: Domain, depth: int
) -> bool:
    """p(x)·(U - L)^d = Σ c_j (x - L)^j (U - x)^(d - j), where c_0 = p(L) and c_d = p(U)."""
    degree = len(coefficients) - 1
    bernstein = [
        sp.Add(
            *(
                c * comb(i, m) * comb(degree - i, j - m) * high.value**m * low.value ** (i - m)
                for i, c in enumerate(coefficients)
                for m in range(min(i, j) + 1)
            )
        )
        for j in range(degree + 1)
    ]
    if not _plausible(bernstein, domain) or not all(ask.above(c, False, domain, depth) for c in bernstein):
        return False
    _note(x, bernstein, low, high)
    if not strict:
        return True
    reached = [c for c, end in ((bernstein[0], low), (bernstein[-1], high)) if not end.strict]
    return (all if reached else any)(ask.above(c, True, domain, depth) for c in reached or bernstein)
