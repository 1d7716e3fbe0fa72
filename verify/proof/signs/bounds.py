"""Classical bounds on single functions, such as e^u >= 1 + u, and linear arithmetic with them.

The bounds are cited lemmas. Replacing a function by a bound on it leaves a simpler inequality, as in Akbarpour and
Paulson, "MetiTarski: an automatic theorem prover for real-valued special functions".
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import prod

import sympy as sp

from derive.core.claim import Claim, Relation
from derive.core.domain import Domain
from verify.proof.algebra import ball, conditions, linear, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import remembered
from verify.proof.driver.record import Entry, Node, apart, keep, used
from verify.proof.driver.terms import (
    BINDERS,
    Rgamma,
    against_zero,
    fresh,
    index_range,
    interval,
    ordered,
    parts,
    variables,
)

Values = dict[sp.Symbol, sp.Expr]

ZERO = sp.S.Zero
_RELATIONS: dict[tuple[int, bool], Relation] = {(1, True): ">", (1, False): ">=", (-1, True): "<", (-1, False): "<="}
_SAME_SIGN = (sp.sinh, sp.tanh, sp.atan, sp.asin, sp.asinh, sp.atanh, sp.erf)


@dataclass(frozen=True)
class Bound:
    """side·(atom - value) > 0, or >= 0 if not strict. The value is defined wherever the atom is.

    Most bounds lead nowhere, so a rule keeps the `proof` of those that it uses.
    """

    side: int
    value: sp.Expr
    strict: bool
    proof: Node = field(compare=False)

    @staticmethod
    def on(
        atom: sp.Expr, side: int, value: sp.Expr, strict: bool, domain: Domain, found: list[Entry], rule: str
    ) -> Bound:
        relation = _RELATIONS[side, strict]
        return Bound(side, value, strict, Node.of(lambda: Claim(atom, relation, value, domain), found, rule))


def has_sign(atom: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    """Whether sign·atom > 0 (or >= 0) follows from the sign of its arguments."""

    def above(expr: sp.Expr, strictly: bool = strict) -> bool:
        return ask.above(expr, strictly, domain, depth)

    u = atom.args[0] if atom.args else atom
    if isinstance(atom, sp.log):
        return above(sign * (u - 1))
    if isinstance(atom, _SAME_SIGN) or (isinstance(atom, sp.LambertW) and len(atom.args) == 1):
        return above(sign * u)
    if isinstance(atom, sp.LambertW):
        return sign < 0
    if atom.is_Pow:
        return _power_has_sign(u, atom.exp, sign, strict, domain, depth)
    if isinstance(atom, BINDERS):
        return _binder_has_sign(atom, sign, strict, domain, depth)
    if isinstance(atom, sp.sin | sp.cos):
        phase = u / sp.pi + (0 if isinstance(atom, sp.sin) else sp.S.Half)  # the atom is sin(π·phase)
        arcs = (m for m in range(-4, 8) if (-1) ** (m % 2) == sign)
        return any(
            above(sp.expand_mul(sp.pi * (phase - m))) and above(sp.expand_mul(sp.pi * (m + 1 - phase))) for m in arcs
        )
    if sign < 0:
        return False
    if isinstance(atom, sp.Abs):
        return not strict or ask.nonzero(u, domain)
    if isinstance(atom, sp.gamma | sp.factorial | sp.factorial2):
        return above(u if isinstance(atom, sp.gamma) else u + 1, False)
    if isinstance(atom, Rgamma):
        return above(u) or (not strict and is_whole(u, domain))
    if isinstance(atom, sp.binomial):
        n, k = atom.args
        inside = above(n + 1, True) and above(k + 1, True) and above(n - k + 1, True)
        return inside or (not strict and above(n) and all(is_whole(e, domain) for e in atom.args))
    if isinstance(atom, sp.harmonic):
        return len(atom.args) == 1 and above(u)
    return isinstance(atom, sp.exp | sp.cosh | sp.erfc)


def _power_has_sign(base: sp.Expr, exponent: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    if exponent.is_Rational and exponent < 0:
        strict = False  # what is divided by is not zero
    if exponent.is_Integer and exponent % 2:
        return ask.above(sign * base, strict, domain, depth)
    if sign < 0:
        return False
    if is_whole(exponent / 2, domain):
        return not strict or ask.nonzero(base, domain)
    return (exponent.is_Rational and not strict) or ask.above(base, strict, domain, depth)


def _binder_has_sign(atom: sp.Expr, sign: int, strict: bool, domain: Domain, depth: int) -> bool:
    body, variable, low, high = parts(atom)
    x = fresh(domain, atom)
    body = body.xreplace({variable: x})
    if isinstance(atom, sp.Product) and (sign < 0 or high == sp.oo):
        return False
    is_integral = isinstance(atom, sp.Integral)
    if low != -sp.oo and high != sp.oo and not ask.above(high - low, strict and is_integral, domain, depth):
        return False
    inside = (interval if is_integral else index_range)(domain, x, low, high)
    return ask.above(sign * body, strict, inside, depth)


@remembered
def of(atom: sp.Expr, domain: Domain, depth: int) -> tuple[Bound, ...]:
    """Bounds on an atom, the simplest first."""
    if not variables(atom) and (enclosure := ball.rational_bounds(atom)):
        return tuple(
            Bound.on(atom, s, v, True, domain, [], "ball arithmetic") for s, v in zip((1, -1), enclosure, strict=True)
        )
    if atom.is_Symbol:
        return ()
    signs = []
    for side in (1, -1):
        with apart() as found:
            if has_sign(atom, side, False, domain, depth):
                strict = has_sign(atom, side, True, domain, depth)
                signs.append(Bound.on(atom, side, ZERO, strict, domain, found, "signs of the parts"))
    return (*signs, *_cited(atom, domain, depth))


def _cited(atom: sp.Expr, domain: Domain, depth: int) -> list[Bound]:
    if atom.is_Pow and atom.exp.is_Integer:
        return []
    kind, arguments = (sp.factorial, (atom.args[0] - 1,)) if isinstance(atom, sp.gamma) else (atom.func, atom.args)
    bounds = []
    for lemma in lemmas.every().values():
        if lemma.bounds != kind.__name__ or (depth <= 1 and lemma.id.startswith("stirling")):
            continue
        bounded, where = lemma.claims[-1].lhs, lemma.claims[-1].domain
        with apart() as found:
            values = _matched(lemma.claims[-1], arguments, domain)
            if values is None or not _meets(where, values, domain, depth):
                continue
            sharp = bool(lemma.strict) and _meets(lemma.strict_where, values, domain, depth)
            lemmas.mention(lemma.id, **{symbol.name: value for symbol, value in values.items()})
        for link in lemma.claims:
            side, value = (1 if ">" in link.relation else -1), link.rhs
            if link.lhs != bounded:
                side, value = -side, link.lhs
            strict = sharp or "=" not in link.relation
            bounds.append(Bound.on(atom, side, value.xreplace(values), strict, domain, found, "cited bound"))
    return bounds


def _matched(claim: Claim, arguments: tuple[sp.Expr, ...], domain: Domain) -> Values | None:
    """Values for the symbols of a lemma at which its left side has these arguments."""
    if len(claim.lhs.args) != len(arguments):
        return None
    pairs = list(zip(claim.lhs.args, arguments, strict=True))
    values = {slot: argument for slot, argument in pairs if slot.is_Symbol}
    exponents = [factor.args[0] for factor in sp.Mul.make_args(arguments[0]) if isinstance(factor, sp.exp)]
    if isinstance(claim.lhs, sp.LambertW) and exponents:  # its argument is v·e^w
        w = sp.Add(*exponents)
        values |= {sp.Symbol("w"): w, sp.Symbol("v"): ring.factored(arguments[0] / sp.exp(w), domain)}
    fits = claim.symbols <= values.keys() and all(slot == argument for slot, argument in pairs if slot.is_number)
    return {symbol: values[symbol] for symbol in ordered(claim.symbols)} if fits else None


def _meets(hypotheses: Domain, values: Values, domain: Domain, depth: int) -> bool:
    """A hypothesis on a product is settled factor by factor, which keeps the search shallow."""

    def holds(expr: sp.Expr, operator: str) -> bool:
        if operator == "!=":
            stated, factors = conditions.of(domain).nonzero, sp.Mul.make_args(expr.xreplace(values))
            return expr.xreplace(values) in stated or all(
                f in stated or ask.strict_sign(f, domain, depth) for f in factors
            )
        if not expr.as_coeff_Mul()[1].is_Mul:
            return ask.above(expr.xreplace(values), operator == ">", domain, depth)
        sign = ask.strict_sign if operator == ">" else ask.weak_sign
        return prod(sign(factor.xreplace(values), domain, depth) or 0 for factor in expr.args) > 0

    whole = all(is_whole(values[symbol], domain) for symbol in ordered(hypotheses.integers))
    return whole and all(holds(*against_zero(hypothesis)) for hypothesis in hypotheses.conditions)


def by_linear_arithmetic(expr: sp.Expr, strict: bool, domain: Domain, depth: int) -> bool:
    """From the conditions of the domain and the bounds on each monomial."""
    stated = conditions.of(domain).rows
    monomials = linear.unknowns([linear.row(expr, strict, domain.integers)])
    monomials |= {u for u in linear.unknowns(stated) if not variables(u) or isinstance(u, sp.floor | sp.ceiling)}
    rows = {
        linear.row(bound.side * (monomial - ring.expanded(bound.value, domain)), bound.strict, domain.integers): bound
        for monomial in ordered(monomials)
        for bound in of(monomial, domain, min(depth, 2))
    }
    if not linear.implies(stated.union(rows), expr, strict, domain.integers):
        return False
    for row in reversed(list(rows)):  # the proof keeps only the bounds that it needs, and the simplest of them
        if linear.implies(stated.union(rows.keys() - {row}), expr, strict, domain.integers):
            del rows[row]
    keep(*(bound.proof for bound in rows.values()))
    used("adding bounds" if rows else "linear arithmetic")
    return True
