"""A model's names and transitions inside prose."""

from collections.abc import Iterable

import sympy as sp

from derive.core.tex.formula import to_tex
from derive.models.transition import Transition


def tex(expr: sp.Basic) -> str:
    return to_tex(sp.S(expr), inline=True)


def listed(items: Iterable[sp.Basic]) -> str:
    return ", ".join(f"${tex(item)}$" for item in items)


def arrow(transition: Transition) -> str:
    sides = (transition.reactants, transition.products)
    left, right = (" + ".join(tex(n * x) for x, n in side.items()) or r"\emptyset" for side in sides)
    return rf"${left} \to {right}$"
