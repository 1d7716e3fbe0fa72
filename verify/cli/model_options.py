"""The arguments that the commands for a model share."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

import typer

from derive.core.errors import InputError

if TYPE_CHECKING:
    from derive.models.model import Model

MAX_TIMES = 100_000

ModelFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A model file, or an example: sir, sis, seir, host-vector, birth-death."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter or an initial count. Repeatable."),
]
TIMES_HELP = "Times A:B:STEP, end included, or a list such as 1,2,5."


def open_model(file: str, settings: list[str] | None = None) -> Model:
    """The model in a file, with the overrides of `--set`."""
    from derive.models.file import load_model

    values = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not (name.strip() and equals and value.strip()):
            raise InputError(f"--set {setting}: write it as NAME=VALUE")
        values[name.strip()] = value.strip()
    return load_model(file, **values)


def parse_times(text: str) -> list[float]:
    """Rising times from `A:B:STEP`, which includes B even if the steps miss it, or from a list with commas."""
    if ":" not in text:
        times = [_time(part, text) for part in text.split(",")]
        if times != sorted(set(times)):
            raise InputError(f"--times {text}: the times must rise")
        return [float(time) for time in times]
    if text.count(":") != 2:
        raise InputError(f"--times {text}: write it as A:B:STEP, for example 0:50:1")
    start, end, step = (_time(part, text) for part in text.split(":"))
    if step == 0 or end < start:
        raise InputError(f"--times {text}: the step must be positive, and the end not before the start")
    steps = -((start - end) // step)
    if steps > MAX_TIMES:
        raise InputError(f"--times {text}: that is more than the limit of {MAX_TIMES:,} steps")
    return [float(start + i * step) for i in range(steps)] + [float(end)]


def _time(part: str, text: str) -> Fraction:
    try:
        number = Decimal(part.strip())
    except ArithmeticError:
        raise InputError(f"--times {text}: '{part}' is not a number") from None
    if not number.is_finite() or abs(number.adjusted()) > 100:
        raise InputError(f"--times {text}: '{part}' is beyond the limits of 1e-100 and 1e100")
    if number < 0:
        raise InputError(f"--times {text}: a time cannot be negative")
    return Fraction(number)
