"""`epiderive notes`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from derive.core.errors import InputError
from verify.cli.model_options import Settings, open_model
from verify.cli.output import FreshFlag, progress


def add_commands(app: typer.Typer) -> None:
    app.command()(notes)


def notes(
    file: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .tex, .pdf, .md or .ipynb file.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID|CHAPTER|MODEL.toml]...", help="Without any, the whole course as a book."),
    ] = None,
    exercises: Annotated[bool, typer.Option("--exercises", help="Problems first, their solutions at the end.")] = False,
    fragment: Annotated[bool, typer.Option("--fragment", help="LaTeX without a preamble, for \\input.")] = False,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The document's title.")] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="Seed of the simulations.")] = 0,
    thorough: Annotated[bool, typer.Option("--thorough", help="Larger samples and sharper checks.")] = False,
    settings: Settings = None,
    fresh: FreshFlag = False,
) -> None:
    """Verify results or a model, and write them up as lecture notes."""
    from verify.evidence import Run
    from verify.evidence.report import exit_status
    from verify.notes.output import Output
    from verify.notes.typesetting import write_notes
    from verify.workers.cache import remembering

    output = Output(file, fragment)
    subjects = [open_model(name, settings) if name.lower().endswith(".toml") else name for name in names or []]
    if settings and all(isinstance(subject, str) for subject in subjects):
        raise InputError("--set changes a model, but no .toml file is named")
    with remembering(not fresh), progress() as show, warnings.catch_warnings(record=True) as caught:
        reports = write_notes(subjects, output, Run(seed, thorough), title, exercises, show)
    problems = [f"{report.result.id}: {problem}" for report in reports for problem in report.problems()]
    for line in [*(str(warning.message) for warning in caught), *problems]:
        print(f"epiderive: {line}", file=sys.stderr)
    holding = sum(report.ok for report in reports)
    print(f"Wrote {file}: {holding} of {len(reports)} result{'s' * (len(reports) != 1)} verified.")
    raise typer.Exit(exit_status(reports))
