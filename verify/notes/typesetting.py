"""From results and models to a file of lecture notes."""

import os
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from derive.blackboard.registry import catalogue, select
from derive.blackboard.statement import Result
from derive.core.errors import InputError
from derive.models.model import Model
from derive.render.compose import Part, compose
from derive.render.prose import as_prose
from verify.evidence import Figure, Run, evidence_for
from verify.evidence.report import Report
from verify.evidence.runner import run_all
from verify.notes.outcomes import Progress, draw_all, outcome_of
from verify.notes.output import Output

COURSE_TITLE = "Stochastic epidemic theory"
Subject = Result | Model | str


def typeset(
    subjects: Subject | Iterable[Subject],
    file: str | os.PathLike[str],
    *,
    title: str | None = None,
    exercises: bool = False,
    fragment: bool = False,
    seed: int = 0,
    thorough: bool = False,
) -> list[Report]:
    """Verify results and write them up as .tex, .pdf, .md or .ipynb. Returns the reports of that run.

    A subject is a result, a model, or the id of a result or a chapter. An empty list gives the whole book.

    >>> [report.ok for report in typeset("infection-probability", "handout.md")]
    [True]
    """
    several = isinstance(subjects, Iterable) and not isinstance(subjects, str)
    chosen = list(subjects) if several else [subjects]  # type: ignore[arg-type]
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected the name of a file to write, not {type(file).__name__}")
    return write_notes(chosen, Output(Path(file), fragment), Run(seed, thorough), title, exercises)


def write_notes(
    subjects: Sequence[object],
    output: Output,
    run: Run,
    title: str | None = None,
    exercises: bool = False,
    progress: Progress = lambda done, total, label: None,
) -> list[Report]:
    results = list(dict.fromkeys(result for subject in subjects for result in _results(subject)))
    results = results if subjects else catalogue()
    parts = parts_of(results)
    reports = run_all(results, run, progress=progress)
    figures: dict[Result, Sequence[Figure]] = {result: evidence_for(result).figures for result in results}
    for model in (subject for subject in subjects if isinstance(subject, Model)):
        from verify.models.analysis import analyse

        analysis = analyse(model, seed=run.seed, thorough=run.thorough, progress=progress)
        derived = [report.result for report in analysis.reports]
        parts.append(Part(as_prose(model.name), derived, left_out=analysis.skipped))
        reports += analysis.reports
        figures |= {result: analysis.evidence(result).figures for result in derived}
    drawn = draw_all(figures, run, output, progress)
    outcomes = {report.result: outcome_of(report, drawn[report.result]) for report in reports}
    progress(0, 1, f"writing {output.path.name}")
    output.write(compose(parts, outcomes, title or (parts[0].title if len(parts) == 1 else COURSE_TITLE), exercises))
    return reports


def _results(subject: object) -> list[Result]:
    if isinstance(subject, str):
        return select([subject])
    if not isinstance(subject, Result | Model):
        raise InputError(f"expected a result, a model or an id, not {type(subject).__name__}")
    return [subject] if isinstance(subject, Result) else []


def parts_of(results: list[Result]) -> list[Part]:
    """Whole chapters stay chapters. Any other choice is one part."""
    runs = [(chapter, list(members)) for chapter, members in groupby(results, key=lambda result: result.chapter)]
    whole = [Part(c.title, members, c.introduction) for c, members in runs if c and members == select([c.id])]
    if len(whole) == len(runs):
        return whole
    chapter = runs[0][0] if len(runs) == 1 else None
    own = any(result.chapter is None for result in results)
    return [Part(chapter.title if chapter else "Derivations" if own else COURSE_TITLE, results)]
