import importlib.util
import json
import os
import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

from derive import Model
from verify import simulate
from verify.simulate import cache, instructions
from verify.simulate.compiled import Kernel
from verify.simulate.fingerprint import fingerprint
from verify.simulate.gillespie import Gillespie
from verify.workers import store

SIR = Model(["S -> I: b*S*I", "I ->: I"], {"b": 0.1}, {"S": 20, "I": 1})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    Gillespie(SIR)(0, 0, 1)  # the kernel that all models share goes to the usual cache
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(instructions, "_loaded", {})
    return store.folder(cache.SHELF)


def simulate_afresh(model):
    instructions._loaded.clear()
    return Gillespie(model)(1, 0, 20)["S"].tolist()


def import_afresh(path, monkeypatch):
    cache.source_digest.cache_clear()
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, path.stem, module)
    exec(compile(path.read_text(), str(path), "exec"), vars(module))  # no bytecode cache to go stale
    return module


def files(folder):
    return {path.name: path.stat().st_ino for path in folder.iterdir()}


def test_changing_a_parameter_compiles_nothing(folder):
    first, stored = simulate_afresh(SIR), files(folder)
    assert simulate_afresh(SIR.with_values(b=3, S=7)) != first
    assert files(folder) == stored and len(stored) == 1


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:99] + code[:98:-1]])
def test_a_damaged_file_is_replaced(folder, damage):
    first = simulate_afresh(SIR)
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    assert simulate_afresh(SIR) == first and path.read_bytes() == whole


def test_a_cache_that_cannot_be_written_only_costs_time(folder):
    folder.parent.write_text("a file where the folder should be")
    assert len(set(simulate_afresh(SIR))) > 1


def test_a_kernel_is_loaded_until_a_helper_in_another_file_changes(folder, tmp_path, monkeypatch):
    part, whole = tmp_path / "cached_part.py", tmp_path / "cached_whole.py"
    header = "from verify.simulate.compiled import helper, kernel\n"
    whole.write_text(f"{header}from cached_part import part\n@kernel\ndef whole(x):\n    return part(x)\n")

    def result(factor):
        part.write_text(f"{header}@helper\ndef part(x):\n    return {factor}*x\n")
        import_afresh(part, monkeypatch)
        return import_afresh(whole, monkeypatch).whole(7)

    assert result(2) == 14
    stored = files(folder)
    assert result(2) == 14 and files(folder) == stored and len(stored) == 2
    assert result(3) == 21


@pytest.mark.parametrize(
    ("definition", "use"),
    [
        ("WEIGHTS = (1, {})", "WEIGHTS[1]"),
        ("WEIGHTS = ((1, 1), (1, {}))", "part.WEIGHTS[1][1]"),
        ("WEIGHTS = np.array([1] * 1000 + [{}] + [1] * 1000)", "WEIGHTS[1000]"),
        ("WEIGHTS = np.float32({})", "[WEIGHTS for _ in range(1)][0]"),
        ("WEIGHTS = 'x' * {}", "len(WEIGHTS)"),
        ("WEIGHTS = enum.IntEnum('WEIGHTS', dict(one={}))", "WEIGHTS.one.value"),
    ],
)
def test_a_kernel_is_loaded_until_a_constant_that_it_reads_changes(folder, tmp_path, monkeypatch, definition, use):
    part, whole = tmp_path / "cached_part.py", tmp_path / "cached_whole.py"
    imports = "from verify.simulate.compiled import kernel\nimport cached_part as part\nfrom cached_part import *\n"
    whole.write_text(f"{imports}@kernel\ndef whole(x):\n    return x * {use}\n")

    def result(weight):
        part.write_text(f"import enum\nimport numpy as np\n{definition.format(weight)}\n")
        import_afresh(part, monkeypatch)
        return import_afresh(whole, monkeypatch).whole(7)

    assert result(2) == 14
    stored = files(folder)
    assert result(2) == 14 and files(folder) == stored and len(stored) == 1
    assert result(3) == 21


def test_an_edit_between_import_and_compilation_leaves_nothing_stale(folder, tmp_path, monkeypatch):
    path = tmp_path / "cached_whole.py"
    source = "from verify.simulate.compiled import kernel\n@kernel\ndef whole(x):\n    return {}*x\n"
    path.write_text(source.format(2))
    old = import_afresh(path, monkeypatch)
    path.write_text(source.format(3))
    assert (old.whole(7), import_afresh(path, monkeypatch).whole(7)) == (14, 21)


def test_every_kernel_of_ours_can_be_cached():
    modules = [import_module(m.name) for m in pkgutil.iter_modules(simulate.__path__, "verify.simulate.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    prints = [repr(fingerprint(kernel._compiled)) for kernel in kernels]
    assert len(set(prints)) == len(kernels) > 5
    assert not any(" at 0x" in text for text in prints)  # an address would differ in the next process


@pytest.mark.slow
def test_concurrent_cold_runs_agree_even_when_compiled_for_a_plainer_processor(tmp_path):
    command = [sys.executable, "-m", "verify", "simulate", "sir", "--times", "0:9:3", "--json"]
    cold = os.environ | {store.FOLDER_VARIABLE: str(tmp_path)}
    environments = [cold, cold, cold | {"NUMBA_CPU_NAME": "generic"}]
    children = [subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) for environment in environments]
    first, *others = (json.loads(child.communicate(timeout=300)[0]) for child in children)
    assert others == [first, first]
    assert not list(tmp_path.rglob("*.part"))
