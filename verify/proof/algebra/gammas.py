"""Normal form of factorials, binomial coefficients and their kin, as values of Γ and of the entire function 1/Γ.

The recurrence and the formulas for reflection and multiplication leave one value of Γ from each class of related
arguments. See Artin, "The Gamma Function".
"""

from __future__ import annotations

from collections import defaultdict
from functools import reduce

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import ring
from verify.proof.algebra.whole import is_fractional, is_whole
from verify.proof.driver import ask, lemmas
from verify.proof.driver.terms import Rgamma, outside_binders, replace_outside_binders

MAX_SHIFT = 200
HALF = sp.S.Half


def rising(x: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(x + i for i in range(count)))


def rewritten(node: sp.Expr, domain: Domain) -> sp.Expr | None:
    """The same value in simpler functions, where the domain allows it."""
    x = node.args[0]
    if isinstance(node, sp.factorial):
        return sp.gamma(x + 1)
    if isinstance(node, sp.binomial):
        return _binomial(x, ring.expanded(node.args[1], domain), domain)
    if isinstance(node, sp.RisingFactorial):
        k = node.args[1]
        return (
            sp.gamma(x + k) / sp.gamma(x)
            if ask.positive(x, domain) or is_fractional(x, domain)
            else sp.binomial(x + k - 1, k, evaluate=False) * sp.gamma(k + 1)
        )
    if isinstance(node, sp.factorial2):
        if is_whole(x / 2, domain):
            return 2 ** (x / 2) * sp.gamma(x / 2 + 1)
        if is_whole((x + 1) / 2, domain):
            return 2 ** ((x + 1) / 2) * sp.gamma(x / 2 + 1) / sp.sqrt(sp.pi)
    if isinstance(node, Rgamma):
        if ask.positive(x, domain) or is_fractional(x, domain):
            return 1 / sp.gamma(x)
        if is_whole(x, domain) and ask.nonnegative(-x, domain):
            return sp.S.Zero
    if isinstance(node, sp.gamma):
        return _reflected(ring.expanded(x, domain), domain)
    return None


def _binomial(n: sp.Expr, k: sp.Expr, domain: Domain) -> sp.Expr | None:
    if k.is_Integer and k <= MAX_SHIFT:
        return rising(n - k + 1, int(k)) / sp.factorial(k) if k >= 0 else sp.S.Zero
    if is_whole(k, domain):
        if ask.positive(-k, domain):
            return sp.S.Zero
        if ask.positive(-n, domain) and ask.nonnegative(k, domain):
            return (-1) ** k * sp.gamma(k - n) / (sp.gamma(k + 1) * sp.gamma(-n))
    if ask.positive(n + 1, domain) or is_fractional(n, domain):
        return sp.gamma(n + 1) * Rgamma(k + 1) * Rgamma(n - k + 1)
    return None


def _reflected(x: sp.Expr, domain: Domain) -> sp.Expr | None:
    """Γ(c - m) = (-1)^m π/(sin(πc) Γ(1 - c + m)) for a fraction c and whole m; and Γ(c) for c in (1/2, 1)."""
    constant, rest = x.as_coeff_Add()
    if constant.is_Integer or not constant.is_Rational:
        return None
    if rest == 0 and not 0 < constant < 1 and abs(constant) < MAX_SHIFT:
        whole, part = int(sp.floor(constant)), constant % 1
        return sp.gamma(part) * (rising(part, whole) if whole > 0 else 1 / rising(constant, -whole))
    if (rest == 0 and HALF < constant < 1) or (rest.could_extract_minus_sign() and is_whole(rest, domain)):
        lemmas.mention("reflection")
        return (-1) ** rest * sp.pi / (sp.sin(sp.pi * constant) * sp.gamma(1 - x))
    return None


def _occurrences(expr: sp.Expr) -> list[sp.Expr]:
    return list(dict.fromkeys(node for node in outside_binders(expr) if isinstance(node, sp.gamma | Rgamma)))


def multiplied_out(expr: sp.Expr) -> sp.Expr:
    """Gauss's multiplication formula, for Γ(mx + c) where some Γ(x + d) occurs too."""
    directions = defaultdict(list)
    for node in _occurrences(expr):
        scale, direction = node.args[0].as_coeff_Add()[1].as_content_primitive()
        if direction != 0:
            directions[direction].append((scale, node))
    replacements = {}
    for members in directions.values():
        unit = reduce(sp.gcd, (scale for scale, _ in members))
        for scale, node in members:
            m, z = scale / unit, node.args[0]
            if 1 < m <= 6:
                lemmas.mention("multiplication")
                factor = (2 * sp.pi) ** ((1 - m) / 2) * m ** (z - HALF)
                pieces = sp.Mul(*(node.func((z + i) / m) for i in range(m)))
                replacements[node] = pieces * factor if isinstance(node, sp.gamma) else pieces / factor
    return replace_outside_binders(expr, replacements)


def reflected_pairs(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Γ(x) = π/(sin(πx) Γ(1 - x)), where Γ(c - x) occurs too and x is never whole."""
    nodes = [node for node in _occurrences(expr) if isinstance(node, sp.gamma) and not node.args[0].is_number]
    replacements = {}
    for node in nodes:
        x = node.args[0]
        paired = x.as_coeff_Add()[1].could_extract_minus_sign() and any((x + n.args[0]).is_Integer for n in nodes)
        if paired and is_fractional(x, domain):
            lemmas.mention("reflection")
            replacements[node] = sp.pi / (sp.sin(sp.pi * x) * sp.gamma(1 - x))
    return replace_outside_binders(expr, replacements)


def shifted(expr: sp.Expr) -> sp.Expr:
    """Expresses all values of Γ whose arguments differ by whole numbers by one of them, never passing a pole."""
    classes = defaultdict(list)
    for node in _occurrences(expr):
        constant, rest = node.args[0].as_coeff_Add()
        classes[rest, constant % 1].append((constant, node))
    replacements = {}
    for (rest, _), members in classes.items():
        regular = [constant for constant, node in members if isinstance(node, sp.gamma)]
        base = min(regular) if regular else max(constant for constant, _ in members)
        reciprocal = 1 / sp.gamma(rest + base) if regular else Rgamma(rest + base)
        for constant, node in members:
            steps = int(constant - base)
            if abs(steps) <= MAX_SHIFT:
                value = (
                    reciprocal / rising(rest + base, steps) if steps > 0 else reciprocal * rising(node.args[0], -steps)
                )
                replacements[node] = 1 / value if isinstance(node, sp.gamma) else value
    return replace_outside_binders(expr, replacements)


def harmonics_shifted(expr: sp.Expr) -> sp.Expr:
    """H(x + 1) = H(x) + 1/(x + 1), from the lowest argument upwards; likewise for higher orders."""
    classes = defaultdict(list)
    for node in outside_binders(expr):
        if isinstance(node, sp.harmonic):
            constant, rest = node.args[0].as_coeff_Add()
            classes[rest, constant % 1, node.args[1:]].append((constant, node))
    replacements = {}
    for (rest, _, order), members in classes.items():
        base = min(constant for constant, _ in members)
        for constant, node in members:
            if 0 < constant - base <= MAX_SHIFT:
                added = ((rest + base + i) ** -(order[0] if order else 1) for i in range(1, int(constant - base) + 1))
                replacements[node] = sp.harmonic(rest + base, *order) + sp.Add(*added)
    return replace_outside_binders(expr, replacements)


def subfactorials_shifted(expr: sp.Expr) -> sp.Expr:
    """!n = n·!(n - 1) + (-1)^n, where !(n - 1) occurs too."""
    nodes = {node for node in outside_binders(expr) if isinstance(node, sp.subfactorial)}

    def lowered(n: sp.Expr) -> sp.Expr:
        has_lower = any((gap := n - node.args[0]).is_Integer and 0 < gap <= MAX_SHIFT for node in nodes)
        return n * lowered(n - 1) + (-1) ** n if has_lower else sp.subfactorial(n)

    return replace_outside_binders(expr, {node: lowered(node.args[0]) for node in nodes})
