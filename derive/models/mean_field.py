"""The mean-field equations of a model, and the sums that no transition changes."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.models.table import Table


def drift(model: Table, state: Mapping[sp.Symbol, sp.Expr] | None = None) -> dict[sp.Symbol, sp.Expr]:
    """The right side of dX/dt for each compartment X: every jump times its rate, optionally at `state`."""
    terms: dict[sp.Symbol, list[sp.Expr]] = {x: [] for x in model.compartments}
    for transition in model.transitions:
        rate = transition.rate.xreplace(state or {})
        for x, jump in transition.change.items():
            terms[x].append(jump * rate)
    return {x: sp.Add(*parts) for x, parts in terms.items()}


def diffusion(model: Table) -> sp.Matrix:
    """The covariance of the jumps per unit time."""
    place = {x: i for i, x in enumerate(model.compartments)}
    matrix = sp.zeros(len(place))
    for transition in model.transitions:
        for x, jump in transition.change.items():
            for y, other in transition.change.items():
                matrix[place[x], place[y]] += jump * other * transition.rate
    return matrix


def conserved_quantities(model: Table) -> list[sp.Expr]:
    """A basis of the weighted sums of compartments that stay constant on every path."""
    jumps = [[transition.change.get(x, 0) for x in model.compartments] for transition in model.transitions]
    basis = DomainMatrix.from_list(jumps, sp.QQ).to_sparse().nullspace().rref()[0].to_Matrix()
    sums = (sp.Add(*(weight * x for weight, x in zip(row, model.compartments, strict=True))) for row in basis.tolist())
    return [total.primitive()[1] for total in sums]
