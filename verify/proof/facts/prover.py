"""Questions to the prover, which knows no facts: they are all in the domain by now."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.notation import unknowns
from derive.core.written import binders_in, domain_at, free, guards, opened, substituted
from verify.proof.driver.record import Node
from verify.proof.facts.limits import for_the_prover
from verify.proof.search import questions
from verify.proof.search.claims import prove
from verify.proof.search.writing import Record
from verify.verdicts.verdict import Verdict

Decide = Callable[[Claim], Verdict]  # a proof that evaluation has countersigned, or else what evaluation finds


@lru_cache(maxsize=4096)
def verdict_on(claim: Claim, decide: Decide, countersigned: bool = True) -> Verdict:
    """Unknowns have values of their own, so a claim about them is proved or undecided, and never refuted."""
    try:
        plain, names = _plain(claim)
        if countersigned and not names and not unknowns(claim.lhs, claim.rhs, *claim.domain.conditions):
            return decide(plain)
        verdict = prove(plain)
        if verdict.status != "proved":
            return Verdict("undecided")
        verdict = decide(plain) if countersigned else verdict
    except InputError as error:
        return Verdict("undecided", reason=str(error))
    if verdict.status != "proved":
        return Verdict("undecided", reason=f"evaluation objects: {verdict}")
    return replace(verdict, record=Record(replace(tree(verdict), names={**tree(verdict).names, **names})))


def tree(verdict: Verdict) -> Node:
    assert isinstance(verdict.record, Record)
    return verdict.record.root


@lru_cache(maxsize=8192)
def follows(condition: sp.Basic, domain: Domain) -> bool:
    if condition in domain.conditions or condition in (sp.true, sp.false):
        return condition is not sp.false
    return _answer(_follows, condition, domain)


def _follows(condition: sp.Basic, domain: Domain) -> bool:
    return condition is sp.true or (condition is not sp.false and questions.follows(condition, domain))


@lru_cache(maxsize=4096)
def is_whole(expression: sp.Expr, domain: Domain) -> bool:
    return _answer(questions.is_integer, expression, domain)


@lru_cache(maxsize=8192)
def is_defined(expression: sp.Expr, domain: Domain) -> bool:
    return _answer(questions.is_defined, expression, domain)


def _answer(question: Callable[[sp.Basic, Domain], bool], part: sp.Basic, domain: Domain) -> bool:
    try:
        plain, _ = _plain(Claim(part, "=", sp.S.Zero, domain))
    except InputError:
        return False
    return question(plain.lhs, plain.domain)


def _plain(claim: Claim) -> tuple[Claim, dict[sp.Symbol, sp.Expr]]:
    """Unknowns that nothing varies become symbols, which can be sampled. Also gives what those stand for."""
    claim = for_the_prover(claim)
    parts = sp.Tuple(claim.lhs, claim.rhs, *claim.domain.conditions, *claim.domain.integers)
    parts += (claim.limit.point,) if claim.limit else ()
    found = unknowns(parts)
    moving = {claim.limit and claim.limit.variable, *(opened(binder).variable for binder in binders_in(parts))}
    uses = Counter(u.func for u in found)
    steady = (u for u in found if uses[u.func] == 1 and not free(u) & moving and not guards(u))
    steady = (u for u in steady if not unknowns(*u.args))
    names = {u: sp.Symbol(f"{u.func.__name__}#{k}") for k, u in enumerate(sorted(steady, key=sp.default_sort_key))}
    if not names:
        return claim, {}
    lhs, rhs = substituted(claim.lhs, names), substituted(claim.rhs, names)
    limit = claim.limit and replace(claim.limit, point=substituted(claim.limit.point, names))
    return Claim(lhs, claim.relation, rhs, domain_at(claim.domain, names), limit), {s: u for u, s in names.items()}
