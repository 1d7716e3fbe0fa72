"""`epiderive model` and `epiderive solve`."""

from typing import Annotated

import typer

from verify.cli.model_options import TIMES_HELP, ModelFile, Settings, open_model, parse_times
from verify.cli.output import FreshFlag, JsonFlag, print_json, progress

_PART_HELP = (
    "Only this part: master-equation, mean-field, equilibria, r0, extinction, final-size, moments, linear-noise, pairs."
    " Repeatable."
)


def add_commands(app: typer.Typer) -> None:
    app.command()(model)
    app.command()(solve)


def model(
    file: ModelFile,
    settings: Settings = None,
    parts: Annotated[list[str] | None, typer.Option("--part", metavar="NAME", help=_PART_HELP)] = None,
    closure: Annotated[str, typer.Option(metavar="NAME", help="Of the moments: normal or log-normal.")] = "normal",
    network: Annotated[str, typer.Option(metavar="NAME", help="For the pairs: poisson or regular.")] = "poisson",
    degree: Annotated[float, typer.Option(metavar="K", help="The network's mean degree.")] = 6,
    brief: Annotated[bool, typer.Option("--brief", help="Print the summary without the derivations.")] = False,
    seed: Annotated[int, typer.Option(metavar="S", help="For the simulations.")] = 0,
    thorough: Annotated[bool, typer.Option("--thorough", help="Larger simulations.")] = False,
    fresh: FreshFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Derive and verify what follows from a model."""
    chosen = open_model(file, settings)
    from verify.models.analysis import analyse
    from verify.workers.cache import remembering

    with remembering(not fresh), progress() as show:
        analysis = analyse(
            chosen,
            parts or None,
            closure=closure,
            network=network,
            degree=degree,
            seed=seed,
            thorough=thorough,
            progress=show,
        )
    if as_json:
        print_json(analysis.to_json())
    else:
        for report in () if brief else analysis.reports:
            print(report.result, report, sep="\n", end="\n\n")
        print(analysis)
    raise typer.Exit(analysis.exit_status)


def solve(
    file: ModelFile,
    times: Annotated[str, typer.Option(metavar="A:B:STEP", help=TIMES_HELP)],
    settings: Settings = None,
    as_json: JsonFlag = False,
) -> None:
    """Exact means and standard deviations of a model over time."""
    grid, model = parse_times(times), open_model(file, settings)
    from verify.models.solve import solve

    solution = solve(model, grid)
    if as_json:
        print_json(solution.to_json())
    else:
        print(solution)
