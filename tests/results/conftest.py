import copy
from dataclasses import replace

import pytest

import derive
from verify.claims.steps import judge
from verify.evidence import Run, evidence_for
from verify.evidence.runner import run_check


def altered(result, name, change):
    """The result with one closed form changed, and the last step towards it changed to match."""
    fact = result[name]
    wrong = change(fact.rhs)
    assert wrong != fact.rhs, "the control changes nothing"
    last = fact.steps[-1]
    step = replace(last, claim=replace(last.claim, rhs=wrong))
    twin = copy.copy(result)
    twin.derivation = copy.copy(result.derivation)
    twin.derivation.facts = {**result.derivation.facts, name: replace(fact, claim=replace(fact.claim, rhs=wrong))}
    return twin, step


@pytest.fixture
def caught_by():
    """Which of "proof", "numeric" and "simulation" reject a changed closed form, each on its own."""

    def catch(result_id, name, change, layers=("proof", "numeric", "simulation"), thorough=False):
        result, step = altered(derive.get(result_id), name, change)
        caught = set()
        if "proof" in layers and step.kind == "derived" and not judge(step).holds:
            caught.add("proof")
        for check in evidence_for(result).checks:
            if check.kind in set(layers) - caught and not run_check(check, result, Run(thorough=thorough)).passed:
                caught.add(check.kind)
        return caught

    return catch
