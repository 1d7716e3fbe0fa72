"""The data of a derivation: steps, the facts they establish, and the blocks that a reader sees."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import sympy as sp

from derive.blackboard.premises import Premises
from derive.core.claim import MIRRORED, Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.literature import Source
from derive.core.names import symbol
from derive.core.signed_symbols import bare_symbols
from derive.core.written import INFINITE, binders_in, free, guards, opened
from derive.parse.plain import parse_expression

Kind = Literal["derived", "given", "cited", "heuristic"]


@dataclass(frozen=True, eq=False)
class Step:
    """One line and its reason. A derived step must follow from `using`; a theorem in words has no claim.

    `premises` are those of its whole derivation, and `setting` is the part of its domain that the result sets.
    """

    kind: Kind
    reason: str
    claim: Claim | None
    using: tuple[Fact, ...] = ()
    source: Source | None = None
    premises: Premises = field(default_factory=Premises, repr=False)
    setting: Domain = field(default_factory=Domain, repr=False)


@dataclass(frozen=True, eq=False)
class Fact:
    """What a chain of steps establishes. Later steps name it in `using`.

    `claim` is for readers and moves. `verify` does not trust it: it rebuilds the fact from the steps, the
    `substitutions` made since, and whether it is read `backwards`.
    """

    claim: Claim
    steps: tuple[Step, ...]
    substitutions: tuple[Mapping[sp.Symbol, sp.Expr], ...] = ()
    backwards: bool = False

    @property
    def lhs(self) -> sp.Expr:
        return self.claim.lhs

    @property
    def rhs(self) -> sp.Expr:
        return self.claim.rhs

    @property
    def premises(self) -> Premises:
        return self.steps[-1].premises

    def support(self) -> list[Step]:
        """Every step that this fact rests on, each after those that it uses."""
        return with_support(self.steps)

    def at(self, values: Mapping[sp.Symbol, Any] | None = None, /, **named: Any) -> Fact:
        """The fact at particular values of its symbols.

        Fixing a parameter of the model changes what the unknowns mean, so the fact then holds only where
        the parameter has that value: use it in a chain with `where="alpha = 1"`.
        """
        claim, chosen, signs = self.claim, {}, Domain()
        for old, new in {**(values or {}), **named}.items():
            if not isinstance(old, sp.Symbol | str):
                raise InputError(f"only symbols can be given values, and {old} is not one")
            old = old if isinstance(old, sp.Dummy) else symbol(str(old))
            chosen[old], stated = bare(exact(new, self.premises.names))
            signs &= stated
            _refuse_as_value(old, chosen[old], claim)
        domain = claim.domain.subs(chosen) & signs
        if sp.false in domain.conditions:
            raise InputError(f"{claim} holds only for {claim.domain}, so not at {_listed(chosen)}")
        try:
            lhs, rhs = (side.subs(chosen, simultaneous=len(chosen) > 1) for side in (claim.lhs, claim.rhs))
        except (ValueError, TypeError, ZeroDivisionError):  # such as a derivative of order −1, or 1/0 > 0
            lhs = rhs = sp.nan
        if sp.Tuple(lhs, rhs).has(sp.zoo, sp.nan):
            raise InputError(f"{claim} is undefined at {_listed(chosen)}")
        parts = claim.parts
        pins = [sp.Eq(old, new) for old, new in chosen.items() if old in self.premises.parameters(*parts)]
        limit = claim.limit and replace(claim.limit, point=claim.limit.point.subs(chosen, simultaneous=True))
        instance = Claim(lhs, claim.relation, rhs, Domain.of(domain, pins, self.premises.setting(*parts)), limit)
        return replace(self, claim=instance, substitutions=(*self.substitutions, chosen))

    def reversed(self) -> Fact:
        """The same fact read from right to left."""
        claim = self.claim
        if claim.relation == "->":
            raise InputError("a convergence cannot be read backwards")
        relation = MIRRORED.get(claim.relation, claim.relation)
        turned = Claim(claim.rhs, relation, claim.lhs, claim.domain, claim.limit)
        return replace(self, claim=turned, backwards=not self.backwards)


def _refuse_as_value(old: sp.Symbol, new: sp.Expr, claim: Claim) -> None:
    if guards(new) & {*INFINITE, sp.zoo, sp.nan, sp.I}:
        raise InputError(f"{old} = {new} is not a point: for what happens as {old} grows, write a Limit")
    if claim.limit and claim.limit.variable in {old, *free(new)}:
        raise InputError(f"{claim.limit.variable} is the variable of the limit and cannot be substituted")
    for binder in binders_in(sp.Tuple(claim.lhs, claim.rhs)):
        body, variable, _ = opened(binder)
        if variable != old and variable in free(new) and old in free(body):
            raise InputError(f"{old} = {new} would be caught up in {binder}, where {variable} varies")


def _listed(values: Mapping[sp.Symbol, sp.Expr]) -> str:
    return ", ".join(f"{old} = {new}" for old, new in values.items())


@dataclass
class Chain:
    """A start and the steps that follow from it. `where` is what it assumes beyond the result's domain."""

    start: sp.Expr
    where: Domain
    steps: list[Step] = field(default_factory=list)


@dataclass(frozen=True)
class Prose:
    """A paragraph. `$…$` holds TeX mathematics, `[[id]]` refers to a result, and all else is text."""

    text: str


@dataclass(frozen=True)
class Theorem:
    """A statement in words that is cited, assumed or heuristic. Its text is the step's reason."""

    step: Step


@dataclass(frozen=True)
class Table:
    """Cells are prose or expressions."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | sp.Basic, ...], ...]


Block = Chain | Prose | Theorem | Table


@dataclass(frozen=True)
class Erratum:
    """A form that a source prints. `claim` is what the printed form asserts, for `verify` to refute."""

    source: Source
    place: str
    printed: str
    right: str
    claim: Claim


@dataclass(frozen=True)
class Value:
    """What `epiderive eval` computes: an expression in the parameters, on a domain."""

    expression: sp.Expr
    domain: Domain
    defaults: Mapping[sp.Symbol, sp.Expr]


def exact(value: Any, known: Mapping[str, Any] | None = None) -> sp.Expr:
    """An exact SymPy expression. Text is read as plain syntax; floats are refused, since 0.1 is not 1/10."""
    if isinstance(value, str):
        return parse_expression(value, known or {})
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr):
        raise InputError(f"{value!r} is not an expression")
    if expression.has(sp.AccumBounds):
        raise InputError(f"{value} is a range of values: oo is not a point, so write a Limit")
    if expression.has(sp.Float):
        raise InputError(f"{value} holds a float: write a fraction with sympy.Rational, or give the formula as text")
    return expression


def bare(expression: sp.Expr) -> tuple[sp.Expr, Domain]:
    """The expression in symbols without assumptions, and the conditions that those assumptions state."""
    changes, stated = bare_symbols(expression)
    named = {old: new for old, new in changes.items() if not isinstance(old, sp.Dummy) or old in free(expression)}
    return expression.xreplace(named), stated


def with_support(steps: Iterable[Step]) -> list[Step]:
    """These steps and all that they rest on, each once and after those that it uses."""
    found: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step not in found:
            for fact in step.using:
                for earlier in fact.steps:
                    visit(earlier)
            found[step] = None

    for step in steps:
        visit(step)
    return list(found)
