"""What is known about a claim, and why."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, Protocol

from verify.verdicts.proof import Proof

Status = Literal["proved", "numeric", "refuted", "undecided", "given", "cited", "heuristic"]


@dataclass(frozen=True)
class Witness:
    """Where a claim fails. Values are text in plain syntax: numbers, "undefined" or "diverges"."""

    point: Mapping[str, str] = field(default_factory=dict)
    lhs: str = ""
    rhs: str = ""

    def __str__(self) -> str:
        place = ", ".join(f"{name} = {value}" for name, value in self.point.items())
        return (f"at {place}: " if place else "") + f"left {self.lhs}, right {self.rhs}"


class Recorded(Protocol):
    def written(self) -> Proof: ...


@dataclass(frozen=True)
class Verdict:
    """A status, the rule that gave it, the reason in words and, for `refuted`, a witness.

    A verdict from `check` also has the `reading` of the claim, its `domain`, and `notes` on how the text was taken.

    >>> verdict = verify.check("sqrt(x^2) = x")
    >>> bool(verdict), verdict.status, int(verdict.witness.point["x"]) < 0
    (False, 'refuted', True)
    """

    status: Status
    rule: str = ""
    reason: str = ""
    witness: Witness | None = None
    second_opinion: str = ""
    reading: str = ""
    domain: str = ""
    notes: tuple[str, ...] = ()
    record: Recorded | None = field(default=None, compare=False, repr=False)

    @property
    def proof(self) -> Proof | None:
        """The tree behind `proved`. Printing it gives the argument."""
        return self.record.written() if self.record and self.status == "proved" else None

    @property
    def holds(self) -> bool:
        return self.status in ("proved", "numeric")

    def __bool__(self) -> bool:
        """So that `assert check(...)` cannot pass on a refuted or undecided claim."""
        return self.holds

    def to_json(self) -> dict[str, Any]:
        witness = self.witness and {"point": dict(self.witness.point), "lhs": self.witness.lhs, "rhs": self.witness.rhs}
        read = {"reading": self.reading, "domain": self.domain} if self.reading else {}
        return {
            **read,
            "notes": list(self.notes),
            "status": self.status,
            "rule": self.rule,
            "reason": self.reason,
            "witness": witness,
            "second_opinion": self.second_opinion or None,
            "proof": self.proof and self.proof.to_json(),
        }

    def __str__(self) -> str:
        head = f"{self.status} ({self.rule})" if self.rule else self.status
        outcome = "; ".join(filter(None, [f"{head}: {self.reason}" if self.reason else head, str(self.witness or "")]))
        read = self.reading and f"read as {self.reading}" + (f" for {self.domain}" if self.domain else "")
        return "\n".join(filter(None, [outcome, read, *(f"note: {note}" for note in self.notes)]))

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(escape, str(self).splitlines()))
        proof = self.proof.to_html() if self.proof else ""
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p>{proof}</div>'
