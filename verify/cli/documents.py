"""`epiderive check FILE`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from verify.cli.output import print_json, progress
from verify.documents.check import check_document


def check_file(
    path: str | Path, assume: Sequence[str], budget: float, as_json: bool, with_skipped: bool, explain: bool
) -> int:
    """Print the report and return the exit status: 1 if a step is refuted, else 3 if work was lost."""
    with progress() as show:
        report = check_document(path, assume, budget=budget, progress=show)
    for warning in report.warnings:
        print(warning, file=sys.stderr)
    if as_json:
        print_json(report.to_json())
    else:
        print(report.text(with_skipped, explain))
    return 0 if report else 1 if report.refuted else 3
