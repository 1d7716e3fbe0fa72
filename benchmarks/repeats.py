"""What an author waits for again and again: the run after one edit, and the check of one claim.

The commands run from a copy of the source, compiled to bytecode as an installed package is, with a cache of their own.
"""

import compileall
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.documents import notes
from benchmarks.measure import ROOT, Process, run

Comparison = tuple[str, Process, Process, float | None]  # what is timed, its yardstick, itself, and the target
_ROUNDS = 9
_ADDING_UP = 'd.step(lambda line: line.doit().factor(), "add up")'
_EXPANDED = _ADDING_UP.replace("factor", "expand")
_IN_TWO_STEPS = f"{_EXPANDED}; {_ADDING_UP}"


def comparisons() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for package in ("derive", "verify"):
            shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(folder, quiet=1)
        yield _one_claim(folder)
        yield _document(folder)
        yield from _headline_notes(folder)


def _one_claim(folder: Path) -> Comparison:
    """The round with the median ratio."""
    rounds = [
        (run(sys.executable, "-c", "import sympy"), _epiderive(folder, "check", "x + x = 2*x")) for _ in range(_ROUNDS)
    ]
    sympy, check = sorted(rounds, key=lambda pair: pair[1].wall / pair[0].wall)[_ROUNDS // 2]
    return '`check "x + x = 2*x"`, against `python -c "import sympy"`', sympy, check, 1.5


def _document(folder: Path) -> Comparison:
    """The edit is on the first page, so that all that follows moves."""
    path = folder / "notes.tex"
    path.write_text(notes(100))
    first = _epiderive(folder, "check", path, status=1)
    _edit(path, r"\frac{q + 2 p}{p}.", r"\frac{2q + 3 p}{p}.")
    second = _epiderive(folder, "check", path, status=1)
    before, after = (done.output.count(": refuted: ") for done in (first, second))
    if after != before + 1:
        sys.exit(f"the edit makes one more step wrong, but {before} and then {after} were refuted")
    return "`check` of 100 pages after one edited step", first, second, 0.1


def _headline_notes(folder: Path) -> Iterator[Comparison]:
    path, command = folder / "derive/results/large_populations/clt_variance.py", ("notes", "headline", "-o")
    first = _epiderive(folder, *command, folder / "x.tex")
    for name, old, new, target in (
        ("`notes headline -o x.tex` after one edited step", _ADDING_UP, _IN_TWO_STEPS, 0.2),
        ("The same, if the edit changes the result's formula", _IN_TWO_STEPS, _EXPANDED, None),
    ):
        written = (folder / "x.tex").read_bytes()
        _edit(path, old, new)
        again = _epiderive(folder, *command, folder / "x.tex")
        if (folder / "x.tex").read_bytes() == written:
            sys.exit(f"{name}: the edit does not show in the notes")
        yield name, first, again, target


def _edit(path: Path, old: str, new: str) -> None:
    text = path.read_text("utf-8")
    if text.count(old) != 1:
        sys.exit(f"{path.name} does not hold {old} exactly once")
    path.write_text(text.replace(old, new), "utf-8")


def _epiderive(folder: Path, *arguments: object, status: int = 0) -> Process:
    own = {"PYTHONPATH": str(folder), "EPIDERIVE_CACHE": str(folder / "cache"), "EPIDERIVE_FRESH": "0"}
    return run(sys.executable, "-P", "-m", "verify", *arguments, expected_status=status, **own)
