import pytest
from sympy import Rational, log, simplify

import derive
import verify
from derive.core.errors import InputError

N, T = derive.symbols("N T")
THIRD = Rational(1, 3)


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("critical-scaling", "largest", N ** (2 * THIRD)),
        ("critical-scaling", "mean", N**THIRD),
        ("critical-scaling", "share", N**-THIRD),
        ("critical-scaling", "window", N**-THIRD),
        ("mean-duration", "integral", log(1 + T) - T / (1 + T)),
        ("mean-duration", "longest", N**THIRD),
        ("mean-duration", "mean", log(N) / 3),
    ],
)
def test_closed_form(result, name, expected):
    assert simplify(derive.get(result)[name].rhs - expected) == 0


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        ("critical-scaling", {"N": 1}, "1"),
        ("critical-scaling", {"N": 2}, "1.33333333333333333333333333333"),
        ("critical-scaling", {"N": 100}, "6.09959790681744789550096012893"),
        ("mean-duration", {"T": 0}, "0"),
        ("mean-duration", {"T": 10}, "1.48880436370746145315285266887"),
        ("mean-duration", {"T": "1/3*1e-100"}, "5.55555555555555555555555555556e-202"),
    ],
)
def test_value(result, at, expected):
    assert verify.evaluate(result, digits=30, **at) == expected


@pytest.mark.parametrize("population", [0, 2.5, "1e12"])
def test_refusal(population):
    with pytest.raises(InputError):
        verify.evaluate("critical-scaling", N=population)


@pytest.mark.parametrize(
    ("result", "name"),
    [
        *(("critical-scaling", name) for name in ("largest", "mean", "share")),
        *(("mean-duration", name) for name in ("longest", "mean")),
    ],
)
def test_exponent_off_by_a_thousandth_is_caught(caught_by, result, name):
    layers = {"proof", "numeric"}
    assert caught_by(result, name, lambda f: f.subs(N, N ** Rational(1001, 1000)), layers) == layers


def test_wrong_integral_is_caught_by_each_layer(caught_by):
    assert caught_by("mean-duration", "integral", lambda f: log(1 + T) - 1) == {"proof", "numeric", "simulation"}


def test_a_wrong_window_is_caught_where_it_is_solved_for_and_where_it_is_stated(caught_by):
    def narrower(width):
        return width.subs(N, N ** Rational(1001, 1000))

    assert caught_by("critical-scaling", "edge of the window", narrower, ["proof"]) == {"proof"}
    assert caught_by("critical-scaling", "window", narrower, ["numeric"]) == {"numeric"}
