"""Two roads to a small final-size law: solving a derived system as it stands, and following every chain."""

from collections import defaultdict
from itertools import product
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from derive.core.names import symbol, symbols
from derive.core.notation import unknowns
from verify.evidence.compare import rational
from verify.numerics.balls import value

BITS = 1024
k, l = symbols("k l")


def solved_line_by_line(left: sp.Expr, total: sp.Expr, last: int, **parameters: Any) -> list[Any]:
    """The unknowns x_0, …, x_last of the equations `left` = `total`, a multiple of Σ_k (coefficient) x_k."""
    (unknown,) = unknowns(total)
    coefficient = total.replace(sp.Sum, lambda term, _: term).xreplace({unknown: sp.S.One})
    point = {symbol(name): rational(given) for name, given in parameters.items()}
    solution: list[Any] = []
    with ctx.workprec(BITS):
        for line in range(last + 1):
            *earlier, own = (value(coefficient, {**point, l: line, k: place}) for place in range(line + 1))
            known = sum(weight * found for weight, found in zip(earlier, solution, strict=True))
            solution.append((value(left, {**point, l: line}) - known) / own)
    return solution


def by_generations(n: int, m: int, p: fmpq | arb) -> list[Any]:
    """The Reed-Frost law, by deciding the fate of one susceptible after another in each generation."""
    law: list[Any] = [fmpq(0)] * (n + 1)
    states: dict[tuple[int, int], Any] = {(n, m): fmpq(1)}
    while states:
        following: dict[tuple[int, int], Any] = defaultdict(fmpq)
        for (susceptible, infective), mass in states.items():
            escape, cases = (1 - p) ** infective, [mass]
            for _ in range(susceptible):
                cases = [
                    same * escape + fewer * (1 - escape) for same, fewer in zip([*cases, 0], [0, *cases], strict=True)
                ]
            law[n - susceptible] += cases[0]
            for new, probability in enumerate(cases[1:], 1):
                following[susceptible - new, new] += probability
        states = following
    return law


def by_contacts(susceptible: int, infective: int, p: fmpq) -> list[fmpq]:
    """The law of the cases in one generation, from every pattern of contacts."""
    law = [fmpq(0)] * (susceptible + 1)
    for pattern in product(product((0, 1), repeat=infective), repeat=susceptible):
        contacts = sum(map(sum, pattern))
        law[sum(map(any, pattern))] += p**contacts * (1 - p) ** (susceptible * infective - contacts)
    return law
