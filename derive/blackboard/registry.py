"""Finds the results in `derive.results`, so that a new file needs no registration."""

import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module

from derive.blackboard.statement import Chapter, Result
from derive.core.errors import InputError, suggestion


@cache
def _catalogue() -> dict[str, Result]:
    found: list[tuple[int, Result]] = []
    for folder in pkgutil.iter_modules(import_module("derive.results").__path__, "derive.results."):
        package = import_module(folder.name)
        chapter = replace(package.CHAPTER, introduction=" ".join((package.__doc__ or "").split()))
        for file in pkgutil.iter_modules(package.__path__, f"{folder.name}."):
            for value in vars(import_module(file.name)).values():
                if isinstance(value, Result) and value.build.__module__ == file.name:
                    value.chapter = chapter
                    found.append((chapter.number, value))
    return {entry.id: entry for _, entry in sorted(found, key=lambda pair: (pair[0], pair[1].order))}


def catalogue() -> list[Result]:
    """Every result, in teaching order.

    >>> "clt-variance" in [entry.id for entry in catalogue() if entry.headline]
    True
    """
    return list(_catalogue().values())


def chapters() -> list[Chapter]:
    return list(dict.fromkeys(entry.chapter for entry in catalogue() if entry.chapter))


def get(id: str) -> Result:
    """The result with this id.

    >>> get("infection-probability").derivation.value.expression
    alpha/(alpha + 1)
    """
    if not isinstance(id, str):
        raise InputError(f"expected the id of a result, not {type(id).__name__}")
    if id not in _catalogue():
        raise InputError(f"there is no result '{id}'.{suggestion(id, _catalogue())} `epiderive list` shows them all.")
    return _catalogue()[id]


def select(names: list[str]) -> list[Result]:
    """Results by id, by a chapter's id or number, or "headline"; all of them when nothing is named."""
    groups = {entry.id: [entry] for entry in catalogue()}
    groups["headline"] = [entry for entry in catalogue() if entry.headline]
    for chapter in chapters():
        groups[chapter.id] = groups[str(chapter.number)] = [e for e in catalogue() if e.chapter == chapter]
    for name in names:
        if name not in groups:
            hint = suggestion(name, groups)
            raise InputError(f"there is no result or chapter '{name}'.{hint} `epiderive list` shows them all.")
    return list(dict.fromkeys(entry for name in names for entry in groups[name])) if names else catalogue()
