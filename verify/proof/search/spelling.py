"""Formulas of the rules as a reader would write them, with letters in the place of the names that they made up."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.plain import PlainPrinter
from derive.core.written import BINDERS, substituted
from verify.proof.algebra import pieces
from verify.proof.calculus import derivatives
from verify.proof.driver.attempt import Unproved, limited
from verify.proof.driver.record import apart
from verify.proof.driver.terms import Rgamma

Names = Mapping[sp.Basic, str]

_STEPS = 1500
_TEX = {"[": "(", "]": ")", r"\mid": "|", r"\,": "", r"\le ": "<= ", r"\ge ": ">= "}
_SLOT = re.compile(r"#(\d+)")


class Printer(PlainPrinter):
    def __init__(self, names: Names) -> None:
        super().__init__()
        self._names = dict(names)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._names.get(symbol, symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Sum(self, node: sp.Expr) -> str:
        """A variable that is named by its depth gets the first letter that is free inside."""
        outer, variables = self._names, [limits[0] for limits in node.limits[::-1] if "#depth" in str(limits[0])]
        self._names = {s: name for s, name in outer.items() if s not in variables}
        for s in variables:
            taken = {self._names.get(other, other.name) for other in node.atoms(sp.Symbol)}
            self._names[s] = next(name for name in _stock(not isinstance(node, sp.Integral)) if name not in taken)
        text = f"{type(node).__name__}({self.stringify(node.args, ', ')})"
        self._names = outer
        return text

    _print_Product = _print_Integral = _print_Sum

    def _print_AppliedUndef(self, call: sp.Expr) -> str:
        """The function P[Y > #1] at x is P(Y > x)."""
        if "[" not in call.name or len(set(_SLOT.findall(call.name))) != len(call.args):
            return super()._print_AppliedUndef(call)
        texts = [self.parenthesize(argument, PRECEDENCE["Mul"]) for argument in call.args]
        name = reduce(lambda text, pair: text.replace(*pair), _TEX.items(), call.name)
        return _SLOT.sub(lambda slot: texts[int(slot[1]) - 1], re.sub(r"\\text{(.*?)}", r"\1", name))

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """n - k, and not -k + n."""
        terms = super()._as_ordered_terms(expr, order)
        first = next((i for i, term in enumerate(terms) if not _is_negated(term)), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]

    def text(self, value: Any) -> str:
        if not isinstance(value, sp.Basic):
            return str(value)
        if value.has(Rgamma, AppliedUndef):
            value = derivatives.unnamed(substituted(value, {r: 1 / sp.gamma(*r.args) for r in value.atoms(Rgamma)}))
        # To order the terms, SymPy would estimate a sum or integral that is a number.
        self._settings["order"] = "none" if any(not node.free_symbols for node in value.atoms(*BINDERS)) else None
        return self.doprint(value)

    def condition(self, test: sp.Basic) -> str:
        """n - 1 > 0 as n > 1, and -2*x > 0 as x < 0."""
        if test.is_Relational and test.rhs == 0 and test.lhs.is_Add:
            right = -sp.Add(*filter(_is_negated, test.lhs.args))
            test = test.func(test.lhs + right, right, evaluate=False)
            test = test.reversed if test.lhs.is_number and not right.is_number else test
        elif test.is_Relational and test.rhs == 0 and test.lhs.is_Mul:
            kind = test.reversed.func if _is_negated(test.lhs) else test.func
            test = kind(test.lhs.as_coeff_Mul()[1], 0, evaluate=False)
        return self.text(test)

    def entry(self, name: str, value: Any) -> str:
        """A value of a certificate. The terms of an expansion keep their order."""
        parts = value if isinstance(value, sp.Tuple) else [value]
        if name in ("expansion", "factored"):
            parts = [_upright(sp.factor_terms(part) if i else part) for i, part in enumerate(parts)]
        texts = (self.condition(part) if name == "where" else self.text(part) for part in parts)
        return (" + " if name == "expansion" else ", ").join(texts).replace("+ -", "- ").replace(" == ", " = ")


def _is_negated(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def if_cheap(make: Callable[[], Any]) -> Any:
    """What only serves a reader gets few steps, and is None if it needs more."""
    with suppress(Unproved), limited(_STEPS), apart():
        return make()
    return None


def tidied(value: Any, domain: Domain) -> Any:
    """The same value in its normal form if that is shorter, with factorials and without a needless minus sign."""
    if not isinstance(value, sp.Expr) or value.is_Atom:
        return sp.Tuple(*(tidied(part, domain) for part in value)) if isinstance(value, sp.Tuple) else value
    if not value.has(*BINDERS) and (form := if_cheap(partial(pieces.simplified, value, domain))) is not None:
        value = min(value, _upright(sp.powsimp(form, combine="exp")), key=sp.count_ops)
    whole = (g for g in value.atoms(sp.gamma) if (g.args[0] - 1).free_symbols <= domain.integers)
    factorials = {g: sp.factorial(g.args[0] - 1) for g in whole if all(c.is_Integer for c in g.atoms(sp.Number))}
    return _upright(value.xreplace(factorials))


def _upright(value: sp.Expr) -> sp.Expr:
    """-p*(k - n) as p*(n - k)."""
    for factor in value.args if value.is_Mul and _is_negated(value) else ():
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_odd and any(map(_is_negated, base.args)):
            return sp.Mul(*(f for f in (-value).args if f != factor), (-base) ** exponent)
    return value


def unshadowed(claim: Claim, wished: Names) -> Claim:
    """Without the conditions on a lone symbol whose name is wished for one that the rules made up."""
    used = _symbols(claim.sides)
    wanted = {sp.Symbol(wished[s]) for s in used | claim.domain.symbols if s in wished} - used
    parts = (*claim.domain.conditions, *claim.domain.integers)
    lone = {s for s in wanted if all(part.free_symbols == {s} for part in parts if part.has(s))}
    return replace(claim, domain=claim.domain.about(claim.domain.symbols - lone)) if lone else claim


def letters(claim: Claim, certificate: list[tuple[str, Any]], wished: Names) -> Names:
    """A made-up symbol gets the name that is wished for it, unless that is taken."""
    values = [value for _, value in certificate if isinstance(value, sp.Basic)]
    stated, certified = _symbols((*claim.sides, *claim.domain.conditions, *claim.domain.integers)), _symbols(values)
    sums = sp.Tuple(*claim.sides, *values).atoms(sp.Sum, sp.Product)
    whole = {*claim.domain.integers, *(limits[0] for node in sums for limits in node.limits)}
    whole |= _symbols(value for name, value in certificate if name in ("step", "order"))
    names = {s: name for s, name in wished.items() if "#" not in name}
    made_up = {s for s in stated | certified if "#" in s.name or s.is_Dummy}
    free = sp.Tuple(*claim.sides, *values).free_symbols | claim.domain.symbols
    taken = {s.name for s in (stated | certified) - made_up}
    made_up = {s for s in made_up if s in free or "#depth" not in s.name}
    for s in sorted(made_up, key=lambda s: (s not in names, s not in stated, s.name)):
        if s in names and s not in stated and sp.Symbol(names[s]) not in certified:
            continue  # a certificate may call it by the name of the variable that it stands for
        choices = chain([names[s]] if s in names else [], _stock(s in whole))
        names[s] = next(name for name in choices if name not in taken)
        taken.add(names[s])
    return names


def _stock(is_whole: bool) -> Iterator[str]:
    return chain("kjimnl" if is_whole else "xuvwyt", (f"{'k' if is_whole else 'x'}{i}" for i in count(1)))


def _symbols(parts: Iterable[sp.Basic]) -> set[sp.Symbol]:
    return set().union(*(part.atoms(sp.Symbol) for part in parts))
