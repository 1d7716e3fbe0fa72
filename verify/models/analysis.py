"""Everything that follows from a model, derived and verified."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from derive.blackboard.statement import Result
from derive.core.errors import InputError, suggestion
from derive.models.model import Model, exact_number
from derive.models.parts.case import Case
from derive.models.parts.moments import CLOSURES
from derive.models.parts.network import NETWORKS
from derive.models.variants import without_zeros
from derive.render import prose_to_text
from verify.evidence import Evidence, Run
from verify.evidence.report import Report, exit_status, outcome
from verify.evidence.runner import run_all
from verify.models.evidence import Found
from verify.models.parts import PARTS, build, onset_or_reason
from verify.workers import budget
from verify.workers.cache import remembered

MAX_COMPARTMENTS = 100
MAX_TRANSITIONS = 1000
PART_SECONDS = 120.0


@dataclass(frozen=True, repr=False)
class Analysis:
    """A report on each part that applies, and the reason for each that does not. `analysis["r0"]` is one report."""

    model: Model
    reports: tuple[Report, ...]
    skipped: dict[str, str]
    _found: dict[str, Found]
    _unfinished: bool = False

    @property
    def ok(self) -> bool:
        return self.exit_status == 0

    def __bool__(self) -> bool:
        return self.ok

    @property
    def exit_status(self) -> int:
        return exit_status(list(self.reports)) or 3 * self._unfinished

    @property
    def warnings(self) -> list[str]:
        """Reasons why a formula that holds may not describe the model as it is given."""
        return list(dict.fromkeys(prose_to_text(text) for found in self._found.values() for text in found.warnings))

    def __getitem__(self, part: str) -> Report:
        for report in self.reports:
            if report.result.id == f"model-{part}":
                return report
        title = next((title for name, title, _ in PARTS if name == part), None)
        raise InputError(f"there is no part '{part}'. {self.skipped.get(title or '', _choices(part, _names()))}")

    def evidence(self, result: Result) -> Evidence:
        return self._found[result.id]

    def plot(self, part: str) -> Any:
        """A part's figure, as a Matplotlib figure. That of "master-equation" is the flow diagram."""
        from verify.evidence.figures import draw

        result = self[part].result
        figures = self.evidence(result).figures
        if not figures:
            raise InputError(f"the part '{part}' has no figure")
        return draw(figures[0], result, Run())

    def to_json(self) -> dict[str, Any]:
        values = {name: value for found in self._found.values() for name, value in found.values.items()}
        results = [report.to_json() for report in self.reports]
        skipped = {title: prose_to_text(reason) for title, reason in self.skipped.items()}
        head = {"name": self.model.name, "ok": self.ok, "r0": None, "extinction": None}
        return {**head, **values, "results": results, "skipped": skipped, "warnings": self.warnings}

    def _quantities(self) -> Iterator[tuple[str, dict[str, Any]]]:
        data = self.to_json()
        yield from [("R0", data["r0"])] * bool(data["r0"])
        yield from ((f"Extinction from {x}", q) for x, q in (data["extinction"] or {}).items())
        for state in data.get("equilibria", []):
            yield from ((f"{x} at equilibrium", count) for x, count in state["state"].items())
        yield from ((f"{x} at the end", count) for x, count in data.get("final_size", {}).items())

    def __repr__(self) -> str:
        lines = [self.model.name]
        for name, quantity in self._quantities():
            formula = quantity["expr"] if len(quantity["expr"] or "") in range(1, 90) else None
            lines.append(
                f"  {name} = {f'{formula} = ' if formula and not formula.isdigit() else ''}{quantity['value']:.10g}"
            )
        lines.append("")
        for report in self.reports:
            steps = ", ".join(f"{count} {status}" for status, count in report.counts.most_common())
            checks = f"{sum(check.passed for check in report.checks)} of {len(report.checks)} checks pass"
            lines.append(f"  {outcome(report):<9} {report.result.title}: {steps}; {checks}")
            lines += [f"            {problem}" for problem in report.problems()]
        lines += [f"  left out  {title}: {prose_to_text(reason)}" for title, reason in self.skipped.items()]
        return "\n".join(lines + [f"  CAUTION   {warning}" for warning in self.warnings])

    def _repr_html_(self) -> str:
        from html import escape

        return f'<pre class="tex2jax_ignore mathjax_ignore" style="white-space:pre-wrap">{escape(repr(self))}</pre>'


def analyse(
    model: Model,
    parts: Iterable[str] | None = None,
    *,
    closure: str = "normal",
    network: str = "poisson",
    degree: float = 6,
    seed: int = 0,
    thorough: bool = False,
    progress: Callable[[int, int, str], None] = lambda done, total, label: None,
) -> Analysis:
    """Derive and verify what follows from a model: all parts, or the named ones, such as `["r0", "extinction"]`.

    `closure` closes the moment equations ("normal", "log-normal"), and `network` the pair equations ("poisson",
    "regular"), at the mean degree `degree`.

    >>> analysis = analyse(derive.load_model("sir"), ["r0"])
    >>> analysis.ok, analysis.to_json()["r0"]["expr"]
    (True, '...beta/...gamma...')
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}")
    wanted = _names() if parts is None else [parts] if isinstance(parts, str) else list(parts)
    for kind, choice, known in [
        ("closure", closure, CLOSURES),
        ("network", network, NETWORKS),
        *(("part", p, _names()) for p in wanted),
    ]:
        if choice not in known:
            raise InputError(f"there is no {kind} '{choice}'. {_choices(choice, known)}")
    if not 1 < exact_number(degree) <= 10**6:
        raise InputError(f"the mean degree must be above 1 and at most 10^6, not {degree}")
    model.require_values()
    with model.blame():
        _check_size(model)
        running = without_zeros(model)
        if not running.transitions:
            raise InputError("every rate is 0, so nothing ever happens")
        needs_onset = {"equilibria", "r0", "extinction"} & set(wanted)
        onset = _on_budget(onset_or_reason, running) if needs_onset else ""
        case = Case(running, _TOO_SLOW if onset is None else onset, closure, network, exact_number(degree))
        built = {}
        for done, (name, title, _) in enumerate(part for part in PARTS if part[0] in wanted):
            progress(done, len(wanted), f"deriving {name}")
            built[title] = _on_budget(build, name, case) or _on_budget(build, name, replace(case, search=False))
        made = [entry for entry in built.values() if isinstance(entry, tuple)]
        found = {result.id: evidence for result, evidence in made}
        reports = run_all(
            [result for result, _ in made], Run(seed, thorough), evidence=lambda r: found[r.id], progress=progress
        )
    skipped = {title: entry or _TOO_SLOW for title, entry in built.items() if not isinstance(entry, tuple)}
    return Analysis(model, tuple(reports), skipped, found, _TOO_SLOW in skipped.values())


_TOO_SLOW = f"It was not derived within the limit of {PART_SECONDS:g} seconds."


def _on_budget(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return remembered(budget.within)(PART_SECONDS, function, *arguments)
    except (budget.OutOfTime, budget.OutOfMemory):
        return None


def _check_size(model: Model) -> None:
    for things, count, limit in (
        ("compartments", len(model.compartments), MAX_COMPARTMENTS),
        ("transitions", len(model.transitions), MAX_TRANSITIONS),
    ):
        if count > limit:
            raise InputError(f"there are {count:,} {things}, above the limit of {limit:,} for derivations")


def _names() -> list[str]:
    return [name for name, _, _ in PARTS]


def _choices(choice: str, known: Iterable[str]) -> str:
    return f"Choose from {', '.join(known)}.{suggestion(str(choice), known)}"
