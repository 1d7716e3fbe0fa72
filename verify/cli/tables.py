"""Reports for the terminal."""

import textwrap
from collections import Counter
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from derive.blackboard.statement import Result
from derive.blackboard.steps import Erratum
from derive.core.claim import Claim
from derive.render import formula_to_text, prose_to_text
from verify.evidence.report import ACCEPTED, Report, outcome
from verify.verdicts.verdict import Verdict

_COLOURS = {"ok": "green", "FAILED": "bold red", "undecided": "yellow"}


def print_reports(reports: Sequence[Report], details: bool) -> None:
    for report in reports:
        if details:
            print(f"{report}\n")
        elif not report.ok:
            print("\n".join([f"{report.result.id}:", *(f"  {problem}" for problem in report.problems()), ""]))
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    table.add_column("result", no_wrap=True)
    for title in ("proved", "given", "cited", "heur.", "numeric", "simul.", "errata"):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("", no_wrap=True)
    for report in reports:
        verdict = Text(outcome(report), _COLOURS[outcome(report)])
        table.add_row(Text(report.result.id), *_cells([report]), verdict)
    console = Console(highlight=False)
    # A table that is too wide wraps in the terminal; squeezed, it would lose figures.
    console.width = max(console.width, 100)
    console.print(table)
    print(_summary(reports))


def _cells(reports: Sequence[Report]) -> list[str]:
    counts = sum((report.counts for report in reports), Counter[str]())
    derived = counts.total() - sum(counts[status] for status in ACCEPTED[1:])
    checks = [check for report in reports for check in report.checks]
    # A check without findings still counts, lest the table say that all have passed.
    passes = [(check.kind, [finding.passed for finding in check.findings] or [False]) for check in checks]
    outcomes = [[p for of, found in passes if of == kind for p in found] for kind in ("numeric", "simulation")]
    outcomes.append([verdict.status == "refuted" for report in reports for _, verdict in report.errata])
    others = [str(counts[status] or "-") for status in ACCEPTED[1:]]
    return [
        f"{counts['proved']}/{derived}",
        *others,
        *(f"{sum(map(bool, o))}/{len(o)}" if o else "-" for o in outcomes),
    ]


def _summary(reports: Sequence[Report]) -> str:
    cells = [cell.replace("/", " of ").replace("-", "0") for cell in _cells(reports)]
    proved, given, cited, heuristic, numeric, simulated, errata = cells
    opinions = sum(report.second_opinions for report in reports)
    return (
        f"\n{sum(map(bool, reports))} of {len(reports)} results hold.\n"
        f"Steps: {proved} proved; {given} given, {cited} cited, {heuristic} heuristic.\n"
        f"Steps with unknowns that were evaluated too, as a second opinion: {opinions}.\n"
        f"Passed: {numeric} numeric comparisons, {simulated} statistical tests.\n"
        f"Errata: {errata} printed forms refuted."
    )


def _claim_to_text(claim: Claim) -> str:
    limit, domain = f" as {claim.limit}" * bool(claim.limit), f" for {claim.domain}" * bool(str(claim.domain))
    return f"{formula_to_text(claim.lhs)} {claim.relation} {formula_to_text(claim.rhs)}{limit}{domain}"


def print_errata(rows: Sequence[tuple[Result, Erratum, Verdict]]) -> None:
    for result, erratum, verdict in rows:
        print(f"{erratum.source}, {erratum.place} ({result.id})")
        witness = str(verdict.witness) if verdict.status == "refuted" and verdict.witness else str(verdict)
        texts = {"printed": prose_to_text(erratum.printed), "correct": prose_to_text(erratum.right)}
        texts |= {"tested": _claim_to_text(erratum.claim), "witness": witness}
        for label, text in texts.items():
            print(textwrap.fill(text, 100, initial_indent=f"  {label + ':':<9}", subsequent_indent=" " * 11))
        print()
    print(f"{sum(verdict.status == 'refuted' for _, _, verdict in rows)} of {len(rows)} printed forms refuted.")
