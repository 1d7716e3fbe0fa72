import math
from decimal import Decimal

import pytest
from sympy import Rational, Sum, binomial, exp, oo, simplify

import derive
import verify
from derive.core.errors import InputError
from derive.results.standard_sir.notation import laplace, law
from verify.evidence.standard_sir.sellke import _course
from verify.simulate import driver
from verify.simulate.sellke import reed_frost

lam, iota, kappa, i, j, k, l, m, n, p, s, y = derive.symbols("lam iota kappa i j k l m n p s y")
EXAMPLE = {"n": 10, "m": 1, "lam": 2, "iota": 1, "shape": 1}


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("reed-frost", "transition", binomial(s, j) * (1 - (1 - p) ** i) ** j * (1 - p) ** (i * (s - j))),
        ("reed-frost", "example", p**2 + 2 * p**2 * (1 - p)),
        ("sellke-construction", "hazard", lam * y / n),
        ("wald-identity", "identity", 1),
        ("final-size-pmf", "gamma", (1 + iota * s / kappa) ** -kappa),
        ("final-size-pmf", "constant", exp(-iota * s)),
        ("final-size-pmf", "none", Rational(1, 3)),
        ("final-size-pmf", "example", Rational(25, 294)),
    ],
)
def test_closed_form(result, name, expected):
    assert simplify(derive.get(result)[name].rhs - expected) == 0


def test_triangular_system():
    system = derive.get("final-size-pmf")["system"]
    term = binomial(n - k, l - k) * law(n, k) / laplace(lam * (n - l) / n) ** (k + m)
    assert (system.lhs, system.rhs) == (binomial(n, l), Sum(term, (k, 0, l)))


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        ("reed-frost", {"n": 2, "m": 1, "p": 0.3, "k": 2}, "0.216"),
        ("reed-frost", {"n": 100, "m": 1, "p": 0.015, "k": 58}, "0.0162746406971405460186032189854"),
        ("reed-frost", {"n": 100, "m": 2, "p": 1, "k": 100}, "1"),
        ("reed-frost", {"n": 100, "m": 2, "p": 0, "k": 1}, "0"),
        ("final-size-pmf", {**EXAMPLE, "k": 1}, "0.0850340136054421768707482993197"),
        ("final-size-pmf", {"n": 100, "lam": 1.5, "shape": oo, "k": 60}, "0.0174110854691006081610986816737"),
    ],
)
def test_value(result, at, expected):
    assert verify.evaluate(result, digits=30, **at) == expected


@pytest.mark.parametrize("shape", [1, 0.3, 4, oo])
def test_whole_law_adds_up_and_matches_single_terms(shape):
    at = {"n": 120, "m": 3, "lam": 0.7, "iota": 2, "shape": shape, "digits": 25}
    whole = verify.evaluate("final-size-pmf", **at)
    assert len(whole) == 121 and abs(sum(map(Decimal, whole)) - 1) < Decimal("1e-24")
    assert verify.evaluate("final-size-pmf", k=77, **at) == whole[77]


@pytest.mark.parametrize("change", [{"k": 11}, {"k": 0.5}, {"shape": 0}, {"lam": -1}, {"n": oo}, {"n": 10**7}])
def test_refusal(change):
    with pytest.raises(InputError):
        verify.evaluate("final-size-pmf", **{**EXAMPLE, **change})


def test_doubles_fail_as_the_text_says():
    def in_doubles(size):
        found = []
        for line in range(size + 1):
            u = 1 / (1 + 2 * (size - line) / size)
            known = sum(math.comb(size - k, line - k) * x / u ** (k + 1) for k, x in enumerate(found))
            found.append((math.comb(size, line) - known) * u ** (line + 1))
        return found

    assert min(in_doubles(40)) > 0 > min(in_doubles(65))
    assert sum(in_doubles(65)) == pytest.approx(1)


CONTROLS = {
    "transition": ("reed-frost", "transition", lambda f: f.subs(i, i + 1), {"proof", "numeric"}),
    "reed-frost-law": ("reed-frost", "law", lambda f: f.subs(m, m + 1), {"proof", "numeric", "simulation"}),
    "hazard": ("sellke-construction", "hazard", lambda f: f * (y - 1) / y, {"proof", "simulation"}),
    "wald": ("wald-identity", "identity", lambda f: f * Rational(49, 50), {"proof", "numeric", "simulation"}),
    "system": ("final-size-pmf", "system", lambda f: f.subs(lam, 2 * lam), {"proof", "numeric", "simulation"}),
    "example": ("final-size-pmf", "example", lambda f: Rational(275, 24), {"proof", "numeric"}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("result", "name", "change", "layers"), CONTROLS.values(), ids=CONTROLS)
def test_wrong_form_is_caught(caught_by, result, name, change, layers):
    assert caught_by(result, name, change, layers) == layers


def test_diagram_stops_at_the_first_threshold_out_of_reach():
    _, pressures, onsets = _course(0.5, [0.25, 0.75, 5], [1, 2, 1, 9])
    assert onsets == [0, 0.5, 1] and pressures[-1] == pytest.approx(0.5 * (1 + 2 + 1))


def test_reed_frost_simulator_at_the_edges():
    assert set(driver.collect(reed_frost(7, 1, 0), 100, 0)) == set(driver.collect(reed_frost(7, 0, 1), 100, 0)) == {0}
    assert set(driver.collect(reed_frost(7, 1, 1), 100, 0)) == {7}
    with pytest.raises(ValueError):
        reed_frost(7, 1, 1.5)
