"""Model files: TOML with the same keys as the arguments of `Model`."""

import os
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.core.errors import InputError, suggestion
from derive.core.files import read_text
from derive.models.model import Model

FORMAT = 1
MAX_BYTES = 5_000_000
_KEYS = ("format", "name", "transitions", "parameters", "initial", "infected", "disease_free", "new_infections")
_MEANT = {"infectious": "infected", "reactions": "transitions"}
_EXAMPLES = Path(__file__).with_name("examples")


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def load_model(path: str | Path, /, **values: Any) -> Model:
    """The model in a TOML file, or the example of that name: `sir`, `sis`, `seir`, `host-vector`, `birth-death`.

    `values` override parameters and initial counts.

    >>> load_model("sis", N=50).parameters[derive.symbols("N")[0]]
    50
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a model file, not {type(path).__name__}")
    source, file = str(path), Path(path)
    if source in example_names() and not file.is_file():
        file = _EXAMPLES / f"{source}.toml"
    try:
        text = read_text(file, MAX_BYTES)
    except InputError as error:
        hint = f". The examples are {', '.join(example_names())}" if not file.suffix else ""
        raise InputError(f"{error}{hint}") from None
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError(f"{source}: the TOML is nested beyond the limit") from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{source}: not valid TOML: {str(error).partition(';')[0]}") from None
    version = data.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"{source}: format = {version!r} is not supported; this version reads format = {FORMAT}")
    for key in data:
        if key not in _KEYS:
            raise InputError(f"{source}: unknown key '{key}'.{suggestion(_MEANT.get(key, key), _KEYS)}")
    for table in ("parameters", "initial", "disease_free"):
        for key in _KEYS:
            if isinstance(data.get(table), dict) and isinstance(data[table].get(key), list):
                raise InputError(f"{source}: '{key}' stands inside [{table}]; move it above the first table")
    for key in ("transitions", "initial"):
        if key not in data:
            raise InputError(f"{source}: the key '{key}' is missing")
    model = Model(**{"parameters": {}, "name": file.stem, **data}, source=source)
    return model.with_values(**values) if values else model
