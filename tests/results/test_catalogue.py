"""Every step, check and erratum of the catalogue is a test. Steps and checks are slow outside the headline results."""

import re

import pytest

import derive
from verify.claims.decide import decide
from verify.claims.steps import judge
from verify.evidence import MAX_TESTS, Run, evidence_for
from verify.evidence.runner import run_check


def case(result, label, *values, slow=False):
    name = f"{result.id}-{re.sub(r'[^a-z0-9]+', '-', label.lower()).strip('-')[:50]}"
    return pytest.param(*values, id=name, marks=[pytest.mark.slow] if slow else [])


RESULTS = derive.catalogue()
STEPS = [
    case(r, f"{number:02} {step.reason}", step, slow=not r.headline)
    for r in RESULTS
    for number, step in enumerate(r.steps, 1)
]
CHECKS = [
    case(r, f"{check.kind} {check.title}", r, check, slow=not r.headline)
    for r in RESULTS
    for check in evidence_for(r).checks
]
SIMULATIONS = sum(check.kind == "simulation" for r in RESULTS for check in evidence_for(r).checks)
ERRATA = [case(r, erratum.place, erratum) for r in RESULTS for erratum in r.derivation.errata]


@pytest.mark.parametrize("step", STEPS)
def test_step(step):
    verdict = judge(step)
    assert verdict.status == ("proved" if step.kind == "derived" else step.kind), f"{step.claim}: {verdict}"


@pytest.mark.parametrize(("result", "check"), CHECKS)
def test_check(result, check):
    report = run_check(check, result, Run())
    assert report.passed, report.findings
    if check.kind == "simulation":
        assert len(report.findings) <= MAX_TESTS / SIMULATIONS, "the run's false-alarm budget would be overdrawn"
        assert all(finding.null and finding.runs and finding.detects for finding in report.findings)


@pytest.mark.parametrize("erratum", ERRATA)
def test_erratum_is_refuted_with_a_witness(erratum):
    verdict = decide(erratum.claim)
    assert verdict.status == "refuted", verdict
    assert verdict.witness


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: result.id)
def test_result_has_a_statement_and_its_evidence(result):
    evidence = evidence_for(result)
    kinds = {check.kind for check in evidence.checks}
    assert result.summary and result.derivation.conclusions and kinds
    assert all(RESULTS.index(derive.get(used)) < RESULTS.index(result) for used in result.derivation.uses)
    if result.headline:
        assert kinds == {"numeric", "simulation"} and evidence.figures
