"""`epiderive check`: one claim, or every step of a document."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from derive.core.errors import InputError
from verify.cli.output import FreshFlag, JsonFlag, print_json

if TYPE_CHECKING:
    from verify.verdicts.verdict import Verdict

_DOCUMENT_SUFFIXES = (".tex", ".md", ".markdown", ".qmd", ".rmd", ".txt", ".ipynb")
_EXIT_STATUS = {"proved": 0, "numeric": 0, "refuted": 1, "undecided": 3}
_UNKNOWN_OPTION = re.compile(r"--[a-z][a-z-]+(=.*)?|-[a-z]")


def add_commands(app: typer.Typer) -> None:
    # Unknown options pass through, so that a claim may begin with a minus sign.
    app.command(context_settings={"ignore_unknown_options": True})(check)


def check(
    arguments: Annotated[
        list[str], typer.Argument(metavar="CLAIM_OR_FILE", help='"LHS = RHS" in plain syntax or LaTeX, or a document.')
    ],
    assume: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='Such as "0 < p < 1" or "n integer". May be repeated.')
    ] = None,
    limit: Annotated[str | None, typer.Option(metavar="TEXT", help='Such as "n -> oo", for a claim with ~.')] = None,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="The time for each claim or step.")] = 10,
    with_skipped: Annotated[bool, typer.Option("--all", help="Also list the skipped steps of a document.")] = False,
    explain: Annotated[bool, typer.Option("--explain", help="Print the proof of whatever is proved.")] = False,
    fresh: FreshFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Check a claim, or the steps of a .tex, .md, .qmd, .Rmd, .txt or .ipynb file."""
    for argument in arguments:
        if _UNKNOWN_OPTION.fullmatch(argument):
            options = "--assume, --limit, --budget, --all, --explain, --fresh and --json"
            raise InputError(f"no such option: {argument}. The options are {options}")
    if len(arguments) > 1:
        raise InputError(f"expected one claim or file, found {len(arguments)} arguments: put a claim in quotes")
    from verify.claims.checker import require_budget

    require_budget(budget)
    (target,) = arguments
    if not (os.path.exists(target) or target.lower().endswith(_DOCUMENT_SUFFIXES)):
        raise typer.Exit(_check_claim(target, assume or [], limit, budget, as_json, explain))
    if limit:
        raise InputError("--limit goes with a single claim, not with a file")
    from verify.cli.documents import check_file
    from verify.workers.cache import remembering

    with remembering(not fresh):
        raise typer.Exit(check_file(target, assume or [], budget, as_json, with_skipped, explain))


def _check_claim(text: str, assume: list[str], limit: str | None, budget: float, as_json: bool, explain: bool) -> int:
    from verify.claims.checker import correction_within, judged, weakest

    links: list[dict[str, Any]] = []
    verdicts = []
    for claim, verdict in judged(text, assume, limit, budget):
        right = correction_within(claim, budget / 2) if verdict.status == "refuted" else None
        if not as_json:
            print("\n" * bool(links) + _as_text(verdict, right, with_notes=not links), flush=True)
            if explain and verdict.proof:
                print(f"\n{verdict.proof}", flush=True)
        verdicts.append(verdict)
        links.append(verdict.to_json() | {"correction": right})
    verdict = weakest(verdicts)
    if as_json:
        print_json(verdict.to_json() | {"links": links})
    return _EXIT_STATUS[verdict.status]


def _as_text(verdict: "Verdict", correction: str | None, with_notes: bool) -> str:
    rows = [
        ("read as", verdict.reading),
        ("for", verdict.domain),
        *(("note", note) for note in verdict.notes if with_notes),
        ("verdict", f"{verdict.status} ({verdict.rule})" if verdict.rule else verdict.status),
        ("reason", verdict.reason),
        ("witness", verdict.witness),
        ("correct", correction),
    ]
    return "\n".join(f"{label:<8} {text}" for label, text in rows if text)
