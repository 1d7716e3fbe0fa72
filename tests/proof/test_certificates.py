"""The checking half of each rule accepts a good certificate and refuses bad ones."""

import pytest
import sympy as sp

from verify.proof.algebra import linear, normal, ring
from verify.proof.calculus import growth as induction
from verify.proof.calculus import higher_derivatives, monotone, recursion
from verify.proof.calculus.integrals import antiderivative, eulerian, substitution, transforms
from verify.proof.calculus.limits import special
from verify.proof.calculus.limits.series import Series
from verify.proof.calculus.sums import classical, creative, fractions, telescoping, term_ratio, trees
from verify.proof.calculus.sums.shape import Shape
from verify.proof.driver.attempt import Unproved
from verify.proof.signs import polynomial

a, k, n, u, x, z = sp.symbols("a k n u x z")
ZERO, ONE, oo = sp.S.Zero, sp.S.One, sp.oo


def test_antiderivative(where):
    assert antiderivative.between(-1 / x, x**-2, x, ONE, oo, where("")) == 1


@pytest.mark.parametrize(
    ("primitive", "f", "low", "high"),
    [
        (1 / x, x**-2, ONE, oo),  # the wrong derivative
        (-1 / x, x**-2, -ONE, ONE),  # a pole inside
        (sp.atan(sp.tan(x)), ONE, ZERO, sp.pi),  # a jump inside
        (-sp.cos(x), sp.sin(x), ZERO, oo),  # no limit
        (sp.log(x), 1 / x, ZERO, ONE),  # an infinite limit
        (x + sp.floor(x), ONE, ZERO, 2 * ONE),  # the right derivative almost everywhere
        (x ** (a + 1) / (a + 1), x**a, ONE, 2 * ONE),  # undefined for one parameter
    ],
)
def test_bad_antiderivatives(primitive, f, low, high, where):
    with pytest.raises(Unproved):
        antiderivative.between(primitive, f, x, low, high, where(""))


def test_gamma_and_beta_integrals(where):
    f = 3 * x ** (a - 1) * sp.exp(-x)
    assert eulerian.check(("gamma-integral", {"a": a, "b": 1}), f, x, oo, where("a > 0")) == 3 * sp.gamma(a)
    with pytest.raises(Unproved):
        eulerian.check(("gamma-integral", {"a": a, "b": 1}), f, x, oo, where("a > -1/2; a != 0"))
    with pytest.raises(Unproved):
        eulerian.check(("gamma-integral", {"a": a + 1, "b": 1}), f, x, oo, where("a > 0"))
    with pytest.raises(Unproved):
        eulerian.check(("beta-integral", {"a": a, "b": a, "c": 1}), x ** (a - 1), x, ONE, where("a > 0"))


def test_finite_parts_need_convergence_at_zero(where):
    assert transforms.finite_parts((1 - sp.cos(x)) / x**2, x, where("")) == sp.pi / 2
    with pytest.raises(Unproved):
        transforms.finite_parts((2 - sp.cos(x)) / x**2, x, where(""))


def test_substitution(where):
    assert substitution.check(x, x, ZERO, ONE, u**2, u, ZERO, ONE, where("")) == sp.S.Half
    for path, start in ((u**2, -ONE), (u / 2, ZERO), (1 / u, ZERO)):
        with pytest.raises(Unproved):
            substitution.check(x, x, ZERO, ONE, path, u, start, ONE, where(""))


def test_telescoping(where):
    term = 1 / (k * (k + 1))
    assert telescoping.check(-1 / k, term, k, ONE, oo, where("")) == 1
    with pytest.raises(Unproved):
        telescoping.check(-1 / (k + 1), term, k, ONE, oo, where(""))
    with pytest.raises(Unproved):  # a pole of the certificate within the range
        telescoping.check(-1 / (k - 7), 1 / ((k - 7) * (k - 6)), k, ONE, oo, where(""))
    with pytest.raises(Unproved):  # no limit
        telescoping.check(-((-1) ** k) / 2, (-1) ** k, k, ZERO, oo, where(""))


def test_creative_telescoping(where):
    term, domain = sp.binomial(n, k), where("n integer; n >= 0")
    good = -sp.binomial(n, k - 1)
    assert normal.vanishes(creative.check(term, k, ZERO, n, n, 2 * ONE, good, domain), domain)
    for growth, certificate in ((3 * ONE, good), (2 * ONE, -good), (2 * ONE, good * (k - 2) / (k**2 - 4))):
        with pytest.raises(Unproved):
            creative.check(term, k, ZERO, n, n, growth, certificate, domain)


def test_term_ratio(where):
    term = z**k / sp.factorial(k)
    term_ratio.check(Shape(ONE, term, z, (), (ONE,)), term, k, ZERO, oo, where("z > 0"))
    for bad in (
        Shape(ONE, term, z, (), (2 * ONE,)),
        Shape(k, term, z, (), (ONE,)),
        Shape(ONE, term, z, (-3 * ONE,), (ONE, -3 * ONE)),  # right, but says nothing at k = 3
    ):
        with pytest.raises(Unproved):
            term_ratio.check(bad, term, k, ZERO, oo, where("z > 0"))


@pytest.mark.parametrize(
    ("tops", "bottoms", "inside", "outside"),
    [
        ((1,), (1,), "-1 < z < 1", "-1 <= z < 1"),
        (("1/2",), (1,), "-1 <= z < 1", "-1 <= z <= 1"),
        (("-1/2",), (1,), "-1 <= z <= 1", "-2 <= z <= 1"),
        ((a, "a + 1/2"), (1, "2*a + 1"), "a > 0; -1 <= z < 1", "a > 0; z < 1"),
    ],
)
def test_classical_series_keep_to_their_radius(tops, bottoms, inside, outside, where):
    series = classical.Hypergeometric(*(tuple(map(sp.S, side)) for side in (tops, bottoms)), z)
    point = {a: sp.Rational(2, 3), z: sp.Rational(1, 5)}
    partial = sum(series.term(sp.Integer(j), where(inside)).subs(point) for j in range(25))
    assert abs(classical.weighted(series, ONE, k, oo, where(inside)).subs(point) - partial) < 1e-15
    with pytest.raises(Unproved):
        classical.weighted(series, ONE, k, oo, where(outside))


def test_partial_fractions(where):
    term, inside = 1 / (k * (k + 1)), where("k integer; k >= 1")
    fractions.check(term, ONE, ZERO, [(ONE, ZERO, ONE), (-ONE, ONE, ONE)], k, inside)
    with pytest.raises(Unproved):
        fractions.check(term, ONE, ZERO, [(ONE, ZERO, ONE), (ONE, ONE, ONE)], k, inside)


@pytest.mark.parametrize(("r", "power"), [(0, -2), (0, -1), (0, 2), (3, -1), (3, 0), (3, 2)])
def test_tree_series_against_their_terms(r, power):
    tree = sp.Rational(1, 20)
    point = (tree * sp.exp(-tree)).evalf(30)
    partial = sum(sp.Integer(j + r) ** (j + power) * point**j / sp.factorial(j) for j in range(int(r == 0), 40))
    assert abs(trees.generating(sp.Integer(r), power).subs(trees.T, tree) * sp.exp(r * tree) - partial) < 1e-20


def test_higher_derivatives(where):
    f, domain = sp.exp(2 * x), where("a integer; a >= 0")
    higher_derivatives.check(2**n * f, f, x, n, a, domain)
    for bad in (2 ** (n + 1) * f, (n + 1) * f):  # a wrong start; right only for n = 0 and 1
        with pytest.raises(Unproved):
            higher_derivatives.check(bad, f, x, n, a, domain)


def test_induction_on_an_identity(expr, where):
    good = expr("Sum(harmonic(k),(k,1,n)) - (n+1)*harmonic(n) + n")
    recursion.check(good, n, ONE, where("n integer; n >= 1"))
    for bad, start in ((good + 1, ONE), (good + (n - 1) * (n - 2), ONE), (good + sp.binomial(1, n), 2 * ONE)):
        with pytest.raises(Unproved):
            recursion.check(bad, n, start, where("n integer; n >= 1"))


def test_induction_on_an_inequality(where):
    f = 2**n - n**2
    assert induction.check(f, n, 4 * ONE, 1, False, where("n integer; n >= 4"), 4)
    assert not induction.check(f, n, 4 * ONE, 1, True, where("n integer; n >= 4"), 4)
    assert not induction.check(f, n, ONE, 2, False, where("n integer; n >= 1"), 4)


def test_monotonicity(where):
    f = sp.exp(x) - 1 - x
    assert monotone.check(f, x, ZERO, False, where(""), 3)
    assert not monotone.check(f, x, ZERO, True, where(""), 3)
    assert not monotone.check(f - sp.S.Half, x, ONE, False, where(""), 3)
    with pytest.raises(Unproved):  # the path from the anchor crosses a pole
        monotone.check(-1 / x, x, -ONE, False, where("x > 0"), 3)


@pytest.mark.parametrize("rule", [polynomial.by_sturm, polynomial.by_bounds])
def test_polynomial_rules_mind_the_ends(rule, where):
    assert rule(x - x**2, True, where("0 < x < 1"), 2)
    assert rule(x - x**2, False, where("0 <= x <= 1"), 2)
    assert not rule(x - x**2, True, where("0 < x <= 1"), 2)
    assert not rule(x - x**2, False, where("0 < x < 2"), 2)


def test_linear_arithmetic_rounds_only_whole_numbers():
    for integers, follows in ((frozenset([n]), True), (frozenset(), False)):
        rows = frozenset([linear.row(2 * n - 1, True, integers)])
        assert linear.implies(rows, n - 1, False, integers) is follows


def test_a_power_that_may_vanish_is_no_denominator(where):
    assert all(multiplicity > 0 for _, multiplicity in ring.factors(x**-a + 1, where("x >= 0; a < 0"))[1])


def test_series_carry_their_remainders(where):
    small = Series.of([(ONE, ONE)], [3 * ONE], where(""))
    squared = small * small
    assert (squared.terms, squared.orders) == ({2: 1}, (4,))
    geometric = small.into([ONE] * 5)
    assert (geometric.terms, geometric.orders) == ({0: 1, 1: 1, 2: 1}, (3,))


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (sp.loggamma(u), sp.loggamma(u) - (u - sp.S.Half) * sp.log(u) + u),
        (sp.polygamma(0, u), sp.polygamma(0, u) - sp.log(u)),
        (sp.polygamma(2, u), sp.polygamma(2, u)),
        (special.ScaledErfc(u), sp.exp(u**2) * sp.erfc(u)),
        (special.ScaledHurwitz(sp.S.Half, u), -sp.zeta(sp.S.Half, u) / (2 * sp.sqrt(u))),
    ],
)
def test_cited_expansions_against_values(function, exact):
    place = sp.Rational(201, 2)
    series = sum(c / place**j for j, c in enumerate(special.at_infinity(function, 10)))
    assert abs(series.evalf(40) - exact.subs(u, place).evalf(40)) < 1e-18


def test_expansion_at_the_branch_point():
    p = sp.Rational(1, 100)
    series = sum(special.branch_coefficient(j) * p**j for j in range(10))
    assert abs(series - sp.LambertW((p**2 / 2 - 1) / sp.E).evalf(40)) < 1e-20
