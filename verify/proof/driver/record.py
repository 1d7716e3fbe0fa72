"""The record of a proof: a tree whose nodes are the obligations that were met.

A rule says only that it was `used`, and with which certificate. The claim of a node is that of the obligation around
it, so no rule can word its own conclusion. What is recorded inside an attempt counts only if the attempt succeeds.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import sympy as sp

from derive.core.claim import Claim

P = ParamSpec("P")
T = TypeVar("T")


class Use(NamedTuple):
    """`lemma` is the id of a cited lemma. A value of the certificate may be a `partial`, to be made on demand.

    The name of a proof leaves out a use that is `minor`, and the argument one that is `aside`.
    """

    rule: str
    certificate: Mapping[str, Any]
    lemma: str = ""
    minor: bool = False
    aside: bool = False


class Aside(NamedTuple):
    """What only settles a side condition. A reader is spared it."""

    node: Node


@dataclass(frozen=True, eq=False)
class Node:
    """Most nodes are never read, so a claim is built only on demand.

    `names` says what the symbols and functions that the rules made up stand for, here and in the premises.
    """

    claim: Callable[[], Claim]
    uses: tuple[Use, ...]
    premises: tuple[Node, ...] = ()
    names: Mapping[Any, sp.Basic] = field(default_factory=dict)
    asides: frozenset[Node] = frozenset()

    @staticmethod
    def of(claim: Callable[[], Claim], found: Iterable[Entry], rule: str) -> Node:
        """`rule` serves if none was used."""
        uses = tuple(entry for entry in found if isinstance(entry, Use))
        if all(use.minor or use.aside for use in uses):
            uses += (Use(rule, {}),)
        nodes = (entry.node if isinstance(entry, Aside) else entry for entry in found)
        premises = tuple(dict.fromkeys(node for node in nodes if isinstance(node, Node)))
        asides = frozenset(premises).difference(entry for entry in found if isinstance(entry, Node))
        names = {old: new for entry in found if isinstance(entry, dict) for old, new in entry.items()}
        return Node(claim, uses, premises, names, asides)

    def walk(self) -> list[Node]:
        """Each node once, after its premises."""
        seen: dict[Node, None] = {}

        def visit(node: Node) -> None:
            if node not in seen:
                for premise in node.premises:
                    visit(premise)
                seen[node] = None

        visit(self)
        return list(seen)


Entry = Use | Node | Aside | dict


class _State(threading.local):
    def __init__(self) -> None:
        self.found: list[Entry] | None = None


_state = _State()


def keep(*entries: Entry) -> None:
    if _state.found is not None:
        _state.found += entries


def used(rule: str, /, **certificate: Any) -> None:
    keep(Use(rule, certificate))


def stands_for(made_up: sp.Symbol, written: sp.Basic) -> None:
    keep({made_up: written})


@contextmanager
def apart() -> Iterator[list[Entry]]:
    """Collects what is recorded inside, and keeps it from the enclosing proof."""
    outer, _state.found = _state.found, []
    try:
        yield _state.found
    finally:
        _state.found = outer


@contextmanager
def recording() -> Iterator[None]:
    """What is recorded inside counts only if the block succeeds."""
    with apart() as found:
        yield
    keep(*found)


@contextmanager
def aside() -> Iterator[None]:
    """What is proved inside only settles side conditions."""
    with apart() as found:
        yield
    for entry in found:
        keep(
            Aside(entry) if isinstance(entry, Node) else entry._replace(aside=True) if isinstance(entry, Use) else entry
        )


@contextmanager
def stating(claim: Callable[[], Claim], rule: str = "normal form") -> Iterator[None]:
    """Makes a node of a block that raises unless it proves the claim."""
    with apart() as found:
        yield
    keep(Node.of(claim, found, rule))


def any_of(attempts: Iterable[Callable[[], bool]]) -> bool:
    """Whether one of them holds. Only that one counts for the proof."""
    for attempt in attempts:
        with apart() as found:
            holds = attempt()
        if holds:
            keep(*found)
            return True
    return False


def states(
    claim: Callable[..., Claim], rule: str, met: Callable[[Any], bool] = lambda result: result is not False
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Makes a node of each call whose result has `met` the obligation. `claim` takes the result and the arguments."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def stated(*args: P.args, **options: P.kwargs) -> T:
            with apart() as found:
                result = function(*args, **options)
            if met(result):
                keep(Node.of(partial(claim, result, *args, **options), found, rule))
            return result

        return stated

    return decorate
