import pytest
from sympy import Float, LambertW, Rational, exp, oo, simplify, sympify

import derive
import verify
from derive.core.errors import InputError
from derive.core.notation import quantity
from derive.results.standard_sir.notation import laplace
from verify.evidence import Run
from verify.evidence.large_populations import clt_variance
from verify.evidence.large_populations.outbreaks import Epidemic
from verify.simulate import statistics

lam, iota, mu, sigma, b, m = derive.symbols("lam iota mu sigma b m")
tau, rho, q = map(quantity, ["tau", "rho", "q"])
EVERY_LAYER = {"proof", "numeric", "simulation"}


@pytest.mark.parametrize(
    ("result", "name", "expected"),
    [
        ("final-size", "equation", exp(-lam * iota * tau)),
        ("final-size", "size", 1 + mu + LambertW(-lam * iota * exp(-lam * iota * (1 + mu))) / (lam * iota)),
        ("final-size", "stable", 1),
        (
            "clt-variance",
            "variance",
            (rho * (1 - rho) + lam**2 * sigma**2 * tau * rho**2) / (1 - lam * iota * rho) ** 2,
        ),
        ("minor-outbreak", "equation", laplace(lam * (1 - q))),
        ("minor-outbreak", "minor", q**m),
        ("threshold-theorem", "lower", lam * iota - 1),
        ("threshold-theorem", "upper", b * (1 - lam * iota * rho)),
    ],
)
def test_closed_form(result, name, expected):
    assert simplify(derive.get(result)[name].rhs - expected) == 0


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        ("final-size", {"lam": 1.8, "iota": 1, "mu": 0.1}, "0.903258714861091654454472008109"),
        ("final-size", {"lam": 1.5, "iota": 1, "mu": 0}, "0.582811643865811386041076010554"),
        ("final-size", {"lam": 0.5, "iota": 2, "mu": 0}, "0"),
        ("final-size", {"lam": "1 - 1e-40", "iota": 1, "mu": 0}, "0"),
        ("clt-variance", {"lam": 1.5, "iota": 1, "sigma2": 1, "mu": 0}, "3.36602264273295908145004086002"),
        ("clt-variance", {"lam": 0.9, "iota": 2, "sigma2": 4, "mu": 0.1}, "0.650408052646134793315448667195"),
        ("minor-outbreak", {"lam": 1.5, "iota": 1, "shape": oo, "m": 1}, "0.417188356134188613958923989446"),
        ("minor-outbreak", {"lam": 1, "iota": 2, "shape": 1, "m": 3}, "0.125"),
        ("minor-outbreak", {"lam": "1 - 1e-40", "iota": 1, "shape": 2, "m": 5}, "1"),
    ],
)
def test_value(result, at, expected):
    assert verify.evaluate(result, digits=30, **at) == expected


@pytest.mark.parametrize(
    ("result", "at", "leading_term"),
    [
        ("final-size", {"lam": "1 + 1e-40", "mu": 0}, "2e-40"),
        ("final-size", {"lam": 1, "mu": "2e-200"}, "2e-100"),
        ("final-size", {"lam": 0.5, "mu": "1e-300"}, "2e-300"),
        ("final-size", {"lam": "1e-300", "mu": 3}, "3"),
        ("final-size", {"lam": "1e30", "mu": 0}, "1"),
        ("clt-variance", {"lam": "1 + 1e-40", "sigma2": 1, "mu": 0}, "4e40"),
        ("clt-variance", {"lam": 0.5, "sigma2": 0, "mu": "1e-100"}, "4e-100"),
        ("clt-variance", {"lam": 10**6, "sigma2": 1, "mu": 0}, "exp(-10^6)"),
        ("minor-outbreak", {"lam": "1 + 1e-40", "shape": oo, "m": "1e40"}, "exp(-2)"),
        ("minor-outbreak", {"lam": 10**6, "shape": oo, "m": 1}, "exp(-10^6)"),
    ],
)
def test_extreme_value(result, at, leading_term):
    found = Float(verify.evaluate(result, digits=30, iota=1, **at), 30)
    assert abs(found / sympify(leading_term, rational=True).evalf(40) - 1) < 1e-28


@pytest.mark.parametrize("r0", [1, 0.5])
def test_no_variance_without_a_major_outbreak(r0):
    with pytest.raises(InputError, match="no major outbreak"):
        verify.evaluate("clt-variance", lam=r0, iota=1, sigma2=1, mu=0)


def test_exact_variance_at_finite_n():
    variances = [float(Epidemic("3/2", "1").exact_moments(n)[1]) for n in (1000, 4000, 32_000)]
    assert variances[0] == pytest.approx(1.1 * 3.366, abs=0.05)
    assert variances[1:] == pytest.approx([3.449, 3.3757], abs=5e-4)


CONTROLS = {
    "size-sign": ("final-size", "size", lambda f: f - 2 * mu),
    "size-constant": ("final-size", "size", lambda f: f * Rational(999, 1000)),
    "size-exponent": ("final-size", "size", lambda f: f.replace(exp, lambda x: exp(2 * x))),
    "size-iota-dropped": ("final-size", "size", lambda f: f.subs(iota, 1)),
    "variance-sign": ("clt-variance", "variance", lambda f: f.subs(sigma**2, -(sigma**2))),
    "variance-constant": ("clt-variance", "variance", lambda f: f * Rational(3139, 3366)),
    "variance-exponent": ("clt-variance", "variance", lambda f: f * (1 - lam * iota * rho)),
    "variance-iota-dropped": ("clt-variance", "variance", lambda f: f.subs(iota, 1)),
    "minor-exponent": ("minor-outbreak", "minor", lambda f: f * q),
    "minor-equation": ("minor-outbreak", "equation", lambda f: f.subs(lam, 2 * lam)),
}


@pytest.mark.slow
@pytest.mark.parametrize(("result", "name", "change"), CONTROLS.values(), ids=CONTROLS)
def test_wrong_form_is_caught_by_each_layer(caught_by, result, name, change):
    assert caught_by(result, name, change) == EVERY_LAYER


@pytest.mark.parametrize("name", ["lower", "upper"])
def test_wrong_end_of_the_gap_is_caught(caught_by, name):
    layers = {"proof", "numeric"}
    assert caught_by("threshold-theorem", name, lambda f: f.subs(iota, 1), layers) == layers


@pytest.mark.slow
def test_thorough_run_detects_one_percent_in_the_variance():
    epidemic, run = Epidemic("1/4", "3", "1/2", shape=2.5), Run(thorough=True)
    sample = clt_variance.sampled(epidemic, run)
    right = float(clt_variance.derived(derive.get("clt-variance"), epidemic))
    verdicts = [statistics.variance(sample, factor * right, level=run.level).passed for factor in (0.99, 1, 1.01)]
    assert verdicts == [False, True, False]
