"""Every step is proved, every check passes, and every check notices a formula that is wrong."""

import math
from dataclasses import replace

import pytest
import sympy as sp

from derive.models.file import load_model
from verify.claims.steps import judge
from verify.evidence import Run
from verify.evidence.figures import draw
from verify.evidence.report import ACCEPTED
from verify.models.diagram import arrows, layout

# Each part on an example, and the start of the names of the facts to spoil.
PARTS = [
    ("sir", "master-equation", "master"),
    ("sis", "mean-field", "drift"),
    ("seir", "equilibria", "equilibrium1[I"),
    ("host-vector", "r0", "R0"),
    ("seir", "extinction", "q["),
    ("sir", "final-size", "relation"),
    ("sis", "moments", ("moment", "closure")),
    ("sir", "linear-noise", ("D[", "final variance")),
    ("sis", "pairs", "exact"),
]


def passes(check, result):
    findings = list(check.compare(result, Run()))
    return bool(findings) and all(finding.passed for finding in findings)


@pytest.mark.parametrize(("example", "name", "spoiled"), PARTS, ids=[name for _, name, _ in PARTS])
def test_a_part_holds_and_its_checks_can_fail(part, example, name, spoiled):
    result, found = part(example, name)
    assert [str(step.claim) for step in result.steps if judge(step).status not in ACCEPTED] == []
    assert {check.kind for check in found.checks} == {"numeric", "simulation"}
    assert [check.title for check in found.checks if not passes(check, result)] == []
    for figure in found.figures:
        (axes,) = draw(figure, result, Run()).axes
        assert axes.lines or len(axes.texts) > 3

    facts = result.derivation.facts
    for key in [key for key in facts if key.startswith(spoiled)]:
        facts[key] = replace(facts[key], claim=replace(facts[key].claim, rhs=facts[key].rhs / 2))
    assert [check.title for check in found.checks if passes(check, result)] == []


def test_markov_sir_gives_the_variance_of_the_catalogue(part):
    result, found = part(load_model("sir", N=10**9, S=10**9), "linear-noise")
    assert result.derivation.uses == ["clt-variance"]
    assert found.values["final_variance"]["value"] / 10**9 == pytest.approx(3.366023, abs=1e-6)


def test_the_final_size_of_two_groups(written, part):
    groups = "S -> I: S*(2*I + J)/300; T -> J: T*(I + J/2)/700; I ->: I; J ->: 2*J"
    result, found = part(written(groups, "", "S=300 I=1 T=700 J=0", "I J", "S=300 T=700"), "final-size")
    assert set(found.values["final_size"]) == {"S", "T"}
    assert all(passes(check, result) for check in found.checks)


def test_linear_moments_close_and_a_closure_is_marked(part):
    assert "heuristic" not in {step.kind for step in part("birth-death", "moments")[0].steps}
    result, found = part("sis", "moments", closure="log-normal")
    assert {step.reason for step in result.steps if step.kind == "heuristic"} == {"log-normal closure"}
    assert all(passes(check, result) for check in found.checks if check.kind == "numeric")


def test_the_regular_closure_has_its_factor(part):
    poisson, regular = (part("sir", "pairs", network=kind)[0].derivation.facts for kind in ("poisson", "regular"))
    ratios = {sp.cancel(regular[key].rhs / poisson[key].rhs) for key in poisson if key.startswith("closure")}
    assert ratios == {(sp.Symbol("k") - 1) / sp.Symbol("k")}


def test_the_diagram_has_a_row_for_each_population():
    model = load_model("host-vector")
    assert list(layout(model).values()) == [(0, 0), (1, 0), (0, 1), (1, 1)]
    assert [f"{a} {b}" for a, b, _ in arrows(model)] == ["Sh Ih", "Ih Sh", "Sv Iv", "Iv Sv"]


def test_a_group_that_the_infection_never_reaches_is_spared(written, part):
    apart = "S -> I: 2*S*I/100; T -> J: 2*T*J/100; I ->: I; J ->: J"
    ends = part(written(apart, "", "S=100 I=1 T=100 J=0", "I J", "S=100 T=100"), "final-size")[1].values["final_size"]
    left = ends["S"]["value"]
    assert left == pytest.approx(100 * math.exp(-2 * (101 - left) / 100)) and left < 100
    assert ends["T"]["value"] == 100
