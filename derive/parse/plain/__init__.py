"""Plain formulas: SymPy's syntax, with `^` as a power too and decimals exact, and the ways people type mathematics.

A name that is not called is a real symbol; `pi` and `oo` are constants. As in SymPy, `Limit(f, x, a)` approaches a
finite point from above unless "-" or "+-" is given.

The `parse_` functions for expressions, assumptions and limits guess nothing. A `Reader` reads a claim together with
its assumptions, and keeps a note of each guess.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeGuard

import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.parse.functions import NOTHING_KNOWN, Known
from derive.parse.imaginary import require_real
from derive.parse.latex import parse_latex_assumption, parse_latex_limit
from derive.parse.plain.context import INFINITIES, Context
from derive.parse.plain.grammar import Formula
from derive.parse.plain.habits import context_of, with_factorials
from derive.parse.tree import as_written, claims_of, evaluated


def parse_expression(text: str, known: Known = NOTHING_KNOWN) -> sp.Expr:
    """The expression that a plain formula stands for. `known` names win over built-in functions and constants."""
    return evaluated(Formula(text, Context.knowing(known)).expression(), text)


def parse_written(text: str, known: Known = NOTHING_KNOWN) -> tuple[sp.Expr, sp.Expr]:
    """The expression, and its form as written, with nothing cancelled."""
    tree = Formula(text, Context.knowing(known)).expression()
    return evaluated(tree, text), as_written(tree)


def parse_assumption(text: str, known: Known = NOTHING_KNOWN) -> Domain:
    """The domain of "0 < p < 1", "x != 0", "n integer", "a, b > 0", or several of these between commas."""
    return _assumption(text, Context.knowing(known))


def parse_limit(text: str, known: Known = NOTHING_KNOWN) -> Approach:
    """The approach of "n -> oo", "x -> 0" (from every side within the domain), "x -> 0+" or "x -> 1-"."""
    return _limit(text, Context.knowing({**INFINITIES, **known}))


def domain_of(*parts: Any) -> Domain:
    """Like `Domain.of`, with texts such as "0 < p < 1" or "n integer" among the parts."""
    return Domain.of([parse_assumption(part) if isinstance(part, str) else part for part in listed(parts)])


def listed(assume: Any) -> list[Any]:
    """The assumptions, one by one."""
    if isinstance(assume, str | sp.Basic) or not isinstance(assume, Iterable):
        return [assume]
    return [single for part in assume for single in listed(part)]


def parse_claims(text: str, assume: Any = (), limit: str | Approach | None = None) -> list[Claim]:
    """One claim for each link of a chain such as "a = b <= c", with `e` as a variable."""
    return Reader([text], assume, limit).claims(text)


class Reader:
    """Reads the texts of one claim, on the `domain` and along the `approach` that it reads first.

    `declared` names are variables whatever they look like. An `e` that nothing marks as a variable is Euler's number
    if `euler` is set.
    """

    def __init__(
        self,
        texts: Sequence[str],
        assume: Any = (),
        limit: str | Approach | None = None,
        euler: bool = False,
        declared: Iterable[sp.Symbol] = (),
    ) -> None:
        parts = listed(assume)
        facts = [part for part in (*parts, limit) if _is_plain(part)]
        symbols = {*declared, *domain_of([part for part in parts if not _is_plain(part)]).symbols}
        self.approach = (
            None if _is_plain(limit) else limit if isinstance(limit, Approach | None) else parse_limit(limit)
        )
        if self.approach:
            symbols |= {self.approach.variable, *self.approach.point.free_symbols}
        self.context = context_of(texts, facts, {s.name for s in symbols}, euler)
        self.domain = domain_of([_assumption(part, self.context) if _is_plain(part) else part for part in parts])
        if _is_plain(limit):
            self.approach = _limit(limit, self.context)

    def expression(self, text: str) -> sp.Expr:
        return evaluated(Formula(text, self.context).expression(), text)

    def claims(self, text: str) -> list[Claim]:
        formula = Formula(text, self.context)
        formula.tokens = with_factorials(formula.tokens, text, self.context)
        sides, relations = formula.chain()
        formula.finish()
        if not relations:
            formula.expected("a relation such as '='")
        claims = claims_of(sides, relations, self.domain, self.approach, text)
        for claim in claims:
            require_real(claim)
        return claims


def _is_plain(text: Any) -> TypeGuard[str]:
    return isinstance(text, str) and "\\" not in text


def _assumption(text: str, context: Context) -> Domain:
    if isinstance(text, str) and "\\" in text:
        return parse_latex_assumption(text).subs(_quantities(context))
    formula = Formula(text, context)
    domain = formula.assumptions()
    formula.finish()
    return domain


def _limit(text: str, context: Context) -> Approach:
    if isinstance(text, str) and "\\" in text:
        approach = parse_latex_limit(text)
        return replace(approach, point=approach.point.xreplace(_quantities(context)))
    one_sided = re.search(r"\^?([-+−⁺⁻])\s*$", text) if isinstance(text, str) else None
    formula = Formula(text[: one_sided.start()] if one_sided else text, context)
    variable = formula.variable()
    formula.expect("->")
    point = evaluated(formula.expression(), text)
    if variable in point.free_symbols or point.has(sp.nan, sp.zoo):
        raise InputError(f"{variable} cannot tend to {point}")
    return Approach(variable, point, "+-" if not one_sided else "+" if one_sided[1] in "+⁺" else "-")


def _quantities(context: Context) -> dict[sp.Basic, sp.Basic]:
    return {sp.Symbol(name): meaning for name, meaning in context.known.items() if isinstance(meaning, sp.Expr)}
