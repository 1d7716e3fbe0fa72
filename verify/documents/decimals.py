"""Printed numbers, which are right if they are right to their last digit."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from flint import arb

from derive.core.domain import Domain
from derive.parse.tree import Node, Tree, decimal, evaluated, replaced, walk
from verify.documents.probe import Sample, value_at

_PER_CENT = sp.Rational(1, 100)


def printed_unit(tree: Tree, approximate: bool) -> sp.Rational | None:
    """The unit of the last digit, if the side is one printed number such as 0.25, 12% or 1.5·10^-3.

    After ≈, a whole number may be rounded too, and its zeros at the end are not digits.
    """
    if isinstance(tree, sp.Integer):
        digits = str(abs(tree))
        return sp.Integer(10) ** (len(digits) - len(digits.rstrip("0") or "0")) if approximate else None
    if not isinstance(tree, Node):
        return None
    if tree.head is decimal:
        return tree.args[1]
    if tree.head is not sp.Mul:
        return None
    scales = [arg for arg in tree.args if arg in (-1, _PER_CENT) or _is_power_of_ten(arg)]
    numbers = [arg for arg in tree.args if arg not in scales]
    if len(numbers) != 1:
        return None
    unit = (
        sp.S.One
        if _PER_CENT in scales and isinstance(numbers[0], sp.Integer)
        else printed_unit(numbers[0], approximate)
    )
    return None if unit is None else abs(unit * sp.Mul(*map(evaluated, scales)))


def _is_power_of_ten(tree: Tree) -> bool:
    return isinstance(tree, Node) and tree.head is sp.Pow and tree.args[0] == 10 and evaluated(tree.args[1]).is_Integer


def nudged(tree: Tree, fewest_digits: int) -> Iterator[Tree]:
    """The side with one of its decimals moved by half a unit, for each that is long enough to be rounded."""
    for node in dict.fromkeys(walk(tree)):
        if isinstance(node, Node) and node.head is decimal:
            value, unit = node.args
            long = value >= unit * 10 ** (fewest_digits - 1) or unit <= sp.Rational(1, 1000)
            looks_exact = value < 100 * unit and (value > 1 or value / unit % 5 == 0)  # as 1.6 and 0.25 do
            if fewest_digits == 1 or (long and not looks_exact):
                yield replaced(tree, node, value + unit / 2)


def slack(trees: tuple[Tree, Tree], sample: Sample, domain: Domain, fewest_digits: int) -> arb:
    """How far rounded inputs can move the two sides apart at this point."""
    total = arb(0)
    for tree, value in zip(trees, (sample.left, sample.right), strict=True):
        if printed_unit(tree, approximate=False) is None:
            moved = (value_at(evaluated(other), sample.point, domain) for other in nudged(tree, fewest_digits))
            total = sum((abs(other - value) for other in moved if isinstance(other, arb)), total)
    return total
