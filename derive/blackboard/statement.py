"""A result: a derivation with a name, built when first needed."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sympy.core.function import AppliedUndef, UndefinedFunction

from derive.blackboard.derivation import Derivation
from derive.blackboard.premises import Premises
from derive.blackboard.steps import Fact, Step
from derive.core.errors import InputError, suggestion
from derive.core.lazy import by_name
from derive.core.names import symbol, symbols


@dataclass(frozen=True)
class Chapter:
    """A folder of the catalogue. Its docstring is the introduction."""

    number: int
    id: str
    title: str
    introduction: str = ""


@dataclass(eq=False, repr=False)
class Result:
    """`result["name"]` is a fact that the derivation kept. `summary` is prose that poses the question.

    >>> derive.get("outbreak-size-gf")
    <Result outbreak-size-gf: ...>
    """

    id: str
    title: str
    summary: str
    build: Callable[[Derivation], None]
    where: Any = None
    headline: bool = False
    order: int = 0
    only_where_used: str = ""
    chapter: Chapter | None = field(default=None, init=False)

    @cached_property
    def derivation(self) -> Derivation:
        premises = Premises(symbols(self.only_where_used), origin=self.id if self.chapter else "")
        in_sight = _unknowns_in_sight(self.build)
        code = getattr(self.build, "__code__", None)
        named = {*code.co_names, *code.co_freevars} if code else set()
        # In `where`, a quantity that the derivation itself never refers to may be a symbol's namesake.
        premises.notice(*(u for name, u in in_sight.items() if name in named or isinstance(u, UndefinedFunction)))
        derivation = Derivation(self.where, premises)
        premises.notice(*(u for u in in_sight.values() if symbol(u.name) not in derivation.domain.symbols))
        self.build(derivation)
        derivation.finish()
        return derivation

    @property
    def steps(self) -> list[Step]:
        return self.derivation.steps

    def __getitem__(self, name: str) -> Fact:
        facts = self.derivation.facts
        if name not in facts:
            raise InputError(f"{self.id} has no fact '{name}'; it has {', '.join(facts)}.{suggestion(name, facts)}")
        return facts[name]

    def __getstate__(self) -> dict[str, Any]:
        """Workers get the finished derivation, since a function from a notebook does not pickle."""
        return {**self.__dict__, "derivation": self.derivation, "build": None}

    def __repr__(self) -> str:
        return f"<Result {self.id}: {self.title}>"

    def __str__(self) -> str:
        return by_name("derive.render.show")(self, "text")

    def _repr_markdown_(self) -> str:
        return by_name("derive.render.show")(self, "markdown")


def _unknowns_in_sight(build: Callable[[Derivation], None]) -> dict[str, Any]:
    """The quantities and unknown functions that the code around a derivation has made, so that text can name them."""
    if not inspect.isfunction(build):
        return {}
    around = dict(build.__globals__)
    for name, cell in zip(build.__code__.co_freevars, build.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell may still be empty
            around[name] = cell.cell_contents
    return {
        n: u
        for n, u in around.items()
        if isinstance(u, UndefinedFunction) or (isinstance(u, AppliedUndef) and not u.args)
    }


def result(
    id: str, title: str, *, where: Any = None, headline: bool = False, order: int = 0, only_where_used: str = ""
) -> Callable[[Callable[[Derivation], None]], Result]:
    """Turn a function that writes on a `Derivation` into a result. Its docstring is the summary.

    `where` is the domain of every step, and stays with every fact about an unknown. Conditions on the symbols in
    `only_where_used`, such as "t", stay only with the unknowns whose lines mention them. In the catalogue, `order`
    places a result within its chapter.

    >>> @result("mean-wait", "The mean wait", where="a > 0")
    ... def mean_wait(d):
    ...     d.start(derive.E("T")).given("Integral(t*a*exp(-a*t), (t, 0, oo))", "the exponential law")
    ...     d.conclude("mean", d.step(derive.moves.integrate, "integrate"))
    >>> mean_wait["mean"].rhs
    1/a
    """
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", id):
        raise InputError(f"the id '{id}' may hold only letters, digits, hyphens and underscores")

    def decorate(build: Callable[[Derivation], None]) -> Result:
        summary = " ".join((inspect.getdoc(build) or "").split())
        return Result(id, title, summary, build, where, headline, order, only_where_used)

    return decorate
