"""The lemmas that the rules use without proof. They are data, in `lemmas.toml`, as the entries of Fungrim are."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.written import substituted
from derive.parse.plain import domain_of, parse_claims
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import Use, keep
from verify.verdicts.proof import Citation


@dataclass(frozen=True)
class Lemma:
    """`lemmas.toml` says what the fields mean."""

    id: str
    name: str
    statement: str
    source: str
    hypotheses: Sequence[str] = ()
    strict: Sequence[str] | None = None
    bounds: str = ""
    instance: str = ""

    @cached_property
    def claim(self) -> Claim:
        return parse_claims(self.statement, self.hypotheses)[0]

    @cached_property
    def strict_where(self) -> Domain | None:
        return None if self.strict is None else domain_of(self.strict)

    @property
    def citation(self) -> Citation:
        return Citation(self.id, self.statement, tuple(self.hypotheses), self.source)

    def used(self, **values: sp.Expr) -> None:
        """For a rule that has checked the hypotheses itself."""
        keep(Use(self.name, values, self.id))

    def at(self, part: sp.Basic, **values: sp.Expr) -> sp.Expr:
        """A part of the lemma at these values of its symbols."""
        return substituted(part, {sp.Symbol(name): sp.S(value) for name, value in values.items()})

    def require(self, domain: Domain, **values: sp.Expr) -> None:
        """Raises unless the hypotheses are proved at these values, which are defined."""
        if self.claim.domain.integers:
            raise Unproved(f"the {self.name} needs whole numbers")
        for hypothesis in self.claim.domain.conditions:
            left, right = (ask.value(self.at(side, **values), domain) for side in hypothesis.args)
            ask.require(left, hypothesis.rel_op, right, domain, f"the {self.name}")
        self.used(**values)


@cache
def every() -> dict[str, Lemma]:
    table = tomllib.loads(files(__package__).joinpath("lemmas.toml").read_text("utf-8"))
    return {id: Lemma(id, **entry) for id, entry in table.items()}


def get(id: str) -> Lemma:
    return every()[id]


def apply(id: str, domain: Domain, **values: sp.Expr) -> sp.Expr:
    """The right side of the lemma at these values, as it is written, once its hypotheses are proved there."""
    lemma = get(id)
    lemma.require(domain, **values)
    return lemma.at(lemma.claim.rhs, **values)


def cite(id: str, **values: sp.Expr) -> None:
    get(id).used(**values)
