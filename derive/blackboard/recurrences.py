"""Linear recurrences: reading one off an equation, and searching for its solutions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from sympy.concrete.gosper import gosper_sum

from derive.core.errors import InputError
from derive.core.names import symbols
from derive.core.notation import unknowns
from derive.core.written import fresh


class Recurrence(NamedTuple):
    """Σⱼ coefficients[j]·a(n + j) + rest = 0. The equation had `index` + `offset` in the place of n."""

    n: sp.Symbol
    coefficients: tuple[sp.Expr, ...]
    rest: sp.Expr
    index: sp.Symbol
    offset: sp.Expr

    def shifted_to(self, lowest: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        """The value of the equation's index at which its lowest term has this argument."""
        return {self.index: lowest - self.offset}

    def residual(self, solution: sp.Expr) -> sp.Expr:
        return sp.Add(self.rest, *(c * solution.subs(self.n, self.n + j) for j, c in enumerate(self.coefficients)))


def linear_recurrence(residual: sp.Expr, call: sp.Expr, n: sp.Symbol) -> Recurrence | None:
    """The equation residual = 0 as a recurrence for `call` in its argument n, if it is a linear one."""
    place = call.args.index(n)
    terms = [u for u in unknowns(residual) if u.func == call.func and len(u.args) == len(call.args)]
    shifts = {term: term.args[place].as_coeff_Add() for term in terms}
    indices = {index for _, index in shifts.values()}
    if len(terms) < 2 or len(indices) != 1 or not all(shift.is_Integer for shift, _ in shifts.values()):
        return None
    index, offset = indices.pop(), min(shift for shift, _ in shifts.values())
    if not index.is_Symbol or any(term != call.subs(n, term.args[place]) for term in terms):
        return None
    names = {term: sp.Dummy() for term in terms}
    linear, at_n = residual.xreplace(names), {index: n - offset}
    coefficients = [sp.S.Zero] * (max(shift for shift, _ in shifts.values()) - offset + 1)
    for term, name in names.items():
        coefficients[shifts[term][0] - offset] = linear.diff(name).xreplace(at_n)
    if sp.Tuple(*coefficients).has(*names.values()):
        return None
    rest = linear.xreplace(dict.fromkeys(names.values(), sp.S.Zero)).xreplace(at_n)
    return Recurrence(n, tuple(coefficients), rest, index, offset)


def homogeneous_solutions(recurrence: Recurrence) -> list[sp.Expr]:
    """As many independent real solutions as the order, or none."""
    n, (*lower, leading) = recurrence.n, recurrence.coefficients
    if not sp.Tuple(*recurrence.coefficients).has(n):
        x = sp.Dummy("x")
        roots = sp.roots(sp.Poly(sp.numer(sp.together(sum(c * x**j for j, c in enumerate([*lower, leading])))), x))
        found = [n**j * sp.factor(root) ** n for root, times in roots.items() for j in range(times)]
    else:
        a = sp.Function("a")
        general = _rsolve(recurrence._replace(rest=sp.S.Zero).residual(a(n)), a(n))
        constants = sorted(general.free_symbols - sp.Tuple(*recurrence.coefficients).free_symbols - {n}, key=str)
        found = [general.diff(constant) for constant in constants]
    return found if len(found) == len(lower) and not sp.Tuple(*found).has(sp.I) else []


def solution(recurrence: Recurrence, values: Sequence[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """The solution that has these values at these indices."""
    n, order = recurrence.n, len(recurrence.coefficients) - 1
    if len(values) != order:
        raise InputError(f"a recurrence of order {order} needs {order} value{'s' * (order > 1)}, not {len(values)}")
    basis = homogeneous_solutions(recurrence)
    particular = _particular(recurrence) if basis else None
    if particular is not None:
        weights = [sp.Dummy() for _ in basis]
        general = particular + sp.Add(*(weight * part for weight, part in zip(weights, basis, strict=True)))
        conditions = [general.subs(n, index) - value for index, value in values]
        for solved in sp.linsolve(conditions, weights) if not sp.Tuple(*conditions).has(sp.zoo, sp.nan) else ():
            if not solved.has(*weights):
                return general.xreplace(dict(zip(weights, map(sp.factor, solved), strict=True)))
    if order > 1:
        raise InputError(
            "found no closed form for the recurrence with these values: give it as the line, with using=[…]"
        )
    return _by_variation_of_the_constant(recurrence, basis, *values[0])


def _by_variation_of_the_constant(
    recurrence: Recurrence, basis: list[sp.Expr], first: sp.Expr, value: sp.Expr
) -> sp.Expr:
    """A recurrence of first order is always solved by a product and a sum."""
    n, (lower, leading) = recurrence.n, recurrence.coefficients
    i, j = (x if not recurrence.residual(n).has(x) else fresh(x, recurrence.residual(n)) for x in symbols("i j"))
    if basis and (start := basis[0].subs(n, first)) != 0 and not start.has(sp.zoo, sp.nan):
        growth = basis[0] / start
    else:
        growth = sp.Product((-lower / leading).subs(n, i), (i, first, n - 1))
    if recurrence.rest == 0:
        return value * growth
    term = (-recurrence.rest / leading).subs(n, j) / growth.subs(n, j + 1)
    total = None if unknowns(term) or term.has(sp.Product) else gosper_sum(term, (j, first, n - 1))
    return growth * (value + (sp.Sum(term, (j, first, n - 1)) if total is None else total))


def _particular(recurrence: Recurrence) -> sp.Expr | None:
    """By undetermined coefficients, for a rest that is a sum of polynomials times powers."""
    n, total = recurrence.n, sp.S.Zero
    for term in sp.Add.make_args(sp.expand(recurrence.rest)) if recurrence.rest != 0 else ():
        power = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if not factor.is_polynomial(n)))
        growth, polynomial = sp.simplify(power.subs(n, n + 1) / power), term / power
        if growth.has(n):
            return None
        weights = [sp.Dummy() for _ in range(sp.degree(polynomial, n) + len(recurrence.coefficients))]
        guess = sp.Add(*(weight * n**j for j, weight in enumerate(weights)))
        scaled = tuple(c * growth**j for j, c in enumerate(recurrence.coefficients))
        residual = sp.numer(sp.together(recurrence._replace(coefficients=scaled, rest=polynomial).residual(guess)))
        if not residual.is_polynomial(n) or not (solutions := sp.linsolve(sp.Poly(residual, n).coeffs(), weights)):
            return None
        solved = guess.xreplace(dict(zip(weights, next(iter(solutions)), strict=True)))
        total += sp.factor(solved.xreplace(dict.fromkeys(weights, sp.S.Zero))) * power
    return total


def _rsolve(residual: sp.Expr, call: sp.Expr) -> sp.Expr:
    """SymPy's answer is 0 or None where it finds none, and it raises for coefficients that are not rational."""
    try:
        return sp.rsolve(residual, call) or sp.S.Zero
    except (ValueError, NotImplementedError, sp.PolynomialError):
        return sp.S.Zero
