"""Builds the notebooks in this folder: `python notebooks/build.py [NAME ...]`.

Those on results come from the catalogue, and the others from the scripts in `cells/`.
"""

import argparse
import os
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode, v4

from derive.blackboard.registry import chapters, get, select
from derive.blackboard.statement import Result
from derive.core.files import read_text, write_atomically
from derive.render import prose
from derive.render.markdown import line_to_markdown
from derive.render.notebook import notebook_of
from verify.evidence import evidence_for
from verify.evidence.figures import defaults

FOLDER = Path(__file__).parent
CHECKS_TAG = "checks"
HEADLINES = {
    "infection-probability": ("Infection before recovery", ["infection-probability"]),
    "outbreak-size": (
        "The size of a critical outbreak",
        ["outbreak-size-gf", "outbreak-size-pmf", "outbreak-size-tail"],
    ),
    "master-equation": ("The master equation", ["master-equation"]),
    "extinction-probability": ("The extinction probability", ["extinction-probability"]),
    "pair-approximation": ("The pair approximation", ["pair-approximation"]),
    "final-size": ("The final size and its variance", ["final-size", "clt-variance"]),
}
_HOW_TO_READ = (
    "`derive.get` shows a derivation step by step, and checks nothing. `verify.run` proves its steps and compares "
    "the result with numerics and simulation. `verify.plot` draws a figure: change its parameters and run it again."
)


def notebooks() -> dict[str, NotebookNode]:
    """Every notebook by its name, without outputs."""
    found = {name: _on_results(title, "", [get(id) for id in ids]) for name, (title, ids) in HEADLINES.items()}
    for chapter in chapters():
        name, title = f"chapter-{chapter.number}-{chapter.id}", f"Chapter {chapter.number}: {chapter.title}"
        found[name] = _on_results(title, chapter.introduction, select([chapter.id]))
    return found | {script.stem: _from_script(script) for script in sorted((FOLDER / "cells").glob("*.py"))}


def execute(notebook: NotebookNode) -> NotebookNode:
    """Run it in a fresh kernel and an empty folder, and drop what would differ from one machine to the next."""
    metadata = notebook.metadata.copy()
    client = NotebookClient(notebook, timeout=1800, record_timing=False, coalesce_streams=True)
    with TemporaryDirectory() as folder:
        client.resources = {"metadata": {"path": folder}}
        if os.name == "posix":  # sockets in a private folder, rather than open ports
            client.config.KernelManager.update(transport="ipc", ip=str(Path(folder, "kernel")))
        client.execute()
    notebook.metadata = metadata
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if {"text/markdown", "text/html"} & output.get("data", {}).keys():
            output.data["text/plain"] = output.data["text/plain"].partition("\n")[0]
    return notebook


def _on_results(title: str, introduction: str, results: list[Result]) -> NotebookNode:
    opening = "\n\n".join(filter(None, [f"# {_markdown(title)}", _markdown(introduction), _HOW_TO_READ]))
    cells = [v4.new_markdown_cell(opening), v4.new_code_cell("import derive\nimport verify")]
    return notebook_of([*cells, *(cell for result in results for cell in _cells(result))])


def _cells(result: Result) -> Iterator[NotebookNode]:
    yield v4.new_code_cell(f'result = derive.get("{result.id}")\nresult')
    yield v4.new_code_cell("verify.run(result)", metadata={"tags": [CHECKS_TAG]})
    for number, figure in enumerate(evidence_for(result).figures, 1):
        yield v4.new_markdown_cell(f"**Figure.** {_markdown(figure.caption)}")
        parameters = "".join(f"    {name}={value!r},\n" for name, value in defaults(figure).items())
        which = f'"{result.id}"' + f", {number}" * (number > 1)
        changeable = f"# Change the parameters and run again.\nverify.plot(\n    {which},\n{parameters})"
        yield v4.new_code_cell(changeable if parameters else f"verify.plot({which})")


def _markdown(text: str) -> str:
    return line_to_markdown(prose.read(text))


def _from_script(script: Path) -> NotebookNode:
    """A script in percent format: `# %%` opens a code cell, and `# %% [markdown]` a commented one of Markdown."""
    _, *pieces = re.split(r"^# %%(.*)\n", read_text(script), flags=re.MULTILINE)
    return notebook_of(
        v4.new_markdown_cell(re.sub(r"(?m)^# ?", "", source).strip())
        if "[markdown]" in kind
        else v4.new_code_cell(source.strip())
        for kind, source in zip(pieces[::2], pieces[1::2], strict=True)
    )


def main() -> None:
    wanted = notebooks()
    parser = argparse.ArgumentParser(description="Build and run the notebooks.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(wanted)}; all by default")
    names = parser.parse_args().names
    if unknown := set(names) - wanted.keys():
        parser.error(f"there is no notebook '{unknown.pop()}'")
    for name in names or wanted:
        write_atomically(FOLDER / f"{name}.ipynb", nbformat.writes(execute(wanted[name])) + "\n")
        print(f"{name}.ipynb", flush=True)


if __name__ == "__main__":
    main()
