"""What a refuted claim should have said."""

from dataclasses import replace

import sympy as sp

from derive.core.claim import Claim
from derive.core.plain import plain
from verify.claims.closed_forms import closed_form
from verify.numerics.formula import OPERATORS
from verify.numerics.sampling.survey import glance


def correction(claim: Claim) -> str | None:
    """A proved value of the side that holds a sum, integral, limit or derivative, or of the ratio in `a ~ b`."""
    sides = {"the left side is": claim.lhs, "the right side is": claim.rhs}
    if claim.relation == "~" and claim.limit:
        ratio = sp.Limit(claim.lhs / claim.rhs, claim.limit.variable, claim.limit.point, claim.limit.side)
        sides = {"the ratio tends to": ratio}
    for label, side in sides.items():
        if side.has(*OPERATORS) and (found := closed_form(side, claim)) is not None:
            checked = glance(replace(claim, lhs=side, relation="=", rhs=found, written=None))
            if checked.objection is None:
                return f"{label} {plain(found)}"
    return None
