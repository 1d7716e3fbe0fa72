"""LaTeX formulas as people type them. Every token is read, or the formula is refused with the position."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.claim import Approach, Claim, Relation
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.parse.functions import named
from derive.parse.imaginary import may_be_imaginary, require_real
from derive.parse.latex.assumptions import assumptions
from derive.parse.latex.calculus import Formula
from derive.parse.latex.cursor import Notation
from derive.parse.latex.tokens import Token, tidy, tokenise
from derive.parse.latex.vocabulary import RELATIONS
from derive.parse.limits import check_text
from derive.parse.tree import ParseError, claims_of, evaluated

_I = sp.Symbol("i")
_EVERYWHERE = Domain()
_DELIMITERS = (("$", "$"), ("$", "$"), (r"\[", r"\]"), (r"\(", r"\)"))


def looks_like_latex(text: str) -> bool:
    """Whether the text holds a command, a brace or a dollar sign. Plain syntax has none of these."""
    return bool(re.search(r"[\\{}$]", text))


@contextmanager
def _reading(text: str, functions: Iterable[str] = (), variables: Iterable[str] = ()) -> Iterator[Formula]:
    check_text(text)
    names = [functions] if isinstance(functions, str) else functions
    try:
        tokens = [token for token in tidy(tokenise(text)) if token.text != "&" or r"cases}" in text]
        for opener, closer in _DELIMITERS:
            if len(tokens) > 1 and (tokens[0].text, tokens[-1].text) == (opener, closer):
                tokens = tokens[1:-1]
        if tokens and tokens[-1].text in (".", ","):
            tokens.pop()
        if any(token.text in (r"\over", r"\choose") for token in tokens) and not any(
            t.text in RELATIONS for t in tokens
        ):
            tokens = [tokens[0]._replace(text="{"), *tokens, tokens[-1]._replace(text="}")]
        called = frozenset(str(named(name.lstrip("\\"))) for name in names)
        yield Formula(_with_not_equal(tokens), Notation(called, frozenset(variables)))
    except ParseError as error:
        raise ParseError(error.problem, error.position, text) from None


def _with_not_equal(tokens: list[Token]) -> list[Token]:
    """As in plain syntax, `!=` after a space is no factorial."""
    result: list[Token] = []
    for token in tokens:
        if token.text == "=" and not token.spaced and result and result[-1].text == "!" and result[-1].spaced:
            result[-1] = result[-1]._replace(text=r"\ne")
        else:
            result.append(token)
    return result


def parse_latex(text: str, functions: Iterable[str] = ()) -> sp.Expr:
    r"""The SymPy expression for a LaTeX formula, or a ValueError with the position of what cannot be read.

    A name before a bracket is a factor, unless it is in `functions`, it is `f`, or the bracket holds a
    list or one lone name or number, as in S(t).

    >>> parse_latex(r"\lambda(t-s)")
    lam*(-s + t)
    >>> parse_latex(r"\lambda(t-s)", functions=["lambda"])
    lam(-s + t)
    """
    with _reading(text, functions) as formula:
        return evaluated(formula.expression())


def parse_latex_claims(
    text: str, domain: Domain = _EVERYWHERE, approach: Approach | None = None, variables: Iterable[str] = ()
) -> list[Claim]:
    """One claim for each link of a LaTeX chain such as `a = b \\le c`. `e` is a constant unless in `variables`."""
    with _reading(text, variables=variables) as formula:
        sides, relations = [formula.sum()], []
        while formula.accept("\\\\") or formula.at(*RELATIONS):
            sign = formula.accept(*RELATIONS) or formula.expected("a relation such as '='")
            relations.append(cast(Relation, RELATIONS[sign.text]))
            sides.append(formula.sum())
        if formula.at(r"\approx"):
            formula.fail("'\\approx' has no exact meaning: it is checked only in documents, to the printed digits")
        formula.finish()
        if not relations:
            formula.expected("a relation such as '='")
        claims = claims_of(sides, relations, domain, approach)
    for side in (side for claim in claims for side in (claim.lhs, claim.rhs)):
        if unknown := sorted(call.name for call in side.atoms(AppliedUndef)):
            raise InputError(
                f"'{unknown[0]}' is read as an unknown function: write it out, or use \\cdot for a product"
            )
        if _I in side.free_symbols - domain.symbols and any(part.has(_I) for part in side.atoms(sp.exp)):
            raise may_be_imaginary(_I)
    for claim in claims:
        require_real(claim)
    return claims


def parse_latex_assumption(text: str) -> Domain:
    r"""The domain of `0 < \mu \le \lambda`, `a, b > 0`, `p \in (0, 1]`, or several of these between commas."""
    with _reading(text) as formula:
        domain = assumptions(formula)
        formula.finish()
        return domain


def parse_latex_limit(text: str) -> Approach:
    with _reading(text) as formula:
        variable, point, side = formula.approach()
        formula.finish()
        return Approach(variable, evaluated(point), cast(Any, side))
