"""The integral over an interval without inner breaks: a quick estimate, or a slower enclosure.

After a change of variable the integrand dies out so fast that the trapezoidal rule excels (Takahasi and Mori, "Double
exponential formulas for numerical integration"). Nodes keep their exact distance from an end: `mpmath.quad` rounds it,
and gets only 8 of 70 digits for x^-0.9. The enclosure is that of Johansson, "Numerical integration in
arbitrary-precision ball arithmetic".
"""

from collections.abc import Callable
from contextlib import suppress

from flint import acb, arb, ctx

from verify.numerics.effort import current, making
from verify.numerics.failures import CannotEvaluate, NoValue, TooCostly
from verify.numerics.tails import goal, negligible, sharp
from verify.numerics.values import Function, Real, Value, finite, is_zero, magnitude, plus_minus, real, two_to

Node = Callable[[arb], tuple[arb, arb]]  # t -> x(t), x'(t)

_FINEST_LEVEL = 9
_FARTHEST = 16
_MOST_EVALUATIONS = 200_000


def end_bits() -> int:
    """Nodes come very close to the ends of a piece, so these are needed to many more digits than the result."""
    return max(4 * ctx.prec, 1000)


def estimate(f: Function, a: Real, b: Real) -> arb:
    """The tanh-sinh rule, which is indifferent to singularities at the ends."""
    width, pi = arb(b - a), arb.pi()

    def node(t: arb) -> tuple[arb, arb]:
        sinh, cosh = abs(t).sinh_cosh()
        share = 1 / (1 + (pi * sinh).exp())
        return _moved(b, -width * share) if t > 0 else _moved(a, width * share), width * pi * cosh * share * (1 - share)

    return _trapezoid(f, node)


def estimate_to_infinity(f: Function, a: Real) -> arb:
    """A double exponential rule, centred where the integrand has its weight."""
    weights = {}
    for bits in range(-42, 64, 3):
        with suppress(CannotEvaluate):
            weights[bits] = abs(arb(finite(f(_moved(a, two_to(bits)))))).abs_lower() * two_to(bits)
    if not weights:
        raise CannotEvaluate("the integrand cannot be evaluated")
    peak = max(weights, key=lambda bits: (weights[bits], -abs(bits)))
    falls_fast = all(negligible(weight, weights[peak]) for bits, weight in weights.items() if bits >= peak + 12)
    scale = two_to(peak if -42 < peak < 50 else 0)

    def node(t: arb) -> tuple[arb, arb]:
        exponent, slope = (t - (-t).exp(), 1 + (-t).exp()) if falls_fast and peak < 50 else t.sinh_cosh()
        distance = scale * exponent.exp()
        return _moved(a, distance), distance * slope

    return _trapezoid(f, node)


def _moved(end: Real, distance: arb) -> arb:
    """end + distance as an exact number, so that the integrand sees its true distance from the end."""
    if is_zero(end):
        return distance.mid()
    extra = max(0, magnitude(end) - magnitude(distance))
    if extra > 64 * ctx.prec or (type(end) is arb and not end.rad() < abs(distance) / 1000):
        raise TooCostly("the integrand is too singular at an end")
    with ctx.extraprec(extra):
        return (end + distance.mid()).mid()


def _trapezoid(f: Function, node: Node) -> arb:
    current().estimate()
    largest, bits = arb(0), goal()

    def summand(t: arb) -> arb:
        nonlocal largest
        x, weight = node(t)
        value = (
            sharp(
                lambda: f(x), bits - 20, (two_to(-2 * bits) if largest.is_zero() else largest) * two_to(-bits) / weight
            )
            * weight
        )
        largest = max(largest, value.abs_lower())
        return value

    values, ends = [summand(arb(0))], []
    for direction in (1, -1):
        for step in range(1, 2 * _FARTHEST):
            values.append(summand(arb(direction * step) / 2))
            if step >= 6 and negligible(values[-1], largest * 4) and not abs(values[-1]) > abs(values[-2]):
                break
            if step >= 6 and values[-1].contains(0) and largest.is_zero():
                break
        else:
            raise CannotEvaluate("the integrand does not fall off")
        ends.append(direction * step)
    total, size = sum(values) / 2, sum(map(abs, values)) / 2
    for level in range(1, _FINEST_LEVEL + 1):
        spacing = two_to(-level - 1)
        values = [summand(j * spacing) for j in range((ends[1] << level) + 1, ends[0] << level, 2)]
        coarser = total
        total, size = total / 2 + sum(values) * spacing, size / 2 + sum(map(abs, values)) * spacing
        change = abs(total - coarser).abs_lower()
        if level >= 2 and negligible(change, size.upper() * two_to(20)):
            return total + plus_minus(change + size * two_to(4 - bits))
    raise TooCostly("the quadrature does not settle")


def enclose(f: Function, a: Real, b: Real, size: arb) -> arb:
    """A ball that certainly holds the integral. It is narrow against `size`, unless f is too rough for that.

    Where f is analytic, FLINT bounds the error of Gauss's rule. Elsewhere it bisects, down to the range of f on a ball.
    """
    costly: list[TooCostly] = []

    def integrand(z: acb, analytic: bool) -> Value:
        try:
            if not costly:
                current().tick()
                return acb(_on_ball(f, z if analytic else z.real))
        except TooCostly as failure:
            costly.append(failure)
        except NoValue:
            pass
        return acb(arb.nan())

    share = two_to(-goal() - 4)
    found = acb.integral(
        integrand,
        acb(a),
        acb(b),
        rel_tol=share,
        abs_tol=(size * share).upper(),
        eval_limit=_MOST_EVALUATIONS,
        depth_limit=4 * goal() + 200,
    ).real
    if costly:
        raise costly[0]
    if not found.is_finite():
        raise CannotEvaluate("the integral has no enclosure")
    return found


def _on_ball(f: Function, x: arb | acb) -> Value:
    """The range of f on an interval, or of its analytic continuation on a complex ball."""
    effort = current()
    effort.analytic, effort.spanning = type(x) is acb, type(x) is arb
    try:
        with making(effort):
            return finite(f(x) if type(x) is acb else real(f(x)))
    finally:
        effort.analytic = effort.spanning = False


def is_analytic(f: Function, x: Real) -> bool:
    return _is_finite(f, acb(x + plus_minus(two_to(-ctx.prec // 2))))


def is_bounded(f: Function, x: Real) -> bool:
    """Whether f has a finite range on both sides of x."""
    return _is_finite(f, x + plus_minus(two_to(-ctx.prec // 2)))


def _is_finite(f: Function, x: arb | acb) -> bool:
    try:
        _on_ball(f, x)
    except NoValue:
        return False
    return True
