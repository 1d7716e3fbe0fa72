"""`verify.check`, `verify.assert_holds` and the command."""

import json

import pytest
import sympy as sp

import verify
from derive.core.errors import InputError

AMPLE = 120  # seconds, so that a busy machine gives the same verdicts
x, k, n = sp.symbols("x k n")
p, m = sp.Symbol("p", positive=True), sp.Symbol("m", integer=True, nonnegative=True)


@pytest.mark.parametrize(
    ("claim", "options", "status"),
    [
        ("Sum(x**k, (k, 0, oo)) = 1/(1 - x)", {"assume": ["-1 < x < 1"]}, "proved"),
        ("Sum(x**k, (k, 0, oo)) = 1/(1 - x)", {"assume": "x < 1"}, "refuted"),
        (r"\sum_{k=1}^n k = \frac{n(n+1)}{2}", {"assume": iter(["n >= 1"])}, "proved"),
        ("(x + 1)^2 = x^2 + 2*x + 1 >= 0", {}, "proved"),
        ("n*(n + 1) = n^2 + n ~ n^2", {"limit": "n -> oo"}, "proved"),
        ("Integral(x*exp(x), x) = (x - 1)*exp(x)", {}, "proved"),
        ("Integral(x*exp(x), x) = x*exp(x)", {}, "refuted"),
        (sp.Eq(sp.sqrt(x**2), x), {}, "refuted"),
        (sp.Eq(sp.sqrt(x**2), x), {"assume": [x > 0]}, "proved"),
        (p + 1 / p >= 2, {}, "proved"),
        ((sp.sqrt(sp.Symbol("p") ** 2), p), {}, "proved"),
        ((sp.Sum(k, (k, 0, m)), m * (m + 1) / 2), {}, "proved"),
        ((sp.Symbol("lamda"), "lam"), {}, "proved"),
        ((sp.Limit(sp.sin(x) / x, x, 0), 1), {}, "proved"),
        ((0.1 * x, x / 10), {}, "proved"),
        ((sp.Dummy("x"), sp.Dummy("x")), {}, "refuted"),
        ((n + 1, n), {"limit": "n -> oo"}, "proved"),
    ],
)
def test_every_form_of_claim(claim, options, status):
    assert verify.check(claim, **options, budget=AMPLE).status == status


def test_a_chain_names_its_weakest_link():
    verdict = verify.check("x + x = 2*x = x**2", budget=AMPLE)
    assert (verdict.status, verdict.reason[:11]) == ("refuted", "link 2 of 2")


@pytest.mark.parametrize(
    ("claim", "options", "message"),
    [
        (sp.Eq(x, x), {}, "pass the pair"),
        (x + 1, {}, "not Add"),
        ((sp.eye(2), 1), {}, "scalar"),
        ((sp.Symbol("q", prime=True), 2), {}, "prime"),
        ((sp.Symbol("r", rational=True), 2), {}, "rational"),
        ((sp.Function("f", positive=True)(x), 2), {}, "function f"),
        ("x = x", {"assume": "x > oo"}, "no point"),
        ((sp.Limit(1 / sp.Symbol("o", odd=True), sp.Symbol("o", odd=True), sp.oo), 0), {}, "even or odd"),
        ("x = x", {"budget": 0}, "budget"),
        ("x = x", {"budget": float("nan")}, "budget"),
        ("n + 1 ~ n", {}, "needs a limit"),
        ("1/n = 0", {"limit": "n -> oo"}, r"Limit\(f, n, oo\)"),
        ("x = x", {"assume": ["x > 1", "x < 0"]}, "no point"),
    ],
)
def test_bad_input(claim, options, message):
    with pytest.raises(InputError, match=message):
        verify.check(claim, **{"budget": AMPLE} | options)


def test_a_time_out_is_undecided():
    verdict = verify.check("Integral(x**x, (x, 0, 1)) = 1", budget=1e-4)
    assert verdict.status == "undecided"
    assert "budget" in verdict.reason


def test_assert_holds():
    assert verify.assert_holds("x + x = 2*x", proved=True, budget=AMPLE).status == "proved"
    with pytest.raises(AssertionError, match="at x = 1: left 2, right 3"):
        verify.assert_holds("x + x = 3*x", "x > 0", budget=AMPLE)
    dream = "Integral(x**(-x), (x, 0, 1)) = Sum(k**(-k), (k, 1, oo))"
    assert verify.assert_holds(dream, budget=AMPLE).status == "numeric"
    with pytest.raises(AssertionError, match="not proved"):
        verify.assert_holds(dream, proved=True, budget=AMPLE)


def test_the_command_shows_reading_witness_and_correction(epiderive):
    done = epiderive("check", "-Sum(k, (k, 1, n)) = -n*(n - 1)/2", "--assume", "n >= 1", "--budget", AMPLE)
    rows = {line[:8].strip(): line[9:] for line in done.stdout.splitlines()}
    assert done.returncode == 1
    assert rows["read as"] == "-Sum(k, (k, 1, n)) = -n*(n - 1)/2"
    assert rows["witness"] == "at n = 1: left -1, right 0"
    assert sp.expand(sp.sympify(rows["correct"].removeprefix("the left side is ")) + n * (n + 1) / 2) == 0


@pytest.mark.parametrize(("claim", "code", "status"), [("-x = -x", 0, "proved"), ("sqrt(x)**2 = x", 3, "undecided")])
def test_the_command_in_json(epiderive, claim, code, status):
    done = epiderive("check", "--json", claim, "--budget", AMPLE)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (code, status)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [(["x + = 2"], "+"), (["x", "=", "2"], "quotes"), (["x = x", "--asume"], "--asume"), (["lost.tex"], "lost.tex")],
)
def test_the_command_refuses_bad_input(epiderive_here, arguments, named):
    done = epiderive_here("check", *arguments)
    assert done.returncode == 2
    assert named in done.stderr
    assert "Traceback" not in done.stderr
