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
from verify.proof.search import questions
from verify.proof.search.claims import prove
from verify.verdicts.verdict import Verdict

Decide = Callable[[Claim], Verdict]  # a proof that evaluation has countersigned, or else what evaluation finds


@lru_cache(maxsize=4096)
def verdict_on(claim: Claim, decide: Decide, countersigned: bool = True) -> Verdict:
    """Unknowns have values of their own, so a claim about them is proved or undecided, and never refuted."""
    (lhs, rhs), domain = _plain((claim.lhs, claim.rhs), claim.domain, claim.limit and claim.limit.variable)
    plain = replace(claim, lhs=lhs, rhs=rhs, domain=domain)
    try:
        if countersigned and not unknowns(claim.lhs, claim.rhs, *claim.domain.conditions):
            return decide(plain)
        verdict = prove(plain)
        if verdict.status != "proved":
            return Verdict("undecided")
        verdict = decide(plain) if countersigned else verdict
    except InputError as error:
        return Verdict("undecided", reason=str(error))
    return verdict if verdict.status == "proved" else Verdict("undecided", reason=f"evaluation objects: {verdict}")


@lru_cache(maxsize=8192)
def follows(condition: sp.Basic, domain: Domain) -> bool:
    if condition in domain.conditions or condition in (sp.true, sp.false):
        return condition is not sp.false
    (plain,), where = _plain((condition,), domain)
    return plain is sp.true or (plain is not sp.false and questions.follows(plain, where))


@lru_cache(maxsize=4096)
def is_whole(expression: sp.Expr, domain: Domain) -> bool:
    (plain,), where = _plain((expression,), domain)
    return questions.is_integer(plain, where)


@lru_cache(maxsize=8192)
def is_defined(expression: sp.Expr, domain: Domain) -> bool:
    (plain,), where = _plain((expression,), domain)
    return questions.is_defined(plain, where)


def _plain(
    parts: tuple[sp.Basic, ...], domain: Domain, tending: sp.Symbol | None = None
) -> tuple[tuple[sp.Basic, ...], Domain]:
    """Unknowns that nothing varies become symbols, which can be sampled."""
    found = unknowns(*parts, *domain.conditions, *domain.integers)
    moving = {tending, *(opened(binder).variable for binder in binders_in(sp.Tuple(*parts, *domain.conditions)))}
    uses = Counter(u.func for u in found)
    steady = (u for u in found if uses[u.func] == 1 and not free(u) & moving and not guards(u))
    steady = (u for u in steady if not unknowns(*u.args))
    names = {u: sp.Symbol(f"{u.func.__name__}#{k}") for k, u in enumerate(sorted(steady, key=sp.default_sort_key))}
    return (tuple(substituted(part, names) for part in parts), domain_at(domain, names)) if names else (parts, domain)
