"""A domain as one would state it: 0 < p < 1; λ, μ > 0; n = 1, 2, …"""

from dataclasses import dataclass

import sympy as sp

from derive.core.domain import Domain
from derive.core.tex.formula import RELATIONS, to_tex
from derive.core.tex.order import is_letter, letter_key

_TURNED = {"<": ">", "<=": ">="}


@dataclass
class _Ascent:
    """terms[0] < terms[1] ≤ terms[2] …"""

    terms: list[sp.Expr]
    signs: list[str]

    def implies(self, other: "_Ascent") -> bool:
        low, high = other.terms[0], other.terms[-1]
        if len(other.terms) > 2 or low not in self.terms or high not in self.terms[self.terms.index(low) + 1 :]:
            return False
        return other.signs == ["<="] or "<" in self.signs[self.terms.index(low) : self.terms.index(high)]


def conditions_to_tex(domain: Domain, integers: frozenset[sp.Expr] = frozenset()) -> list[str]:
    """One formula for each condition. `integers` are known from the context to be whole numbers."""
    bounds = [c for c in domain.conditions if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
    ascents = [_Ascent([c.lts, c.gts], ["<" if isinstance(c, sp.Lt | sp.Gt) else "<="]) for c in bounds]
    ranges: dict[str, list[str]] = {}
    unbounded = []
    whole = domain.integers | integers
    for n in sorted(whole, key=lambda n: (sum(a.terms[0] == n for a in ascents), letter_key(n), str(n)), reverse=True):
        if counted := _range(n, ascents, whole):
            ranges.setdefault(counted, []).append(_tex(n))
        elif n in domain.integers:
            unbounded.append(n)
    unbounded = [n for n in unbounded if not any(values.endswith(rf"\dots, {_tex(n)}") for values in ranges)]
    memberships = [", ".join(map(_tex, unbounded[::-1])) + r" \in \mathbb{Z}"] if unbounded else []
    counts = [f"{', '.join(sorted(letters))} = {values}" for values, letters in reversed(ranges.items())]
    others = [_tex(c) if c.is_Relational else r"\text{no value}" for c in domain.conditions if c not in bounds]
    return others + _inequalities(_joined(ascents)) + memberships + counts


def shared(domains: list[Domain]) -> Domain:
    """What all require. That n is whole stays with the bounds on n, so that it reads n = 1, 2, …"""
    conditions = tuple(c for c in domains[0].conditions if all(c in other.conditions for other in domains))
    whole = frozenset.intersection(*(domain.integers for domain in domains))
    bounded = {side for domain in domains for c in domain.conditions if c not in conditions for side in c.args}
    apart = {n for n in whole & bounded if not any(n in c.args for c in conditions)}
    partly_whole = frozenset.union(*(domain.integers for domain in domains)) - whole
    return Domain(tuple(c for c in conditions if not partly_whole & set(c.args)), whole - apart)


def without(domain: Domain, known: Domain) -> Domain:
    return Domain(tuple(c for c in domain.conditions if c not in known.conditions), domain.integers - known.integers)


def _tex(expression: sp.Basic) -> str:
    return to_tex(expression, inline=True)


def _range(n: sp.Expr, ascents: list[_Ascent], whole: frozenset[sp.Expr]) -> str:
    """`0, …, n` for a whole number with whole bounds, which are then used up."""
    stand_ins = {symbol: sp.Dummy(integer=True) for symbol in whole}
    usable = [a for a in ascents if all(term.xreplace(stand_ins).is_integer for term in a.terms)]
    lower = [a for a in usable if a.terms[1] == n and a.terms[0].is_Integer]
    if not lower:
        return ""
    upper = [a for a in usable if a.terms[0] == n][:1]
    for used in lower + upper:
        ascents.remove(used)
    first = max(a.terms[0] + int(a.signs == ["<"]) for a in lower)
    if not upper:
        return rf"{_tex(first)}, {_tex(first + 1)}, \dots"
    last = upper[0].terms[1] - int(upper[0].signs == ["<"])
    return f"{_tex(first)}, " + r"\dots, " * (last != first + 1) + _tex(last)


def _joined(ascents: list[_Ascent]) -> list[_Ascent]:
    for first in ascents:
        for second in ascents:
            if first is not second and first.terms[-1] == second.terms[0] and not second.terms[0].is_number:
                both = _Ascent(first.terms + second.terms[1:], first.signs + second.signs)
                return _joined([both if a is first else a for a in ascents if a is not second])
    return [a for a in ascents if not any(other != a and other.implies(a) for other in ascents)]


def _inequalities(ascents: list[_Ascent]) -> list[str]:
    letters_by_bound: dict[tuple[str, str], list[str]] = {}
    for ascent in ascents:
        terms, signs = ascent.terms, ascent.signs
        if len(terms) == 2 and (terms[0].is_Number or (is_letter(terms[1]) and not is_letter(terms[0]))):
            terms, signs = terms[::-1], [_TURNED[signs[0]]]
        rest = "".join(f" {RELATIONS[sign]} {_tex(term)}" for sign, term in zip(signs, terms[1:], strict=True))
        shared = len(terms) == 2 and is_letter(terms[0]) and terms[1].is_Number
        letters_by_bound.setdefault(("" if shared else _tex(terms[0]), rest), []).append(_tex(terms[0]))
    return [", ".join(dict.fromkeys(letters)) + rest for (_, rest), letters in letters_by_bound.items()]
