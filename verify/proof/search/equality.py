"""The order in which the rules for an equality are tried."""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import normal
from verify.proof.calculus import formal, recursion
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success
from verify.proof.driver.record import states
from verify.proof.driver.terms import BINDERS, is_opaque, is_zero, outside_binders


def require_zero(expr: sp.Expr, domain: Domain) -> None:
    if not normal.vanishes(expr, domain):
        _beyond_normal_forms(expr, domain)


@states(is_zero, "two inequalities")
def _beyond_normal_forms(expr: sp.Expr, domain: Domain) -> None:
    reason = "the two sides have different normal forms"
    if normal.seen_nonzero(expr, domain):
        raise Unproved(reason)
    if any(isinstance(node, BINDERS) for node in outside_binders(expr)):
        try:
            rules = (formal.require_cancelling, recursion.require_zero)
            return first_success((partial(rule, expr, domain) for rule in rules), formal.NOT_CANCELLING)
        except Unproved as failure:
            if failure.split is not None:
                raise
    inverses = expr.has(sp.asin, sp.acos, sp.atan) or any(p.exp == sp.S.Half for p in expr.atoms(sp.Pow))
    if inverses and not is_opaque(expr) and ask.nonnegative(expr, domain) and ask.nonnegative(-expr, domain):
        return
    raise Unproved(reason, normal.open_branch(expr, domain))
