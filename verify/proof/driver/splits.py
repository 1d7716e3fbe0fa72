"""Case distinctions about a variable that a sum, integral, derivative or limit binds."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import recording
from verify.proof.driver.terms import assuming, depends

T = TypeVar("T")

MAX_CONDITIONS = 16


def only_outside(x: sp.Symbol, work: Callable[[], T]) -> T:
    """Runs the work, dropping a case distinction about x, which means nothing to the caller."""
    try:
        return work()
    except Unproved as failure:
        if failure.split is not None and depends(failure.split, x):
            raise Unproved(failure.reason) from None
        raise


def where_needed(
    work: Callable[[Domain], T], x: sp.Symbol, near: Domain, true_nearby: Callable[[Relational, Domain], Relational]
) -> T:
    """Runs the work near a point. Whenever it asks about x, adds what is true near the point and runs it again."""
    for _ in range(MAX_CONDITIONS):
        try:
            with recording():
                return work(near)
        except Unproved as failure:
            if failure.split is None or not depends(failure.split, x):
                raise
            split, reason = failure.split, failure.reason
        answer = only_outside(x, lambda: true_nearby(split, near))  # noqa: B023
        if answer in near.conditions:
            break
        near = assuming(near, answer)
    raise Unproved(reason)
