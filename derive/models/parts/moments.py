"""Equations for the first and second moments, and their closure where higher ones enter."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, combinations_with_replacement

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.core.literature import NORRIS
from derive.core.notation import function
from derive.models.master import generator, has_polynomial_rates, polynomial_terms
from derive.models.model import Model
from derive.models.parts.case import Case, identity, key, unevaluated_sum
from derive.models.scope import NotApplicable
from derive.models.variants import active
from derive.models.wording import tex

CLOSURES = ("normal", "log-normal")
MAX_FOR_SECOND_MOMENTS = 8
MAX_ORDER = 6

Factors = tuple[sp.Symbol, ...]


def moment(case: Case, factors: Factors) -> sp.Expr:
    """The mean of a product of counts, as a function of time."""
    product = sp.Mul(*factors)
    return function(f"E[{product}]", rf"\mathbb{{E}}[{tex(product)}]")(case.time) if factors else sp.S.One


def followed(model: Model) -> list[Factors]:
    """Every mean, and in a small model the second moments of the compartments that the rates depend on."""
    paired = active(model) or model.compartments
    pairs = combinations_with_replacement(paired, 2) if len(paired) <= MAX_FOR_SECOND_MOMENTS else ()
    return [*((x,) for x in model.compartments), *pairs]


def terms(model: Model, factors: Factors) -> dict[Factors, sp.Expr]:
    """The expected rate of change of a product of counts, as a polynomial."""
    found = polynomial_terms(model, generator(model, sp.Mul(*factors)))
    return {
        tuple(Counter(dict(zip(model.compartments, powers, strict=True))).elements()): c for powers, c in found.items()
    }


def write(d: Derivation, case: Case) -> None:
    """By the master equation, a mean changes by each transition's rate times its effect, summed and averaged."""
    model = case.plain
    if not has_polynomial_rates(model):
        raise NotApplicable("A rate is not a polynomial in the counts. The linear noise approximation still applies.")
    equations = {factors: terms(model, factors) for factors in followed(model)}
    higher = list(dict.fromkeys(f for row in equations.values() for f in row if f and f not in equations))
    if any(len(factors) > MAX_ORDER for factors in higher):
        raise NotApplicable(f"The equations hold moments above the limit of order {MAX_ORDER}.")
    case.name_totals(d)
    for factors, row in equations.items():
        product = sp.Mul(*factors)
        if len(factors) == 2:
            moved = ((t, product.xreplace({x: x + jump for x, jump in t.change.items()})) for t in model.transitions)
            effects = unevaluated_sum(t.rate * (after - product) for t, after in moved)
            polynomial = sp.Add(*(c * sp.Mul(*f) for f, c in row.items()))
            identity(
                d,
                effects,
                polynomial,
                f"the rate of change of ${tex(product)}$",
                case.scope.where(effects).about(model.symbols),
            )
        line = sp.Add(*(c * moment(case, f) for f, c in row.items()))
        d.start(sp.Derivative(moment(case, factors), case.time))
        fact = d.cited(line, "in the mean", source=NORRIS)
        (d.conclude if len(factors) == 1 else d.keep)(key("moment", product), fact)
    if not higher:
        d.say("No other moments enter, so these equations are closed and exact.")
    elif all(len(factors) == 1 for factors in equations):
        d.say(
            f"""Above {MAX_FOR_SECOND_MOMENTS} compartments the second moments are not written out. Taking the counts as
            uncorrelated closes these equations, as an approximation, and gives the mean-field equations."""
        )
    else:
        d.say(f"Higher moments enter. As an approximation, we take them from a {case.closure} law.")
        for factors in higher:
            closed = (_normal if case.closure == "normal" else _log_normal)(case, factors)
            fact = d.start(moment(case, factors)).heuristic(closed, f"{case.closure} closure")
            d.keep(key("closure", sp.Mul(*factors)), fact)


def _normal(case: Case, factors: Factors) -> sp.Expr:
    """By Stein's identity, E[X g] = E X E g + Σ Cov(X, Y) E ∂g/∂Y."""
    if len(factors) <= 2:
        return moment(case, factors)
    x, rest = factors[0], factors[1:]
    total = moment(case, (x,)) * _normal(case, rest)
    for i, y in enumerate(rest):
        covariance = moment(case, (x, y)) - moment(case, (x,)) * moment(case, (y,))
        total += covariance * _normal(case, rest[:i] + rest[i + 1 :])
    return sp.expand(total)


def _log_normal(case: Case, factors: Factors) -> sp.Expr:
    pairs = sp.Mul(*(moment(case, pair) for pair in combinations(factors, 2)))
    return pairs / sp.Mul(*(moment(case, (x,)) for x in factors)) ** (len(factors) - 2)
