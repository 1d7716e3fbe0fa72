import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx, fmpq

from derive.core.errors import InputError
from verify.evidence import doubles
from verify.numerics.acceleration import extrapolated
from verify.numerics.digits import correct_digits
from verify.numerics.laws import jump_chain, triangular
from verify.numerics.laws.final_size import gamma_transform, reed_frost, standard_sir
from verify.numerics.laws.limits import bisected, extinction_probability
from verify.numerics.laws.public import final_size_law

ONE = fmpq(1)
TINY = fmpq(1, 10**40)


def markov_fractions(n, m, r0):
    return triangular.solve_in_fractions(n, m, [1 / (1 + r0 * (n - l) / n) for l in range(n + 1)])


def test_small_laws_are_fractions():
    law = standard_sir(10, 1, fmpq(2), ONE)
    assert law[:2] == [fmpq(1, 3), fmpq(25, 294)] and sum(law) == 1
    assert reed_frost(2, 1, fmpq(3, 10)) == [fmpq(49, 100), fmpq(294, 1000), fmpq(216, 1000)]


@pytest.mark.parametrize(("n", "m", "r0"), [(1, 1, ONE), (25, 4, fmpq(7, 2)), (40, 1, fmpq(1, 100))])
def test_jump_chain_encloses_the_fractions(n, m, r0):
    balls, exact = jump_chain.markov_law(n, m, r0 / n), markov_fractions(n, m, r0)
    with ctx.workprec(1000):
        assert all(ball.contains(p) and ball.rel_accuracy_bits() > 53 for ball, p in zip(balls, exact, strict=True))
    assert doubles.markov_law(n, m, r0) == pytest.approx([float(p) for p in exact], rel=1e-12)


@pytest.mark.parametrize("bits", [20, 40, 64, 100, 200])
@pytest.mark.parametrize(("m", "r0"), [(1, fmpq(2)), (5, fmpq(1, 10)), (2, fmpq(300))])
def test_error_bound_holds_when_the_precision_is_too_low(bits, m, r0):
    n = 60
    with ctx.workprec(bits):
        balls = triangular._enclose(n, m, [arb(1 / (1 + r0 * (n - l) / n)) for l in range(n + 1)])
    with ctx.workprec(2000):
        assert all(ball.contains(p) for ball, p in zip(balls, markov_fractions(n, m, r0), strict=True))


@pytest.mark.slow
def test_both_methods_give_the_same_thirty_digits_at_n_2000():
    n, r0 = 2000, fmpq(3, 2)
    system = correct_digits(
        lambda: triangular.solve_in_balls(n, 1, lambda l: gamma_transform(r0 * (n - l) / n, ONE), 0, n), 30
    )
    chain = correct_digits(lambda: standard_sir(n, 1, r0, ONE), 30)
    assert list(map(Decimal, system)) == list(map(Decimal, chain))


def test_a_rare_infection_keeps_its_digits():
    """To leading order the cases form a tree, and Cayley's formula counts those."""
    n = 40
    (everyone,) = reed_frost(n, 1, TINY, n)
    assert float(everyone / ((n + 1) ** (n - 1) * TINY**n)) == pytest.approx(1, rel=1e-14)


def test_extreme_parameters():
    assert correct_digits(lambda: standard_sir(50, 1, fmpq(10**6), None, 0), 10) == ["3.296831478e-434295"]
    (first,) = standard_sir(10**30, 1, ONE, ONE, 1)
    assert float(first) == pytest.approx(1 / 8)
    (crowded,) = standard_sir(40, 10**9, fmpq(1, 10**9), ONE, 0)
    assert float(crowded) == pytest.approx(math.exp(-1))
    nearly_constant, constant = (standard_sir(50, 1, fmpq(2), shape, 40)[0] for shape in (1 / TINY, None))
    assert float(nearly_constant) == pytest.approx(float(constant), rel=1e-14)


def test_certain_outcomes():
    assert standard_sir(3, 0, ONE, None) == standard_sir(3, 1, fmpq(0), ONE) == [1, 0, 0, 0]
    assert reed_frost(3, 1, fmpq(0)) == reed_frost(3, 0, ONE) == [1, 0, 0, 0]
    assert reed_frost(3, 1, ONE) == [0, 0, 0, 1]
    assert standard_sir(0, 1, ONE, ONE) == [1]


@pytest.mark.parametrize(
    "too_much",
    [
        lambda: standard_sir(10**6, 1, ONE, ONE),
        lambda: standard_sir(10**400, 1, ONE, None, 10**399),
        lambda: standard_sir(10**400, 1, ONE, ONE, 10**399),
        lambda: reed_frost(10**12, 1, ONE),
        lambda: reed_frost(2000, 1, TINY),
        lambda: jump_chain.critical_mean(10**9),
    ],
)
def test_too_much_work_is_refused(too_much):
    with pytest.raises(InputError, match="limit on work"):
        too_much()


def test_doubles_at_a_hundred_thousand():
    n = 10**5
    law, k = doubles.markov_law(n, 1, 1.5), np.arange(n + 1)
    assert law.sum() == pytest.approx(1, abs=1e-12)
    assert law[: n // 4].sum() == pytest.approx(2 / 3, abs=1e-3)
    assert np.average(k[n // 4 :], weights=law[n // 4 :]) / n == pytest.approx(0.5828116, abs=1e-4)


def test_mean_duration_of_small_epidemics():
    assert doubles.mean_duration(0, 3, 1) == pytest.approx(1 + 1 / 2 + 1 / 3)
    # The first event takes 1/3, and with probability 2/3 leaves two to recover.
    assert doubles.mean_duration(1, 1, 2) == pytest.approx(1 / 3 + 2 / 3 * 3 / 2)


def test_critical_mean_covers_the_states_that_it_leaves_out():
    population = 600
    with ctx.workprec(200):
        law = jump_chain.markov_law(population - 1, 1, fmpq(1, population))
        whole = sum(size * p for size, p in enumerate(law, 1))
    with ctx.workprec(10):
        rough = jump_chain.critical_mean(population)
    assert rough.contains(whole) and rough.rad() < 1e-3
    assert jump_chain.critical_mean(1) == 1


def test_extinction_next_to_the_threshold():
    assert extinction_probability(1 - TINY, None) == extinction_probability(ONE, fmpq(3)) == 1
    # 1 − q is about 2(R0 − 1)/(1 + 1/shape).
    assert float(correct_digits(lambda: 1 - extinction_probability(1 + TINY, None), 15)) == 2e-40
    assert float(correct_digits(lambda: 1 - extinction_probability(1 + TINY, fmpq(3)), 15)) == 1.5e-40


@pytest.mark.parametrize(("r0", "shape"), [(fmpq(10**6), None), (fmpq(2), TINY), (fmpq(10**50), fmpq(1, 2))])
def test_extinction_at_extremes_is_a_root_below_one(r0, shape):
    with ctx.workprec(400):
        q = extinction_probability(r0, shape)
        assert q < 1 and q.rel_accuracy_bits() > 300 and gamma_transform(r0 * (1 - q), shape).overlaps(q)


def test_bisection_needs_a_change_of_sign():
    assert bisected(lambda x: 2 - x * x, arb(1), arb(2), 30).contains(arb(2).sqrt())
    with pytest.raises(ValueError):
        bisected(lambda x: x, arb(1), arb(2), 30)


def test_extrapolation_shows_when_the_expansion_is_wrong():
    sizes = range(100, 601, 100)
    steps = [fmpq(1, n) for n in sizes]
    smooth = extrapolated(steps, [(1 + 1 / n) ** n for n in sizes])
    assert abs(smooth - math.e) < 1e-9
    assert extrapolated(steps, [n**-0.5 for n in sizes]).rad() > 1e-4


class TestAnyPeriod:
    def test_text_sympy_and_functions_agree(self):
        s = sp.Symbol("s")
        forms = ["1/(1 + theta)", 1 / (1 + s), sp.Lambda(s, 1 / (1 + s)), lambda x: 1 / (1 + x)]
        assert {final_size_law(10, 1, 2, form, digits=None)[1] for form in forms} == {Fraction(25, 294)}
        assert final_size_law(10, 1, 2, forms[0], digits=5)[1] == Decimal("0.085034")

    def test_uniform_period_against_plain_elimination(self):
        n, m = 80, 2
        law = final_size_law(n, m, "3/2", "(1 - exp(-2*s))/(2*s)", digits=25)
        with mpmath.workdps(150):
            solved = []
            for l in range(n + 1):
                x = mpmath.mpf(3 * (n - l)) / n
                u = -mpmath.expm1(-x) / x if x else 1
                known = sum(math.comb(n - k, l - k) * p / u ** (k + m) for k, p in enumerate(solved))
                solved.append((math.comb(n, l) - known) * u ** (l + m))
            assert law == [Decimal(mpmath.nstr(p, 25)) for p in solved]

    def test_a_period_of_zero_infects_nobody(self):
        assert final_size_law(2, 1, 2, "1") == final_size_law(2, 1, 0, "exp(-s)") == [1, 0, 0]

    @pytest.mark.parametrize(
        ("arguments", "message"),
        [
            ((-1, 1, 2, "exp(-s)"), "n must be"),
            ((5, 1.5, 2, "exp(-s)"), "m must be"),
            ((5, 1, -2, "exp(-s)"), "lam must be"),
            ((5, 1, 1.5, "exp(-s)"), "float"),
            ((5, 1, 2, "exp(-a*s)"), "one variable"),
            ((5, 1, 2, "exp(s)"), "not a Laplace transform"),
            ((5, 1, 2, "1/(s - 1)"), "Laplace transform"),
            ((20, 1, 2, "exp(-s^2)"), "negative probabilities"),
            ((5, 1, 2, lambda s: math.exp(-s)), "rounding error"),
            ((10**9, 1, 2, "exp(-s)"), "limit on work"),
        ],
    )
    def test_bad_input_is_named(self, arguments, message):
        with pytest.raises(InputError, match=message):
            final_size_law(*arguments)

    def test_no_fractions_for_an_irrational_transform(self):
        with pytest.raises(InputError, match="irrational"):
            final_size_law(5, 1, 2, "exp(-s)", digits=None)
