"""The lemmas that the rules use without proof.

They are data, in `lemmas.toml`, as the entries are in Johansson, "FunGrim: a symbolic library for special functions".
`apply` reads both the hypotheses and the value from there. A lemma is parsed when a rule first needs it.
"""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.parse.plain import domain_of, parse_claims
from verify.proof.driver import ask
from verify.proof.driver.record import Use, aside, keep
from verify.proof.driver.terms import Rgamma, ordered


@dataclass(frozen=True)
class Lemma:
    """`lemmas.toml` says what the fields mean."""

    id: str
    name: str
    statement: str
    source: str
    hypotheses: Sequence[str] = ()
    entire: bool = False
    instance: str = ""
    bounds: str = ""
    strict: Sequence[str] = ()

    @cached_property
    def claims(self) -> list[Claim]:
        """One for each link of the chain."""
        links = parse_claims(self.instance or self.statement, self.hypotheses)
        if not self.entire:
            return links
        reciprocals = {1 / node: Rgamma(*node.args) for node in links[0].rhs.atoms(sp.gamma)}
        return [replace(links[0], rhs=links[0].rhs.xreplace(reciprocals), written=None)]

    @cached_property
    def strict_where(self) -> Domain:
        return domain_of(self.strict)


@cache
def every() -> dict[str, Lemma]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {id: Lemma(id, **entry) for id, entry in table.items()}


def at(part: sp.Basic, domain: Domain, **values: sp.Expr | int) -> sp.Expr:
    """A part of a lemma at these values of its symbols. Raises unless it is defined there."""
    with aside():
        return ask.at(part, {sp.Symbol(name): sp.S(value) for name, value in values.items()}, domain)


def apply(id: str, domain: Domain, /, **values: sp.Expr | int) -> sp.Expr:
    """The right side of an identity at these values, once its hypotheses are proved there."""
    lemma = every()[id]
    (claim,) = lemma.claims
    with aside():
        for whole in ordered(claim.domain.integers):
            ask.require_zero(at(sp.floor(whole) - whole, domain, **values), domain)
        for hypothesis in claim.domain.conditions:
            left, right = (at(side, domain, **values) for side in hypothesis.args)
            ask.require(left, hypothesis.rel_op, right, domain, f"the {lemma.name}")
    cite(id, **values)
    return at(claim.rhs, domain, **values)


def cite(id: str, /, **values: sp.Expr | int) -> None:
    """For a rule that has checked the hypotheses itself."""
    keep(Use(every()[id].name, values, id))


def mention(id: str, /, **values: sp.Expr | int) -> None:
    """Like `cite`, for a lemma that is too common to be named among the rules of a verdict."""
    keep(Use(every()[id].name, values, id, minor=True))
