"""A proof as a tree in plain syntax, and as a short argument that a student can follow."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from itertools import permutations
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Citation:
    """A lemma that is used without proof."""

    id: str
    name: str
    statement: str
    hypotheses: tuple[str, ...]
    source: str
    strict: tuple[str, ...] = ()  # further conditions, under which an inequality is strict

    def __str__(self) -> str:
        where = f" for {_chained(self.hypotheses)}" * bool(self.hypotheses)
        where += f", strictly if {_chained(self.strict)}" * bool(self.strict)
        return f"{self.name}: {self.statement}{where} [{self.source}]"


class _Line(NamedTuple):
    heading: str
    reasons: tuple[str, ...]
    below: list[_Line]

    def text(self) -> list[str]:
        inner = [text for line in self.below for text in line.text()]
        return [self.heading, *(f"  {reason}" for reason in self.reasons), *(f"    {text}" for text in inner)]

    def html(self) -> str:
        inner = "".join([*map(_div, self.reasons), *(line.html() for line in self.below)])
        return _unfolding(f"<code>{escape(self.heading)}</code>", inner)


@dataclass(frozen=True, repr=False)
class Proof:
    """Where the `domain` holds and both sides have a value, the `claim` follows by the `rule` from the `premises`.

    The `certificate` is what a search found and the rule checked, such as an antiderivative, and `reasons` says it in
    words. A `routine` node is left out of the argument. One that is `repeated` has its premises where it first stands.
    `case` holds the conditions of a node that is one case of its parent.

    >>> import verify
    >>> print(verify.check("Integral(2*x, (x, 0, b)) = b^2").proof)
    Integral(2*x, (x, 0, b)) = b**2
      by the antiderivative F = x**2
    """

    claim: str
    rule: str
    domain: tuple[str, ...] = ()
    certificate: Mapping[str, str] = field(default_factory=dict)
    premises: tuple[Proof, ...] = ()
    lemmas: tuple[Citation, ...] = ()
    routine: bool = False
    repeated: bool = False
    reasons: tuple[str, ...] = ()
    case: str = ""

    def written(self) -> Proof:
        return self

    def walk(self) -> Iterator[Proof]:
        """Every node, each before its premises."""
        yield self
        for premise in self.premises:
            yield from premise.walk()

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "domain": list(self.domain),
            "certificate": dict(self.certificate),
            "reasons": list(self.reasons),
            "lemmas": [
                {**vars(lemma), "hypotheses": list(lemma.hypotheses), "strict": list(lemma.strict)}
                for lemma in self.lemmas
            ],
            "premises": [premise.to_json() for premise in self.premises],
        }

    def notable(self) -> list[Proof]:
        """The nearest nodes below it that the argument shows."""
        return [node for p in self.premises if not p.repeated for node in (p.notable() if p.routine else [p])]

    def _line(self, known: tuple[str, ...] = ()) -> _Line:
        """`known` conditions go unsaid."""
        further = _chained([condition for condition in self.domain if condition not in known])
        heading = f"Case {self.case}:" if self.case else self.claim + f"   for {further}" * bool(further)
        return _Line(heading, self.reasons, [node._line(known + self.domain) for node in self.notable()])

    def _told(self) -> list[Citation]:
        own = (lemma for lemma in self.lemmas if any(lemma.name in reason for reason in self.reasons))
        return [*own, *(lemma for node in self.notable() for lemma in node._told())]

    def _references(self) -> list[str]:
        """The lemmas of the argument in full, and the names of all others."""
        told = dict.fromkeys(self._told())
        others = dict.fromkeys(lemma.name for node in self.walk() for lemma in node.lemmas)
        names = ", ".join(name for name in others if all(name != lemma.name for lemma in told))
        entries = [*map(str, told), *[f"in routine steps: {names}"] * bool(names)]
        return ["Cited:", *(f"  {entry}" for entry in entries)] if entries else []

    def lines(self) -> list[str]:
        """The argument, and then the lemmas that it cites."""
        return [*self._line().text(), *self._references()]

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html()}</div>'

    def to_html(self, summary: str = "Proof") -> str:
        """The summary unfolds to the claim, and each claim to its reasons."""
        return _unfolding(escape(summary), self._line().html() + "".join(map(_div, self._references())))


def _div(text: str) -> str:
    return f"<div>{escape(text)}</div>"


def _unfolding(summary: str, inner: str) -> str:
    head = f'<summary style="display:list-item;cursor:pointer">{summary}</summary>'
    return f'<details>{head}<div style="margin-left:1.5em">{inner}</div></details>'


def _chained(conditions: list[str] | tuple[str, ...]) -> str:
    """k >= 1 and n >= k become 1 <= k <= n."""
    parts = {condition: re.split(r" ([<>]=?) ", condition) for condition in conditions}
    rising = {c: p if "<" in p[1] else [p[2], p[1].replace(">", "<"), p[0]] for c, p in parts.items() if len(p) == 3}
    texts = {condition: condition for condition in conditions}
    for first, second in permutations(rising, 2):
        middle, are_single = rising[first][2], texts.get(first) == first and texts.get(second) == second
        if are_single and middle == rising[second][0] and middle.isidentifier():
            texts[first] = " ".join(rising[first] + rising[second][1:])
            del texts[second]
    return ", ".join(texts.values())
