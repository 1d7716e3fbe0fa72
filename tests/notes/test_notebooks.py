import re
import runpy
from pathlib import Path

import nbformat
import pytest

from derive.blackboard.registry import select

FOLDER = Path(__file__).parents[2] / "notebooks"
NAMES = sorted(file.stem for file in FOLDER.glob("*.ipynb"))
ADVICE = "run `python notebooks/build.py`"


@pytest.fixture(scope="module")
def build():
    return runpy.run_path(str(FOLDER / "build.py"))


def committed(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def shown(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "\n".join(output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs)


def test_committed_notebooks_have_the_current_sources(build):
    current = {name: [cell.source for cell in notebook.cells] for name, notebook in build["notebooks"]().items()}
    assert sorted(current) == NAMES, ADVICE
    assert [name for name in NAMES if [cell.source for cell in committed(name).cells] != current[name]] == [], ADVICE


def test_every_headline_result_has_a_notebook(build):
    assert {id for _, ids in build["HEADLINES"].values() for id in ids} == {r.id for r in select(["headline"])}


@pytest.mark.parametrize("name", NAMES)
def test_committed_notebook_reads_without_running(name):
    notebook = committed(name)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [o for cell in code for o in cell.outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert all("image/png" in cell.outputs[0].data for cell in code if "verify.plot(" in cell.source)
    assert all(
        ": ok." in cell.outputs[0].data["text/plain"] for cell in code if "checks" in cell.metadata.get("tags", [])
    )
    assert not re.search(r"/(home|tmp|work|Users|usr)/|site-packages| at 0x", shown(notebook))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_notebook_runs(name, build):
    notebook = committed(name)
    if name.startswith("chapter-"):  # tests/results verifies the catalogue, and headline notebooks draw their figures
        drawn = {c.source for other in build["HEADLINES"] for c in committed(other).cells if "verify.plot(" in c.source}
        notebook.cells = [
            cell
            for cell in notebook.cells
            if build["CHECKS_TAG"] not in cell.metadata.get("tags", []) and cell.source not in drawn
        ]
    checks = sum(build["CHECKS_TAG"] in cell.metadata.get("tags", []) for cell in notebook.cells)
    ran = build["execute"](notebook)
    assert shown(ran).count(": ok. Steps:") >= checks
    assert not [o.text for cell in ran.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"]
