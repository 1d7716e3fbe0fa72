"""The verdict on a step that is off only in its last digits."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from flint import arb

from derive.parse.tree import Node, decimal, walk
from verify.documents.decimals import printed_unit, slack
from verify.documents.probe import Sample, shown
from verify.documents.report import Outcome
from verify.documents.sides import CALCULATIONS
from verify.documents.versions import Version, draft_of
from verify.numerics.values import rational

_CLOSE = 0.01  # Φ(10000/2858) = Φ(3.5) is off by less than this share


def rounded(version: Version) -> Outcome | None:
    """The verdict on a step that fails only by the rounding of its decimals."""
    question, failures = version.question, version.probe.finite_failures
    approximate = question.relation == "≈" and not version.symbols
    approximate |= all(printed_unit(tree, True) is not None for tree in version.trees)  # 3.8 = 4 can only be rounding
    first, second = version.sides
    fractional = first.is_number and first.is_integer is False and not first.has(*CALCULATIONS)
    units = [unit for tree in version.trees if (unit := printed_unit(tree, approximate)) is not None]
    if not units and fractional and second.is_Integer and abs(second) > 10:  # as in √1000 = 32
        units = [sp.S.One]
    if version.relation != "=" or version.approach or not (units or _has_decimals(version)) or not failures:
        return None
    if len(failures) < len(version.probe.failing):
        return None
    unit, draft = arb(rational(max(units, default=sp.S.Zero))), draft_of(version, version.domain)

    def within(units_allowed: float, fewest_digits: int | None = None) -> bool:
        for s in failures:
            allowed = unit * units_allowed + (
                slack(version.trees, s, version.domain, fewest_digits) if fewest_digits else 0
            )
            if abs(s.left - s.right) > allowed * (1 + 1e-9):
                return False
        return True

    if within(0.5):
        return replace(draft, status="numeric", reason="right to the printed digits")
    if within(0.5, 3):
        return replace(draft, status="numeric", reason="right up to the rounding of its decimals")
    right_value = "" if version.symbols else shown(computed(version, failures[0]))
    close = all(abs(s.left - s.right) < _CLOSE * abs(s.left) for s in failures)
    if within(0.5, 2) or (close and not units and within(0.5, 1)):
        return replace(draft, status="conditional", condition="its short decimals are rounded", correction=right_value)
    cut_off = all(abs(computed(version, s)) > min(abs(s.left), abs(s.right)) for s in failures)
    one_digit = unit >= 10 and any(abs(s.right) < 10 * unit for s in failures)  # 30 is no cut-off 20.1
    if within(0.999, 3) and (cut_off or approximate) and not one_digit:
        return replace(
            draft, status="conditional", condition="the last digit may be off by one", correction=right_value
        )
    return None


def _has_decimals(version: Version) -> bool:
    return any(isinstance(node, Node) and node.head is decimal for tree in version.trees for node in walk(tree))


def may_be_rounded(version: Version) -> bool:
    return not version.symbols and (version.question.relation == "≈" or _has_decimals(version))


def computed(version: Version, sample: Sample) -> arb:
    """The value of the side that is not the printed result."""
    printed_first = printed_unit(version.trees[0], True) is not None and printed_unit(version.trees[1], True) is None
    backwards = version.sides[1].has(*CALCULATIONS) and not version.sides[0].has(*CALCULATIONS)
    return sample.right if printed_first or backwards else sample.left
