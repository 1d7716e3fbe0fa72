"""The verdicts on a document's steps, as text in a compiler's style, as JSON and as HTML."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

from derive.parse.documents.sources import Location
from verify.verdicts.proof import Proof
from verify.verdicts.verdict import Witness

StepStatus = Literal["proved", "numeric", "conditional", "refuted", "undecided", "skipped"]
_CHECKED = ("proved", "numeric", "conditional", "refuted")

# Why a step is skipped. The summary counts by these.
DEFINITION = "a definition or a value"
CONDITION = "a condition"
EQUATION = "an equation, not an identity"
UNKNOWNS = "depends on unknown quantities"
APPROXIMATION = "an approximation or a limit that is not spelled out"
UNREADABLE = "cannot be read"
AMBIGUOUS = "can be read in several ways"
DISOWNED = "not offered as true"
NO_IDENTITY = "fails as an identity, so taken for an equation"
REQUESTED = "skipped on request"


@dataclass(frozen=True)
class Outcome:
    """`reading` is the step in plain syntax, or its LaTeX where it cannot be read."""

    status: StepStatus
    reading: str
    reason: str = ""
    assuming: str = ""
    condition: str = ""
    witness: Witness | None = None
    correction: str = ""
    proof: Proof | None = field(default=None, compare=False, repr=False)


def skipped(reading: str, kind: str, detail: str = "") -> Outcome:
    return Outcome("skipped", reading, f"{kind}: {detail}" if detail else kind)


@dataclass(frozen=True, kw_only=True)
class Step(Outcome):
    """One relation sign of the document. In a notebook, `line` is that of the .ipynb file."""

    file: str
    line: int
    cell: int | None = None

    @property
    def place(self) -> str:
        return str(Location(self.file, self.line, self.cell))

    def remarks(self) -> list[str]:
        labelled = [
            ("holds if ", self.condition),
            ("", self.reason if self.status != "proved" else ""),
            ("assuming ", self.assuming),
            ("counterexample " if self.witness and self.witness.point else "", str(self.witness or "")),
            ("right value: ", self.correction),
        ]
        return [label + text for label, text in labelled if text]

    def to_json(self) -> dict[str, Any]:
        witness = self.witness and {"point": dict(self.witness.point), "lhs": self.witness.lhs, "rhs": self.witness.rhs}
        nested = {"witness": witness, "proof": self.proof and self.proof.to_json()}
        return {"file": self.file, "line": self.line, "cell": self.cell} | vars(self) | nested

    def text(self, explain: bool = False) -> str:
        below = self.remarks() + (str(self.proof).splitlines() if explain and self.proof else [])
        lines = [f"{self.place}: {self.status}: {self.reading}", *(f"    {line}" for line in below)]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

    __str__ = text


@dataclass(frozen=True, repr=False)
class DocumentReport:
    """Every step in order. It is true unless a step is refuted, or work was lost so that it is not `complete`."""

    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()
    complete: bool = True

    @property
    def refuted(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.status == "refuted")

    def __bool__(self) -> bool:
        return self.complete and not self.refuted

    def counts(self) -> dict[str, int]:
        found = Counter[str](step.status for step in self.steps)
        checked = sum(found[status] for status in _CHECKED)
        by_status = {status: found[status] for status in (*_CHECKED, "undecided", "skipped")}
        return {"steps": len(self.steps), "checked": checked, "unchecked": len(self.steps) - checked, **by_status}

    def summary(self) -> str:
        if not self.steps:
            return "No steps were found, so nothing was checked."
        counts = self.counts()
        verdicts = ", ".join(f"{counts[status]} {status}" for status in _CHECKED)
        kinds = Counter(step.reason.partition(":")[0] for step in self.steps if step.status == "skipped")
        return "\n".join(
            [
                f"{counts['checked']} of {counts['steps']} steps checked: {verdicts}",
                f"{counts['unchecked']} not checked: {counts['undecided']} undecided, {counts['skipped']} skipped",
                *(f"{count:7}  {kind}" for kind, count in kinds.most_common()),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        steps = [step.to_json() for step in self.steps]
        return {"steps": steps, "summary": self.counts(), "warnings": list(self.warnings), "complete": self.complete}

    def text(self, with_skipped: bool = False, explain: bool = False) -> str:
        shown = [step.text(explain) for step in self.steps if with_skipped or step.status != "skipped"]
        return "\n".join([*shown, *[""] * bool(shown), self.summary()])

    def __str__(self) -> str:
        return "\n".join([*self.warnings, self.text()])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        left_out = [step for step in self.steps if step.status == "skipped"]
        parts = [f"<p>{escape(warning)}</p>" for warning in self.warnings]
        parts += [_table([step for step in self.steps if step.status != "skipped"])]
        parts += [f"<pre>{escape(self.summary())}</pre>"]
        parts += [f"<details><summary>Skipped steps</summary>{_table(left_out)}</details>"] * bool(left_out)
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(steps: list[Step]) -> str:
    rows = []
    for step in steps:
        status = f"<strong>{step.status}</strong>" if step.status == "refuted" else step.status
        reading = "<br>".join([f"<code>{escape(step.reading)}</code>", *map(escape, step.remarks())])
        cells = (f'<td style="text-align: left">{cell}</td>' for cell in (escape(step.place), status, reading))
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(rows)}</table>" if rows else ""
