"""The table of transitions, the master equation and the equation of the generating function."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.literature import NORRIS
from derive.core.notation import function
from derive.models.master import forward_equation, generating_function_equation, has_polynomial_rates
from derive.models.model import Model
from derive.models.parts.case import Case
from derive.models.variants import altered
from derive.models.wording import arrow, tex


def write(d: Derivation, case: Case) -> None:
    """The state is the list of counts. Each transition has an exponential clock, and the first to ring acts."""
    model, t = case.model, case.time
    d.table(("Transition", "Rate"), [(arrow(transition), transition.rate) for transition in model.transitions])
    if model.symbols:
        d.table(("Parameter", "Value"), [(p, _as_typed(model.parameters[p])) for p in model.symbols])
    d.table(("Compartment", "Initial count"), model.initial.items())
    d.say(
        f"""Let $P$ be the probability at time ${tex(t)}$ of the counts $({", ".join(map(tex, model.compartments))})$.
        A subscript names the counts that differ from these; with a negative count the probability is 0."""
    )
    flows = forward_equation(model, lambda *counts: probability(case, counts))
    d.start(sp.Derivative(probability(case, model.compartments), t))
    d.conclude("master", d.cited(flows, "flow in minus flow out", source=NORRIS))
    if has_polynomial_rates(case.plain):
        case.name_totals(d)
        _generating_function(d, case)
    else:
        d.say("A rate is not a polynomial in the counts, so the generating function has no differential equation.")


def _as_typed(value: sp.Expr) -> sp.Expr | str:
    """0.9 and not 9/10."""
    if value.is_Rational and value.q > 1 and 10**12 % value.q == 0 and abs(value) < 10**12:
        return f"${Decimal(value.p) / value.q:f}$"
    return value


def probability(case: Case, counts: Sequence[sp.Expr]) -> sp.Expr:
    moved = [count for count, x in zip(counts, case.model.compartments, strict=True) if count != x]
    if not moved:
        return function("P", "P")(case.time)
    return function(f"P[{','.join(map(str, moved))}]", f"P_{{{','.join(map(tex, moved))}}}")(case.time)


def marks(model: Model) -> list[sp.Symbol]:
    return [model.fresh(f"z_{x}") for x in model.compartments]


def _generating_function(d: Derivation, case: Case) -> None:
    model, zs = case.plain, marks(case.model)
    d.say(
        r"""The generating function is $G = \mathbb{E} \prod_X z_X^X$, with a variable for each compartment $X$.
        A transition multiplies that product by a power of the $z_X$, and its rate is a derivative of the product."""
    )
    for transition in model.transitions:
        involved = transition.change.keys() | transition.rate.free_symbols
        used = {x: z for x, z in zip(model.compartments, zs, strict=True) if x in involved}
        product = sp.Mul(*(z**x for x, z in used.items()))
        jump = sp.Mul(*(z ** transition.change.get(x, 0) for x, z in used.items())) - 1
        term = generating_function_equation(altered(model, transitions=(transition,)), product, zs)
        if term.has(sp.Derivative):
            d.start(
                transition.rate * jump * product,
                where=[[z > 0 for z in used.values()], case.scope.where(transition.rate).about(model.symbols)],
            )
            d.step(term, f"differentiate, for {arrow(transition)}")
    g = function("G", "G")(*zs, case.time)
    d.start(sp.Derivative(g, case.time), where=[z > 0 for z in zs])
    reason = "add, and take the mean"
    d.conclude("generating function", d.cited(generating_function_equation(model, g, zs), reason, source=NORRIS))
