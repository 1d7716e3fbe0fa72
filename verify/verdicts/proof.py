"""A proof as a tree in plain syntax, and as a short argument that a student can follow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any


@dataclass(frozen=True)
class Citation:
    """A lemma that is used without proof."""

    id: str
    statement: str
    hypotheses: tuple[str, ...]
    source: str

    def __str__(self) -> str:
        return self.statement + f" for {', '.join(self.hypotheses)}" * bool(self.hypotheses) + f" ({self.source})"


@dataclass(frozen=True, repr=False)
class Proof:
    """Where the `domain` holds and both sides have a value, the `claim` follows by the `rule` from the `premises`.

    The `certificate` is what a search found and the rule checked, such as an antiderivative. A `routine` node is left
    out of the argument. One that is `repeated` has its premises where it first stands.

    >>> import verify
    >>> print(verify.check("Integral(2*x, (x, 0, b)) = b^2").proof)
    Integral(2*x, (x, 0, b)) = b**2
      by antiderivative: F = x**2
    """

    claim: str
    rule: str
    domain: tuple[str, ...] = ()
    certificate: Mapping[str, str] = field(default_factory=dict)
    premises: tuple[Proof, ...] = ()
    lemmas: tuple[Citation, ...] = ()
    routine: bool = False
    repeated: bool = False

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
            "lemmas": [{**vars(lemma), "hypotheses": list(lemma.hypotheses)} for lemma in self.lemmas],
            "premises": [premise.to_json() for premise in self.premises],
        }

    def _notable(self) -> list[Proof]:
        """The nearest nodes below it that are not routine."""
        return [node for p in self.premises if not p.repeated for node in (p._notable() if p.routine else [p])]

    def _argument(self, known: tuple[str, ...]) -> tuple[str, list[str], list[Proof]]:
        """Its heading, the lines that justify it, and the nodes to be shown below. `known` conditions go unsaid."""
        further = [condition for condition in self.domain if condition not in known]
        shown, below = self, self._notable()
        while shown.routine and len(below) == 1 and (below[0].claim, below[0].domain) == (self.claim, self.domain):
            shown, below = below[0], below[0]._notable()
        certificate = ", ".join(f"{name} = {value}" for name, value in shown.certificate.items())
        reasons = [
            f"by {shown.rule}" + f": {certificate}" * bool(certificate) + ", from" * (shown.routine and bool(below))
        ]
        reasons += [f"citing {lemma}" for lemma in shown.lemmas]
        return self.claim + f"   for {', '.join(further)}" * bool(further), reasons, below

    def lines(self, known: tuple[str, ...] = ()) -> list[str]:
        heading, reasons, below = self._argument(known)
        inner = [line for node in below for line in node.lines(known + self.domain)]
        return [heading, *(f"  {line}" for line in reasons), *(f"    {line}" for line in inner)]

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html()}</div>'

    def to_html(self, known: tuple[str, ...] = ()) -> str:
        """Each line unfolds to its reasons."""
        heading, reasons, below = self._argument(known)
        inner = "".join(f"<div>{escape(line)}</div>" for line in reasons)
        inner += "".join(node.to_html(known + self.domain) for node in below)
        summary = f'<summary style="display:list-item;cursor:pointer"><code>{escape(heading)}</code></summary>'
        return f'<details>{summary}<div style="margin-left:1.5em">{inner}</div></details>'
