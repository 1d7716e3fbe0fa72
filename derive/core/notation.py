"""Names for what a derivation is about: unknowns, functions, ℙ, 𝔼, Var and [xy].

A symbol stands for every value of its domain. An unknown, such as an extinction probability, is one
particular value, so it is a `quantity`. To SymPy all of these are unknown functions. Each carries a
TeX pattern, in which #1, #2, … stand for its arguments.
"""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction


def function(name: str, tex: str | None = None) -> UndefinedFunction:
    """An unknown function: `function("P", "P_{#1}(#2)")(i, t)`. A pattern may leave arguments out.

    >>> function("F")(0) + 1
    F(0) + 1
    """
    return sp.Function(name) if tex is None else sp.Function(name, tex=tex)


def quantity(name: str, tex: str | None = None) -> sp.Expr:
    """One particular real number, which the derivation defines or solves for.

    >>> q = quantity("q")
    >>> (2 * q).free_symbols  # so no fact about q is claimed for all its values
    set()
    """
    return function(name, tex)()


def P(event: str, *arguments: Any) -> sp.Expr:
    r"""The probability of an event written in TeX: `P("X < Y")`, `P(r"X > #1 \mid X > #2", t, s)`.

    >>> print(P("X < Y").func.tex)
    \mathbb{P}(X < Y)
    """
    return function(f"P[{event}]", rf"\mathbb{{P}}({event})")(*arguments)


def E(variable: str, *arguments: Any) -> sp.Expr:
    r"""A mean.

    >>> print(E("#1^Z", *derive.symbols("z")).func.tex)
    \mathbb{E}[#1^Z]
    """
    return function(f"E[{variable}]", rf"\mathbb{{E}}[{variable}]")(*arguments)


def Var(variable: str, *arguments: Any) -> sp.Expr:
    r"""A variance.

    >>> print(Var("Z").func.tex)
    \operatorname{Var}(Z)
    """
    return function(f"Var[{variable}]", rf"\operatorname{{Var}}({variable})")(*arguments)


def motif(*states: str) -> UndefinedFunction:
    """The density of a path of neighbours, as a function of time.

    >>> motif("x", "y")(*derive.symbols("t"))
    [xy](t)
    """
    short = all(len(state) == 1 for state in states)
    name = ("" if short else " ").join(states)
    tex = name if short else r"\,".join(sp.latex(sp.Symbol(state)) for state in states)
    return function(f"[{name}]", f"[{tex}]")


def tex_pattern(unknown: sp.Expr) -> str | None:
    """The pattern of an applied unknown function, if it has one."""
    return getattr(unknown.func, "tex", None)


def unknowns(*expressions: sp.Basic) -> set[sp.Expr]:
    """The quantities and applied unknown functions in these expressions."""
    return {atom for expression in expressions for atom in expression.atoms(AppliedUndef)}
