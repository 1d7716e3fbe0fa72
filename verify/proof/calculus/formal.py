"""Sums, products and integrals without a closed form: shifting the index, cutting the range, linearity.

A few changes of variable are tried until the ranges line up, and the terms are then compared. See Graham, Knuth and
Patashnik, "Concrete Mathematics", chapter 2.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import normal, pieces, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, first_success, succeeds
from verify.proof.driver.record import used
from verify.proof.driver.terms import (
    BINDERS,
    INFINITE,
    Rgamma,
    binder,
    binders,
    depends,
    fresh,
    has_moving,
    index_range,
    interval,
    of_unknown_convergence,
    ordered,
    parts,
    replace_outside_binders,
    with_standard_names,
)

MAX_WRITTEN_OUT = 20
NOT_CANCELLING = "the sums or integrals do not cancel"

Move = Callable[[sp.Expr, Domain], sp.Expr]


def require_cancelling(expr: sp.Expr, domain: Domain) -> None:
    """Takes it for granted that each series and integral in the expression converges."""
    attempts = [
        partial(_require_cancelling, variant, domain, variant != expr)
        for variant in dict.fromkeys(_variants(expr, domain))
    ]
    first_success(attempts, NOT_CANCELLING)


def _variants(expr: sp.Expr, domain: Domain) -> Iterator[sp.Expr]:
    """The same value, with the variables of the sums and integrals changed in a few ways."""
    nodes = binders(expr)
    yield expr
    for move in (_without_constants, _from_zero, _by_arguments, _termwise_by_arguments):
        yield replace_outside_binders(expr, {node: move(node, domain) for node in nodes})
    if len(nodes) <= 3:
        for node in nodes:
            for move in (_reversed, _interchanged):
                moved = replace_outside_binders(expr, {node: move(node, domain)})
                yield moved
                yield replace_outside_binders(moved, {n: _from_zero(n, domain) for n in binders(moved)})


def _substituted(node: sp.Expr, direction: int, offset: sp.Expr) -> sp.Expr:
    """The variable x becomes direction·x + offset."""
    body, x, low, high = parts(node)
    ends = [direction * (end if end in INFINITE else end - offset) for end in (low, high)]
    return binder(node.func, body.xreplace({x: direction * x + offset}), x, *ends[::direction])


def _without_constants(node: sp.Expr, domain: Domain) -> sp.Expr:
    body, x, low, high = parts(node)
    constant, rest = body.as_independent(x, as_Add=False)
    if not isinstance(node, sp.Sum) or high == sp.oo or not succeeds(ask.value, constant, domain):
        return node
    return constant * binder(sp.Sum, rest, x, low, high)


def _from_zero(node: sp.Expr, domain: Domain) -> sp.Expr:
    low = parts(node)[2]
    return node if low in INFINITE else _substituted(node, 1, low)


def _reversed(node: sp.Expr, domain: Domain) -> sp.Expr:
    _, _, low, high = parts(node)
    return node if low in INFINITE or high in INFINITE else _substituted(node, -1, low + high)


def _by_arguments(node: sp.Expr, domain: Domain) -> sp.Expr:
    """So that an unknown function, or else a factorial, has the bare variable as its argument."""
    body, x, _, high = parts(node)
    calls = sorted(ordered(body.atoms(AppliedUndef)), key=lambda call: call.func.__name__)
    for call in calls + ordered(body.atoms(sp.factorial, sp.gamma, Rgamma)):
        for argument in call.args:
            line = ring.line_in(argument, x, domain) if isinstance(argument, sp.Expr) else None
            if line and line[1] in (1, -1) and line[0].free_symbols <= node.free_symbols:
                usable = isinstance(node, sp.Integral) or is_whole(line[0], domain)
                if usable and (line[1] == 1 or high != sp.oo):
                    return _substituted(node, int(line[1]), -line[0] * line[1])
    return node


def _termwise_by_arguments(node: sp.Expr, domain: Domain) -> sp.Expr:
    body, x, low, high = parts(node)
    if not isinstance(node, sp.Sum) or high == sp.oo:
        return _by_arguments(node, domain)
    return sp.Add(*(_by_arguments(binder(sp.Sum, term, x, low, high), domain) for term in pieces.as_written(body, x)))


def _interchanged(node: sp.Expr, domain: Domain) -> sp.Expr:
    """Two finite sums over a rectangle, or over a triangle such as low <= j <= k <= high."""
    body, k, low, high = parts(node)
    inner = [f for f in sp.Mul.make_args(body) if isinstance(f, sp.Sum)]
    if not isinstance(node, sp.Sum) or len(inner) != 1 or node.has(*INFINITE) or (body / inner[0]).has(*BINDERS):
        return node
    term, j, first, last = parts(inner[0])
    if term.has(*BINDERS):
        return node
    names = {k: sp.Dummy(), j: sp.Dummy()}
    body, term, first, last, j, k, inner[0] = (e.xreplace(names) for e in (body, term, first, last, j, k, inner[0]))
    term *= body / inner[0]
    if not depends(first, k) and not depends(last, k):
        return binder(sp.Sum, binder(sp.Sum, term, k, low, high), j, first, last)
    if (first, last) == (low, k):
        return binder(sp.Sum, binder(sp.Sum, term, k, j, high), j, low, high)
    return binder(sp.Sum, binder(sp.Sum, term, k, low, j), j, low, high) if (first, last) == (k, high) else node


def _ends(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The range; for whole numbers, up to but without its second end."""
    _, _, low, high = parts(node)
    return low, high + int(not isinstance(node, sp.Integral))


def _in_order(a: sp.Expr, b: sp.Expr, domain: Domain) -> bool:
    if a in INFINITE or b in INFINITE:
        return a == -sp.oo or b == sp.oo
    return ask.nonnegative(b - a, domain)


def aligned(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Cuts each range at the ends of the others, writes out short pieces, and gives all the same variable."""
    nodes = binders(expr)
    x = fresh(domain, expr)
    replacements = {}
    for node in nodes:
        body, variable, _, _ = parts(node)
        start, stop = (end if end in INFINITE else ring.expanded(end, domain) for end in _ends(node))
        cuts = {
            e if e in INFINITE else ring.expanded(e, domain) for n in nodes if n.func == node.func for e in _ends(n)
        }
        chain = [start, stop]
        for cut in ordered(cuts - {start, stop, *INFINITE}):
            for i in range(1, len(chain)):
                if _in_order(chain[i - 1], cut, domain) and _in_order(cut, chain[i], domain):
                    chain.insert(i, cut)
                    break
        found = []
        for a, b in zip(chain, chain[1:], strict=False):  # noqa: RUF007
            if not isinstance(node, sp.Integral) and (b - a).is_Integer and b - a <= MAX_WRITTEN_OUT:
                found += [ask.at(body, {variable: a + i}, domain) for i in range(b - a)]
            else:
                found.append(node.func(body.xreplace({variable: x}), (x, a, b - int(node.func != sp.Integral))))
        replacements[node] = (sp.Mul if isinstance(node, sp.Product) else sp.Add)(*found)
    return replace_outside_binders(expr, replacements)


def _inside(node: sp.Expr, domain: Domain) -> Domain:
    _, x, low, high = parts(node)
    if not isinstance(node, sp.Integral):
        return index_range(domain, x, low, high)
    return interval(domain, x, low, high) if _in_order(low, high, domain) else domain


def _factor_between(node: sp.Expr, other: sp.Expr, domain: Domain) -> sp.Expr | None:
    """c such that node = c·other, for two over the same range."""
    if node.func != other.func or node.limits[-1] != other.limits[-1]:
        return None
    (body, x, _, _), inside = parts(node), _inside(node, domain)
    try:
        factor = sp.S.One if has_moving(body, x, *BINDERS) else pieces.constant(body / parts(other)[0], x, inside)
        factor = ask.value(factor, domain)
        ask.require_zero(body - factor * parts(other)[0], inside)
    except Unproved:
        return None
    return factor if factor == 1 or not isinstance(node, sp.Product) else None


def _require_cancelling(expr: sp.Expr, domain: Domain, is_moved: bool) -> None:
    if is_moved:
        used("change of variable", moved=expr)
    expr = aligned(expr, domain)
    kept: list[sp.Expr] = []
    for node in binders(expr):
        multiples = (c * other for other in kept if (c := _factor_between(node, other, domain)) is not None)
        if (multiple := next(multiples, None)) is None:
            kept.append(node)
        else:
            expr = replace_outside_binders(expr, {node: multiple})
    if not normal.vanishes(with_standard_names(expr), domain):
        merged = _merged(expr, domain)
        if not normal.vanishes(merged, domain):
            raise Unproved(NOT_CANCELLING, normal.open_branch(merged, domain))
    used("rearrangement of sums and integrals")


def gathered(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Sums or integrals of the same range as one, so that they can be compared term by term."""
    if len(binders(expr)) < 2 or of_unknown_convergence(expr):
        return expr
    try:
        return _merged(aligned(expr, domain), domain)
    except Unproved:
        return expr


def _merged(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """Linearity: all that share a range become one, which may vanish or have a closed form."""
    nodes = [node for node in binders(expr) if not isinstance(node, sp.Product)]
    names = {node: sp.Dummy(f"binder{i}") for i, node in enumerate(nodes)}
    rest = replace_outside_binders(expr, names)
    ranges = defaultdict(list)
    for node, name in names.items():
        coefficients = ring.polynomial_in(rest, name, domain)
        if coefficients is None or len(coefficients) > 2 or (coefficients[1:] and coefficients[1].has(*names.values())):
            raise Unproved("the sums or integrals do not enter linearly")
        rest = coefficients[0]
        ranges[node.func, node.limits[-1]].append((node, sp.Add(*coefficients[1:]) * parts(node)[0]))
    for (kind, (x, low, high)), members in ranges.items():
        total, inside = sp.Add(*(term for _, term in members)), _inside(members[0][0], domain)
        try:
            ask.require_zero(total, inside)
        except Unproved as failure:
            if failure.split is not None and not depends(failure.split, x):
                raise
            rest += ask.value(binder(kind, total, x, low, high), domain)
    return rest


def converges_with(node: sp.Expr, others: list[sp.Expr], stated: list[sp.Expr], domain: Domain) -> bool:
    """Whether the tail is a multiple of that of one of the others, or each of its terms one of a stated one."""

    def same_tail(first: sp.Expr, second: sp.Expr) -> bool:
        for move in (lambda n, _: n, _from_zero, _by_arguments):
            marker = sp.Dummy("marker")
            tails = of_unknown_convergence(aligned(move(first, domain) + marker * move(second, domain), domain))
            if len(tails) == 1 or (
                len(tails) == 2 and any(_factor_between(a, b, domain) is not None for a, b in (tails, tails[::-1]))
            ):
                return True
        return False

    def known(term: sp.Expr) -> bool:
        part = binder(node.func, term, x, low, high)
        if not of_unknown_convergence(part):
            return succeeds(ask.value, part, domain)
        return any(same_tail(part, other) for other in stated if other.func == node.func)

    body, x, low, high = parts(node)
    if any(same_tail(node, other) for other in others if other.func == node.func):
        return True
    return bool(stated) and not isinstance(node, sp.Product) and all(map(known, pieces.as_written(body, x)))


def require_convergent(expr: sp.Expr, domain: Domain, other_side: sp.Expr = sp.S.Zero) -> None:
    """Each series or integral of unknown convergence must have the tail of one in the domain or on the other side."""
    stated = [node for relation in domain.conditions for node in of_unknown_convergence(relation)]
    others = stated + of_unknown_convergence(other_side)
    for node in of_unknown_convergence(expr):
        if node not in others and not converges_with(node, others, stated, domain):
            raise Unproved(f"nothing says that {node} converges")


def require_convergent_together(lhs: sp.Expr, rhs: sp.Expr, domain: Domain) -> None:
    require_convergent(lhs, domain, rhs)
    require_convergent(rhs, domain, lhs)
