"""What f(X) does as X tends to infinity: for certain through `Growth`, or else judged from very large X.

Convergence is a comparison with 1/(X log X log log X). See Knopp, "Theory and Application of Infinite Series".
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, NoValue, TooCostly
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.growth import LOG, LOG_LOG, LOG_LOG_LOG, Growth, Scale, Tail, Term, over, terms_of, trend
from verify.numerics.values import (
    ONE,
    ZERO,
    Function,
    Point,
    Real,
    Value,
    finite,
    is_real,
    is_zero,
    magnitude,
    real,
    sign,
    two_to,
)

BINDERS = (sp.Sum, sp.Product, sp.Integral)
ORDERS = (1, 5)  # of the expansions in a tail: the second is for terms that cancel
_MOST_REACH = 6000
_MOST_BITS = 1 << 16
_HARMONIC_BORDER: Scale = {LOG: -ONE, LOG_LOG: -ONE, LOG_LOG_LOG: -ONE}  # 1/(X log X log log X)


def goal() -> int:
    """The bits that an approximation aims at. The rest of the working precision absorbs rounding."""
    return current().bound_bits or max(ctx.prec - 28, 24)


def require_resolution(bits: int) -> None:
    """An estimate cannot see a feature that its constants put beyond the working precision."""
    if bits > goal() * 2 // 3:
        raise (TooCostly if bits > _MOST_REACH else Imprecise)("the constants span too many digits")


def require_real(expr: sp.Expr, point: Point) -> None:
    if not all(is_real(point.get(symbol, ONE)) for symbol in expr.free_symbols):
        raise CannotEvaluate(f"this {type(expr).__name__} needs real values for its parameters")


def reach(expr: sp.Expr, point: Point, *variables: sp.Symbol) -> int:
    """How many bits the constants of a formula span. It is taken to spring no surprise far beyond 2**reach."""
    bits = 0
    for constant in _constants(expr, variables):
        with suppress(NoValue):
            value = real(formula(constant)(point))
            if type(value) is fmpq:
                bits = max(bits, value.height_bits())
            elif not value.contains(0):
                bits = max(bits, abs(magnitude(value)))
    return bits


@lru_cache(maxsize=512)
def _constants(expr: sp.Expr, variables: tuple[sp.Symbol, ...]) -> frozenset[sp.Expr]:
    factors = [f for f in sp.Mul.make_args(expr) if f.has(*variables)] if variables and expr.is_Mul else [expr]
    nodes = (node for part in factors for node in sp.preorder_traversal(part) if isinstance(node, sp.Expr))
    return frozenset(node for node in nodes if not node.has(*variables, *OPERATORS))


def sharp(compute: Callable[[], Real], bits: int, tolerance: Real = ZERO) -> Real:
    """`compute()` at rising precision, until it has that many correct bits or a radius within `tolerance`."""
    precision = ctx.prec
    current().tick()
    while True:
        with ctx.workprec(precision), suppress(Imprecise):
            value = finite(real(compute()))
            if type(value) is fmpq or value.rel_accuracy_bits() >= bits or value.rad() <= tolerance:
                return value
        precision *= 2
        if precision > min(_MOST_BITS, 64 * ctx.prec) or current().expired():
            raise TooCostly("too many digits cancel")


def far_variable(step: int, order: int = 1) -> Growth:
    """X from some point on: a multiple of `step`, or any real number if that is 0."""
    return Tail(None, step, order).variable()


def lead(value: Value) -> Term:
    """The largest term c·scale of a tail."""
    terms = terms_of(value) or [(ZERO, {LOG: -2 * ONE})]
    largest = terms[0]
    for term in terms[1:]:
        with suppress(Imprecise):  # two scales that cannot be ordered are checked below
            largest = term if trend(over(term[1], largest[1])) > 0 else largest
    if not all(_summable(scale) for _, scale in terms):
        for term in terms:
            trend(over(term[1], largest[1]))
    return largest


def _summable(scale: Scale) -> bool:
    excess = over(scale, _HARMONIC_BORDER)
    if excess and max(excess) < LOG_LOG_LOG and trend(excess) < 0:
        raise CannotEvaluate("the tail is too close to the border of convergence")
    return trend(excess) < 0


def converges(f: Function, step: int, orders: Sequence[int] = ORDERS) -> bool:
    """Whether the sum of f, `step` terms at a time, or else its integral, certainly converges at infinity.

    Raises `Divergent` if it certainly does not.
    """
    for order in orders:
        x = far_variable(step, order)
        try:
            divergence = _divergence([f(x + j) for j in range(step or 1)])
        except Imprecise:
            continue
        except NoValue:
            break
        if divergence:
            raise divergence
        return True
    return False


def _divergence(block: list[Value]) -> Divergent | None:
    large = [(coefficient, scale) for coefficient, scale in map(lead, block) if not _summable(scale)]
    signs = {sign(coefficient) for coefficient, _ in large}
    if len(signs) < 2:
        return Divergent(sign=signs.pop()) if signs else None
    if any(trend(scale) >= 0 for _, scale in large):
        return Divergent("has terms that do not tend to zero")
    return _divergence([sum(block, ZERO)])


def require_convergence(f: Function, bits: int, step: int) -> None:
    """Raise `Divergent` if the sum or integral of f diverges or seems to; return if it converges or seems to."""
    if not converges(f, step, ORDERS[:1]):  # samples are cheaper than a higher order
        _seems_to_converge(f, bits, step > 0)


def _seems_to_converge(f: Function, bits: int, integer: bool) -> None:
    current().estimate()
    if bits > _MOST_REACH:
        raise TooCostly("the constants are too large to see the tail")
    pairs: Function = (lambda x: f(x) + f(x + 1)) if integer else f
    for g, border in ((pairs, -1), (f, 0)) if integer else ((f, -1),):
        try:
            slope, side = _power_law(g, 2 * bits + 96, integer)
        except CannotEvaluate:
            continue
        if slope > border - two_to(-2 * bits - 60):
            raise Divergent(sign=side if border < 0 and not (integer and _alternates(f, bits)) else None)


def _alternates(f: Function, bits: int) -> bool:
    far = fmpq(2) ** (2 * bits + 96)
    return sign(sharp(lambda: f(far), 4)) != sign(sharp(lambda: f(far + 1), 4))


def _power_law(f: Function, bits: int, integer: bool) -> tuple[arb, int]:
    """The exponent and the sign of f far out, if it follows a power of X or outgrows them all."""
    # Even numbers with no pattern in their roots or remainders, so that a periodic factor shows.
    places = [
        (1009 + 7 * step**2) * fmpq(2) ** (bits + 8 * step) + 2 * pow(3, 40 + step, 1_000_003) for step in range(12)
    ]
    if not integer:  # on whole numbers alone, cos(2*pi*x) looks constant
        places = [x + fmpq(pow(5, 30 + step, 999_983), 499_979) for step, x in enumerate(places)]
    with ctx.workprec(3 * bits):
        values = [arb(sharp(lambda x=x: f(x), bits, two_to(-(1 << 30)))) for x in places]  # type: ignore[misc]
        if not (all(v > 0 for v in values) or all(v < 0 for v in values)):
            raise CannotEvaluate("the tail has no steady sign")
        slopes = [(b / a).log() / arb(y / x).log() for (x, a), (y, b) in pairwise(zip(places, values, strict=True))]
        steady = all(abs(b - a) < two_to(-bits // 2) for a, b in pairwise(slopes))
        if not (steady or all(b > a > 1000 for a, b in pairwise(slopes))):
            raise CannotEvaluate("the tail follows no power law")
        return slopes[-1], sign(values[-1])


def negligible(value: Real, size: arb) -> bool:
    return is_zero(value) or abs(value) <= size * two_to(-goal())
