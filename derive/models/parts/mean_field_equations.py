"""The mean-field equations and their conserved quantities."""

from __future__ import annotations

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.literature import KURTZ
from derive.core.notation import function
from derive.models.mean_field import conserved_quantities, drift
from derive.models.parts.case import Case, identity, key, unevaluated_sum
from derive.models.wording import tex


def write(d: Derivation, case: Case) -> None:
    """In a large population each count changes at its expected speed: every jump times its rate."""
    model, paths = case.model, trajectories(case)
    change = drift(model)
    for x, speed in change.items():
        d.start(sp.Derivative(paths[x], case.time))
        d.conclude(key("drift", x), d.given(speed.xreplace(paths), f"the jumps of ${tex(x)}$ times their rates"))
    d.cite(
        r"""Multiply the initial counts by $\Omega$ and replace each rate $a(X)$ by $\Omega a(X/\Omega)$. If the rates
        are locally Lipschitz, the counts over $\Omega$ tend to this solution on bounded time intervals as
        $\Omega \to \infty$. With few infectives at the start, the model itself can be far from this limit.""",
        source=KURTZ,
    )
    laws = conserved_quantities(model)
    if not laws:
        d.say("No weighted sum of the compartments is conserved.")
    for law in laws:
        d.say(f"No transition changes ${tex(law)}$, so it is conserved on every path and by the equations.")
        terms = [law.coeff(x) * term for x in model.compartments for term in sp.Add.make_args(change[x])]
        total = unevaluated_sum(terms)
        identity(d, total, sp.S.Zero, "add the right sides", case.scope.where(total))


def trajectories(case: Case) -> dict[sp.Symbol, sp.Expr]:
    return {x: function(x.name, tex(x))(case.time) for x in case.model.compartments}
