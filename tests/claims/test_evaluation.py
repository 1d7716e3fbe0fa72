"""The evaluator against mpmath and known values."""

import mpmath
import pytest
import sympy as sp
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from derive.parse.functions import FUNCTIONS
from derive.parse.plain import parse_claims, parse_expression
from verify.numerics.balls import CannotEvaluate, Divergent, NotReal, Undefined, ball, evaluate, value
from verify.numerics.digits import correct_digits
from verify.numerics.effort import Effort, making
from verify.numerics.formula import formula
from verify.numerics.growth import Tail, enclosure
from verify.numerics.remainders import tail_bound
from verify.numerics.sampling.survey import survey

x = sp.Symbol("x")


def digits_of(text, count=20, **point):
    at = {sp.Symbol(name): parse_expression(str(given)) for name, given in point.items()}
    return correct_digits(lambda: value(parse_expression(text), at), count)


CALLABLE = sorted(
    name
    for name, (head, _, most) in FUNCTIONS.items()
    if most <= 2 and name not in ("Eq", "Ne", "Lt", "Le", "Gt", "Ge", "Not", "Rational")
)


@pytest.mark.parametrize("name", CALLABLE)
def test_every_function_of_the_grammar_agrees_with_sympy(name):
    head, _, most = FUNCTIONS[name]
    expr = head(x) if most == 1 or name == "LambertW" else head(3, x)
    compared = 0
    for place in (sp.Rational(2, 7), sp.Rational(-5, 3), sp.Rational(9, 4), sp.Integer(4)):
        try:
            found = evaluate(expr, {x: place}, 30)
        except (CannotEvaluate, Undefined):
            continue
        if name == "cbrt" and place < 0:
            continue  # the real root, where SymPy takes the principal one
        with ctx.workprec(200):
            assert abs(found - arb(str(expr.subs(x, place).evalf(40)))) <= abs(found) * 1e-28
        compared += 1
    assert compared


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("1 + LambertW(-R*exp(-R))/R", {"R": 1}, "0"),
        ("1 + LambertW(-R*exp(-R))/R", {"R": "1/2"}, "0"),
        ("1 + LambertW(-R*exp(-R))/R", {"R": "1 + 1e-400"}, "2e-400"),
        ("n*(1 - binomial(2*n, n)/4**n*sqrt(pi*n))*pi", {"n": "10**30"}, "0.39269908169872415481"),
        ("1 - exp(-t)", {"t": "1e-400"}, "1e-400"),
        ("log(t) - 2*log(2)", {"t": 4}, "0"),
        ("floor(log(t)/log(2))", {"t": 8}, "3"),
        ("sin(pi*t)", {"t": "10**40"}, "0"),
        ("1/(factorial(k)*factorial(2 - k))", {"k": 3}, "0"),
        ("binomial(n, k)", {"n": -2, "k": 3}, "-4"),
        ("factorial2(n)", {"n": -1}, "1"),
        ("t**k", {"t": 0, "k": 0}, "1"),
    ],
)
def test_thresholds_and_extreme_arguments(text, point, expected):
    assert digits_of(text, **point) == expected


@pytest.mark.parametrize(
    ("text", "reference", "bounded"),
    [
        ("Sum(3**k/factorial(k), (k, 0, oo))", lambda: mpmath.exp(3), True),
        ("Sum(exp(-k/2)*(k/2)**(k-1)/factorial(k), (k, 1, oo))", lambda: 1, True),
        ("Sum(binomial(5, k), (k, 0, oo))", lambda: 32, True),
        ("Sum(exp(-k**2), (k, -oo, oo))", lambda: mpmath.jtheta(3, 0, 1 / mpmath.e), True),
        ("Sum(1/k, (k, 1, 10**20))", lambda: mpmath.harmonic(10**20), True),
        ("Sum(1/k**2, (k, 1, oo))", lambda: mpmath.zeta(2), False),
        ("Sum(log(k)/k**2, (k, 1, oo))", lambda: -mpmath.zeta(2, derivative=1), False),
        ("Sum(sin(k)/k, (k, 1, oo))", lambda: (mpmath.pi - 1) / 2, False),
        ("Sum(sin(pi*k/2)/k, (k, 1, oo))", lambda: mpmath.pi / 4, False),
        ("Sum(Mod(k, 2)/k**2, (k, 1, oo))", lambda: mpmath.pi**2 / 8, False),
        ("Product(1 - 1/k**2, (k, 2, oo))", lambda: 0.5, False),
        ("Integral(exp(-x)/sqrt(x), (x, 0, oo))", lambda: mpmath.sqrt(mpmath.pi), True),
        ("Integral(1/(1 + x**2), (x, -oo, oo))", lambda: mpmath.pi, True),
        ("Integral(exp(-(x - 1000)**2), (x, 990, oo))", lambda: mpmath.sqrt(mpmath.pi), True),
        ("Integral(cos(x), (x, 2, 0))", lambda: -mpmath.sin(2), True),
        ("Integral(sin(3*x)/x, (x, 0, oo))", lambda: mpmath.pi / 2, False),
        ("Integral(sin(x**2), (x, 0, oo))", lambda: mpmath.sqrt(mpmath.pi / 8), False),
        ("Limit((1 - 2/n)**n, n, oo)", lambda: mpmath.exp(-2), True),
        ("Limit(log(log(n))/(log(log(n)) + 50), n, oo)", lambda: 1, True),
        ("Limit((1 - cos(x))/x**2, x, 0)", lambda: 0.5, True),
        ("Limit(Derivative(exp(2*x), (x, 12)), x, 0)", lambda: 4096, False),
    ],
)
def test_operators_and_whether_their_error_is_bounded(text, reference, bounded):
    with making(Effort()) as effort, mpmath.workdps(45), ctx.workprec(150):
        found = evaluate(parse_expression(text), {}, 30)
        assert abs(found / arb(str(+mpmath.mpf(reference()))) - 1) < 1e-29
    assert effort.estimated != bounded


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("Sum(1/(k*log(k)), (k, 2, oo))", 1),
        ("Sum(binomial(2*k, k)/4**k, (k, 0, oo))", 1),
        ("-Sum(k, (k, 1, oo))", -1),
        ("Sum((-1)**k, (k, 0, oo))", None),
        ("Integral(1/x**2, (x, -1, 1))", 1),
        ("Integral(1/x, (x, -1, 1))", 0),
        ("Integral(tan(x), (x, 0, pi/2))", 1),
        ("Integral(sin(x), (x, 0, oo))", 0),
        ("Limit(sin(x), x, oo)", 0),
        ('Limit(1/x, x, 0, "+-")', 0),
    ],
)
def test_divergence_and_its_direction(text, sign):
    with pytest.raises(Divergent) as failure:
        evaluate(parse_expression(text), {}, 20)
    assert failure.value.sign == sign


@pytest.mark.parametrize(
    ("text", "failure"),
    [("1/(x + 1)", Undefined), ("gamma(x)", Undefined), ("sqrt(x)", NotReal), ("LambertW(x)", NotReal)],
)
def test_no_value(text, failure):
    with pytest.raises(failure):
        evaluate(parse_expression(text), {x: -1}, 20)


def test_a_series_that_turns_only_after_very_many_terms_is_not_accelerated_to_nonsense():
    series = parse_expression("Sum(k*(1 - exp(-x))**(k - 1), (k, 1, oo))")
    with ctx.workprec(240), making(Effort(1)), pytest.raises(CannotEvaluate):
        ball(series, {x: 800})


@given(
    st.sampled_from(
        [
            "(1 + a/x)**x",
            "gamma(x + a)/gamma(x)/x**a",
            "x**a*exp(-x/9)",
            "log(x + a)/log(x)",
            "erfc(x/a)*x*exp((x/a)**2)",
            "atan(x - a) + sin(a/x)",
        ]
    ),
    st.integers(1, 12),
    st.integers(0, 10**6),
)
def test_a_tail_encloses_every_later_value(text, quarters, beyond):
    f, a = formula(parse_expression(text)), {sp.Symbol("a"): fmpq(quarters, 4)}
    with ctx.workprec(200):
        around = enclosure(f({**a, x: Tail(fmpq(10**5), False).variable()}))
        assert around.rad() < 1
        assert around.contains(arb(f({**a, x: fmpq(10**5 + beyond)})))


@pytest.mark.parametrize("text", ["(9/10)**x", "5**x/factorial(x)", "x**3/2**x", "1/x**4"])
def test_a_tail_bound_exceeds_the_tail(text):
    f = formula(parse_expression(text))
    with ctx.workprec(100):
        tail = sum(arb(f({x: fmpq(k)})) for k in range(200, 1500))
        assert tail < tail_bound(lambda k: f({x: k}), fmpq(200), step=1) < tail * 10**4


def test_a_border_too_small_to_write_out_is_passed_over():
    (claim,) = parse_claims("LambertW(z) >= w - floor(z^2)", ["w <= -1", "z >= w*exp(w)"])
    assert survey(claim, 10).status != "refuted"
