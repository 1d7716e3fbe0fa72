"""R0 and the extinction probabilities as numbers, from the model's rates by differences at high precision.

R0 is the spectral radius of F V⁻¹. See van den Driessche and Watmough, "Reproduction numbers and sub-threshold endemic
equilibria for compartmental models of disease transmission".
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod

import sympy as sp
from flint import acb_mat, arb, arb_mat, ctx

from derive.models.model import Model
from derive.models.onset import Onset, new_infections
from verify.numerics.balls import ball

DIGITS = 30
_BITS = 1400
_STEPS = (sp.Rational(1, 10**30), sp.Rational(1, 10**200))


@contextmanager
def precisely() -> Iterator[None]:
    with ctx.workprec(_BITS):
        yield


class Invasion:
    """`acts` lists (type, rate, change of the infected, is it a new infection). Use it inside `precisely()`."""

    def __init__(self, model: Model, onset: Onset) -> None:
        self.size = len(onset.infected)
        values = {p: ball(value, {}) if not value.is_Rational else value for p, value in model.parameters.items()}
        point = values | {x: ball(count, values) if count != 0 else 0 for x, count in onset.state.items()}
        infections = new_infections(model, onset.infected)
        self.acts: list[tuple[int, arb, list[int], bool]] = []
        for transition in model.transitions:
            change = [transition.change.get(x, 0) for x in onset.infected]
            for j, x in enumerate(onset.infected):
                if any(change) and transition.rate.has(x):
                    rough, rate = ((ball(transition.rate, point | {x: h}) / ball(h, {})).mid() for h in _STEPS)
                    if rate > rough / 2 > 0:  # a rate like I^1.5 has a quotient that shrinks with the step
                        self.acts.append((j, rate, change, transition in infections))

    def matrices(self) -> tuple[arb_mat, arb_mat]:
        """F and V."""
        f, v = arb_mat(self.size, self.size), arb_mat(self.size, self.size)
        for j, rate, change, is_new in self.acts:
            for i, jump in enumerate(change):
                if is_new and jump > 0:
                    f[i, j] += jump * rate
                else:
                    v[i, j] -= jump * rate
        return f, v

    def next_generation(self) -> arb_mat:
        f, v = self.matrices()
        return (f * v.inv()).mid()

    def extinction(self) -> list[arb]:
        """The least fixed point. Newton's method rises to it from 0, by at least a bit a step even at the threshold."""
        mortal = self._mortal()
        q = [arb(0)] * self.size
        for _ in range(400 if mortal else 0):
            gap, slope = arb_mat(len(mortal), 1), arb_mat(len(mortal), len(mortal))
            for j, rate, offspring in self._births():
                if j in mortal and offspring.keys() <= set(mortal):
                    gap[mortal.index(j), 0] += rate * _product(q, offspring)
                    for i, n in offspring.items():
                        slope[mortal.index(j), mortal.index(i)] -= rate * n * _product(q, offspring | {i: n - 1})
                if j in mortal:
                    gap[mortal.index(j), 0] -= rate * q[j]
                    slope[mortal.index(j), mortal.index(j)] += rate
            steps = slope.mid().solve(gap.mid(), algorithm="approx").entries()
            for j, step in zip(mortal, steps, strict=True):
                q[j] = (q[j] + step).mid()
            if all(abs(step) <= q[j] * arb(10) ** -45 for j, step in zip(mortal, steps, strict=True)):
                break
        return q

    def _births(self) -> Iterator[tuple[int, arb, dict[int, int]]]:
        for j, rate, change, _ in self.acts:
            yield j, rate, {i: n for i, jump in enumerate(change) if (n := jump + (i == j))}

    def _mortal(self) -> list[int]:
        """The types whose line can end at all."""
        mortal: set[int] = set()
        while more := {j for j, _, offspring in self._births() if offspring.keys() <= mortal} - mortal:
            mortal |= more
        return sorted(mortal)


def _product(q: list[arb], powers: dict[int, int]) -> arb:
    return prod((q[i] ** n for i, n in powers.items()), start=arb(1))


def spectral_radius(matrix: arb_mat) -> arb:
    kept = [i for i, row in enumerate(matrix.tolist()) if any(entry != 0 for entry in row)]
    small = acb_mat([[matrix[i, j] for j in kept] for i in kept])
    return max(abs(value).mid() for value in small.eig(algorithm="approx")) if kept else arb(0)
