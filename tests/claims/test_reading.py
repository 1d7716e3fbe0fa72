"""Which reading of a typed claim gets the verdict, and where that reading is shown."""

import json

import pytest
import sympy as sp

import verify

AMPLE = 120  # seconds, so that a busy machine gives the same verdicts
EULER, VARIABLE = "e is Euler's number", "e is a variable"


@pytest.mark.parametrize(
    ("claim", "assume", "status", "note"),
    [
        ("Derivative(e^x, x) = e^x", [], "proved", EULER),
        ("Integral(e^(-2x), (x, 0, ∞)) = 1/3", [], "refuted", EULER),
        ("e + e = 2e < 6", [], "proved", EULER),
        ("ln(x) > 1", ["x > e"], "proved", EULER),
        (("ln(e²)", 2), [], "proved", EULER),
        ("e(1 + e) = e + e^2", [], "proved", VARIABLE),
        ("e > 2", ["e > 1/9"], "refuted", VARIABLE),
        ("e > 2", [sp.Symbol("e") > 0], "refuted", VARIABLE),
        ((sp.Abs(sp.Symbol("e")), "e"), [], "refuted", VARIABLE),
        ("e^{2} < 1", ["0 < e < 1/2"], "proved", VARIABLE),
        (r"\ln x > 1", ["x > e"], "proved", EULER),
        ("5!=121", [], "refuted", "factorial"),
    ],
)
def test_the_verdict_says_which_reading_it_is_about(claim, assume, status, note):
    verdict = verify.check(claim, assume, budget=AMPLE)
    assert verdict.status == status
    assert note in str(verdict)


@pytest.mark.parametrize(
    "claim", ["Derivative(e^2, e) = 2*exp(1)", "Limit(e, e, 1) < e", "Sum(1, (k, 1, e)) > 2", sp.Symbol("e") > 2]
)
def test_an_e_that_must_be_a_variable_stays_one(claim):
    verdict = verify.check(claim, budget=AMPLE)
    assert not verdict and EULER not in str(verdict)


def test_latex_has_the_same_not_equal():
    assert verify.check(r"\frac{1}{x} != 0", "x > 0", budget=AMPLE).status == "proved"


def test_a_verdict_shows_its_reading():
    verdict = verify.check("2x < 3x < 4x", "x > e", budget=AMPLE)
    assert "read as 2*x < 3*x and 3*x < 4*x for x > exp(1)" in str(verdict)
    assert "read as 2*x &lt; 3*x" in verdict._repr_html_()


@pytest.mark.slow
def test_the_command_shows_the_reading_of_an_undecided_claim(epiderive):
    arguments = ["check", "(√x)² = 2x − x", "--budget", AMPLE]
    done, found = epiderive(*arguments), json.loads(epiderive(*arguments, "--json").stdout)
    assert (done.returncode, found["status"]) == (3, "undecided")
    assert found["reading"] == found["links"][0]["reading"] == "(sqrt(x))**2 = 2*x - x"
    assert f"read as  {found['reading']}\nnote     {found['notes'][0]}\n" in done.stdout


@pytest.mark.parametrize(
    ("claim", "noted"),
    [("Limit(|x|/x, x, 0) = 1", True), ("Limit(1/x, x, -oo) = 0", False), ('Limit(x, x, 0, "+") = 0', False)],
)
def test_a_limit_without_a_side_gets_a_note(claim, noted):
    assert any("from above" in note for note in verify.check(claim).notes) is noted


def test_a_strict_inequality_cites_when_its_lemma_is_strict():
    assert "strictly if u != 0" in str(verify.check("exp(x) > 1 + x", "x > 0").proof)
