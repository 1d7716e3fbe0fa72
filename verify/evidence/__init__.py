"""Each result's independent checks and figures; mirrors derive/results.

A check computes from the model, and only then reads the closed form from the result that it is handed.
So the same check also catches a result whose closed form was altered.
"""

from __future__ import annotations

import hashlib
import pkgutil
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from verify.verdicts.finding import CheckKind, Finding

if TYPE_CHECKING:
    from derive.blackboard.statement import Result

# 500 tests at this level keep the false-alarm probability of a whole run under 1e-4.
TEST_LEVEL = 2e-7
MAX_TESTS = 500

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Run:
    """What a check or a figure may draw on. Each gets a seed of its own."""

    seed: int = 0
    thorough: bool = False
    executor: Executor | None = None
    level: float = TEST_LEVEL

    def size(self, usual: int, thorough: int) -> int:
        return thorough if self.thorough else usual

    def part(self, label: object) -> Run:
        """The same run with an unrelated seed, for one more independent sample."""
        digest = hashlib.sha256(f"{self.seed}/{label}".encode()).digest()
        return replace(self, seed=int.from_bytes(digest[:7], "little"))


@dataclass(frozen=True)
class Check:
    """`compare(result, run)` yields a finding for each comparison. It must pickle, to run in a worker."""

    kind: CheckKind
    title: str
    compare: Callable[[Result, Run], Iterable[Finding]]


@dataclass(frozen=True)
class Figure:
    """`draw(result, run, *axes, **parameters)` draws on `panels` axes side by side. The caption is prose.

    The keyword parameters have defaults, which the caption describes and a notebook lets its reader change.
    """

    caption: str
    draw: Callable[..., None]
    panels: int = 1


@dataclass(frozen=True)
class Evaluator:
    """A value without a closed form: `compute(result, **parameters)` at the current flint precision.

    Parameters arrive as SymPy rationals. It returns an arb or an fmpq, or a list of them for a whole law.
    """

    compute: Callable[..., Any]
    where: tuple[str, ...]
    may_be_infinite: tuple[str, ...] = ()


@dataclass
class Evidence:
    checks: list[Check] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    evaluator: Evaluator | None = None


_BY_ID: dict[str, Evidence] = defaultdict(Evidence)


def numeric(result_id: str, title: str) -> Callable[[F], F]:
    return _registering(lambda compare: _BY_ID[result_id].checks.append(Check("numeric", title, compare)))


def simulation(result_id: str, title: str) -> Callable[[F], F]:
    return _registering(lambda compare: _BY_ID[result_id].checks.append(Check("simulation", title, compare)))


def figure(result_id: str, caption: str, *, panels: int = 1) -> Callable[[F], F]:
    return _registering(lambda draw: _BY_ID[result_id].figures.append(Figure(" ".join(caption.split()), draw, panels)))


def evaluator(result_id: str, *, where: Iterable[str], may_be_infinite: Iterable[str] = ()) -> Callable[[F], F]:
    def register(compute: Callable[..., Any]) -> None:
        _BY_ID[result_id].evaluator = Evaluator(compute, tuple(where), tuple(may_be_infinite))

    return _registering(register)


def _registering(register: Callable[[Any], None]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        register(function)
        return function

    return decorate


def evidence_for(result: Result) -> Evidence:
    """The checks and figures of a catalogue result. A user's own result has none, whatever its id."""
    if result.chapter is None:
        return Evidence()
    _load_chapter(result.chapter.id.replace("-", "_"))
    return _BY_ID[result.id]


@cache
def _load_chapter(folder: str) -> None:
    package = import_module(f"{__name__}.{folder}")
    for file in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        import_module(file.name)
