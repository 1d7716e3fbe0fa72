"""What the linear conditions of a domain imply for each variable.

The prover trusts the same elimination. So these bounds may lead the search to a point, but never rule one out.
"""

from functools import lru_cache

import sympy as sp

from derive.core.domain import Domain
from derive.core.elimination import Row, eliminate, is_absurd, rows_of, unknowns
from derive.core.errors import InputError

_MOST_ROWS = 30  # with the variable that is to go


def empty_domain(domain: Domain) -> InputError:
    return InputError(f"no point satisfies the assumptions: {domain}")


@lru_cache(maxsize=256)
def implied_bounds(domain: Domain) -> tuple[sp.Rel, ...]:
    """Bounds on single variables. Raises `InputError` if the linear conditions contradict each other."""
    if sp.false in domain.conditions:
        raise InputError("no point satisfies the assumptions: one of them is never true")
    if any(test.has(sp.oo, -sp.oo) and _with_finite_symbols(test) is sp.false for test in domain.conditions):
        raise empty_domain(domain)
    expanded = (test.func(sp.expand_mul(test.lhs - test.rhs), 0, evaluate=False) for test in domain.conditions)
    rows = {r for r in rows_of(expanded, domain.integers) if all(x.is_Symbol for x in unknowns([r]))}
    variables = sorted(unknowns(rows), key=str)
    bounds: list[sp.Rel] = []
    for kept in variables:
        left = rows
        for gone in [*(s for s in variables if s != kept), kept]:
            own = {r for r in left if gone in unknowns([r])}
            bounds += map(_bound, own) if gone == kept else ()
            # Dropping conditions only weakens the bounds.
            left = eliminate(left, gone, domain.integers) if len(own) <= _MOST_ROWS else left - own
        if any(map(is_absurd, left)):
            raise empty_domain(domain)
    return tuple(sorted(bounds, key=str))


def _with_finite_symbols(test: sp.Rel) -> sp.Basic:
    return test.xreplace({s: sp.Dummy(real=True) for s in test.free_symbols})


def _bound(row: Row) -> sp.Rel:
    ((x, slope),) = row.coefficients
    return (sp.Gt if row.strict else sp.Ge)((slope * x + row.constant) / abs(slope), 0)
