from decimal import Context, Decimal

import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.numerics.digits import correct_digits
from verify.numerics.failures import CannotEvaluate


@pytest.mark.parametrize(
    ("compute", "digits", "text"),
    [
        (lambda: fmpq(3, 5), 30, "0.6"),
        (lambda: arb(3) / 5, 30, "0.6"),
        (lambda: fmpq(0), 5, "0"),
        (lambda: fmpq(-2, 3), 4, "-0.6667"),
        (lambda: fmpq(1, 8), 2, "0.12"),
        (lambda: fmpq(1, 8) + fmpq(1, 10**300), 2, "0.13"),
        (lambda: arb(fmpq(1, 8)) + arb(-600).exp(), 2, "0.13"),
        (lambda: fmpq(99999, 100000), 3, "1.00"),
        (lambda: fmpq(1200), 6, "1200"),
        (lambda: arb.pi() * 10**9, 3, "3.14e+9"),
        (lambda: arb(-1000).exp(), 6, "5.07596e-435"),
        (lambda: (arb(fmpq(1, 10**400)).exp() - 1) / 3, 4, "3.333e-401"),
        (lambda: [fmpq(1, 4), arb(2).sqrt()], 5, ["0.25", "1.4142"]),
    ],
)
def test_every_digit_is_right(compute, digits, text):
    assert correct_digits(compute, digits) == text


@settings(max_examples=300)
@given(st.integers(-(10**40), 10**40), st.integers(1, 10**40), st.integers(1, 45))
def test_rationals_round_as_decimal_does(p, q, digits):
    assert Decimal(correct_digits(lambda: fmpq(p, q), digits)) == Context(prec=digits).divide(p, q)


def test_more_digits_than_python_prints_of_an_integer():
    assert correct_digits(lambda: fmpq(1, 3), 5000) == "0." + "3" * 5000


def test_a_ball_that_never_shrinks_is_refused():
    with pytest.raises(CannotEvaluate, match="10 digits"):
        correct_digits(lambda: arb(1, 0.001), 10)
