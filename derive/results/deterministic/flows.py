"""Arguments that every differential equation of chapters 6 and 7 needs."""

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.steps import Fact
from derive.core.names import symbol
from derive.models.model import Model
from derive.moves import differentiate, expand, solve_ode, substitute

t = symbol("t")


def rate_of(quantity: sp.Expr) -> sp.Expr:
    return sp.Derivative(quantity, t)


def at_start(quantity: sp.Expr) -> sp.Expr:
    return quantity.subs(t, 0)


def in_the_end(quantity: sp.Expr) -> sp.Expr:
    return sp.Limit(quantity, t, sp.oo)


def show_transitions(d: Derivation, model: Model, rate: str = "Rate") -> None:
    def side(counts: Mapping[sp.Symbol, int]) -> str:
        return " + ".join(sp.latex(n * x) for x, n in counts.items()) or r"\emptyset"

    d.table(
        ["Transition", rate], [(rf"${side(j.reactants)} \to {side(j.products)}$", j.rate) for j in model.transitions]
    )


def start_values(d: Derivation, values: Mapping[sp.Expr, sp.Expr | int], reason: str) -> list[Fact]:
    return [d.start(at_start(unknown)).given(value, reason) for unknown, value in values.items()]


def primitive(slope: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """An antiderivative of a + b/variable."""
    terms = sp.expand(slope)
    return terms.coeff(variable, 0) * variable + sp.factor(terms.coeff(variable, -1)) * sp.log(variable)


def conserved(d: Derivation, definition: Fact, equations: Iterable[Fact], known: Iterable[Fact]) -> Fact:
    """Shows that a defined quantity keeps its first value. `known` holds the start values, and any signs needed."""
    quantity = definition.lhs
    values = [fact for fact in known if fact.claim.relation == "="]
    signs = [fact for fact in known if fact.claim.relation != "="]
    d.start(rate_of(quantity)).step(substitute(definition).then(differentiate), "differentiate", using=signs)
    slope = d.step(substitute(*equations).then(expand), "insert the equations: all terms cancel", using=signs)
    first = d.start(at_start(quantity)).step(substitute(definition).then(substitute(*values)), "the start values")
    return d.start(quantity).step(solve_ode(slope, first), "it never changes")


def in_the_limit(d: Derivation, solved: Fact, limits: Sequence[Fact]) -> Fact:
    """Lets t grow in `solved`, an equation between continuous functions of quantities whose limits are known."""
    values = {fact.lhs.args[0]: fact.rhs for fact in limits}
    residual = solved.lhs - solved.rhs
    always = d.start(residual).step(0, f"the formula for ${solved.lhs.func}$", using=[solved])
    d.start(0).step(in_the_end(residual), "it holds at all times", using=[always])
    vanishes = d.step(residual.xreplace(values), "take the limit", using=limits)
    return d.start(values[solved.lhs]).step(solved.rhs.xreplace(values), "rearrange", using=[vanishes])


def by_lambert(d: Derivation, equation: Fact, slope: sp.Expr, bounds: Sequence[Fact]) -> Fact:
    """Solves u = c·exp(slope·u) where `bounds` say that slope·u ≤ 1 and that the slope is not 0."""
    unknown = equation.lhs
    w = -slope * unknown
    d.start(w * sp.exp(w)).step(-slope * equation.rhs * sp.exp(w), "the equation above", using=[equation])
    product = d.step(_exponents_merged, "the unknown cancels")
    d.start(unknown).step(-sp.LambertW(product.lhs) / slope, r"$W(we^w) = w$ for $w \ge -1$", using=bounds)
    return d.step(substitute(product), "insert the product", using=bounds)


def _exponents_merged(line: sp.Expr) -> sp.Expr:
    return sp.powsimp(line).replace(sp.exp, lambda exponent: sp.exp(sp.factor(exponent)))
