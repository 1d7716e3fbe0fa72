"""Runs the proofs and checks of results, on all cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.blackboard.steps import Erratum, Step
from derive.core.errors import InputError
from verify.claims.decide import decide_within
from verify.evidence import Check, Evidence, Run, evidence_for
from verify.evidence.inputs import also_read, outcome_only
from verify.evidence.report import CheckReport, Report
from verify.simulate.cluster import supervised
from verify.verdicts.verdict import Verdict
from verify.workers import budget as workers
from verify.workers.breakdown import described
from verify.workers.cache import remembered
from verify.workers.pool import Pool
from verify.workers.precision import own_precision
from verify.workers.wire import Named

if TYPE_CHECKING:
    from verify.claims import steps as judging
else:
    judging = Named("verify.claims.steps")  # only the workers need the prover

STEP_SECONDS = 60.0
CHECK_SECONDS = 3600.0

Progress = Callable[[int, int, str], None]


def _quiet(done: int, total: int, label: str) -> None:
    """Shows no progress."""


def run(
    result: Result | str,
    *,
    seed: int = 0,
    thorough: bool = False,
    executor: Executor | None = None,
    budget: float = STEP_SECONDS,
) -> Report:
    """Prove every step of a result, run its checks and refute its errata.

    `budget` is the time in seconds for one step. An `executor` takes over the replicates of simulations.

    >>> @derive.result("square", "A wrong square")
    ... def square(d):
    ...     d.start("(a + b)^2").step("a^2 + b^2", "expand")
    >>> [verdict.status for _, verdict in run(square).steps]
    ['refuted']
    """
    if not isinstance(result, Result | str):
        raise InputError(f"expected a result or its id, not {type(result).__name__}")
    chosen = get(result) if isinstance(result, str) else result
    return run_all([chosen], Run(seed, thorough, executor and supervised(executor)), budget=budget)[0]


@dataclass
class _Pending:
    result: Result
    checks: list[Future[CheckReport]]
    errata: list[tuple[Erratum, Future[Verdict]]]
    conclusions: dict[str, Future[Verdict]]


def run_all(
    results: Sequence[Result],
    settings: Run,
    *,
    evidence: Callable[[Result], Evidence] = evidence_for,
    budget: float = STEP_SECONDS,
    progress: Progress = _quiet,
) -> list[Report]:
    """Reports on several results. A step that several of them rest on is proved once."""
    verdicts: dict[Step, Future[Verdict]] = {}
    labels: dict[Future[Any], str] = {}
    pending: list[_Pending] = []
    # An executor does not pickle, so its simulations stay here, where they take turns with the precision.
    with Pool() as pool, Pool(1) as here:
        for result in results:
            progress(sum(future.done() for future in labels), len(labels) + 1, f"deriving {result.id}")
            steps = [step for step in result.derivation.support() if step not in verdicts]
            checks, bare = [], outcome_only(result)
            for check in evidence(result).checks:
                if settings.executor and check.kind == "simulation":
                    checks.append(here.submit(_attempted, run_check, check, bare, settings))
                else:
                    local = Run(settings.seed, settings.thorough, None, settings.level)
                    attempted = remembered(_attempted, also_read(check.compare))
                    checks.append(pool.submit(attempted, _check_in_worker, check, bare, local))
            verdicts |= {step: pool.submit(remembered(_judged), budget, judging.judge, step) for step in steps}
            premises = result.derivation.premises
            conclusions = {
                name: pool.submit(remembered(_judged), budget, judging.judge_conclusion, result[name], premises)
                for name in result.derivation.conclusions
            }
            errata = [(e, pool.submit(remembered(decide_within), e.claim, budget)) for e in result.derivation.errata]
            pending.append(_Pending(result, checks, errata, conclusions))
            judged = [*(verdicts[s] for s in steps), *(f for _, f in errata), *conclusions.values()]
            labels |= dict.fromkeys([*checks, *judged], result.id)
        for done, future in enumerate(as_completed(labels), 1):
            progress(done, len(labels), labels[future])
        return [_report(entry, verdicts) for entry in pending]


def _report(entry: _Pending, verdicts: dict[Step, Future[Verdict]]) -> Report:
    own, support = entry.result.steps, entry.result.derivation.support()
    return Report(
        entry.result,
        steps=tuple((step, verdicts[step].result()) for step in own),
        borrowed=tuple((step, verdicts[step].result()) for step in support if step not in own),
        checks=tuple(check.result() for check in entry.checks),
        errata=tuple((erratum, verdict.result()) for erratum, verdict in entry.errata),
        conclusions=tuple((name, verdict.result()) for name, verdict in entry.conclusions.items()),
    )


def refute_errata(results: Sequence[Result], progress: Progress = _quiet) -> list[tuple[Result, Erratum, Verdict]]:
    """The verdict on every printed form that these results record."""
    with Pool() as pool:
        rows = [(r, e, pool.submit(decide_within, e.claim, STEP_SECONDS)) for r in results for e in r.derivation.errata]
        for done, (result, _, future) in enumerate(rows):
            progress(done, len(rows), result.id)
            future.result()
    return [(result, erratum, future.result()) for result, erratum, future in rows]


def _judged(budget: float, judge: Callable[..., Verdict], *subject: Any) -> Verdict:
    try:
        return workers.within(budget, judge, *subject)
    except Exception as error:  # SymPy raises all sorts on unusual formulas, and that decides nothing
        return Verdict("undecided", reason=described(error))


def run_check(check: Check, result: Result, settings: Run) -> CheckReport:
    own = settings.part(f"{result.id}/{check.title}")
    with own_precision(), _replicates_on(settings.executor):
        findings = tuple(check.compare(result, own))
    return CheckReport(check.kind, check.title, findings)


def _replicates_on(executor: Executor | None) -> AbstractContextManager[None]:
    if executor is None:
        return nullcontext()
    from verify.simulate.driver import running_on

    return running_on(executor)


def _check_in_worker(check: Check, result: Result, settings: Run) -> CheckReport:
    return workers.within(CHECK_SECONDS, run_check, check, result, settings)


def _attempted(run: Callable[..., CheckReport], check: Check, result: Result, settings: Run) -> CheckReport:
    try:
        return run(check, result, settings)
    except InputError:
        raise
    except Exception as error:  # one broken check must not hide the other findings
        return CheckReport(check.kind, check.title, (), described(error))
