"""What a run found: verdicts on steps and errata, and the findings of independent checks."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass
from html import escape
from itertools import zip_longest
from typing import Any

from derive.blackboard.statement import Result
from derive.blackboard.steps import Erratum, Step
from derive.render import prose_to_text
from verify.verdicts.finding import CheckKind, Finding
from verify.verdicts.proof import Proof
from verify.verdicts.verdict import Verdict

ACCEPTED = ("proved", "given", "cited", "heuristic")


@dataclass(frozen=True)
class CheckReport:
    """`breakdown` says why the check could not run. Such a check has neither passed nor failed."""

    kind: CheckKind
    title: str
    findings: tuple[Finding, ...]
    breakdown: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.findings) and all(finding.passed for finding in self.findings)

    @property
    def failed(self) -> bool:
        return not (self.passed or self.breakdown)

    def to_json(self) -> dict[str, Any]:
        findings = [{**asdict(f), "passed": bool(f.passed), "runs": int(f.runs)} for f in self.findings]
        head = {"kind": self.kind, "title": self.title, "passed": self.passed}
        return {**head, "findings": findings, "breakdown": self.breakdown or None}


@dataclass(frozen=True, repr=False)
class Report:
    """The evidence on one result. `borrowed` holds the steps of other results that it rests on.

    >>> report = verify.run("infection-probability")
    >>> report.ok, report.problems()
    (True, [])
    """

    result: Result
    steps: tuple[tuple[Step, Verdict], ...]
    borrowed: tuple[tuple[Step, Verdict], ...] = ()
    checks: tuple[CheckReport, ...] = ()
    errata: tuple[tuple[Erratum, Verdict], ...] = ()
    conclusions: tuple[tuple[str, Verdict], ...] = ()

    @property
    def counts(self) -> Counter[str]:
        return Counter(verdict.status for _, verdict in self.steps)

    @property
    def second_opinions(self) -> int:
        """How many derived steps with unknowns were also evaluated, on the instance that the given lines determine."""
        return sum(step.kind == "derived" and bool(verdict.second_opinion) for step, verdict in self.steps)

    @property
    def failed(self) -> bool:
        """Something is wrong, as opposed to undecided."""
        return (
            any(verdict.status == "refuted" for _, verdict in (*self.steps, *self.borrowed, *self.conclusions))
            or any(check.failed for check in self.checks)
            or any(verdict.holds for _, verdict in self.errata)
        )

    @property
    def ok(self) -> bool:
        """Every derived step and conclusion is proved, every check passed, and every printed erratum is refuted."""
        return not self.problems()

    def __bool__(self) -> bool:
        return self.ok

    def problems(self) -> list[str]:
        """One line for each thing that stands in the way of `ok`."""
        steps = [(f"step {number}", *pair) for number, pair in enumerate(self.steps, 1)]
        steps += [("a borrowed step", *pair) for pair in self.borrowed]
        lines = [f"{name} ({s.reason}): {s.claim}: {v}" for name, s, v in steps if v.status not in ACCEPTED]
        lines += ["it has no step of its own"] * (not self.steps)
        lines += [f"conclusion '{name}': {self.result[name].claim}: {v}" for name, v in self._open_conclusions()]
        for check in self.checks:
            lines += [f"{check.kind} check '{check.title}': {f}" for f in check.findings if not f.passed]
            lack = f"could not run: {check.breakdown}" if check.breakdown else "compared nothing"
            lines += [f"{check.kind} check '{check.title}' {lack}"] * (not check.findings)
        return lines + [f"erratum at {e.source}, {e.place}: {v}" for e, v in self.errata if v.status != "refuted"]

    def _open_conclusions(self) -> list[tuple[str, Verdict]]:
        return [(name, verdict) for name, verdict in self.conclusions if verdict.status not in ACCEPTED]

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.result.id,
            "ok": self.ok,
            "steps": [{**v.to_json(), "claim": s.claim and str(s.claim), "text": s.reason} for s, v in self.steps],
            "conclusions": [{**verdict.to_json(), "name": name} for name, verdict in self.conclusions],
            "second_opinions": self.second_opinions,
            "checks": [check.to_json() for check in self.checks],
            "errata": [erratum_json(erratum, verdict) for erratum, verdict in self.errata],
            "problems": self.problems(),
        }

    def _heading(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.most_common()) or "none"
        opinions = f" {self.second_opinions} had a second opinion." * bool(self.second_opinions)
        return f"{self.result.id}: {outcome(self)}. Steps: {counts}.{opinions}"

    def _rows(self) -> list[tuple[str, str, str]]:
        rows: list[tuple[str, str, str]] = []
        for number, (step, verdict) in enumerate(self.steps, 1):
            how = verdict.rule if verdict.status == "proved" else str(step.source or "")
            remarks = [verdict.reason * (step.kind == "derived"), *verdict.notes, verdict.second_opinion]
            how = "; ".join(filter(None, [how, *remarks]))
            detail = how if verdict.status in ACCEPTED else str(verdict)
            rows.append((f"Step {number}: {prose_to_text(step.reason)}", verdict.status, detail))
        rows += [("A borrowed step", v.status, str(v)) for _, v in self.borrowed if v.status not in ACCEPTED]
        rows += [(f"Conclusion: {name}", v.status, str(v)) for name, v in self._open_conclusions()]
        for check in self.checks:
            name = f"{check.kind.capitalize()}: {prose_to_text(check.title)}"
            rows += [(name, "passed" if finding.passed else "FAILED", str(finding)) for finding in check.findings]
            rows += [(name, "undecided", f"could not run: {check.breakdown}")] * bool(check.breakdown)
        for erratum, verdict in self.errata:
            name = f"As printed in {erratum.source}, {erratum.place}: {prose_to_text(erratum.printed)}"
            rows.append((name, verdict.status, str(verdict.witness or verdict.reason)))
        return rows

    def _proofs(self) -> list[Proof | None]:
        """For the rows of the steps, which come first."""
        return [verdict.proof for _, verdict in self.steps]

    def text(self, explain: bool = False) -> str:
        """One line for each step and finding; with `explain`, the argument or the formula under each step."""
        lines = [self._heading()]
        arguments = (v.proof.lines() if v.proof else [str(s.claim)] * bool(s.claim) for s, v in self.steps)
        for (what, status, detail), argument in zip_longest(self._rows(), arguments if explain else ()):
            lines.append(f"  {status:<9} {what}" + f" [{detail}]" * bool(detail))
            lines += [" " * 14 + line for line in argument or ()]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        body = ""
        for row, proof in zip_longest(self._rows(), self._proofs()):
            what, status, detail = map(escape, row)
            cells = (what, status, proof.to_html(summary=row[2]) if proof else detail)
            body += "<tr>" + "".join(f'<td style="text-align:left">{cell}</td>' for cell in cells) + "</tr>"
        heading = f"<p><strong>{escape(self._heading())}</strong></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{heading}<table>{body}</table></div>'


def outcome(report: Report) -> str:
    return "ok" if report.ok else "FAILED" if report.failed else "undecided"


def exit_status(reports: list[Report]) -> int:
    """0 if all hold, 1 if anything is wrong, 3 if something is only undecided."""
    return 1 if any(report.failed for report in reports) else 0 if all(reports) else 3


def erratum_json(erratum: Erratum, verdict: Verdict) -> dict[str, Any]:
    place = {"source": str(erratum.source), "place": erratum.place}
    return {
        **place,
        "claim": str(erratum.claim),
        "printed": erratum.printed,
        "right": erratum.right,
        **verdict.to_json(),
    }
