"""Check every step of a document."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from derive.parse.documents import read_document
from derive.parse.plain import domain_of
from verify.claims.checker import require_budget
from verify.documents.agenda import agenda
from verify.documents.judge import judge
from verify.documents.questions import Question
from verify.documents.report import DocumentReport, Outcome, Step
from verify.workers.pool import Pool

SECONDS_A_STEP = 10.0
_MOST_WORKERS = 8


def check_document(
    path: str | os.PathLike[str],
    assume: Any = (),
    *,
    budget: float = SECONDS_A_STEP,
    progress: Callable[[int, int, str], None] | None = None,
) -> DocumentReport:
    """Check the steps of a .tex, .md, .qmd, .Rmd, .txt or .ipynb file, each within `budget` seconds.

    `assume` holds for the whole document. `progress(done, total, place)` is called after each step.

    >>> with open("notes.md", "w") as notes:
    ...     print("Then $(a + b)^2 = a^2 + 2ab + b^2$.", file=notes)
    >>> [step["status"] for step in check_document("notes.md").to_json()["steps"]]
    ['proved']
    """
    require_budget(budget)
    assumed = domain_of(assume)
    outline, sources = read_document(Path(path))
    items = agenda(outline, sources, assumed)
    outcomes = {index: item.task for index, item in enumerate(items) if isinstance(item.task, Outcome)}
    with Pool(_MOST_WORKERS) as pool:
        asked = {
            pool.submit(judge, item.task, budget): index
            for index, item in enumerate(items)
            if isinstance(item.task, Question)
        }
        for done, future in enumerate(as_completed(asked), 1):
            outcomes[asked[future]] = future.result()
            if progress:
                progress(done, len(asked), str(sources.locate(items[asked[future]].place)))
    steps = [Step(**vars(outcomes[i]), **sources.locate(item.place)._asdict()) for i, item in enumerate(items)]
    lost = [f"{path}: warning: the check is incomplete: {how}" for how in dict.fromkeys(pool.losses)]
    return DocumentReport(tuple(steps), (*sources.warnings, *lost), complete=not lost)
