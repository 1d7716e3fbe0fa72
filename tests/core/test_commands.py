import json
import subprocess
import sys

import pytest

import derive
import verify
from verify.evidence.report import CheckReport, Report, exit_status
from verify.verdicts.finding import Finding


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "verify", "--help"], capture_output=True, text=True
    )
    assert "verify" in done.stdout
    assert not any(f" {name}\n" in done.stderr for name in ("sympy", "numpy", "numba", "matplotlib", "flint"))


def test_list_names_every_result(epiderive):
    listed = json.loads(epiderive("list", "--json").stdout)["results"]
    assert [row["id"] for row in listed] == [result.id for result in derive.catalogue()]
    assert (len(listed), sum(row["headline"] for row in listed)) == (46, 9)


@pytest.mark.slow
def test_verify_reports_steps_and_checks_and_repeats_itself(epiderive):
    first, second = (epiderive("verify", "extinction-probability", "--seed", 7, "--json") for _ in range(2))
    (report,) = json.loads(first.stdout)["results"]
    assert (first.returncode, first.stderr, first.stdout) == (0, "", second.stdout)
    assert report["ok"] and {step["status"] for step in report["steps"]} == {"given", "proved", "cited"}
    assert {(check["kind"], check["passed"]) for check in report["checks"]} == {("numeric", True), ("simulation", True)}


def test_errata_come_with_a_witness(epiderive):
    done = epiderive("errata", "outbreak-size-tail", "--json")
    (erratum,) = json.loads(done.stdout)["errata"]
    assert (done.returncode, erratum["status"]) == (0, "refuted") and erratum["witness"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["show", "clt-varaince"], "clt-variance"),
        (["verify", "outbrakes"], "outbreaks"),
        (["eval", "infection-probability", "alpha"], "name=value"),
        (["eval", "infection-probability", "alpha=1", "alpha=2"], "twice"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(epiderive, arguments, named):
    done = epiderive(*arguments)
    assert done.returncode == 2 and named in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("result", "parameters", "named"),
    [
        ("infection-probability", {"alpha": -1}, "needs alpha >= 0"),
        ("infection-probability", {"alhpa": 1}, "Did you mean 'alpha'"),
        ("infection-probability", {"alpha": "x"}, "alpha must be a finite real number"),
        ("infection-probability", {"alpha": "oo"}, "alpha must be a finite real number"),
        ("infection-probability", {"alpha": float("nan")}, "alpha must be"),
        ("infection-probability", {"alpha": 1, "digits": 0}, "digits"),
        ("master-equation", {"i": 2}, "no value for t"),
        ("master-equation", {"i": 1.5, "t": 1}, "i must be a whole number"),
        ("outbreak-size-gf", {"z": "1+1e-50"}, "z <= 1"),
        ("discrete-growth", {}, "no value to evaluate"),
    ],
)
def test_values_outside_the_domain_are_refused_by_name(result, parameters, named):
    with pytest.raises(derive.InputError, match=named):
        verify.evaluate(result, **parameters)


@pytest.mark.parametrize(
    ("status", "findings", "expected"),
    [
        ("proved", [True], 0),
        ("numeric", [True], 3),
        ("undecided", [False], 1),
        ("refuted", [True], 1),
        ("proved", [], 1),
    ],
)
def test_exit_status(status, findings, expected):
    result = derive.get("infection-probability")
    check = CheckReport("numeric", "a check", tuple(Finding(passed, "") for passed in findings))
    assert exit_status([Report(result, ((result.steps[-1], verify.Verdict(status)),), checks=(check,))]) == expected


def test_a_claim_is_proved_and_countersigned_without_sympy_in_the_callers_process():
    script = """
import sys, verify
print(verify.check("x + x = 2*x", ["x > 0"]).status, verify.check("x/x = 1").status, "sympy" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["proved", "refuted", "False"]


def test_explain_prints_the_proof_of_each_proved_link(epiderive):
    chain = "Integral(2*x, (x, 0, b)) = b^2 = b^2 + 1"
    first, second = epiderive("check", chain, "--explain").stdout.split("read as")[1:]
    assert first.index("proved") < first.index("F = x**2") and "refuted" in second and "  by " not in second
    assert "F = x**2" not in epiderive("check", chain).stdout


def test_the_proof_of_a_chain_holds_those_of_its_links(epiderive):
    chain = json.loads(epiderive("check", "Integral(2*x, (x, 0, b)) = b^2 < b^2 + 1", "--json").stdout)
    claims = [link["proof"]["claim"] for link in chain["links"]]
    assert [premise["claim"] for premise in chain["proof"]["premises"]] == claims and len(set(claims)) == 2
    assert chain["proof"]["claim"] == chain["reading"]
