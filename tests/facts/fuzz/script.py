"""A derivation as data, which can be cut down, printed, and written on the blackboard through the public API."""

from __future__ import annotations

import inspect
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

import derive
from derive import Derivation
from derive.core.claim import Claim
from derive.parse.plain import parse_limit

MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_SOURCE = derive.Source("Author", "A theorem", 2000)
# Earlier releases lack `only_where_used`, and the generator is tried on them too.
_CURRENT_API = "only_where_used" in inspect.signature(derive.result).parameters


@lru_cache(maxsize=4096)
def domain_of(where):
    return Derivation(where).domain


@dataclass(frozen=True)
class Line:
    lhs: sp.Expr
    relation: str
    rhs: sp.Expr
    where: tuple = ()
    limit: str | None = None

    @property
    def sides(self):
        return sp.Tuple(self.lhs, self.rhs)

    def claim(self, setting=()):
        limit = self.limit and parse_limit(self.limit)
        return Claim(self.lhs, self.relation, self.rhs, domain_of(setting + self.where), limit)

    def mapped(self, change):
        return replace(self, lhs=sp.S(change(self.lhs)), rhs=sp.S(change(self.rhs)))

    def reversed(self):
        return replace(self, lhs=self.rhs, relation=MIRRORED.get(self.relation, self.relation), rhs=self.lhs)


@dataclass(frozen=True)
class Setting:
    """The head of a result."""

    name: str
    where: tuple = ()
    only_where_used: str = ""


@dataclass(frozen=True)
class Use:
    """The fact of an entry, after `at` with each of these (symbol, value) pairs in turn."""

    entry: Entry
    at: tuple = ()
    backwards: bool = False


@dataclass(frozen=True, eq=False)
class Entry:
    """A call of `given`, `cited`, `step` or `conclude`. It continues the chain of `after`, or else opens one."""

    setting: Setting
    call: str
    line: Line | None
    using: tuple[Use, ...] = ()
    after: Entry | None = None
    as_text: bool = False

    @property
    def assumed(self):
        return self.call in ("given", "cited")

    @property
    def needs(self):
        return [use.entry for use in self.using] + [self.after] * bool(self.after)

    @property
    def chain(self):
        return [*self.after.chain, self] if self.after else [self]

    def support(self):
        return {found for entry in self.needs for found in (entry, *entry.support())}


class Refusal(Exception):
    """The blackboard raised this error: at this entry, or with None once it was finished."""

    def __init__(self, entry, error):
        self.entry, self.error = entry, error


def without(entries, dropped):
    return [entry for entry in entries if entry not in dropped and not entry.support() & dropped]


def settings_of(entries):
    return list(dict.fromkeys(entry.setting for entry in entries))


def build(entries):
    """The last result, which may borrow from the one before it, and the fact that each entry gave."""
    facts = {}
    for setting in settings_of(entries):

        def body(d, setting=setting):
            for number, entry in enumerate(entries):
                if entry.setting == setting:
                    try:
                        facts[entry] = _write(d, f"f{number}", entry, facts)
                    except Exception as error:
                        raise Refusal(entry, error) from error

        options = {"only_where_used": setting.only_where_used} if _CURRENT_API else {}
        result = derive.result(setting.name, "Drawn", where=list(setting.where), **options)(body)
        try:
            _ = result.steps
        except Refusal:
            raise
        except Exception as error:
            raise Refusal(None, error) from error
    return result, facts


def _write(d, name, entry, facts):
    using = []
    for use in entry.using:
        fact = facts[use.entry]
        for symbol, point in use.at:
            fact = fact.at({symbol: point})
        using.append(fact.reversed() if use.backwards else fact)
    if entry.call == "conclude":
        return d.conclude(name, *using)
    line = entry.line
    if not entry.after:
        d.start(line.lhs, where=list(line.where))
    options = {"step": {"using": using}, "cited": {"source": _SOURCE}, "given": {}}[entry.call]
    written = text(line.rhs) if entry.as_text else line.rhs
    return d.keep(name, getattr(d, entry.call)(written, name, relation=line.relation, limit=line.limit, **options))


def text(expression):
    return re.sub(r"dir=('[+-]+')", r"\1", str(expression).replace("()", "")).replace("'", '"')


def source(entries, marked=None):
    """The calls as a person would write them."""
    names = {entry: f"f{number}" for number, entry in enumerate(entries)}
    rows = []
    for setting in settings_of(entries):
        only_where_used = f", only_where_used={setting.only_where_used!r}" * bool(setting.only_where_used)
        rows.append(f"result({setting.name!r}, where={list(setting.where)}{only_where_used})")
        rows += [f"    {_call(e, names)}{'  # <--' * (e is marked)}" for e in entries if e.setting == setting]
    return "\n".join(rows)


def _call(entry, names):
    using = ", ".join(
        names[use.entry] + "".join(f".at({s}={text(v)})" for s, v in use.at) + ".reversed()" * use.backwards
        for use in entry.using
    )
    if entry.call == "conclude":
        return f"d.conclude({using})"
    line = entry.line
    start = "" if entry.after else f".start({text(line.lhs)}{f', where={list(line.where)}' * bool(line.where)})"
    options = [
        repr(text(line.rhs)) if entry.as_text else text(line.rhs),
        f"relation={line.relation!r}" * (line.relation != "="),
        f"limit={line.limit!r}" * bool(line.limit),
        f"using=[{using}]" * bool(using),
    ]
    return f"{names[entry]} = d{start}.{entry.call}({', '.join(filter(None, options))})"
