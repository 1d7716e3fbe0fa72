"""Steps that are one slip of the pen away from an identity. No equation to be solved is that by chance."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from itertools import islice

import sympy as sp

from derive.parse.tree import Node, ParseError, Tree, evaluated, negative, walk
from verify.documents.probe import compared, value_at
from verify.documents.versions import Version
from verify.documents.wording import formula_text

_MOST_EDITS = 250
_SECONDS = 1.0
_FEWEST_PARTS = 9  # of both sides together: in a shorter step, a near miss may be chance


def is_slip(version: Version) -> bool:
    """Whether changing one sign, digit or letter makes the step a rewriting that holds."""
    samples = version.probe.finite_failures[:4]
    parts = sum(1 for tree in version.trees for _ in walk(tree))
    if len(samples) < 2 or parts < _FEWEST_PARTS or version.approach or version.relation != "=":
        return False
    letters = sorted(version.symbols - version.question.derived if version.used else version.symbols, key=str)
    deadline = time.thread_time() + _SECONDS
    for place in (1, 0):
        own, other = version.symbols_by_side[place], version.symbols_by_side[1 - place]
        if own - other:
            continue  # a letter that only this side has may have been given a value
        for edited in islice(_edits(version.trees[place], letters), _MOST_EDITS):
            if time.thread_time() > deadline:
                return False
            try:
                value = evaluated(edited)
            except ParseError:
                continue
            targets = ((s.point, s.left if place else s.right) for s in samples)
            holds = all(compared(value_at(value, point, version.domain), target) == 0 for point, target in targets)
            if holds and value != 0 and formula_text(edited) != formula_text(version.trees[1 - place]):
                return True
    return False


def _edits(tree: Tree, letters: Sequence[sp.Symbol]) -> Iterator[Tree]:
    if isinstance(tree, sp.Integer):
        yield from (sp.Integer(n) for n in {-tree, *range(int(tree) - 3, int(tree) + 4)} - {tree})
    elif tree in letters:
        yield from (letter for letter in letters if letter != tree)
    elif isinstance(tree, Node):
        for place, arg in enumerate(tree.args):
            if tree.head in ((sp.Derivative, sp.Limit, sp.Piecewise) if place else (sp.Tuple,)):
                continue  # bound variables stay
            signs = [negative(arg)] if tree.head in (sp.Add, sp.exp) else []
            for edited in (*signs, *_edits(arg, letters)):
                yield Node(tree.head, (*tree.args[:place], edited, *tree.args[place + 1 :]))
