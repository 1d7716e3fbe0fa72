"""Turns reports and figures into the plain data that `derive.render` prints."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from derive.blackboard.statement import Result
from derive.render.document import Image
from derive.render.outcome import Comparison, Outcome, Ruling
from verify.evidence import Figure, Run
from verify.evidence.inputs import also_read, outcome_only
from verify.evidence.report import Report
from verify.notes.output import Output
from verify.verdicts.verdict import Verdict
from verify.workers import budget
from verify.workers.breakdown import Breakdown, described
from verify.workers.cache import remembered
from verify.workers.pool import Pool
from verify.workers.wire import Named

if TYPE_CHECKING:
    from verify.evidence import figures as drawing
else:
    drawing = Named("verify.evidence.figures")  # only the workers need Matplotlib

FIGURE_SECONDS = 600.0
Progress = Callable[[int, int, str], None]


def outcome_of(report: Report, figures: Sequence[tuple[str, Image]] = ()) -> Outcome:
    return Outcome(
        steps={step: _ruling(verdict) for step, verdict in report.steps + report.borrowed},
        checks=tuple(
            Comparison(
                check.kind,
                check.title,
                None if check.breakdown else check.passed,
                tuple((f.passed, str(f)) for f in check.findings),
            )
            for check in report.checks
        ),
        errata=tuple(_ruling(verdict) for _, verdict in report.errata),
        figures=tuple(figures),
        conclusions={name: _ruling(verdict) for name, verdict in report.conclusions},
    )


def _ruling(verdict: Verdict) -> Ruling:
    witness = verdict.witness
    # A witness without a point may hold limits, and then the reason says more.
    explained = witness is None or (not witness.point and witness.lhs in verdict.reason)
    return Ruling(verdict.status, verdict.rule, verdict.reason if explained else str(witness))


def draw_all(
    figures: Mapping[Result, Sequence[Figure]], run: Run, output: Output, progress: Progress
) -> dict[Result, list[tuple[str, Image]]]:
    """Each result's captions and images, drawn on all cores. A figure that fails is left out with a warning."""
    jobs = [(result, number, figure) for result, own in figures.items() for number, figure in enumerate(own, 1)]
    drawn: dict[Result, list[tuple[str, Image]]] = {result: [] for result in figures}
    files: Counter[str] = Counter()
    with Pool() as pool:
        futures = []
        for result, _, figure in jobs:
            within, subject = remembered(budget.within, also_read(figure.draw)), (figure, outcome_only(result), run)
            futures.append(pool.submit(within, FIGURE_SECONDS, drawing.draw_to_bytes, *subject, output.figure_format))
        for done, ((result, number, figure), future) in enumerate(zip(jobs, futures, strict=True)):
            progress(done, len(jobs), f"drawing {result.id}")
            try:
                content = future.result()
            except budget.WorkerLost as loss:
                raise Breakdown(f"figure {number} of {result.id} could not be drawn: {loss}") from None
            except Exception as error:
                warnings.warn(f"figure {number} of {result.id} is left out: {described(error)}", stacklevel=3)
                continue
            files[result.id] += 1
            file = f"{output.figure_folder}/{result.id}-{files[result.id]}.{output.figure_format}"
            code = drawing.call_to_plot(result, number, figure) if result.chapter and output.suffix == ".ipynb" else ""
            drawn[result].append((figure.caption, Image(file, content, code)))
    return drawn
