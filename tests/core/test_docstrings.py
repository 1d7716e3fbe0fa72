"""The examples in docstrings run, every public name has one, and the reference lists every public name."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

import derive
import derive.moves
import verify

ROOT = Path(__file__).parents[2]
FILES = sorted(file for package in ("derive", "verify") for file in (ROOT / package).rglob("*.py"))
MODULES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for file in FILES
    if ">>> " in file.read_text("utf-8")
]
PUBLIC = [(package, name) for package in (derive, derive.moves, verify) for name in package.__all__]
NAMES = [f"{package.__name__}.{name}" for package, name in PUBLIC]


@pytest.mark.parametrize("module", MODULES)
def test_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    found = doctest.testmod(import_module(module), extraglobs={"derive": derive, "verify": verify}, optionflags=flags)
    assert found.attempted and not found.failed


@pytest.mark.parametrize(("package", "name"), PUBLIC, ids=NAMES)
def test_a_public_name_has_an_example(package, name):
    value = getattr(package, name)
    if isinstance(value, derive.moves.Move):  # it shares the docstring of its class
        assert re.search(rf">>> .*\b{name}\b", value.__doc__)
    else:
        assert ">>> " in value.__doc__


def test_the_reference_lists_the_public_names():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    sections = re.findall(r"(?ms)^## `([\w.]+)`\n(.*?)(?=^## |\Z)", page)
    first_cells = ((package, cell) for package, table in sections for cell in re.findall(r"(?m)^\| (`.*?) \|", table))
    listed = [f"{package}.{name}" for package, cell in first_cells for name in re.findall(r"`(\w+)[^`]*`", cell)]
    assert sorted(listed) == sorted(NAMES)


@pytest.mark.parametrize(
    "call", [lambda: derive.get(3), lambda: derive.load_model(None), lambda: verify.solve("sis", [0])]
)
def test_an_argument_of_the_wrong_kind_is_bad_input(call):
    with pytest.raises(derive.InputError, match="expected"):
        call()
