"""Proof rules, in layers: algebra, signs, calculus and facts. They know nothing of epidemics.

A rule raises its side conditions as obligations to the driver. This file says which rules answer them.
docs/proof-rules.md describes the rules.
"""

from verify.proof.algebra import normal
from verify.proof.calculus.integrals.closed import closed_integral
from verify.proof.calculus.limits import limit
from verify.proof.calculus.sums.closed import closed_sum
from verify.proof.driver import ask
from verify.proof.search import defined, equality, signs
from verify.proof.search.claims import closed_form, prove
from verify.proof.signs.factors import doubtful_factor

__all__ = ["closed_form", "prove"]

ask.answer_with(
    ask.Rules(
        normal_form=normal.canonical,
        vanishes=normal.vanishes,
        require_zero=equality.require_zero,
        above=signs.above,
        doubtful_factor=doubtful_factor,
        at=defined.at,
        limit=limit.one_sided,
        sign_near=limit.sign_near,
        closed_sum=closed_sum,
        closed_integral=closed_integral,
    )
)
