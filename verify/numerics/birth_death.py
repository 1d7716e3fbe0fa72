"""Laws of a chain on 0, 1, 2, … that moves by single steps, computed from its rates with error bounds.

The chain moves at the ticks of one Poisson clock, so its law is a mixture of matrix powers in which nothing cancels.
See Jensen, "Markoff chains as an aid in the study of Markoff processes".
"""

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

from derive.models.model import Model
from verify.numerics.digits import bits_for
from verify.numerics.values import rational


def step_rates(model: Model, states: int) -> tuple[list[fmpq], list[fmpq]]:
    """The rates up and down in the states 0, …, states − 1. They must be polynomial in the count."""
    (count,) = model.compartments

    def rates(jump: int) -> list[fmpq]:
        total = sp.Add(*(move.rate for move in model.transitions if move.change[count] == jump))
        polynomial = sp.Poly(total.xreplace(model.parameters), count)
        return [rational(polynomial.eval(state)) for state in range(states)]

    if any(abs(move.change[count]) != 1 for move in model.transitions):
        raise ValueError("the chain must move by single steps")
    return rates(1), rates(-1)


def transient_law(model: Model, time: sp.Rational, states: int, digits: int) -> list[arb]:
    """Enclosures of P_i(time) for i < states, by uniformisation.

    Paths that leave these states, and late terms of the series, are dropped. That only lowers each
    probability, by no more than the mass that is missing in the end.
    """
    up, down = step_rates(model, states)
    fastest = max(u + d for u, d in zip(up, down, strict=True))
    with ctx.workprec(bits_for(digits + 30)):
        rise, fall = (np.array([arb(rate / fastest) for rate in rates]) for rates in (up, down))
        stay = np.array([arb(1 - (u + d) / fastest) for u, d in zip(up, down, strict=True)])
        (start,) = model.initial.values()
        now = np.array([arb(int(state == start)) for state in range(states)])
        ticks = arb(fastest * rational(time))
        weight, tick, law = (-ticks).exp(), 0, now * 0
        while tick < 2 + ticks or weight > arb(10) ** -(digits + 20):
            law += now * weight
            moved = now * stay
            moved[1:] += now[:-1] * rise[:-1]
            moved[:-1] += now[1:] * fall[1:]
            now, tick = moved, tick + 1
            weight *= ticks / tick
        missing = (1 - law.sum()).abs_upper()
        return [probability.union(probability + missing) for probability in law]


def ruin_before(model: Model, ceiling: int) -> Callable[[int], fmpq]:
    """The probability of reaching 0 before the ceiling, by start: the first-step equations, eliminated exactly."""
    up, down = step_rates(model, ceiling)
    # Forward elimination leaves u(i) = constant + slope·u(i + 1).
    rows = [(fmpq(1), fmpq(0))]
    for state in range(1, ceiling):
        constant, slope = rows[-1]
        pivot = up[state] + down[state] * (1 - slope)
        rows.append((down[state] * constant / pivot, up[state] / pivot))
    solution = [fmpq(0)]
    for constant, slope in reversed(rows):
        solution.append(constant + slope * solution[-1])
    return solution[::-1].__getitem__
