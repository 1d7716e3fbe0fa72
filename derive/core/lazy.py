"""Names that load on first use."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module `__getattr__` that imports each name from the module that `homes` gives for it.

    So `epiderive --help` imports no SymPy.
    """

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return load


def by_name(path: str) -> Any:
    """What a higher layer supplies to a result: the catalogue that it may use, and its display."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)
