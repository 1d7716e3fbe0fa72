from dataclasses import replace

import pytest
import sympy as sp

from derive.blackboard.registry import get
from derive.core.notation import unknowns
from verify.numerics.instances import second_opinion


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("bernoulli-process", "closed form"),
        ("truncated-mean-size", "recurrence"),
        ("lanchester", "ODE"),
        ("giant-component", "root"),
        ("survival-probability", "series"),
    ],
)
def test_each_equation_holds_and_fails_once_it_is_shifted(name, kind, monkeypatch):
    monkeypatch.setattr("verify.numerics.instances.opinion._SECONDS_ONCE_HELD", [5, 0])  # stop at the first inner point
    kinds = set()
    for step in get(name).steps:
        claim = step.claim
        if step.kind == "derived" and claim.relation == "=" and unknowns(*claim.sides):
            lines = [line.claim for line in step.premises.lines]
            shifted = replace(claim, rhs=claim.rhs + sp.Rational(1, 1000), written=None)
            true, false = (second_opinion(each, lines, step.premises.parameters) for each in (claim, shifted))
            assert true.points and true.objection is None and false.objection is not None, claim
            kinds.update(true.kinds)
    assert kind in kinds
