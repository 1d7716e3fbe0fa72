import pytest
import sympy as sp
from flint import arb, ctx

from derive.core.errors import InputError
from verify.numerics.ode import Problem

u, v, c = sp.symbols("u v c")


def close(found, expected, bits):
    return abs(found - expected) < abs(expected) * arb(2) ** -bits


@pytest.mark.parametrize("bits", [30, 120, 400])
@pytest.mark.parametrize(
    ("rate", "solution"),
    [
        (c * u, lambda t: (3 * t).exp()),
        (-(u**3), lambda t: (1 + 2 * t).rsqrt()),
        (u * (c - u), lambda t: 3 / (1 + 2 * (-3 * t).exp())),
        (1 / u, lambda t: (1 + 2 * t).sqrt()),
        (c / u**2, lambda t: (1 + 9 * t).root(3)),
        (sp.exp(1 - u), lambda t: 1 + (1 + t).log()),
        (c, lambda t: 1 + 3 * t),
    ],
    ids=["linear", "cube", "logistic", "inverse", "inverse square", "exp", "constant"],
)
def test_known_solutions(rate, solution, bits):
    times = [0, sp.Rational(1, 3), 2]
    with ctx.workprec(bits):
        states = Problem({u: rate}, {u: 1}, {c: 3}).at(times)
    with ctx.workprec(2 * bits + 100):
        assert all(
            close(state[u], solution(t), bits) for state, t in zip(states, (arb(0), arb(1) / 3, arb(2)), strict=True)
        )


def test_a_crossing_time():
    with ctx.workprec(200):
        time, state = Problem({u: -v, v: u}, {u: 1, v: 0}, {}).until(u, 0)
        assert close(time, arb.pi() / 2, 190) and close(state[v], arb(1), 190)


def test_a_tiny_growing_term_is_not_stepped_over():
    with ctx.workprec(60):
        (state,) = Problem({u: sp.exp(v), v: sp.S.One}, {u: 1, v: -500}, {}).at([500])
        assert close(state[u], arb(2), 55)


def test_the_radius_shows_lost_digits():
    with ctx.workprec(60):
        (state,) = Problem({u: -u}, {u: 1}, {}).at([55])
    with ctx.workprec(200):
        assert state[u].contains(arb(-55).exp()) and state[u].rel_accuracy_bits() < 60


def test_an_uncertain_start_gives_an_uncertain_result():
    with ctx.workprec(100):
        (state,) = Problem({u: u}, {u: arb(1, 1e-10)}, {}).at([1])
    assert 2.7e-10 < state[u].rad() < 2.8e-10


def test_a_solution_that_explodes_is_refused():
    with ctx.workprec(30), pytest.raises(InputError, match="limit of 1000 steps"):
        Problem({u: u**2}, {u: 1}, {}).at([2])


def test_an_unknown_function_is_refused():
    with pytest.raises(ValueError, match="no Taylor rule"):
        Problem({u: sp.sin(u)}, {u: 1}, {}).at([1])
