"""The tables of docs/performance.md. Each function yields a header, then its rows."""

import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from benchmarks import workloads
from benchmarks.measure import Job, Process, epiderive, our_process, ours, peer, peer_process
from benchmarks.repeats import comparisons
from verify.workers.pool import available_cores

Rows = Iterator[tuple[str, ...]]

HEADLINE = (
    "infection-probability", "extinction-probability", "master-equation", "outbreak-size-gf", "outbreak-size-pmf",
    "outbreak-size-tail", "final-size", "clt-variance", "pair-approximation",
)  # fmt: skip
POPULATION = 10**5
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"}


def peers() -> Rows:
    yield "Work", "Peer", "Peer's time", "Our time", "Ratio", "Target"
    theirs = _rebop("gillespie", transitions=2, n=POPULATION, runs=40)
    work = "Gillespie from a model file, SIR, n = 10^5, m = 100"
    yield _race(work, "rebop", theirs, ours("gillespie", transitions=2, n=POPULATION, runs=4000), "an event", 2)
    if platform.machine() == "x86_64":
        mine = ours("gillespie", environment=_AVX2, transitions=2, n=POPULATION, runs=2000)
        yield _race("The same, compiled without AVX-512", "rebop", theirs, mine, "an event", 2)
    for transitions, their_runs, our_runs in ((20, 8, 256), (200, 2, 32)):
        theirs = _rebop("gillespie", transitions=transitions, n=POPULATION, runs=their_runs)
        mine = ours("gillespie", transitions=transitions, n=POPULATION, runs=our_runs)
        yield _race(f"Gillespie, SEIR in patches, {transitions} transitions", "rebop", theirs, mine, "an event")

    mine, work = ours("final_sizes", n=1000, m=1, runs=10**6), "Final sizes, n = 1000, m = 1, 10^6 runs"
    yield _race(work, "rebop, inner `run`", _rebop("final_sizes", n=1000, m=1, runs=50_000), mine, "a run", 5)
    yield _race("The same", "GillesPy2, C++", peer("final_sizes_in_cpp", n=1000, m=1, runs=20_000), mine, "a run")

    theirs, mine = peer("network", n=POPULATION, runs=2), ours("network", n=POPULATION, runs=40)
    yield _race(
        "SIR on G(N, p), N = 10^5, mean degree 5, whole trajectory", "EoN `fast_SIR`", theirs, mine, "a run", 50
    )

    yield _exact_law(2000)
    seconds = ours("law_in_doubles", n=POPULATION).cpu
    yield "The same in doubles, n = 10^5", "none", "", _time(seconds), "", _judged("under 1 s", seconds < 1)


def workers() -> Rows:
    yield "Work", "One worker", "Two workers", "Ratio", "Target"
    rounds = [[ours("gillespie", transitions=2, n=POPULATION, runs=8000, workers=k) for k in (1, 2)] for _ in range(5)]
    if len({job.answer for jobs in rounds for job in jobs}) != 1:
        sys.exit("one and two workers gave different numbers")
    one, two = (min(job.wall for job in jobs) for jobs in zip(*rounds, strict=True))
    work = "Gillespie, SIR, n = 10^5, 8000 runs"
    yield work, _time(one), _time(two), _ratio(one / two), _judged("1.7×", one / two >= 1.7)


def scaling() -> Rows:
    yield "Work", "Ten times the", "Time", "Factor", "Peak memory"
    cases: list[tuple[str, str, str, dict[str, Any]]] = [
        ("Gillespie, SIR, n = 1000, 10^5 runs", "gillespie", "runs", {"transitions": 2, "n": 1000, "runs": 10**5}),
        ("Gillespie, SIR, n = 10^5, 512 runs", "gillespie", "n", {"transitions": 2, "n": 10**5, "runs": 512}),
        ("Gillespie, 20 transitions, 64 runs", "gillespie", "transitions", {"transitions": 20, "n": 10**5, "runs": 64}),
        (
            "Gillespie, 80 transitions, 16 runs",
            "gillespie",
            "transitions",
            {"transitions": 80, "n": 10**5, "runs": 16},
        ),
        ("Sellke, n = 1000, 300,000 runs", "final_sizes", "runs", {"n": 1000, "m": 1, "runs": 300_000}),
        ("Sellke, n = 1000, 300,000 runs", "final_sizes", "n", {"n": 1000, "m": 1, "runs": 300_000}),
        ("SIR on G(N, p), N = 10^5, 4 runs", "network", "n", {"n": 10**5, "runs": 4}),
    ]
    for work, job, grown, arguments in cases:
        small, large = ours(job, **arguments), ours(job, **arguments | {grown: 10 * arguments[grown]})
        times, memory = f"{_time(small.cpu)} → {_time(large.cpu)}", f"{small.megabytes:.0f} → {large.megabytes:.0f} MB"
        yield work, "population" if grown == "n" else grown, times, _ratio(large.cpu / small.cpu), memory


def commands() -> Rows:
    yield "Command", "Wall time", "Memory", "Target"
    yield _command("`--help`", epiderive("--help"), 0.5)
    yield _command("`show clt-variance`", epiderive("show", "clt-variance"), 1.5)
    for name, arguments, limits in (
        ("`simulate sir`", ("simulate", "sir"), (None, None)),
        ("`verify` of the nine headline results", ("verify", *HEADLINE), (60, 15)),
    ):
        with tempfile.TemporaryDirectory() as empty:
            for state, limit in zip(("cold", "warm"), limits, strict=True):
                yield _command(f"{name}, {state}", epiderive(*arguments, EPIDERIVE_CACHE=empty), limit, gigabytes=1)


def repeats() -> Rows:
    yield "Command", "Wall time", "Against", "Ratio", "Ratio of CPU times", "Target"
    for name, yardstick, done, target in comparisons():
        ratio = done.wall / yardstick.wall
        goal = _judged(f"at most {target}", ratio <= target) if target else ""
        yield name, _time(done.wall), _time(yardstick.wall), f"{ratio:.3g}", f"{done.cpu / yardstick.cpu:.3g}", goal


def catalogue() -> Rows:
    yield "Command", "Wall time", "Memory", "Target"
    with tempfile.TemporaryDirectory() as empty:
        yield _command("`verify`, cold", epiderive("verify", EPIDERIVE_CACHE=empty), 120, gigabytes=2)


def machine() -> str:
    import llvmlite.binding as llvm
    import numba

    return (
        f"{available_cores()} cores ({llvm.get_host_cpu_name()}), {platform.system()}, "
        f"Python {platform.python_version()}, Numba {numba.__version__}; "
        f"load average {os.getloadavg()[0]:.1f} at the start"
    )


def _rebop(job: str, **arguments: Any) -> Job:
    """The better of rebop's two representations. The dense one takes minutes on a large model."""
    choices = [True] if arguments.get("transitions", 2) > 20 else [True, False]
    return max((peer(job, sparse=sparse, **arguments) for sparse in choices), key=lambda job: job.rate)


def _race(work: str, name: str, theirs: Job, mine: Job, unit: str, target: float | None = None) -> tuple[str, ...]:
    if abs(mine.answer / theirs.answer - 1) > 0.05:
        sys.exit(f"{work}: the mean is {mine.answer} here but {theirs.answer} in {name}, so the work is not the same")
    ratio = mine.rate / theirs.rate
    goal = _judged(f"{target}×", ratio >= target) if target else ""
    return work, name, f"{_time(1 / theirs.rate)} {unit}", _time(1 / mine.rate), _ratio(ratio), goal


def _exact_law(n: int) -> tuple[str, ...]:
    theirs, mine = peer_process("exact_law", n=n), our_process("exact_law", n=n)
    for k, (their_value, value) in enumerate(zip(theirs.report["law"], mine.report["law"], strict=True)):
        if abs(Decimal(value) - Decimal(their_value)) > Decimal(value).scaleb(1 - workloads.LAW_DIGITS):
            sys.exit(f"P(Z = {k}) is {value} here but {their_value} in mpmath")
    work, ratio = f"Exact Markov final-size law, n = {n}, 30 digits, start-up included", theirs.cpu / mine.cpu
    return work, "Ball's system in mpmath", _time(theirs.cpu), _time(mine.cpu), _ratio(ratio), _judged("8×", ratio >= 8)


def _command(name: str, done: Process, limit: float | None, gigabytes: int | None = None) -> tuple[str, ...]:
    goal = _judged(f"under {limit} s", done.wall < limit) if limit else ""
    if limit and gigabytes:
        goal += "; " + _judged(f"under {gigabytes} GB", done.megabytes < 1000 * gigabytes)
    return name, _time(done.wall), f"{done.megabytes:.0f} MB", goal


def _judged(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def _ratio(value: float) -> str:
    return f"{value:.0f}×" if value >= 10 else f"{value:.{1 + (value < 3)}f}×"


def _time(seconds: float) -> str:
    units = ((0.1, 1, "s"), (1e-3, 1e-3, "ms"), (1e-6, 1e-6, "µs"), (0, 1e-9, "ns"))
    value, unit = next((seconds / scale, unit) for least, scale, unit in units if seconds >= least)
    return f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f} {unit}"
