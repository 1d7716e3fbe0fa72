"""The chance of a minor outbreak against the exact law and simulation."""

import math
from collections.abc import Iterator
from typing import Any

from flint import arb, ctx, fmpq

from derive.blackboard.statement import Result
from derive.core.names import symbol
from derive.core.notation import quantity
from verify.evidence import Run, evaluator, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, fraction
from verify.evidence.large_populations.outbreaks import BITS, Epidemic
from verify.evidence.standard_sir.final_size_pmf import derived_transform
from verify.evidence.standard_sir.periods import shape_of
from verify.numerics.acceleration import extrapolated
from verify.numerics.balls import ball
from verify.numerics.laws.limits import bisected, extinction_probability
from verify.verdicts.finding import Finding

_EPIDEMICS = {
    Epidemic("3/4", "2", cases=2): range(6000, 24001, 3000),
    Epidemic("6", "1/2", shape=math.inf): range(200, 441, 40),
    Epidemic("2", "2", shape=2.5, cases=3): range(200, 441, 40),
}


@evaluator(
    "minor-outbreak", where=["lam >= 0", "iota > 0", "shape > 0", "m integer", "m >= 0"], may_be_infinite=["shape"]
)
def value(result: Result, lam: Any, iota: Any = 1, shape: Any = 1, m: Any = 1) -> Any:
    q = extinction_probability(fraction(lam) * fraction(iota), shape_of(shape))
    return q if q == 1 or m == 1 else arb(q) ** int(m)


def derived(result: Result, epidemic: Epidemic) -> arb:
    """The stated power of the root below 1 of the stated equation; not a number if there is no such root."""
    q, equation = symbol("q"), result["equation"]
    excess = derived_transform(equation.rhs - equation.lhs, epidemic.shape).xreplace({quantity("q"): q})
    point = {symbol(name): fraction(given) for name, given in epidemic.point.items()}
    with ctx.workprec(2 * BITS):
        try:
            root = bisected(lambda x: ball(excess, {**point, q: x}), arb(0), arb(0.999), BITS + 64)
        except ValueError:
            return arb("nan")
    return closed_form(result["minor"], q=root, m=epidemic.cases)


@numeric("minor-outbreak", "mass of minor outbreaks in the exact law, extrapolated in $n$")
def exact_mass(result: Result, run: Run) -> Iterator[Finding]:
    for epidemic, sizes in _EPIDEMICS.items():
        stated = derived(result, epidemic)
        with ctx.workprec(BITS):
            masses = [sum(epidemic.exact_law(n)[: epidemic.smallest_major(n)]) for n in sizes]
            limit = extrapolated([fmpq(1, n) for n in sizes], masses)
            evaluated = value(result, epidemic.lam, epidemic.iota, epidemic.shape, epidemic.cases)
        yield agree(f"{epidemic}, m = {epidemic.cases}, n up to {sizes[-1]}", stated, limit, 6)
        yield agree("the value of eval there", stated, evaluated)


@simulation("minor-outbreak", "Sellke's construction, $n = 10^{10}$")
def simulated_share(result: Result, run: Run) -> Iterator[Finding]:
    runs = run.size(40_000, 2_000_000)
    for epidemic in [*list(_EPIDEMICS)[:2], Epidemic("2", "1", shape=0.5)]:
        minor = runs - epidemic.simulated(run, runs).runs
        what = f"P(minor) for {epidemic}, m = {epidemic.cases}"
        yield late.proportion(minor, runs, derived(result, epidemic), level=run.level, what=what)
