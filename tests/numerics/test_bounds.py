import pytest
import sympy as sp

from derive.core.claim import Claim
from derive.core.errors import InputError
from derive.parse.plain import domain_of
from verify.numerics.sampling.bounds import implied_bounds
from verify.numerics.sampling.survey import glance

k, n, x, y = sp.symbols("k n x y")


def test_a_bound_passes_along_a_chain():
    assert set(implied_bounds(domain_of("0 < x < y", "2*y <= 1"))) == {
        x > 0,
        y > 0,
        sp.S.Half - x > 0,
        sp.S.Half - y >= 0,
    }


def test_bounds_on_whole_numbers_are_rounded():
    assert set(implied_bounds(domain_of("k, n integer", "1/2 < k < n"))) == {k - 1 >= 0, n - 2 >= 0}


@pytest.mark.parametrize("assume", ["x < y, y < x", "n integer, 0 < 2*n < 2", "x = y + 1, x <= y"])
def test_a_contradiction_is_bad_input(assume):
    with pytest.raises(InputError, match="no point satisfies"):
        implied_bounds(domain_of(assume))


def test_a_wrong_elimination_hides_no_counterexample(monkeypatch):
    """The prover would draw the same wrong bound, and evaluation has to catch that."""
    monkeypatch.setattr("verify.numerics.sampling.points.implied_bounds", lambda domain: (n - 2 >= 0,))
    objection = glance(Claim(n, ">=", sp.Integer(2), domain_of("n integer", "n > 1/2"))).objection
    assert objection.status == "refuted" and objection.witness.point == {"n": "1"}
