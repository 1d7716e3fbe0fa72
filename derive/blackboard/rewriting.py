"""Finding the left side of a fact in a formula. This only searches: `verify` checks each use."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.blackboard.steps import Fact
from derive.core.written import BINDERS, Binding, alike, closed, domain_at, free, opened, substituted


class Share(NamedTuple):
    """A node as `head(part, *rest)`."""

    head: Any
    rest: tuple[sp.Expr, ...]


def rewritten(expression: sp.Basic, facts: Sequence[Fact]) -> sp.Basic:
    """One pass that replaces the outermost left sides of equalities by their right sides."""
    equalities = [fact for fact in facts if fact.claim.relation == "="]

    def visit(node: sp.Basic) -> sp.Basic:
        for fact in equalities:
            # Finding the parameters anew after each given line is slow, so it waits until they could matter.
            guessed = next(matches(fact.lhs, node, ()), None)
            for values in matches(fact.lhs, node, fact.premises.parameters(fact.lhs, fact.rhs) if guessed else ()):
                if sp.false not in domain_at(fact.claim.domain, values).conditions:
                    return _simplified(substituted(fact.rhs, values))
            if isinstance(node, sp.exp) and (share := share_of(fact.lhs, node)):
                return share.head(fact.rhs, *share.rest)
        if isinstance(node, BINDERS):
            body, variable, outside = opened(node)
            return closed(node, Binding(visit(body), variable, tuple(map(visit, outside))))
        if (arguments := tuple(map(visit, node.args))) != node.args:
            return node.func(*arguments)
        shares = ((fact, share_of(fact.lhs, node)) for fact in equalities)
        return next((share.head(fact.rhs, *share.rest) for fact, share in shares if share), node)

    return visit(expression)


def _simplified(node: sp.Basic) -> sp.Basic:
    return node.func(*map(_simplified, node.args)) if node.args else node


def matches(pattern: sp.Expr, node: sp.Basic, fixed: Collection[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Values of the pattern's symbols, but for the fixed ones, that turn it into the node.

    They are read off the arguments of unknown functions: a fact about G(n) also speaks of G(k + 1).
    """
    if alike(pattern, node):
        yield {}
    elif pattern.func == node.func or (isinstance(pattern, sp.Derivative) and isinstance(node, sp.Subs)):
        yield from (values for values in guesses(pattern, node, fixed) if alike(substituted(pattern, values), node))


def guesses(pattern: sp.Basic, node: sp.Basic, fixed: Collection[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Values that give some unknown in the pattern the arguments of one in the node."""
    general, found = free(pattern) - set(fixed), []
    if isinstance(pattern, AppliedUndef) and pattern.func == node.func:
        pairs = [(pattern.args, node.args)]
    else:
        actual = list(_calls(node)) if general else []
        pairs = [(a, b) for f, a in _calls(pattern) for g, b in actual if f == g]
    if isinstance(pattern, BINDERS) and pattern.func == node.func:
        ends = opened(pattern).outside, opened(node).outside
        pairs = (
            [((*ends[0], *a), (*ends[1], *b)) for a, b in [((), ()), *pairs]] if len(ends[0]) == len(ends[1]) else []
        )
    for formal, given in pairs:
        if len(formal) == len(given) and (values := _solved(formal, given, general)) and values not in found:
            found.append(values)
    return found


def _calls(node: sp.Basic) -> Iterator[tuple[Any, tuple[sp.Basic, ...]]]:
    if isinstance(node, AppliedUndef):
        yield node.func, node.args
    if isinstance(node, sp.Subs):
        point = dict(zip(node.variables, node.point, strict=True))
        yield from ((f, tuple(part.xreplace(point) for part in parts)) for f, parts in _calls(node.expr))
    else:
        yield from (call for part in node.args for call in _calls(part))


def _solved(formal: Sequence[sp.Basic], given: Sequence[sp.Basic], general: frozenset[sp.Symbol]) -> dict:
    values: dict[sp.Symbol, sp.Expr] = {}
    for part, actual in sorted(zip(formal, given, strict=True), key=lambda pair: len(free(pair[0]))):
        open_symbols = (free(part) & general) - set(values)
        if not open_symbols or not isinstance(part, sp.Expr) or not isinstance(actual, sp.Expr):
            continue
        shift, term = part.as_coeff_Add()
        slope, x = term.as_coeff_Mul()
        if x in open_symbols:
            values[x] = (actual - shift) / slope
        elif part == actual:
            values |= {s: s for s in open_symbols}
    return {old: new for old, new in values.items() if old != new}


def share_of(part: sp.Expr, node: sp.Basic) -> Share | None:
    """The rest of a longer sum or product that holds all of `part`, or the k in e^(kx) = (e^x)^k."""
    if isinstance(part, sp.exp) and isinstance(node, sp.exp):
        ratio = sp.cancel(node.exp / part.exp)
        return Share(sp.Pow, (ratio,)) if ratio.is_Integer else None
    if not (isinstance(node, sp.Add | sp.Mul) and part.func == node.func):
        return None
    rest = list(node.args)
    for argument in part.args:
        if argument not in rest:
            return None
        rest.remove(argument)
    return Share(node.func, tuple(rest)) if rest else None
