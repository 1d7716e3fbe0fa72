import math

import numpy as np
import pytest
from scipy import linalg, stats

from derive.core.errors import InputError
from derive.models.file import load_model
from verify.models.formulas import Table
from verify.models.projection import TooLarge, laws
from verify.models.solve import by_master_equation, solve


@pytest.mark.parametrize("method", [solve, by_master_equation])
def test_birth_and_death(method):
    found, growth = method(load_model("birth-death"), [0, 3]), math.exp(0.25 * 3)
    assert found.mean["I"] == pytest.approx([5, 5 * growth], rel=1e-9)
    assert found.sd["I"] == pytest.approx([0, math.sqrt(5 * 9 * growth * (growth - 1))], rel=1e-9)


def test_batch_immigration_settles(written):
    found = solve(written("-> 100 X: 1; X ->: 4*X", "", "X=0"), [50])
    assert (found.method, found.cut_off) == ("moment equations", 0)
    assert (found.mean["X"][0], found.sd["X"][0] ** 2) == pytest.approx((25, 25 * 101 / 2), rel=1e-9)


def test_a_small_variance_beside_a_huge_mean(written):
    found = solve(written("X -> Y: X/10^12", "", "X=10^12 Y=0"), [1])
    assert found.sd["X"][0] == pytest.approx(1, rel=1e-8)


def test_a_long_chain_of_stages(written):
    stages = ";".join(f"X{i} -> X{i + 1}: X{i}" for i in range(24))
    found = solve(written(stages, "", " ".join(f"X{i}={100 * (i == 0)}" for i in range(25))), [6])
    share = stats.poisson.pmf(7, 6)
    assert (found.mean["X7"][0], found.sd["X7"][0] ** 2) == pytest.approx((100 * share, 100 * share * (1 - share)))


def test_dimerisation_against_a_matrix_exponential(written):
    dimers = np.arange(16)
    up, down = 0.01 * (30 - 2 * dimers) * (29 - 2 * dimers) / 2, 0.1 * dimers
    law = linalg.expm(4 * (np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)))[0]
    found = solve(written("2 P -> D: 0.01*P*(P - 1)/2; D -> 2 P: 0.1*D", "", "P=30 D=0"), [4])
    assert found.method == "master equation"
    assert found.mean["D"][0] == pytest.approx(law @ dimers, rel=1e-10)
    assert found.sd["P"][0] == pytest.approx(2 * math.sqrt(law @ dimers**2 - (law @ dimers) ** 2), rel=1e-9)


def test_the_cut_off_bounds_what_is_missing(written):
    (law,) = laws(Table(written("-> X: 1", "", "X=0")), [2000])
    held = stats.poisson.pmf(law.states[:, 0], 2000)
    outside = stats.poisson.cdf(law.states.min() - 1, 2000) + stats.poisson.sf(law.states.max(), 2000)
    assert 0 < outside <= law.cut_off < 1e-11
    assert np.abs(held - law.probabilities).sum() < 1e-10


def test_an_empty_population_has_no_contacts(written):
    found = solve(written("S -> I: 2*S*I/(S + I)", "mu=1", "S=3 I=1", dying=True), [1, 1e6])
    assert found.mean["S"][0] + found.mean["I"][0] == pytest.approx(4 / math.e)
    assert found.mean["I"][1] == 0


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ("-> X: 3.5 - X", "negative at X = 4"),
        ("2 X ->: X", "count of X negative at X = 1"),
        ("X -> 2 X: X^3", "explodes"),
        ("X -> 2 X: 1000*X", "passes the limit"),
    ],
)
def test_faults_that_show_only_later(written, transitions, message):
    with pytest.raises(InputError, match=message):
        solve(written(transitions, "", "X=3"), [1])


def test_the_limit_on_states():
    with pytest.raises(TooLarge, match="limit of 500 states"):
        by_master_equation(load_model("seir"), [10], max_states=500)


def test_floor_is_not_fooled_by_rounding(written):
    found = solve(written("-> Y: floor(0.29*X) - 28", "", "X=100 Y=0"), [10])
    assert found.mean["Y"][0] == pytest.approx(10)
