"""Evidence on the standard distributions and on sequences of trials."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import mpmath
import numpy as np
from flint import arb, ctx, fmpq

from derive.blackboard.statement import Result
from verify.evidence import Run, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, curve, number
from verify.evidence.style import BARS, theory
from verify.evidence.waiting_times.tools import generator, precisely, real, to_infinity, trials_to_success
from verify.numerics.acceleration import extrapolated
from verify.verdicts.finding import Finding

# Beyond so many terms, the laws summed here have mass below 1e-70.
TERMS = 500


def _by_recursion(first: Any, ratio: Any, start: int) -> dict[int, Any]:
    law = {start: first}
    for k in range(start, TERMS):
        law[k + 1] = law[k] * ratio(k)
    return law


def _successes(trials: int, p: Any, most: int = TERMS) -> dict[int, Any]:
    """The law of the number of successes up to `most`, trial by trial."""
    law = [p**0]
    for _ in range(trials):
        law = [(1 - p) * failed + p * won for failed, won in zip([*law, 0], [0, *law], strict=True)][: most + 1]
    return dict(enumerate(law))


@numeric("distribution-moments", "summation and quadrature")
def by_summation(result: Result, run: Run) -> Iterator[Finding]:
    point = {"p": 0.35, "n": 12, "lam": 2.5}
    with precisely():
        p, lam = real(point["p"]), real(point["lam"])
        laws = {
            "bernoulli": _successes(1, p),
            "binomial": _successes(12, p),
            "geometric": _by_recursion(p, lambda k: 1 - p, 1),
            "poisson": _by_recursion(mpmath.exp(-lam), lambda k: lam / (k + 1), 0),
        }
        moments = {}
        for name, law in laws.items():
            mean = sum(k * mass for k, mass in law.items())
            moments[name] = [mean, sum((k - mean) ** 2 * mass for k, mass in law.items())]
        mean = to_infinity(lambda x: mpmath.exp(-lam * x))
        moments["exponential"] = [mean, to_infinity(lambda x: (x - mean) ** 2 * lam * mpmath.exp(-lam * x))]
    for name, computed in moments.items():
        derived = [closed_form(result[f"{name} {moment}"], **point) for moment in ("mean", "variance")]
        yield agree(f"{name} mean and variance", derived, computed)


@simulation("memorylessness", "the remaining wait of those who are still waiting")
def remaining_wait(result: Result, run: Run) -> Iterator[Finding]:
    rng, runs = generator(run), run.size(400_000, 4_000_000)
    cases = (
        ("geometric", trials_to_success(rng, 0.2, runs), 3, 4, {"p": 0.2, "m": 3, "n": 4}),
        ("exponential", rng.exponential(1 / 1.5, runs), 0.4, 0.6, {"lam": 1.5, "s": 0.4, "t": 0.6}),
    )
    for name, waits, past, ahead, point in cases:
        longer, waiting = int(np.sum(waits > past + ahead)), int(np.sum(waits > past))
        what = f"P({name} wait > {past} + {ahead}, given > {past})"
        yield late.proportion(longer, waiting, number(result[f"{name} remainder"], **point), level=run.level, what=what)


@numeric("bernoulli-process", "enumeration of all 1,024 outcomes of ten trials")
def by_enumeration(result: Result, run: Run) -> Iterator[Finding]:
    p, before, n = Fraction(3, 10), 3, 7
    masses: Any = Counter()
    for outcome in product((0, 1), repeat=before + n):
        hits = [place for place, hit in enumerate(outcome, 1) if hit]
        later = tuple(place for place in hits if place > before)
        for event in (("count", len(later)), ("set", later), ("first", *hits[:1]), ("two", *hits[:2])):
            masses[event] += p ** len(hits) * (1 - p) ** (len(outcome) - len(hits))

    def compare(what: str, name: str, pairs: list[tuple[dict[str, int], Any]]) -> Finding:
        derived = [closed_form(result[name], p=p, n=n, **point) for point, _ in pairs]
        return agree(what, derived, [mass for _, mass in pairs])

    sets = [event[1] for event in masses if event[0] == "set"]
    gaps = list(product(range(1, 6), repeat=2))
    yield compare("the increment", "increment", [({"k": k}, masses["count", k]) for k in range(n + 1)])
    yield compare("its mean", "mean", [({}, sum(k * masses["count", k] for k in range(n + 1)))])
    yield compare(
        "the positions", "positions", [({"k": len(a)}, masses["set", a] / masses["count", len(a)]) for a in sets]
    )
    yield compare("the first gap", "gap", [({"j": j}, masses["first", j]) for j in range(1, 11)])
    yield compare("two gaps", "gaps", [({"i": i, "j": j}, masses["two", i, i + j]) for i, j in gaps])


@numeric("discrete-to-continuous", "exact laws for 100 to 1,200 steps, extrapolated")
def by_extrapolation(result: Result, run: Run) -> Iterator[Finding]:
    sizes, most, point = range(100, 1300, 100), 5, {"lam": 1.25, "t": 2}
    with ctx.workprec(256):
        laws = [_successes(n, arb(point["lam"] * point["t"]) / n, most) for n in sizes]
        limits = [extrapolated([fmpq(1, n) for n in sizes], [law[k] for law in laws]) for k in range(most + 1)]
    yield agree("no success", closed_form(result["waiting"], **point), limits[0], 15)
    yield agree("0 to 5 successes", [closed_form(result["count"], k=k, **point) for k in range(most + 1)], limits, 15)


@figure(
    "discrete-to-continuous",
    r"""Trials in steps of length $1/4$ (grey) and their limit, for $\lambda = 1$. Left: the tail of the first wait.
    Right: the count at time 3.""",
    panels=2,
)
def trials_and_limit(
    result: Result, run: Run, left: Any, right: Any, lam: float = 1.0, steps_per_unit: int = 4
) -> None:
    steps, p, grid, counts = 3 * steps_per_unit, lam / steps_per_unit, np.linspace(0, 3, 61), range(10)
    left.stairs((1 - p) ** np.arange(steps), np.linspace(0, 3, steps + 1), **BARS, label="geometric")
    left.plot(grid, curve(result["waiting"], "t", grid, lam=lam), **theory(), label="exponential")
    left.set(xlabel="time $t$", ylabel="probability of no success", xlim=(0, 3))
    law = _successes(steps, p)
    right.bar(counts, [law.get(k, 0) for k in counts], **BARS, label="binomial")
    right.plot(counts, curve(result["count"], "k", counts, lam=lam, t=3), marker=".", **theory(), label="Poisson")
    right.set(xlabel="successes $k$", ylabel="probability")
