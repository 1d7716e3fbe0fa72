import json

import pytest

from derive.core.errors import InputError
from derive.models.file import load_model
from derive.models.model import Model
from verify.models import analysis
from verify.models.analysis import analyse


@pytest.mark.slow
def test_model_prints_json(epiderive):
    done = epiderive("model", "sis", "--set", "beta=0.5", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["ok"]) == (0, True)
    assert answer["r0"] == {"expr": "beta/gamma", "value": 0.5}
    assert answer["extinction"] == {"I": {"expr": "Min(1, gamma/beta)", "value": 1.0}}
    assert list(answer["skipped"]) == ["The final size"]


@pytest.mark.slow
def test_model_prints_the_derivation_and_a_summary(epiderive):
    done = epiderive("model", "birth-death", "--part", "r0")
    assert done.returncode == 0
    assert "spectral radius" in done.stdout
    assert "R0 = lam/mu = 1.25" in done.stdout


def test_solve_prints_json(epiderive_here):
    answer = json.loads(epiderive_here("solve", "sis", "--times", "0:1:0.5", "--json").stdout)
    assert (answer["times"], answer["mean"]["I"][0]) == ([0, 0.5, 1], 2)
    assert answer["cut_off"] < 1e-12


def test_an_unknown_setting_is_bad_input(epiderive_here):
    done = epiderive_here("solve", "sir", "--times", "1", "--set", "bta=2")
    assert (done.returncode, done.stdout) == (2, "")
    assert "Did you mean 'beta'?" in done.stderr


@pytest.mark.parametrize("options", [{"parts": ["R00"]}, {"closure": "gamma"}, {"network": "grid"}, {"degree": 1}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=r"Choose from|mean degree"):
        analyse(load_model("sir"), **options)


def test_too_many_compartments_are_refused():
    chain = Model([f"X{i} -> X{i + 1}: X{i}" for i in range(100)]).with_values(X0=1)
    with pytest.raises(InputError, match="101 compartments, above the limit of 100"):
        analyse(chain)


def test_a_part_out_of_time_is_undecided(monkeypatch):
    monkeypatch.setattr(analysis, "PART_SECONDS", 0)
    found = analyse(load_model("sir"), ["r0"])
    assert (found.exit_status, found.to_json()["r0"]) == (3, None)
    with pytest.raises(InputError, match="not derived within the limit"):
        found["r0"]
