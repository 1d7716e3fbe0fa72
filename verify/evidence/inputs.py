"""What a check or a figure can read of the catalogue. The cache keeps its findings until that changes.

It is handed its own result's facts. What else it reads is found in its source, so it must spell out the id of any
other result that it looks up.
"""

import ast
import hashlib
import re
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from itertools import accumulate
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from derive.blackboard.registry import catalogue
from derive.blackboard.statement import Result

_FOLLOWED = ("verify.evidence.", "derive.results.")
_FINDS_BY_ID = re.compile(r"derive(\.get|\.catalogue|\.blackboard\.registry.*)?|verify(\.evaluate)?")


class _File(NamedTuple):
    digest: bytes  # of its source without the functions that write derivations
    imports: list[str]
    names: set[str]
    texts: set[str]


def outcome_only(result: Result) -> Result:
    """The result as evidence is handed it: its facts and its value, without the steps and prose that lead there."""
    bare, derivation = copy(result), result.derivation
    facts = {name: replace(fact, steps=(), substitutions=()) for name, fact in derivation.facts.items()}
    vars(bare).update(summary="", derivation=SimpleNamespace(facts=facts, value=derivation.value))
    return bare


def also_read(function: Callable[..., Any]) -> Iterator[Any]:
    """The catalogue's source that its file imports, directly or not, and the other results that those files name."""
    files: dict[str, _File] = {}
    waiting = [getattr(function, "func", function).__module__]
    while waiting:
        for module in _modules_in(waiting.pop()):
            if module not in files:
                files[module] = _read(module)
                waiting += files[module].imports
    finds_by_id = any(_FINDS_BY_ID.fullmatch(name) for file in files.values() for name in file.imports)
    for file in files.values():
        yield file.digest
        for result in catalogue():
            in_sight = result.build.__module__ in files and result.build.__name__ in file.names
            if in_sight or (finds_by_id and result.id in file.texts):
                yield outcome_only(result)


@cache
def _modules_in(name: str) -> list[str]:
    """The modules of the catalogue and its evidence that an import of this dotted name goes through."""
    modules = []
    for start in accumulate(name.split("."), "{}.{}".format):
        if start.startswith(_FOLLOWED):
            if (spec := find_spec(start)) is not None:
                modules.append(start)
            if spec is None or not spec.submodule_search_locations:
                break
    return modules


@cache
def _read(name: str) -> _File:
    module = import_module(name)
    lines = Path(str(module.__file__)).read_bytes().splitlines()
    body = [part for part in ast.parse(b"\n".join(lines)).body if not _writes_steps(part)]
    marks = [mark for part in body for mark in getattr(part, "decorator_list", ())]
    source = b"\n".join(line for part in body + marks for line in lines[part.lineno - 1 : part.end_lineno])
    file = _File(hashlib.sha256(source).digest(), [], set(), set())
    owners = {node for mark in marks for node in getattr(mark, "args", ())[:1]}  # these only say whose check it is
    for node in (node for part in body for node in ast.walk(part)):
        if isinstance(node, ast.Import):
            file.imports.extend(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), module.__package__)
            file.imports.extend(f"{home}.{alias.name}" for alias in node.names)
            file.names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.Name | ast.Attribute):
            file.names.add(node.id if isinstance(node, ast.Name) else node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in owners:
            file.texts.add(node.value)
    return file


def _writes_steps(part: ast.stmt) -> bool:
    arguments = part.args.args if isinstance(part, ast.FunctionDef) else []
    return any(getattr(argument.annotation, "id", None) == "Derivation" for argument in arguments)
