"""The Reed-Frost model against enumeration and simulation."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from derive.blackboard.statement import Result
from derive.core.notation import unknowns
from verify.evidence import Run, evaluator, late, numeric, simulation
from verify.evidence.compare import agree, closed_form, fraction
from verify.evidence.standard_sir.systems import by_contacts, by_generations, solved_line_by_line
from verify.numerics.laws.final_size import reed_frost
from verify.simulate import driver
from verify.verdicts.finding import Finding


@evaluator("reed-frost", where=["n, m, k integer", "n >= 0", "m >= 0", "0 <= p <= 1", "0 <= k <= n"])
def value(result: Result, n: Any, p: Any, m: Any = 1, k: Any = None) -> Any:
    law = reed_frost(int(n), int(m), fraction(p), None if k is None else int(k))
    return law if k is None else law[0]


def derived_law(result: Result, n: int, m: int, p: str) -> list[Any]:
    everyone = solved_line_by_line(result["system"].lhs, result["system"].rhs, n, m=m, p=p)
    size = result["law"].rhs.xreplace(dict.fromkeys(unknowns(result["law"].rhs), sp.Symbol("c")))
    return [closed_form(size, n=n, m=m, p=p, k=k, c=c) for k, c in enumerate(everyone)]


@numeric("reed-frost", "enumeration of contacts and of chains")
def enumeration(result: Result, run: Run) -> Iterator[Finding]:
    transitions = [closed_form(result["transition"], s=4, i=2, j=j, p="2/7") for j in range(5)]
    yield agree("one generation, s = 4, i = 2", transitions, by_contacts(4, 2, fraction("2/7")))
    yield agree("the example", closed_form(result["example"], p="3/10"), by_generations(2, 1, fraction("3/10"))[2])
    for n, m, p in [(5, 1, "3/10"), (12, 3, "1/9")]:
        chains = by_generations(n, m, fraction(p))
        yield agree(f"the law for n = {n}, m = {m}, p = {p}", derived_law(result, n, m, p), chains)
        yield agree(f"the value of eval for n = {n}", value(result, n, p, m), chains)


@simulation("reed-frost", "chains of binomial generations")
def simulated_law(result: Result, run: Run) -> Iterator[Finding]:
    for n, m, p in [(2, 1, "3/10"), (15, 2, "1/10")]:
        counts = driver.histogram(late.reed_frost(n, m, fraction(p)), run.size(300_000, 10**7), run.part(n).seed, n + 1)
        what = f"Z for n = {n}, m = {m}, p = {p}"
        yield late.discrete_law(counts, derived_law(result, n, m, p), level=run.level, what=what)
