"""Faults of a model that show before it runs: rates that are negative, undefined, or fire from nothing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive.core.errors import InputError
from derive.models.mean_field import conserved_quantities
from derive.models.table import Table
from derive.models.transition import Transition

MAX_EXPONENT = 1000
MAX_BITS = 100_000
_FUNCTIONS = (sp.exp, sp.log, sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling, sp.sin, sp.cos, sp.tanh, sp.binomial)


def named(text: str) -> str:
    """How a message refers to a transition."""
    return f"transition '{text if len(text) <= 120 else text[:117] + '...'}'"


def evaluate(formula: sp.Expr, values: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """The formula at exact values. A power too large to write down is refused, not computed."""
    if formula.is_Atom:
        return sp.sympify(values.get(formula, formula), strict=True)
    parts = [evaluate(part, values) for part in formula.args]
    if formula.is_Pow and parts[0].is_number and parts[1].is_Rational:
        bits = sum(max(abs(r.p), r.q).bit_length() - 1 for r in parts[0].atoms(sp.Rational))
        if bits * abs(parts[1]) > MAX_BITS:
            raise InputError(f"the size of {formula} is beyond the limit of {MAX_BITS:,} bits")
        if parts[1].q > MAX_EXPONENT and parts[0].is_positive and parts[0] != 1:
            return sp.exp(parts[1] * sp.log(parts[0]), evaluate=False)  # SymPy would factor the base
    if isinstance(formula, sp.exp) and parts[0].is_number and parts[0].is_real and parts[0] > MAX_BITS:
        raise InputError(f"the size of {formula} is beyond the limit of {MAX_BITS:,} bits")
    try:
        return formula.func(*parts)
    except ValueError:  # Min or Max of something undefined
        return sp.nan


def check_rates(model: Table) -> None:
    for transition in model.transitions:
        try:
            _check_form(transition.rate, model)
            _check_sign(transition, model)
            _check_source(transition, model)
        except InputError as error:
            raise InputError(f"{named(transition.text)}: {error}") from None


def _check_form(rate: sp.Expr, model: Table) -> None:
    for part in sp.preorder_traversal(rate):
        if part in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            raise InputError("the rate is not a finite real number")
        if not (part.is_Atom or part.is_Add or part.is_Mul or part.is_Pow or isinstance(part, _FUNCTIONS)):
            allowed = ", ".join(sorted(["sqrt", *(f.__name__ for f in _FUNCTIONS)], key=str.lower))
            raise InputError(f"a rate cannot use {part.func.__name__}; its functions are {allowed}")
        if part.is_Pow and (power := evaluate(part.exp, model.parameters)).is_Rational and abs(power) > MAX_EXPONENT:
            raise InputError(f"the exponent {part.exp} is above the limit of {MAX_EXPONENT}")
        if isinstance(part, sp.binomial) and not (part.args[1].is_Integer and 0 <= part.args[1] <= 20):
            raise InputError("binomial(X, k) in a rate needs a whole number k up to the limit of 20")


def _check_sign(transition: Transition, model: Table) -> None:
    rate = evaluate(transition.rate, model.parameters)
    if rate.has(sp.nan, sp.zoo, sp.I):
        raise InputError("the rate is undefined at these parameter values")
    if rate.xreplace({x: sp.Dummy(positive=True) for x in rate.free_symbols & set(model.compartments)}).is_negative:
        negative = [p for p in sorted(transition.rate.free_symbols, key=str) if model.parameters.get(p, 0) < 0]
        cause = f", because {model.spelled(negative[0])} is negative" if negative else ""
        raise InputError(f"the rate is negative{cause}")
    at_start = evaluate(rate, model.initial)
    idle = any(model.initial.get(x) == 0 for x in transition.reactants)
    if at_start.is_number and not at_start.is_nonnegative and not (at_start is sp.nan and idle):
        raise InputError(f"the rate is {'negative' if at_start.is_negative else 'undefined'} in the initial state")


def _check_source(transition: Transition, model: Table) -> None:
    """A rate must vanish with each compartment that it drains, perhaps only by way of a conservation law."""
    for x, jump in transition.change.items():
        if jump > 0:
            continue
        rate = evaluate(evaluate(transition.rate, {x: 0}), model.parameters)
        if rate in (0, sp.nan) or _never_fires(rate, x, model):
            continue
        raise InputError(
            f"it fires when {x} is empty, which would make that count negative. "
            f"The rate is the whole rate, so it usually has a factor {x}"
        )


def _never_fires(rate: sp.Expr, empty: sp.Symbol, model: Table) -> bool:
    if not rate.free_symbols & set(model.compartments):
        return False
    laws = conserved_quantities(model)
    if not model.initial or not rate.free_symbols <= set(model.compartments):
        return any(law.has(empty) for law in laws)  # undecidable without values: running the model will tell
    equations = [empty] + [law - law.xreplace(model.initial) for law in laws]
    solutions = sp.solve(equations, model.compartments, dict=True)
    return all(evaluate(rate, solution).expand() == 0 for solution in solutions)
