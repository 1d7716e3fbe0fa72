"""What the dots stand for in 1 + 2 + … + n, 1 + q + q² + … and n(n-1)…(n-k+1)."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import sympy as sp

from derive.parse.tree import Node, Tree, evaluated, negative

DOTS = sp.Symbol("…")
_LARGEST_TERM = 30  # operations


def is_dots(tree: Tree) -> bool:
    return tree in (DOTS, negative(DOTS))


def filled(parts: Sequence[Tree], head: Any) -> list[Tree] | None:
    """The terms or factors with a Sum or Product for the dots, if two terms before them show the pattern."""
    gaps = [place for place, part in enumerate(parts) if is_dots(part)]
    if len(gaps) > 1 or gaps[0] < 2:
        return None
    before = [evaluated(part) for part in parts[: gaps[0]]]
    after = [evaluated(part) for part in parts[gaps[0] + 1 : gaps[0] + 2]]
    shown = before[-3:] + after
    if any(sp.count_ops(term) > _LARGEST_TERM or _has_large_power(term) for term in shown):
        return None
    taken = {name.name for term in before + after for name in term.free_symbols}
    index = next(
        sp.Symbol(name) for n in count() for letter in "jkr" if (name := letter + f"_{n}" * bool(n)) not in taken
    )
    patterns = _up_to(before, after[0], index) if after else _geometric(before, index) if head is sp.Sum else ()
    for term, second, last in patterns:
        matched = 0
        while matched < len(before) and _same(term.subs(index, second - matched), before[-1 - matched]):
            matched += 1
        if matched >= 2:
            whole = Node(head, (term, Node(sp.Tuple, (index, sp.Integer(second - matched + 1), last))))
            return [*parts[: gaps[0] - matched], whole, *parts[gaps[0] + 2 :]]
    return None


def _has_large_power(term: sp.Expr) -> bool:
    inner = [power.exp for power in term.atoms(sp.Pow)] + [call.args[0] for call in term.atoms(sp.Function)]
    return any(part.has(sp.Pow, sp.Function) or any(abs(n) > 20 for n in part.atoms(sp.Number)) for part in inner)


def _same(first: sp.Expr, second: sp.Expr) -> bool:
    return sp.expand(sp.expand_func(first - second)) == 0


def _up_to(before: list[sp.Expr], last: sp.Expr, index: sp.Symbol) -> Iterator[tuple[sp.Expr, int, sp.Expr]]:
    """The general term, its index just before the dots, and its last index."""
    for end in sorted(last.free_symbols, key=str):
        for second in range(6):
            yield last.subs(end, index), second, end
    step = sp.expand(before[-1] - before[-2])
    steady = len(before) < 3 or _same(before[-2] - before[-3], step)
    if step in (1, -1, 2, -2) and steady:
        steps = sp.expand((last - before[-1]) / step)
        if (steps.is_Integer and steps > 0) or (steps.free_symbols and steps.is_polynomial()):
            yield before[-2] + step * index, 1, steps + 1


def _geometric(before: list[sp.Expr], index: sp.Symbol) -> Iterator[tuple[sp.Expr, int, sp.Expr]]:
    if len(before) >= 3 and 0 not in before[-3:]:
        ratio = before[-1] / before[-2]
        if ratio != 1 and _same(before[-3] * ratio, before[-2]):
            yield before[-3] * ratio**index, 2, sp.oo
