"""What the linear conditions of a domain imply for each variable, by Fourier–Motzkin elimination."""

from functools import lru_cache
from itertools import product

import sympy as sp

from derive.core.domain import Domain
from derive.core.errors import InputError

Row = tuple[sp.Expr, bool]  # expression > 0 if strict, else >= 0
_MOST_ROWS = 200


def empty_domain(domain: Domain) -> InputError:
    return InputError(f"no point satisfies the assumptions: {domain}")


@lru_cache(maxsize=256)
def implied_bounds(domain: Domain) -> tuple[sp.Rel, ...]:
    """Bounds on single variables. Raises `InputError` if the linear conditions contradict each other."""
    if sp.false in domain.conditions:
        raise InputError("no point satisfies the assumptions: one of them is never true")
    if any(test.has(sp.oo, -sp.oo) and _with_finite_symbols(test) is sp.false for test in domain.conditions):
        raise empty_domain(domain)
    rows = {_tightened(row, domain) for test in domain.conditions for row in _rows(test)}
    variables = sorted({s for expr, _ in rows for s in expr.free_symbols}, key=str)
    bounds = []
    for kept in variables:
        left = rows
        for gone in [*(s for s in variables if s != kept), kept]:
            if gone == kept:
                bounds += [expr > 0 if strict else expr >= 0 for expr, strict in left if expr.has(kept)]
            left = _eliminated(left, gone, domain)
        if any(expr < 0 or (strict and expr == 0) for expr, strict in left):
            raise empty_domain(domain)
    return tuple(sorted(bounds, key=str))


def _with_finite_symbols(test: sp.Rel) -> sp.Basic:
    return test.xreplace({s: sp.Dummy(real=True) for s in test.free_symbols})


def _rows(test: sp.Rel) -> list[Row]:
    difference = sp.expand_mul(test.lhs - test.rhs)
    terms = difference.as_coefficients_dict()
    if not all((term == 1 or term.is_Symbol) and c.is_Rational for term, c in terms.items()):
        return []
    above = [(difference, test.rel_op == ">")] if test.rel_op in (">", ">=", "==") else []
    return above + ([(-difference, test.rel_op == "<")] if test.rel_op in ("<", "<=", "==") else [])


def _tightened(row: Row, domain: Domain) -> Row:
    """Between whole numbers, n > 1/2 is n >= 1."""
    expr, strict = row
    if not expr.free_symbols or not expr.free_symbols <= domain.integers:
        return row
    constant, varying = expr.as_coeff_Add()
    content, primitive = varying.primitive()
    return primitive + (sp.ceiling(constant / content) - 1 if strict else sp.floor(constant / content)), False


def _eliminated(rows: set[Row], x: sp.Symbol, domain: Domain) -> set[Row]:
    lower, upper = ([row for row in rows if row[0].coeff(x) * side > 0] for side in (1, -1))
    kept = {row for row in rows if not row[0].has(x)}
    if len(lower) * len(upper) > _MOST_ROWS:  # dropping conditions only weakens the bounds
        return kept
    joined = (((a / a.coeff(x) - b / b.coeff(x)), s or t) for (a, s), (b, t) in product(lower, upper))
    return kept | {_tightened(row, domain) for row in joined}
