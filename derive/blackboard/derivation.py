"""The blackboard on which a result is derived."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import sympy as sp

from derive.blackboard.moves import Move
from derive.blackboard.parameters import Premise
from derive.blackboard.premises import Premises
from derive.blackboard.steps import (
    Block,
    Chain,
    Erratum,
    Fact,
    Kind,
    Prose,
    Step,
    Table,
    Theorem,
    Value,
    bare,
    exact,
    with_support,
)
from derive.core.claim import INFORMAL, Approach, Claim, Relation, composed
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.lazy import by_name
from derive.core.literature import Source
from derive.core.names import symbol
from derive.core.signed_symbols import bare_symbols
from derive.core.written import free, guards, tidied
from derive.parse.plain import parse_assumption, parse_limit, parse_written

Line: TypeAlias = Move | Callable[[sp.Expr], sp.Expr] | sp.Expr | int | str
_RELATIONS = ("=", "!=", "<", "<=", ">", ">=", "~", *INFORMAL)


class Lender(Protocol):
    """Another result, as a derivation sees it."""

    def __getitem__(self, name: str) -> Fact: ...


class Derivation:
    """Chains of steps with prose between them.

    `start` opens a chain. `step`, `given`, `cited` and `heuristic` each add a line to it, and return the
    fact that relates the chain's start to that line. A line is an expression, a function of the last
    line, or a move from `derive.moves`.

    >>> d = Derivation("0 < p < 1")
    >>> print(d.start("Sum(p^k, (k, 1, oo))").step("p/(1 - p)", "the geometric series").claim)
    Sum(p**k, (k, 1, oo)) = p/(1 - p)
    """

    def __init__(self, domain: Any = None, premises: Premises | None = None) -> None:
        self.premises = premises or Premises()
        self._signs = Domain()  # what the assumptions of its SymPy symbols have said so far
        self.domain = self._conditions(domain)
        self.blocks: list[Block] = []
        self.facts: dict[str, Fact] = {}
        self.conclusions: list[str] = []
        self.notation: list[tuple[sp.Expr | str, str]] = []
        self.errata: list[Erratum] = []
        self.uses: list[str] = []
        self.value: Value | None = None
        self._chain: Chain | None = None
        self._so_far: Fact | None = None
        self._written: sp.Expr = sp.S.Zero  # the last line as it was typed

    @property
    def steps(self) -> list[Step]:
        chains = ([b.step] if isinstance(b, Theorem) else getattr(b, "steps", []) for b in self.blocks)
        return [step for chain in chains for step in chain]

    def support(self) -> list[Step]:
        """Its own steps, and those of other results behind them or behind a fact that it keeps."""
        return with_support([*self.steps, *(step for fact in self.facts.values() for step in fact.steps)])

    @property
    def line(self) -> sp.Expr:
        """The last line of the open chain."""
        chain = self._open_chain()
        return self._so_far.rhs if self._so_far else chain.start

    def say(self, text: str) -> None:
        """Add prose. `$…$` holds TeX mathematics, `[[id]]` refers to a result, a blank line ends a paragraph."""
        self._chain = None
        for paragraph in inspect.cleandoc(text).split("\n\n"):
            if paragraph.strip():
                self.blocks.append(Prose(" ".join(paragraph.split())))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a table, such as a model's transitions. Cells are prose or expressions."""
        self._chain = None
        cells = tuple(tuple(c if isinstance(c, str | sp.Basic) else exact(c) for c in row) for row in rows)
        self.blocks.append(Table(tuple(header), cells))

    def start(self, expression: Any, where: Any = None) -> Derivation:
        """Open a chain. `where` adds assumptions for this chain alone."""
        line, self._written = self._read(expression)
        self._chain, self._so_far = Chain(line, self._conditions(where) & self._signs_of(line)), None
        self.blocks.append(self._chain)
        return self

    def step(
        self,
        line: Line,
        reason: str,
        *,
        using: Iterable[Fact] = (),
        relation: Relation = "=",
        limit: str | Approach | None = None,
    ) -> Fact:
        """A line that `verify` must prove from the last one, the domain and the facts in `using`."""
        return self._add("derived", line, reason, relation, limit, using=tuple(using))

    def given(self, line: Line, reason: str, *, relation: Relation = "=", limit: str | Approach | None = None) -> Fact:
        """A definition or a modelling assumption."""
        return self._add("given", line, reason, relation, limit)

    def cited(
        self, line: Line, reason: str, *, source: Source, relation: Relation = "=", limit: str | Approach | None = None
    ) -> Fact:
        """A line that a named theorem supplies."""
        return self._add("cited", line, reason, relation, limit, source=source)

    def heuristic(
        self, line: Line, reason: str, *, relation: Relation = "≈", limit: str | Approach | None = None
    ) -> Fact:
        """A line from a scaling argument or an approximation."""
        return self._add("heuristic", line, reason, relation, limit)

    def cite(self, statement: str, *, source: Source) -> None:
        """A theorem stated in words, and not proved here."""
        self._chain = None
        self.blocks.append(Theorem(Step("cited", " ".join(statement.split()), None, source=_checked(source))))

    def keep(self, name: str, fact: Fact) -> Fact:
        """Make a fact available to checks and other results, as `result[name]`."""
        if name in self.facts:
            raise InputError(f"there is already a fact named '{name}'")
        self.facts[name] = self._adopted(fact)
        return fact

    def conclude(self, name: str, fact: Fact) -> Fact:
        """Keep a fact, and make it part of the result's statement."""
        self.keep(name, fact)
        self.conclusions.append(name)
        return fact

    def use(self, result_id: str) -> Lender:
        """A result of the catalogue that this one builds on."""
        used = by_name("derive.get")(result_id)
        if result_id not in self.uses:
            self.uses.append(result_id)
        return used

    def denote(self, notation: sp.Expr | str, meaning: str) -> None:
        """Add a row to the table of notation: an expression or TeX, and what it means."""
        self.notation.append((notation, meaning))

    def evaluates(self, expression: Any, where: Any = None, **defaults: Any) -> None:
        """Set the result's value, on `where` if given and else on the result's domain."""
        formula, _ = self._read(expression)
        domain = (self.domain if where is None else self._conditions(where)) & self._signs_of(formula)
        self.value = Value(formula, domain, {symbol(name): exact(v) for name, v in defaults.items()})

    def erratum(self, source: Source, place: str, *, printed: str, right: str, claim: Claim) -> None:
        """Record what a source prints. `claim` sets the printed form against the derived one."""
        self.errata.append(Erratum(source, place, printed, right, claim))

    def _open_chain(self) -> Chain:
        if self._chain is None:
            raise InputError("no chain is open: call start(...) before a step, and again after prose")
        return self._chain

    def _add(
        self,
        kind: Kind,
        line: Line,
        reason: str,
        relation: Relation,
        limit: str | Approach | None,
        using: tuple[Fact, ...] = (),
        source: Source | None = None,
    ) -> Fact:
        chain, last = self._open_chain(), self.line
        approach = _approach(relation, limit, kind)
        facts = tuple(dict.fromkeys(map(self._adopted, (*line.using, *using) if isinstance(line, Move) else using)))
        if isinstance(line, Move):
            line = line.apply(last, self.domain & chain.where)
        elif callable(line) and not isinstance(line, sp.Basic):
            line = line(last)
        following, written = self._read(line)
        signs = self._signs_of(following, *(side for fact in facts for side in (fact.lhs, fact.rhs)))
        _refuse_late_signs(signs, chain)
        chain.where &= signs
        typed = (self._written, written) if (self._written, written) != (last, following) else None
        claim = Claim(last, relation, following, self.domain & chain.where, approach, typed)
        source = _checked(source) if kind == "cited" else None
        step = Step(kind, reason, claim, facts, source, self.premises, self.domain)
        if kind == "derived":
            self.premises.refuse_varying_a_parameter(claim)
        else:
            self.premises.add(Premise(kind, claim, chain.where, self.domain, self.premises.only_where_used))
        self._so_far, self._written = _extended(self._so_far, step, claim), written
        chain.steps.append(step)
        return self._so_far

    def _read(self, line: Any) -> tuple[sp.Expr, sp.Expr]:
        """The line, and its form as written."""
        if isinstance(line, str):
            formula, written = parse_written(line, self.premises.names)
            self.premises.notice(formula)
            written = tidied(written)
            return formula, written if guards(written) - guards(formula) else formula
        formula, signs = bare(exact(line))
        self.premises.notice(formula)
        self._signs &= signs
        return formula, formula

    def _conditions(self, where: Any) -> Domain:
        if isinstance(where, list | tuple):
            return Domain.of([self._conditions(part) for part in where])
        if isinstance(where, str):
            return parse_assumption(where, self.premises.names)
        domain = Domain.of(where)
        changes, signs = bare_symbols(sp.Tuple(*domain.conditions, *domain.integers))
        self.premises.notice(*domain.conditions)
        self._signs &= signs
        return domain.subs(changes) & signs if changes else domain

    def _signs_of(self, *lines: sp.Expr) -> Domain:
        signs = self._signs.about(sp.Tuple(*lines).free_symbols | {s.args[1] for s in sp.Tuple(*lines).atoms(sp.Limit)})
        conditions = tuple(c for c in signs.conditions if c not in self.domain.conditions)
        return Domain(conditions, signs.integers - self.domain.integers)

    def _adopted(self, fact: Any) -> Fact:
        if not isinstance(fact, Fact) or not fact.steps:
            raise InputError(f"{fact!r} is not a fact: use what step, given or cited returned")
        self.premises.borrow(fact.claim, fact.premises)
        self.premises.notice(fact.lhs, fact.rhs)
        return fact

    def finish(self) -> None:
        """Only now is it known what the unknowns depend on: a definition near the end may bear on an earlier step."""
        for step in self.steps:
            if step.kind == "derived" and step.claim:
                self.premises.refuse_varying_a_parameter(step.claim)
        self.facts = {name: self._without_idle_symbols(fact) for name, fact in self.facts.items()}

    def _without_idle_symbols(self, fact: Fact) -> Fact:
        """x(0) = 1 holds for every t ≥ 0, so for t = 1, and need not carry that condition."""
        claim, last = fact.claim, fact.steps[-1]
        parts = claim.parts
        own = [c for c in claim.domain.conditions if c not in last.setting.conditions]
        busy = sp.Tuple(claim.lhs, claim.rhs, *own).free_symbols | free(sp.Tuple(claim.lhs, claim.rhs))
        busy |= self.premises.parameters(*parts) | self.premises.setting(*parts).symbols
        limits = [limit.args[1:] for limit in sp.Tuple(*parts).atoms(sp.Limit)]
        # The domain may confine a limit to whole numbers or to one side.
        busy |= {x for x, _, side in limits if x in claim.domain.integers or str(side) == "+-"}
        busy |= {claim.limit.variable, *free(claim.limit.point)} if claim.limit else set()
        domain = claim.domain
        for idle in sorted(domain.symbols - busy, key=str):
            domain = domain.without(idle)
        return replace(fact, claim=replace(claim, domain=domain))


def _refuse_late_signs(signs: Domain, chain: Chain) -> None:
    """A chain is printed under one domain, which must be that of its earlier lines too."""
    late = Domain(
        tuple(c for c in signs.conditions if c not in chain.where.conditions), signs.integers - chain.where.integers
    )
    earlier = sp.Tuple(*(side for step in chain.steps if step.claim for side in step.claim.sides))
    if clashing := sorted(map(str, late.symbols & earlier.atoms(sp.Symbol))):
        raise InputError(f"{clashing[0]} gets the assumptions {late} in mid-chain: state them in start(..., where=...)")


def _checked(source: Any) -> Source:
    if not isinstance(source, Source):
        raise InputError("a citation needs source=Source(authors, title, year)")
    return source


def _approach(relation: Relation, limit: str | Approach | None, kind: Kind) -> Approach | None:
    if relation not in _RELATIONS:
        raise InputError(f"'{relation}' is not a relation: use one of {' '.join(_RELATIONS)}")
    if relation in INFORMAL and kind == "derived":
        raise InputError(f"'{relation}' cannot be proved: mark the step as heuristic or cited")
    if relation == "~" and limit is None:
        raise InputError("'~' needs a limit, such as limit='n -> oo'")
    if limit is not None and relation not in ("~", *INFORMAL):
        raise InputError(f"'{relation}' takes no limit: write Limit(...) in the line")
    if isinstance(limit, str):
        return parse_limit(limit)
    return limit


def _extended(so_far: Fact | None, step: Step, claim: Claim) -> Fact:
    if so_far is None:
        return Fact(claim, (step,))
    before = so_far.claim
    if before.limit and claim.limit and before.limit != claim.limit:
        raise InputError(f"one chain cannot take both limits {before.limit} and {claim.limit}")
    relation = composed(before.relation, claim.relation)
    whole = Claim(before.lhs, relation, claim.rhs, claim.domain, before.limit or claim.limit)
    return Fact(whole, (*so_far.steps, step))
