"""The order in which a mathematician writes terms and factors: 1 − p, n − k + 1, βSI, (λ − μ)t."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.notation import tex_pattern
from derive.core.tex.mathtree import parse

BIG_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, sp.Subs)
_INDICES = frozenset("ijklmnN")
VARIABLES = frozenset("stuxyz")
_COMPARTMENTS = frozenset("SEIR")
_REPRODUCTION_NUMBER = ("R0", "R_0")
_RATES = ("alpha", "beta", "gamma", "lam")
_GREEK = "alpha beta lam mu gamma delta eta kappa nu epsilon omega iota sigma theta tau rho"
_ALPHABET = [*_GREEK.split(), "", *"abcdefghNmnijklopqrsuvwxyzSEIRABCDFGHJKLMOPQTUVWXYZt"]
_PLACES = {name: place for place, name in enumerate(_ALPHABET)}


def is_negative(term: sp.Expr) -> bool:
    """Whether it is written with a minus sign."""
    first = term.args[0] if isinstance(term, sp.Mul) else term
    return bool(first.is_Number and first.is_extended_negative)


def negated(term: sp.Expr) -> sp.Expr:
    """Minus the term, without the multiplying out that SymPy would do."""
    if isinstance(term, sp.Add):
        return sp.Add(*map(negated, term.args), evaluate=False)
    factors = list(sp.Mul.make_args(term))
    factors[:1] = [-factors[0]] if factors[0].is_Number else [sp.S.NegativeOne, factors[0]]
    return sp.Mul(*factors[factors[0] == 1 and len(factors) > 1 :], evaluate=False)


def is_letter(expression: sp.Basic) -> bool:
    """Whether it is written as a letter, perhaps with an index."""
    if not isinstance(expression, AppliedUndef):
        return isinstance(expression, sp.Symbol)
    pattern = tex_pattern(expression)
    return not expression.args if pattern is None else len(parse(pattern.replace("#", ""))) == 1


def is_index(expression: sp.Basic) -> bool:
    return isinstance(expression, sp.Symbol) and _stem(expression.name) in _INDICES


def reads_backwards(total: sp.Expr) -> bool:
    """p − 1 does, since 1 − p is the usual form; n − 1 does not."""
    return isinstance(total, sp.Add) and -1 in total.args and not _counts(total)


def ordered_terms(total: sp.Expr) -> list[sp.Expr]:
    terms = sorted(total.args, key=_term_key)
    constants = [term for term in terms if term.is_Number]
    others = [term for term in terms if not term.is_Number]
    if (degrees := _degrees(terms)) and (len(terms) > 2 or (constants and constants[0] != 1)):
        rising = 1 in constants or (not constants and any(_coefficient(t).q > 1 for t in others))
        for direction in (1, -1) if rising else (-1, 1):
            terms.sort(key=lambda term: direction * degrees[term])
            if not is_negative(terms[0]):
                return terms
    others.sort(key=is_negative)
    if _counts(total) or not constants or not others:
        terms = others + constants
    else:
        lone_rate = len(others) == 1 and is_letter(others[0]) and _stem(others[0].name) in _RATES
        if constants[0] == 1 and not lone_rate:
            terms = constants + sorted(others, key=lambda term: not is_letter(term.as_coeff_Mul()[1]))
        else:
            terms = others + constants
    first = next((index for index, term in enumerate(terms) if not is_negative(term)), 0)
    terms.insert(0, terms.pop(first))
    return sorted(terms, key=lambda term: isinstance(term, sp.Order))


def ordered_factors(factors: list[sp.Expr]) -> list[sp.Expr]:
    if not all(factor.is_commutative for factor in factors):
        scalars = [factor for factor in factors if factor.is_commutative]
        return ordered_factors(scalars) + [factor for factor in factors if not factor.is_commutative]
    sums = [_base(factor) for factor in factors if isinstance(_base(factor), sp.Add)]
    in_brackets = {letter for total in sums for letter in total.atoms(sp.Symbol, AppliedUndef)}
    return sorted(factors, key=lambda factor: _factor_key(factor, in_brackets))


def letter_key(letter: sp.Basic) -> tuple[int, list[str]]:
    name = getattr(letter, "name", "")
    if name in _REPRODUCTION_NUMBER:
        return -1, []
    return _PLACES.get(_stem(name), _PLACES.get(name[:1], _PLACES[""])), [
        part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)
    ]


def _stem(name: str) -> str:
    return re.split(r"[_\d]|(?<=.)(?:hat|bar|tilde|star)$", name)[0]


def _base(factor: sp.Expr) -> sp.Expr:
    return factor.base if isinstance(factor, sp.Pow) else factor


def _coefficient(term: sp.Expr) -> sp.Rational:
    return term.as_coeff_Mul(rational=True)[0]


def _is_count(expression: sp.Expr) -> bool:
    capital = isinstance(expression, sp.Symbol) and expression.name[:1].isupper()
    return is_index(expression) or (capital and expression.name != "T")  # T is a time, as in 1 + T


def _counts(total: sp.Expr) -> bool:
    """A sum such as 2n − k + 1, in which the constant comes last."""
    factors = [factor for term in total.args for factor in sp.Mul.make_args(term)]
    return all(f.is_Number or _is_count(f) or (f.is_Pow and is_index(f.base) and f.exp == 2) for f in factors)


def _degrees(terms: list[sp.Expr]) -> dict[sp.Expr, int]:
    """Each term's degree, if the sum is a polynomial in its only letter, or at least quadratic in one unknown."""
    powers = [[f.as_base_exp() for f in sp.Mul.make_args(term) if not f.is_Number] for term in terms]
    if not all(is_letter(base) and n.is_Integer and n > 0 for term in powers for base, n in term):
        return {}
    letters = {base for term in powers for base, _ in term}
    if len(letters) > 1:
        squared = {base for term in powers for base, n in term if n > 1}
        letters = {base for base in squared if isinstance(base, AppliedUndef) or base.name in VARIABLES}
    if len(letters) != 1:
        return {}
    return {term: int(sum(n for base, n in own if base in letters)) for term, own in zip(terms, powers, strict=True)}


def _term_key(term: sp.Expr) -> tuple[Any, ...]:
    factors = [factor for factor in sp.Mul.make_args(term) if not factor.is_Number]
    keys = [_factor_key(factor, set()) for factor in factors]
    unknowns = sorted(key for key, f in zip(keys, factors, strict=True) if isinstance(f, AppliedUndef) and f.args)
    small = sum(-f.exp for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0 and is_letter(f.base))
    small += int(factors == [sp.Symbol("h")])  # an increment
    kind = 2 if term.has(*BIG_OPERATORS) else 0 if all(is_letter(_base(f)) for f in factors) else 1
    if term.has(sp.Derivative) and not term.has(sp.Sum, sp.Integral):
        kind = -1 if len(factors) == 1 else kind
    return kind, unknowns, small, len(factors) > 1, sorted(keys)


def _factor_key(factor: sp.Expr, in_brackets: set[sp.Basic]) -> tuple[Any, ...]:
    base = _base(factor)
    exponent = factor.exp if isinstance(factor, sp.Pow) else sp.S.One
    root = exponent == sp.S.Half
    if isinstance(base, sp.Add) and exponent.is_Integer and _counts(base) and len(base.free_symbols) == 1:
        return 4, letter_key(*base.free_symbols), (abs(base.as_coeff_Add()[0]),), (sp.default_sort_key(base),)
    if factor.is_Number:
        return (0,)
    if factor.is_number and not isinstance(base, sp.Add | sp.Function) and not factor.has(AppliedUndef):
        place = 1 if not root or base.is_Number else 2
    elif base.is_Number or (isinstance(base, sp.binomial)):
        place = 3 if base.is_Number else 5
    elif is_letter(base) and not root:
        variable = _stem(base.name) in VARIABLES or (
            _stem(base.name) in _COMPARTMENTS and base.name not in _REPRODUCTION_NUMBER
        )
        place = 8 if variable and base not in in_brackets else 4 if exponent.is_Number else 6
        if base.args and in_brackets and base not in in_brackets:  # P(a + b) would read as a call
            place = 12
    elif root and is_letter(base):
        place = 5
    elif isinstance(base, sp.Add | sp.Mul | sp.Pow) or root:
        place = 14 if base.has(*BIG_OPERATORS) else 13 if _has_function(base) else 9 if root else 7
    elif isinstance(base, BIG_OPERATORS):
        place = 16
    elif isinstance(base, AppliedUndef):
        place = 12
    else:
        place = 11 if isinstance(base, sp.exp) else 15 if isinstance(base, sp.log | sp.Piecewise) else 10
    subject = base.expr if isinstance(base, sp.Derivative) else base
    named = letter_key(subject) if isinstance(subject, sp.Symbol | AppliedUndef) else (0, [])
    return place, named, _shift(base), (sp.default_sort_key(base), sp.default_sort_key(exponent))


def _has_function(expression: sp.Expr) -> bool:
    return not all(map(is_letter, expression.atoms(AppliedUndef, sp.exp)))


def _shift(base: sp.Expr) -> tuple[Any, ...]:
    """P(i − 1) comes before P(i) and P(i + 1), and n before n − 1."""
    if isinstance(base, AppliedUndef | sp.factorial):
        return tuple(
            a.as_coeff_Add()[0] if isinstance(a, sp.Expr) and a.is_finite is not False else 0 for a in base.args
        )
    return ()
