"""`check` and `assert_holds`: a verdict on any claim, within a budget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from math import isfinite
from numbers import Real
from typing import TYPE_CHECKING, Any

from derive.core.errors import InputError
from verify.claims.decide import decide_within
from verify.verdicts.proof import Proof
from verify.verdicts.verdict import Verdict
from verify.workers.budget import OutOfBudget, OutOfMemory, OutOfTime, within
from verify.workers.wire import Named, Sealed

if TYPE_CHECKING:
    from derive.core.claim import Approach, Claim
    from derive.parse import plain
    from verify.claims import correction, work
else:
    plain, correction, work = map(Named, ("derive.parse.plain", "verify.claims.correction", "verify.claims.work"))

_WORST_FIRST = ("refuted", "undecided", "numeric", "proved")
_LEAST_READING_SECONDS = 5


def check(claim: Any, assume: Any = (), limit: str | Approach | None = None, *, budget: float = 10) -> Verdict:
    """Whether a claim holds at every point that satisfies the assumptions.

    The claim is text in plain syntax or LaTeX, a SymPy relation, or a pair `(lhs, rhs)`. A chain such as
    "a = b <= c" gets the verdict of its weakest link, and each link may take `budget` seconds. Bad input raises
    `derive.InputError`. The verdict shows how the claim was read.

    >>> check("Sum(x**k, (k, 0, oo)) = 1/(1 - x)", assume=["-1 < x < 1"]).status
    'proved'
    >>> check("Sum(x**k, (k, 0, oo)) = 1/(1 - x)", assume=["x < 1"]).status  # the tempting, wrong domain
    'refuted'
    """
    return weakest([verdict for _, verdict in judged(claim, assume, limit, budget)])


def assert_holds(
    claim: Any, assume: Any = (), limit: str | Approach | None = None, *, budget: float = 10, proved: bool = False
) -> Verdict:
    """`check` for test suites: an `AssertionError` unless the claim is `proved`, or `numeric` if that is enough.

    >>> assert_holds("Sum(k, (k, 1, n)) = n*(n + 1)/2", assume="n >= 0").status
    'proved'
    >>> assert_holds("Sum(k, (k, 1, n)) = n^2/2", assume="n >= 0")
    Traceback (most recent call last):
    AssertionError: ...refuted...
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    verdict = check(claim, assume, limit, budget=budget)
    if not verdict.holds or (proved and verdict.status != "proved"):
        raise AssertionError(f"{claim}\n{'not proved, only ' if verdict.holds else ''}{verdict}")
    return verdict


def require_budget(budget: Any) -> None:
    if isinstance(budget, bool) or not isinstance(budget, Real) or not (isfinite(budget) and float(budget) > 0):
        raise InputError(f"the budget must be a positive number of seconds, not {budget!r}")


def judged(
    claim: Any, assume: Any, limit: str | Approach | None, budget: float
) -> Iterator[tuple[Claim | Sealed, Verdict]]:
    """Each link with its verdict. If the whole chain does not hold for a variable `e`, then `e` is Euler's number."""
    require_budget(budget)
    if not (isinstance(assume, list | tuple) and all(isinstance(part, str) for part in assume)):
        assume = plain.listed(assume)
    links, notes, may_be_euler = _read_within(claim, assume, limit, budget, euler=False)
    if may_be_euler:
        noted = (*notes, "e is a variable: the claim holds whatever its value")
        holding = list(takewhile(lambda link: link[1].holds, _decided(links, noted, budget)))
        if len(holding) == len(links):
            yield from holding
            return
        links, notes, _ = _read_within(claim, assume, limit, budget, euler=True)
    yield from _decided(links, notes, budget)


def _decided(
    links: list[tuple[Any, str, str]], notes: tuple[str, ...], budget: float
) -> Iterator[tuple[Claim | Sealed, Verdict]]:
    for link, reading, domain in links:
        claim = Sealed(link) if isinstance(link, bytes) else link
        yield claim, replace(decide_within(claim, budget), reading=reading, domain=domain, notes=notes)


def _read_within(claim: Any, assume: Any, limit: str | Approach | None, budget: float, euler: bool) -> Any:
    """SymPy computes as it builds a formula, so text is read in a worker too."""
    if not isinstance(claim, str):
        return work.read_links(claim, assume, limit, euler)
    try:
        return within(max(budget, _LEAST_READING_SECONDS), work.read_links, claim, assume, limit, euler)
    except (OutOfTime, OutOfMemory) as stop:
        raise InputError(f"the claim is too large to read: {stop}") from None


def correction_within(claim: Claim | Sealed, seconds: float) -> str | None:
    """What a refuted claim should have said, if that is found in time."""
    try:
        return within(seconds, correction.correction, claim)
    except OutOfBudget:
        return None


def weakest(verdicts: Sequence[Verdict]) -> Verdict:
    """The verdict on a chain."""
    worst = min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.status))
    if len(verdicts) == 1:
        return worst
    chain = replace(worst, reading=" and ".join(verdict.reading for verdict in verdicts))
    if worst.status == "proved":
        rules = ", ".join(dict.fromkeys(verdict.rule for verdict in verdicts))
        links = tuple(replace(verdict.proof, routine=False) for verdict in verdicts if verdict.proof)
        domain = tuple(dict.fromkeys(condition for link in links for condition in link.domain))
        proof = Proof(chain.reading, "its links", domain, premises=links)
        return replace(chain, rule=rules, reason=f"each of the {len(verdicts)} links is proved", record=proof)
    return replace(chain, reason=f"link {verdicts.index(worst) + 1} of {len(verdicts)}: {worst.reason}")
