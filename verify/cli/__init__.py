"""The `epiderive` command. Each module adds its commands, and imports anything heavy inside them."""

import gc
import os
import sys
from importlib import import_module
from typing import Any

from derive.core.errors import InputError
from verify.cli.streams import OutputFailed, guard_streams
from verify.workers.breakdown import Breakdown, described
from verify.workers.budget import start_early, stop_idle_workers

_COMMAND_MODULES = ("catalogue", "notes", "check", "model", "simulate")
_FIRST_WORKER_LOADS = {"check": "verify.claims.work", "notes": "verify.claims.steps", "model": "verify.claims.steps"}
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE
_ALLOCATIONS_A_COLLECTION = 20_000  # at Python's 700, imports and parsing wait for the garbage collector


def main() -> None:
    """Only a verdict gives the exit status 0 or 1, whatever else goes wrong."""
    guard_streams()
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    try:
        status = _status()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except OutputFailed as failure:
        closed = isinstance(failure.cause, BrokenPipeError)
        status = _PIPE_CLOSED if closed else _complain(f"cannot write the output: {failure.cause.strerror}", 2)
    if status == _INTERRUPTED:
        stop_idle_workers()
        os._exit(status)  # an ordinary exit would wait for threads that are compiling or computing
    gc.freeze()  # or Python would search everything for garbage as it exits
    sys.exit(status)


def _status() -> int:
    try:
        _run_command()
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        return _complain(str(error), 2)
    except Exception as error:
        return _complain(f"could not finish: {described(error)}", 3)
    return 0


def _complain(message: str, status: int) -> int:
    print(f"epiderive: {message}", file=sys.stderr)
    return status


def _run_command() -> None:
    if module := _FIRST_WORKER_LOADS.get("".join(sys.argv[1:2])):
        start_early(module)
    import typer
    from typer.core import TyperGroup

    class Commands(TyperGroup):
        def invoke(self, context: Any) -> Any:
            try:
                return super().invoke(context)
            except (EOFError, BrokenPipeError) as error:  # which Typer would answer with exit status 1
                raise Breakdown(described(error)) from None

    app = typer.Typer(
        cls=Commands,
        help="Derivations in stochastic epidemic theory that check themselves.\n\n"
        "Exit status: 0 holds, 1 refuted or a check failed, 2 bad input, 3 undecided or could not finish.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in _COMMAND_MODULES:
        import_module(f"verify.cli.{name}").add_commands(app)
    app(prog_name="epiderive")
