"""`epiderive simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from derive.core.errors import InputError
from derive.core.files import write_atomically
from verify.cli.model_options import TIMES_HELP, ModelFile, Settings, open_model, parse_times
from verify.cli.output import JsonFlag, print_json, progress

_PLOT_FORMATS = ("png", "pdf", "svg")


def add_commands(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    file: ModelFile,
    times: Annotated[
        str | None, typer.Option(metavar="A:B:STEP", help=f"{TIMES_HELP} Without them, run until absorption.")
    ] = None,
    runs: Annotated[int, typer.Option(metavar="R", help="The number of runs.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="S", help="One seed gives one result, on any workers.")] = 0,
    workers: Annotated[int | None, typer.Option(metavar="W", help="Threads. By default one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    settings: Settings = None,
    max_events: Annotated[
        int | None, typer.Option(metavar="N", help="Stop if one run takes more events. By default 100,000,000.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the table as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a .png, .pdf or .svg.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Sample means and standard deviations of a model, over time or at absorption."""
    grid = None if times is None else parse_times(times)
    _check_outputs(Path(file), csv, plot)
    if scheduler is not None and workers is not None:
        raise InputError("--workers counts threads on this machine: give it or --scheduler, not both")
    model = open_model(file, settings)
    from verify.simulate.cluster import connect
    from verify.simulate.sample import MAX_EVENTS, sample

    with connect(scheduler) as executor, progress() as show:
        result = sample(
            model,
            grid,
            runs=runs,
            seed=seed,
            workers=workers,
            executor=executor,
            max_events=MAX_EVENTS if max_events is None else max_events,
            progress=lambda done: show(done, runs, "runs"),
        )
    if csv:
        write_atomically(csv, result.to_csv())
    if plot:
        from verify.simulate.plots import picture

        write_atomically(plot, picture(result.plot(), plot.suffix[1:].lower()))
    if as_json:
        print_json(result.to_json())
    else:
        print(result)


def _check_outputs(model: Path, csv: Path | None, plot: Path | None) -> None:
    """Before the simulation, which may be long."""
    if plot and plot.suffix[1:].lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    taken = {model.resolve(): "the model"}
    for option, path in (("--csv", csv), ("--plot", plot)):
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            fault = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
            raise InputError(f"{option} {path}: {fault}")
        if taken.setdefault(path.resolve(), option) != option:
            raise InputError(f"{option} {path}: that is also the file of {taken[path.resolve()]}")
