"""`epiderive list`, `show`, `eval`, `verify` and `errata`."""

from enum import StrEnum
from typing import Annotated

import typer

from derive.core.errors import InputError
from verify.cli.output import JsonFlag, print_json, progress

ResultId = Annotated[str, typer.Argument(metavar="ID", help="A result, as `list` names it.")]
Selection = Annotated[
    list[str] | None,
    typer.Argument(metavar="[ID]...", help="Results, chapters by number or name, or 'headline'. By default all."),
]


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"


def add_commands(app: typer.Typer) -> None:
    for name, command in (("list", list_), ("show", show), ("eval", eval_), ("verify", verify), ("errata", errata)):
        app.command(name)(command)


def list_(as_json: JsonFlag = False) -> None:
    """The catalogue, by chapter. A star marks the headline results."""
    from derive.blackboard.registry import catalogue

    results = catalogue()
    if as_json:
        rows = [(r, r.chapter.id) for r in results if r.chapter]
        print_json({"results": [{"id": r.id, "title": r.title, "chapter": c, "headline": r.headline} for r, c in rows]})
        return
    from derive.render import prose_to_text

    width = max(len(result.id) for result in results)
    for place, result in enumerate(results):
        if result.chapter and (place == 0 or result.chapter != results[place - 1].chapter):
            print("\n" * bool(place) + f"{result.chapter.number}. {result.chapter.title} ({result.chapter.id})")
        print(f"  {'★' if result.headline else ' '} {result.id:<{width}}  {prose_to_text(result.title)}")


def show(id: ResultId, format: Annotated[Format, typer.Option(help="The markup.")] = Format.text) -> None:
    """One derivation, step by step."""
    from derive import render
    from derive.blackboard.registry import get

    print(render.show(get(id), format.value).rstrip("\n"))


def eval_(
    id: ResultId,
    settings: Annotated[list[str] | None, typer.Argument(metavar="NAME=VALUE...", help="Such as mu=0.1.")] = None,
    digits: Annotated[int, typer.Option(metavar="D", help="Significant digits.")] = 15,
    as_json: JsonFlag = False,
) -> None:
    """A result's value, with every printed digit right."""
    from derive.blackboard.registry import get
    from verify.evidence.values import value_at

    result, parameters = get(id), {}
    for setting in settings or []:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (name and equals and text):
            raise InputError(f"'{setting}' is not of the form name=value")
        if name in parameters:
            raise InputError(f"{name} is given twice")
        parameters[name] = text
    value = value_at(result, parameters, digits)
    if as_json:
        print_json({"value": value})
    else:
        print(value if isinstance(value, str) else "\n".join(f"{k}\t{entry}" for k, entry in enumerate(value)))


def verify(
    names: Selection = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the simulations.")] = 0,
    thorough: Annotated[bool, typer.Option("--thorough", help="Larger samples, for sharper tests.")] = False,
    details: Annotated[bool, typer.Option("--details", help="Also print every step and finding.")] = False,
    explain: Annotated[bool, typer.Option("--explain", help="As --details, with each proof as an argument.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Prove every step, run the numeric checks and simulations, and refute the errata."""
    from derive.blackboard.registry import select
    from verify.cli.tables import print_reports
    from verify.evidence import Run
    from verify.evidence.report import exit_status
    from verify.evidence.runner import run_all
    from verify.simulate.cluster import connect

    results = select(names or [])
    with connect(scheduler) as executor, progress() as show_progress:
        reports = run_all(results, Run(seed, thorough, executor), progress=show_progress)
    if as_json:
        print_json({"seed": seed, "thorough": thorough, "results": [report.to_json() for report in reports]})
    else:
        for report in reports if explain else ():
            print(f"{report.text(explain=True)}\n")
        print_reports(reports, details and not explain)
    raise typer.Exit(exit_status(reports))


def errata(names: Selection = None, as_json: JsonFlag = False) -> None:
    """What the source texts print wrongly, the right form, and a computed witness."""
    from derive.blackboard.registry import select
    from verify.cli.tables import print_errata
    from verify.evidence.report import erratum_json
    from verify.evidence.runner import refute_errata

    results = select(names or [])
    with progress() as show_progress:
        rows = refute_errata(results, show_progress)
    if as_json:
        print_json({"errata": [{"id": result.id, **erratum_json(erratum, v)} for result, erratum, v in rows]})
    else:
        print_errata(rows)
    verdicts = [verdict for _, _, verdict in rows]
    raise typer.Exit(1 if any(verdicts) else 3 if any(v.status != "refuted" for v in verdicts) else 0)
