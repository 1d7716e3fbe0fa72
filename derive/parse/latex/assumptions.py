"""Assumptions in LaTeX: inequalities, intervals and sets of numbers."""

import sympy as sp

from derive.core.domain import Domain, integer
from derive.parse.latex.calculus import Formula
from derive.parse.tree import evaluated


def assumptions(formula: Formula) -> Domain:
    domain = _assumption(formula)
    while formula.accept(",", ";"):
        formula.accept(r"\quad")
        domain &= _assumption(formula)
    return domain


def _assumption(formula: Formula) -> Domain:
    subjects = [formula.sum()]
    while isinstance(subjects[-1], sp.Symbol) and formula.accept(","):
        subjects.append(formula.sum())
    if formula.accept(r"\in"):
        return _members([evaluated(subject) for subject in subjects], formula)
    return Domain.of([evaluated(link) for link in formula.comparisons(subjects)])


def _members(names: list[sp.Expr], formula: Formula) -> Domain:
    if formula.accept(r"\mathbb{R}"):
        return Domain()
    if formula.accept(r"\mathbb{Z}"):
        return integer(*names)
    if formula.accept(r"\mathbb{N}"):
        from_zero = formula.accept("_")
        if from_zero:
            braced = formula.accept("{")
            formula.expect("0")
            if braced:
                formula.expect("}")
        return integer(*names) & Domain.of([name >= (0 if from_zero else 1) for name in names])
    opener = formula.accept("(", "[") or formula.expected(r"an interval, \mathbb{N}, \mathbb{Z} or \mathbb{R}")
    low = evaluated(formula.sum())
    formula.expect(",")
    high = evaluated(formula.sum())
    closer = formula.accept(")", "]") or formula.expected("')' or ']'")
    above = [(sp.Ge if opener.text == "[" else sp.Gt)(name, low) for name in names if low != -sp.oo]
    below = [(sp.Le if closer.text == "]" else sp.Lt)(name, high) for name in names if high != sp.oo]
    return Domain.of(above, below)
