import re

import pytest

from derive.core.errors import InputError
from derive.models.file import example_names, load_model
from verify.models.solve import solve


@pytest.mark.parametrize("name", example_names())
def test_the_examples_need_no_caution(part, name):
    assert part(name, "r0")[1].warnings == []


def test_saturation_among_the_first_few_is_marked_and_simulated(written, part):
    model = written("S -> I: 3*S*I/N; I ->: I + I/(1 + I)", "N=1000", "S=999 I=1", "I", "S=N")
    result, found = part(model, "extinction")
    assert result["q[I]"].steps[-1].kind == "heuristic"
    assert found.values["extinction"]["I"]["heuristic"]
    assert "not close to linear" in found.warnings[0]
    share = float(re.search(r"share of ([\d.]+)", found.warnings[1])[1])
    assert share == pytest.approx(7 / 15, abs=0.03)  # from the series of the birth-death chain


def test_a_state_that_contradicts_the_equations_is_refused(written, part):
    model = written("-> S: mu*N; S -> I: 3*S*I/N", "mu=1 N=100", "S=99 I=1", "I", "S=N/2", dying=True)
    with pytest.raises(InputError, match="not stationary: the equations give S = N"):
        part(model, "r0")


def test_ongoing_vaccination_gets_a_caution(written, part):
    model = written("S -> V: S/100; S -> I: 3*S*I/N; I ->: I", "N=100", "S=99 V=0 I=1", "I", "S=N")
    (warning,) = part(model, "r0")[1].warnings
    assert "not stationary" in warning


def test_another_total_gets_a_caution(part):
    (warning,) = part(load_model("sis", S=18), "equilibria")[1].warnings
    assert "20 at the start but $200$" in warning


def test_no_endemic_equilibrium_at_the_threshold(part):
    assert part(load_model("sis", beta=1), "equilibria")[1].values["equilibria"] == []


def test_rounding_noise_is_not_printed_as_a_mean(written):
    assert solve(written("I ->: I", "", "I=10^15"), [100, 1000]).mean["I"] == [0, 0]
