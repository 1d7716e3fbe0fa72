"""From what users pass to `check` (text, SymPy relations, pairs) to claims."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, cast

import sympy as sp

from derive.core.claim import Approach, Claim, Relation
from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.core.names import symbol
from derive.core.signed_symbols import bare_symbols
from derive.parse.latex import looks_like_latex, parse_latex_claims
from derive.parse.plain import Reader


@dataclass(frozen=True)
class Reading:
    """A claim for each link of a chain, and notes on how the text was taken."""

    links: list[Claim]
    notes: tuple[str, ...]
    may_be_euler: bool  # `e` is a variable here, but nothing says that it is one


def read_claims(claim: Any, assume: Any, limit: str | Approach | None) -> list[Claim]:
    """One claim for each link of the chain, with `e` as a variable."""
    return read(claim, assume, limit).links


def read(claim: Any, assume: Any, limit: str | Approach | None, euler: bool = False) -> Reading:
    """The reading with `e` as a variable, or as Euler's number."""
    parts = claim if isinstance(claim, tuple | list) else [claim]
    in_latex = isinstance(claim, str) and looks_like_latex(claim)
    texts = [] if in_latex else [part for part in parts if isinstance(part, str)]
    reader = Reader(texts, assume, limit, euler or in_latex, [s for part in parts for s in _symbols(part)])
    approach = reader.approach
    claims = [_with_whole_indices(_differentiated(_with_bare_symbols(link))) for link in _links(claim, reader)]
    if (
        approach
        and not any(link.relation == "~" for link in claims)
        and any(approach.variable in c.symbols for c in claims)
    ):
        x, point = approach.variable, approach.point
        raise InputError(f"a limit goes with '~'. For the value of a limit, write Limit(f, {x}, {point}) = value")
    counts = any(symbol("e") in link.domain.integers for link in claims)
    return Reading(claims, reader.context.notes, reader.context.may_be_euler and not counts)


def _symbols(given: Any) -> Iterable[sp.Symbol]:
    if isinstance(given, Claim):
        return given.symbols
    return given.atoms(sp.Symbol) if isinstance(given, sp.Basic) else ()


def _links(claim: Any, reader: Reader) -> list[Claim]:
    domain, approach = reader.domain, reader.approach
    if isinstance(claim, str) and looks_like_latex(claim):
        return parse_latex_claims(claim, domain, approach, reader.context.variables & {"e"})
    if isinstance(claim, str):
        return reader.claims(claim)
    if isinstance(claim, Claim):
        return [replace(claim, domain=claim.domain & domain, limit=approach or claim.limit)]
    if isinstance(claim, sp.Rel):
        relation = cast(Relation, claim.rel_op.replace("==", "="))
        return [Claim(_side(claim.lhs, reader), relation, _side(claim.rhs, reader), domain, approach)]
    if isinstance(claim, sp.And):
        return [link for part in claim.args for link in _links(part, reader)]
    if isinstance(claim, tuple | list) and len(claim) == 2:
        return [Claim(_side(claim[0], reader), "~" if approach else "=", _side(claim[1], reader), domain, approach)]
    if isinstance(claim, bool) or claim is sp.true or claim is sp.false:
        raise InputError(f"the claim was turned into {claim} before it could be checked: pass the pair (lhs, rhs)")
    raise InputError(f"a claim is text, a SymPy relation or a pair (lhs, rhs), not {type(claim).__name__}")


def _side(given: Any, reader: Reader) -> sp.Expr:
    if isinstance(given, str):
        return reader.expression(given)
    try:
        side = sp.sympify(given, strict=True)
    except sp.SympifyError:
        side = None
    if not isinstance(side, sp.Expr) or side.is_commutative is False or side.is_Matrix:
        raise InputError(f"a side of a claim must be a scalar expression, not {type(given).__name__}")
    return side


def _with_bare_symbols(claim: Claim) -> Claim:
    """Symbols of one name become one, their assumptions join the domain, and floats become exact decimals."""
    approach = claim.limit
    parts = sp.Tuple(claim.lhs, claim.rhs, *claim.domain.conditions, *claim.domain.integers)
    parts += (approach.variable, approach.point) if approach else ()
    changes, stated = bare_symbols(parts, [approach.variable] if approach else [])
    changes |= {f: sp.Rational(repr(float(f)) if f._prec == 53 else str(f)) for f in parts.atoms(sp.Float)}
    if not changes:
        return claim
    return Claim(
        claim.lhs.xreplace(changes),
        claim.relation,
        claim.rhs.xreplace(changes),
        Domain.of(claim.domain.subs(changes), stated),
        approach and Approach(approach.variable.xreplace(changes), approach.point.xreplace(changes), approach.side),
    )


def _differentiated(claim: Claim) -> Claim:
    """Integral(f, x) = F says that F is an antiderivative of f."""
    for integral, other in ((claim.lhs, claim.rhs), (claim.rhs, claim.lhs)):
        if (
            claim.relation == "="
            and isinstance(integral, sp.Integral)
            and [len(part) for part in integral.limits] == [1]
        ):
            derivative = sp.Derivative(other, integral.variables[0], evaluate=False)
            return replace(claim, lhs=integral.function, rhs=derivative, written=None)
    return claim


def _with_whole_indices(claim: Claim) -> Claim:
    """In Sum(f, (k, 1, n)), n can only be a whole number."""
    sides = sp.Tuple(claim.lhs, claim.rhs)
    ends: Iterable[sp.Expr] = (
        end for node in sides.atoms(sp.Sum, sp.Product) for part in node.limits for end in part[1:]
    )
    shifted = (end.as_coeff_Add() for end in ends)
    indices = {s for offset, s in shifted if offset.is_Integer and s in sides.free_symbols}
    return replace(claim, domain=claim.domain & integer(*indices))
