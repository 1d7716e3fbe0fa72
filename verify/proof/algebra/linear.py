"""Whether linear conditions contradict each other, by eliminating one unknown after another.

The unknown that makes the fewest new rows goes first. A "no" only means that no contradiction was found.
"""

from functools import lru_cache

import sympy as sp

from derive.core.elimination import Row, eliminate, is_absurd, row, unknowns
from verify.proof.driver.terms import sort_key

__all__ = ["MAX_ROWS", "Row", "contradictory", "implies", "row", "unknowns"]

MAX_ROWS = 400


@lru_cache(maxsize=50_000)
def contradictory(rows: frozenset[Row], integers: frozenset[sp.Expr]) -> bool:
    remaining = set(rows)
    while len(remaining) <= MAX_ROWS:
        if any(map(is_absurd, remaining)):
            return True
        sides: dict[sp.Expr, list[int]] = {}
        for r in remaining:
            for unknown, c in r.coefficients:
                sides.setdefault(unknown, [0, 0])[c > 0] += 1
        if not sides:
            break
        cheapest = min(sides, key=lambda u: (sides[u][0] * sides[u][1], sort_key(u)))
        remaining = eliminate(remaining, cheapest, integers)
    return False


def implies(rows: frozenset[Row], expr: sp.Expr, strict: bool, integers: frozenset[sp.Expr]) -> bool:
    """Whether the rows force expr > 0 (or >= 0)."""
    return contradictory(rows | {row(-expr, not strict, integers)}, integers)
