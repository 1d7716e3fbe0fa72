"""Error bounds against known values: with estimates refused, a ball must hold the truth and be of some use."""

import mpmath
import pytest
import sympy as sp
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from mpmath import cos, euler, exp, gamma, log, mpf, pi, sin, sqrt, zeta

from derive.parse.plain import parse_expression
from verify.numerics.balls import CannotEvaluate, Divergent, ball
from verify.numerics.effort import Effort, making
from verify.numerics.formula import formula
from verify.numerics.growth import Growth, Tail
from verify.numerics.horizon import horizon

x = sp.Symbol("x")


def enclosure_of(text, bits, **point):
    with ctx.workprec(240), making(Effort(bound_bits=bits)) as effort:
        found = ball(parse_expression(text), {sp.Symbol(name): value for name, value in point.items()})
    assert not effort.estimated
    return found


# Few bits leave most to the remainder, so that a wrong bound on it shows.
@pytest.mark.parametrize("bits", [4, 16])
@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("Sum(1/k**2, (k, 1, oo))", lambda: zeta(2)),
        ("Sum(1/(k + 1/2)**(11/10), (k, 0, oo))", lambda: zeta(mpf(11) / 10, 0.5)),
        ("Sum(log(k)/k**2, (k, 1, oo))", lambda: -zeta(2, derivative=1)),
        ("Sum(harmonic(k)/k**2, (k, 1, oo))", lambda: 2 * zeta(3)),
        ("Sum(log(1 + 1/k) - 1/k, (k, 1, oo))", lambda: -euler),
        ("Sum(pi*(-1)**k/sqrt(k), (k, 1, oo))", lambda: -pi * mpmath.altzeta(0.5)),
        ("Sum((-1)**k*log(k)/k, (k, 1, oo))", lambda: euler * log(2) - log(2) ** 2 / 2),
        ("Sum(Mod(k, 3)/k**2, (k, 1, oo))", lambda: (zeta(2, mpf(1) / 3) + 2 * zeta(2, mpf(2) / 3)) / 9),
        ("Sum(sin(pi*k/2)/k, (k, 1, oo))", lambda: pi / 4),
        ("Sum(sin(k)/k, (k, 1, oo))", lambda: (pi - 1) / 2),
        ("Sum(cos(6*k)/k, (k, 1, oo))", lambda: -log(2 * sin(3))),
        ("Sum(sin(k)**2/k**2, (k, 1, oo))", lambda: (pi - 1) / 2),
        ("Sum(1/2**k + KroneckerDelta(k, 1237), (k, 1, oo))", lambda: 2),
        ("Sum(binomial(1/3, k)/2**k, (k, 0, oo))", lambda: mpmath.cbrt(1.5)),
        ("Product(1 + 1/k**2, (k, 1, oo))", lambda: mpmath.sinh(pi) / pi),
        ("Integral(1/(x*log(x)**3), (x, 2, oo))", lambda: 1 / (2 * log(2) ** 2)),
        ("Integral(log(x)**2/(1 + x**2), (x, 0, oo))", lambda: pi**3 / 8),
        ("Integral(sin(x)/x, (x, 0, oo))", lambda: pi / 2),
        ("Integral(cos(x**2), (x, 0, oo))", lambda: sqrt(pi / 8)),
        ("Integral(x*sin(-x**3), (x, 0, oo))", lambda: -gamma(mpf(2) / 3) * sin(pi / 3) / 3),
        ("Integral(cos(x)/(1 + (x - 50)**2), (x, -oo, oo))", lambda: pi / exp(1) * cos(50)),
        ("Integral(sin(1/x), (x, 0, 1))", lambda: sin(1) - mpmath.ci(1)),
        ("Integral(sqrt(tan(x)), (x, 0, pi/2))", lambda: pi / sqrt(2)),
        ("Integral(1/sqrt(2 - x**2), (x, sqrt(2), 0))", lambda: -pi / 2),
        ("Integral(log(Abs(cos(x))), (x, 0, pi))", lambda: -pi * log(2)),
        ("Integral(Abs(sin(x)) + floor(x**2), (x, 0, 2))", lambda: 6 - cos(2) - sqrt(2) - sqrt(3)),
        ("Integral(Piecewise((1, x**2 < 2), (x, True)), (x, 0, 2))", lambda: sqrt(2) + 1),
        ("Integral(exp(-x) + exp(5000 - x - exp(5000 - x)), (x, 0, oo))", lambda: 2 - exp(-exp(5000))),
        ("Integral(x*exp(-x - exp(-x)), (x, -oo, oo))", lambda: euler),
        ("Integral(exp(-x)*besselj(0, x), (x, 0, oo))", lambda: 1 / sqrt(2)),
        ("Limit(Si(x)*erf(log(log(x)) - 2000), x, oo)", lambda: pi / 2),
        ("Limit((1 + 1/x)**(x**2)*exp(-x), x, oo)", lambda: exp(-0.5)),
        ("Limit(Sum(Min(sqrt(k), 40), (k, 1, n))/n, n, oo)", lambda: 40),
        ("Limit(Sum(sqrt(k)*log(k), (k, 1, n))/(n**(3/2)*log(n)), n, oo)", lambda: mpf(2) / 3),
        ("Limit(Product(1 + 1/k**2, (k, 1, n)), n, oo)", lambda: mpmath.sinh(pi) / pi),
        ("Limit(Derivative(sqrt(3 - sqrt(5 + 4*cos(3*u))), u)**2, u, 0)", lambda: 3),
        ("Derivative(Sum(x**k/k**2, (k, 1, oo)), x)", lambda: 2 * log(2)),
        ("Derivative(Integral(exp(-x*t)/(1 + t), (t, 0, oo)), x)", lambda: exp(0.5) * mpmath.e1(0.5) - 2),
        ("Derivative(besselj(0, x), (x, 2))", lambda: mpmath.besselj(0, 0.5, derivative=2)),
    ],
)
def test_an_enclosure_holds_the_value(text, reference, bits):
    found = enclosure_of(text, bits, x=fmpq(1, 2))
    with mpmath.workdps(100), ctx.workprec(330):
        assert found.overlaps(arb(str(+mpf(reference())), "1e-95"))
    assert found.rel_accuracy_bits() >= bits - 6


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("Sum(1/k**(1 + 1/k), (k, 1, oo))", 1),
        ("Sum(log(1 + (-1)**k/k**(1/3)), (k, 2, oo))", -1),
        ("Sum(-sin(k)**2/k, (k, 1, oo))", -1),
        ("Sum(1/k**2 + Heaviside(log(log(k + 2)) - 200)/k, (k, 1, oo))", 1),
        ("Sum(cos(k), (k, 1, oo))", None),
        ("Integral(x*cos(x)/(1 + x**2) + x/(1 + x**2), (x, 0, oo))", 1),
        ("Integral(x*sin(x), (x, 0, oo))", 0),
        ("Integral(1/(x**2 - 2), (x, 0, 2))", 0),
        ("Integral(1/cos(x)**2, (x, 0, pi))", 1),
        ("Limit(sin(log(log(x))), x, oo)", 0),
        ("Limit(ceiling(sin(x)**2/x), x, oo)", 0),
        ("Limit(frac(x), x, oo)", 0),
    ],
)
def test_divergence_is_certain(text, sign):
    with pytest.raises(Divergent) as failure:
        enclosure_of(text, 8)
    assert failure.value.sign == sign


@pytest.mark.parametrize(
    "text",
    [
        "Sum(erfinv(1/k)/k, (k, 2, oo))",
        "Limit(Sum(1/(n + k), (k, 1, n)), n, oo)",
        "Integral(Integral(exp(-x*y), (y, 0, 1)), (x, 0, 1))",
        "Derivative(Integral(x**3*exp(-x**2*t), (t, 0, oo)), x)",  # it is 1, and 0 if taken inside
    ],
)
def test_without_a_bound_there_is_no_value(text):
    with pytest.raises(CannotEvaluate):
        enclosure_of(text, 8, x=fmpq(0))


@given(
    st.sampled_from(
        [
            "log(1 + a/x) + (1 + a/x)**(1/3)",
            "exp(a/x)*cos(1/x) + atan(a + 1/x)",
            "loggamma(x + a) + digamma(x) + zeta(2 + a, x)",
            "uppergamma(a, x)*exp(x)",
            "(zeta(x + a) - 1)*2**x",
            "Si(a*x) + Ci(x) + besselj(a, x)",
            "besseli(1, a/x) + lowergamma(a, 1 + 1/x)",
            "floor(x/4 + a) + floor(1 - a/x) + exp(-exp(x))",
            "binomial(a + 1/8, x)",
        ]
    ),
    st.integers(1, 12),
    st.sampled_from([1, 2, 5]),
    st.integers(0, 50),
)
def test_an_expansion_holds_at_every_later_place(text, quarters, order, beyond):
    f, a, place = formula(parse_expression(text)), {sp.Symbol("a"): fmpq(quarters, 4)}, 64 + 4 * beyond
    with ctx.workprec(600):
        tail = f({**a, x: Tail(fmpq(64), 4, order).variable()})
        assert isinstance(tail, Growth)
        logs, total = Tail(fmpq(place), 4).logs, arb(0)
        for coefficient, scale in tail.terms:
            for monomial, rate in scale.items():
                size = arb(rate)
                for base, exponent in zip(logs, monomial, strict=True):
                    size *= base ** fmpq(exponent.numerator, exponent.denominator) if exponent else 1
                coefficient *= size.exp()
            total += coefficient
        assert total.overlaps(arb(f({**a, x: fmpq(place)})))


@pytest.mark.parametrize(
    ("text", "acts_at"),
    [
        ("1/x**2 + 1/2**x", 1),
        ("Min(x, 300)", 300),
        ("KroneckerDelta(x, 1237)", 1237),
        ("exp(-(x - 5000)**2)", 5000),
        ("1/(1 + exp(400 - x/2))", 800),
        ("0.999**x", 1000),
        ("x**200/1.1**x", 2098),
        ("Sum(Min(k, 300), (k, 1, x))", 300),
    ],
)
def test_the_horizon_lies_just_beyond_the_constants(text, acts_at):
    assert acts_at <= 2 ** horizon(parse_expression(text), x, {}, 30) <= 16 * acts_at


@pytest.mark.parametrize("text", ["erf(log(log(x)) - 20)", "log(x)**200/x**(1/100)", "cos(x/10**400)"])
def test_a_horizon_out_of_reach_is_refused(text):
    with pytest.raises(CannotEvaluate, match="takes effect"):
        horizon(parse_expression(text), x, {}, 1000)
