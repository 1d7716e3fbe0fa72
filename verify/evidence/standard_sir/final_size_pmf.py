"""Ball's triangular system against the jump chain, chains of generations and simulation."""

import math
from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.core.names import symbol
from derive.results.standard_sir.notation import laplace
from verify.evidence import Run, evaluator, figure, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, fraction, rational
from verify.evidence.standard_sir.periods import period_name, shape_of
from verify.evidence.standard_sir.systems import by_generations, solved_line_by_line
from verify.evidence.style import simulated, theory
from verify.numerics.laws import jump_chain, triangular
from verify.numerics.laws.final_size import gamma_transform, standard_sir
from verify.verdicts.finding import Finding

_BITS = 256


@evaluator(
    "final-size-pmf",
    where=["n, m, k integer", "n >= 0", "m >= 0", "lam >= 0", "iota > 0", "shape > 0", "0 <= k <= n"],
    may_be_infinite=["shape"],
)
def value(result: Result, n: Any, lam: Any, m: Any = 1, iota: Any = 1, shape: Any = 1, k: Any = None) -> Any:
    law = standard_sir(int(n), int(m), fraction(lam) * fraction(iota), shape_of(shape), None if k is None else int(k))
    return law if k is None else law[0]


def derived_transform(formula: sp.Expr, shape: Any) -> sp.Expr:
    """The formula with the derived transform of a gamma period in place of φ."""
    periods = get("final-size-pmf")
    transform = periods["constant"].rhs if shape == math.inf else periods["gamma"].rhs.subs("kappa", rational(shape))
    return formula.replace(laplace, sp.Lambda(symbol("s"), transform))


def derived_law(result: Result, shape: Any, n: int, **parameters: Any) -> list[Any]:
    system = result["system"]
    return solved_line_by_line(system.lhs, derived_transform(system.rhs, shape), n, n=n, **parameters)


@numeric("final-size-pmf", "exponential periods: the jump chain")
def markov(result: Result, run: Run) -> Iterator[Finding]:
    with ctx.workprec(_BITS):
        yield agree("the example", closed_form(result["example"]), jump_chain.markov_law(10, 1, fmpq(2, 10))[1])
        for n, m, lam, iota in [(10, 1, "2", "1"), (30, 3, "1/2", "3")]:
            chain = jump_chain.markov_law(n, m, fraction(lam) * fraction(iota) / n)
            yield agree(f"n = {n}, m = {m}, iota = {iota}", derived_law(result, 1, n, m=m, lam=lam, iota=iota), chain)
        n, contact = 300, fmpq(1, 200)
        system = triangular.solve_in_balls(n, 1, lambda l: gamma_transform(contact * (n - l), fmpq(1)), 0, n)
        yield agree(f"the solver with error bounds, n = {n}", system, jump_chain.markov_law(n, 1, contact))


@numeric("final-size-pmf", "constant periods: chains of generations")
def constant(result: Result, run: Run) -> Iterator[Finding]:
    n, m = 12, 2
    with ctx.workprec(_BITS):
        chains = by_generations(n, m, 1 - (-arb(3) / 2 / n).exp())
        yield agree(f"n = {n}, m = {m}", derived_law(result, math.inf, n, m=m, lam=3, iota="1/2"), chains)
        yield agree("the value of eval", value(result, n, 3, m, "1/2", math.inf), chains)


@simulation("final-size-pmf", "Sellke's construction")
def simulated_law(result: Result, run: Run) -> Iterator[Finding]:
    for n, m, lam, iota, shape in [(10, 1, 2, 1, 1), (20, 2, 0.75, 2, 2.5), (15, 1, 4, 0.5, math.inf)]:
        counts = late.final_size_counts(n, m, lam, iota, shape, runs=run.size(300_000, 10**7), seed=run.part(n).seed)
        law = derived_law(result, shape, n, m=m, lam=lam, iota=iota)
        what = f"Z for n = {n}, m = {m} and {period_name(shape)} periods"
        yield late.discrete_law(counts, law, level=run.level, what=what)


@figure(
    "final-size-pmf",
    r"""The exact law (lines) and $10^5$ simulated epidemics (markers) for $n = 30$, $m = 1$ and $\lambda\iota = 2$. The
    more the infectious period varies, the more often the outbreak fails at once.""",
)
def three_periods(
    result: Result, run: Run, axes: Any, n: int = 30, m: int = 1, lam: float = 2, iota: float = 1
) -> None:
    for series, shape in enumerate([1, 3, math.inf]):
        name = "gamma, shape 3" if shape == 3 else period_name(shape)
        axes.plot([float(p) for p in value(result, n, lam, m, iota, shape)], **theory(series), label=name)
        counts = late.final_size_counts(n, m, lam, iota, shape, runs=10**5, seed=run.part(shape).seed)
        axes.plot(counts / counts.sum(), **simulated(series))
    axes.set(xlabel="$k$", ylabel="$P_k^n$", yscale="log")
    axes.legend(loc="upper center")
