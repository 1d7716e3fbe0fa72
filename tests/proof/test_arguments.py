"""What a reader is shown of a proof."""

import json
import pickle
import re
import subprocess
import sys

import pytest

from derive.blackboard.registry import get
from derive.parse.plain import parse_claims
from verify.evidence.report import Report
from verify.numerics.sampling.survey import glance
from verify.proof import prove
from verify.proof.facts.judgement import by_the_rules

WHOLE = ["n integer", "n >= 1"]
ARGUMENTS = [
    ("(x + 1)^2 = x^2 + 2*x + 1", [], "by algebra: both sides are (x + 1)**2"),
    ("Sum(k^2, (k, 1, n)) = n*(n + 1)*(2*n + 1)/6", WHOLE, "where G(k) = k*(k - 1)*(2*k - 1)/6"),
    ("Sum(x^k, (k, 0, oo)) = 1/(1 - x)", ["-1 < x < 1"], "citing the geometric series, with z := x"),
    ("Sum(binomial(n + k, k)/2^k, (k, 0, n)) = 2^n", WHOLE, "satisfies S(n + 1) = 2*S(n)"),
    ("Sum(2/(k*(k + 1)), (k, 1, n)) = 2*n/(n + 1)", WHOLE, "the term is 2/k - 2/(k + 1)"),
    ("Sum(harmonic(k), (k, 1, n)) = (n + 1)*harmonic(n) - n", WHOLE, "by induction on n: the difference is 0 at n = 1"),
    ("Sum(1/(k^3 + 1), (k, 1, oo)) < oo", [], "citing the comparison test"),
    ("Integral(x*cos(x), (x, 0, pi)) = -2", [], "by the antiderivative F = x*sin(x) + cos(x)"),
    ("Integral(x^2*exp(-c*x), (x, 0, oo)) = 2/c^3", ["c > 0"], "citing the gamma integral, with a := 3; b := c"),
    ("Integral(Abs(x), (x, -1, 2)) = 5/2", [], "by cutting the range at 0"),
    ("Integral(x*exp(-x - exp(-x)), (x, -oo, oo)) = -digamma(1)", [], "by the substitution x = -log(u)"),
    ("Derivative(exp(c*x), (x, n)) = c^n*exp(c*x)", [*WHOLE, "c > 0"], "the derivative of order k + 1 is"),
    ("Limit((1 + c/n)^n, n, oo) = exp(c)", WHOLE, "it is exp(c) - c**2*exp(c)/(2*n) + smaller terms"),
    ("Limit((1 - cos(x))/x^2, x, 0) = 1/2", [], "it is 1/2 + smaller terms"),
    ("Limit(Sum(n/(n^2 + k^2), (k, 1, n)), n, oo) = pi/4", WHOLE, "citing the limit of Riemann sums"),
    ("Max(x, 0) - Max(-x, 0) = x", [], "Case x <= 0:"),
    ("exp(x) >= 1 + x", [], "exp(x) >= x + 1\n  citing the tangent bound on exp, with u := x\nCited:"),
    ("x^4 - x + 1 > 0", [], "by Sturm's theorem it has no root for x between -oo and oo"),
    ("log(1 + x) >= 2*x/(2 + x)", ["x >= 0"], "its derivative is x**2/((x + 1)*(x + 2)**2)"),
    ("factorial(n) >= 2^(n - 1)", WHOLE, "it holds at n = 1, and from k to k + 1 it grows at least by the factor 2"),
]


def proof_of(text, assume=()):
    return prove(parse_claims(text, assume)[0]).proof


def shown(proof):
    return [proof, *(node for below in proof.notable() for node in shown(below))]


@pytest.mark.parametrize(("text", "assume", "expected"), ARGUMENTS, ids=[text for text, _, _ in ARGUMENTS])
def test_an_argument_is_short_and_shows_its_certificate(text, assume, expected):
    proof = proof_of(text, assume)
    assert expected in str(proof)
    assert len(proof.lines()) <= 15
    assert not re.search(r"#|\b_\w|Dummy|Rgamma|\{", json.dumps([str(proof), *(n.claim for n in proof.walk())]))
    lines = [(node.claim, node.domain) for node in shown(proof)]
    assert len(set(lines)) == len(lines)
    assert all(node.reasons or node.notable() for node in shown(proof))
    for claim, domain in lines[1:]:  # they are tidied for the reader, and must still be true
        assert glance(parse_claims(claim.replace("EulerGamma", "(-digamma(1))"), domain)[0]).objection is None, claim


def test_a_whole_argument():
    assert proof_of("Sum(k, (k, 1, n)) = n*(n + 1)/2", ["n integer", "n >= 0"]).lines() == [
        "Sum(k, (k, 1, n)) = n*(n + 1)/2   for n integer, n >= 0",
        "    Case n > 0:",
        "      by telescoping: the term is G(k + 1) - G(k), where G(k) = k*(k - 1)/2",
        "    Case n = 0:",
        "      by algebra: both sides are 0",
    ]


def test_a_bound_that_leads_nowhere_is_not_cited():
    cited = {lemma.id for node in proof_of("exp(x) > x", ["x > 0"]).walk() for lemma in node.lemmas}
    assert cited == {"exp-tangent"}


def test_the_tree_keeps_what_the_argument_folds_away():
    verdict = prove(parse_claims("Integral(1/x, (x, 1, b)) = log(b)", ["b > 1"])[0])
    nodes = list(pickle.loads(pickle.dumps(verdict)).proof.walk())
    assert any(node.certificate.get("F") == "log(x)" for node in nodes)
    assert any(node.routine and node.claim == "x > 0" for node in nodes)
    assert json.loads(json.dumps(verdict.to_json()))["proof"]["claim"] == nodes[0].claim


def test_a_report_unfolds_each_proved_step():
    result = get("infection-probability")
    report = Report(result, tuple((step, by_the_rules(step, prove)) for step in result.steps))
    assert report._repr_html_().count('<td style="text-align:left"><details>') == report.counts["proved"] > 0
    assert "P(Y &gt; x) = exp(-x)" in report._repr_html_()
    assert "citing" in report.text(explain=True) and "citing" not in repr(report)
    assert [bool(step["proof"]) for step in report.to_json()["steps"]] == [s.kind == "derived" for s in result.steps]


def test_verify_explains(epiderive):
    done = epiderive("verify", "outbreak-size-tail", "--explain")
    assert done.returncode == 0, done.stderr
    assert re.search(r"proved +Step \d.*\n {14}\S", done.stdout) and "1 of 1 results hold" in done.stdout


def test_lemmas_are_read_only_when_they_are_needed():
    script = """if True:
        from derive.parse.plain import parse_claims
        from verify.proof import prove
        from verify.proof.driver.lemmas import every

        print(prove(parse_claims("x + x = 2*x")[0]).proof.rule, every.cache_info().currsize)
        prove(parse_claims("Sum(x^k/factorial(k), (k, 0, oo)) = exp(x)")[0])
        print(*(id for id, lemma in every().items() if "claims" in vars(lemma) and not lemma.bounds))
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["normal form 0", "exponential-series"], done.stderr
