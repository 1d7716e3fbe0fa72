"""How far out the constants of a formula take effect. An estimate must look beyond that, or not be made.

Each part of the formula ends up in some regime: one term of a sum outweighs the others, a product rises or falls for
good, a case applies, an argument is large or near its limit. The horizon is a start from which `Growth` shows that
every part is there already. For Min(k, 300) it is 512, and for erf(log(log(x)) - 20) it is out of reach.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import Literal

import sympy as sp
from flint import arb, ctx

from verify.numerics.effort import Effort, current, making
from verify.numerics.failures import NoValue, TooCostly
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.growth import LEAST_START, Growth, Tail, enclosure, over, trend
from verify.numerics.tails import BINDERS
from verify.numerics.values import ONE, ZERO, Function, Point, Value, is_real, real, two_to

Kind = Literal["sum", "case", "product", "argument"]
Part = tuple[Kind, tuple[sp.Expr, ...]]

_FAR = sp.Dummy("far")  # stands for an infinite end of an inner range, whose weight may move out with x
_BITS = 64
_SMALL = 4  # a constant up to this size is taken to act at once, if what it is added to cannot be followed
_TOO_LATE = "a constant takes effect only beyond the values that an estimate can use"


def horizon(
    body: sp.Expr, x: sp.Symbol, point: Point, most: int, step: int = 0, place: Function = lambda far: far
) -> int:
    """The bits of an X from which the body at x = place(X) is in its last regime. Raises if they exceed `most`."""
    bits = LEAST_START.bit_length() - 1

    def at(start: arb | None) -> Point:
        far = Tail(start, step).variable()
        return {**point, x: place(far), _FAR: far}

    with ctx.workprec(_BITS), making(Effort(domain=current().domain, bound_bits=_BITS // 2)):
        for kind, pieces in _parts(body, x, frozenset(point)):
            if _is_settled(kind, pieces, at(two_to(bits))):
                continue
            pieces = _followed(kind, pieces, at(None))
            if _is_settled(kind, pieces, at(None)):
                while not _is_settled(kind, pieces, at(two_to(bits))):
                    if bits >= most:
                        raise TooCostly(_TOO_LATE)
                    bits = min(most, bits + 1 + bits // 16 * (bits // 4))
    return bits


@lru_cache(maxsize=512)
def _parts(body: sp.Expr, x: sp.Symbol, known: frozenset[sp.Symbol]) -> list[Part]:
    found = (part for node in _nodes(body, x) if node.has(x, _FAR) for part in _parts_of(node, x))
    return [part for part in dict.fromkeys(found) if sp.Tuple(*part[1]).free_symbols <= known | {x, _FAR}]


def _nodes(expr: sp.Basic, x: sp.Symbol) -> Iterator[sp.Basic]:
    """Every part, and the terms of an inner sum or integral at both ends of its range and in the middle."""
    yield expr
    for argument in expr.args:
        yield from _nodes(argument, x)
    if isinstance(expr, BINDERS) and expr.has(x):
        for variable, *ends in expr.limits:
            places = [end.xreplace({sp.oo: _FAR, -sp.oo: -_FAR}) for end in ends]
            for end in (*places, sp.Add(*places) / 2):
                with sp.evaluate(False):
                    term = expr.function.xreplace({variable: end})
                yield from _nodes(term, x)


def _parts_of(node: sp.Basic, x: sp.Symbol) -> Iterator[Part]:
    if node.is_Add or node.is_Mul:
        yield "sum" if node.is_Add else "product", node.args
    elif isinstance(node, sp.Rel | sp.KroneckerDelta | sp.Min | sp.Max):
        yield from (("case", (a, -b)) for a, b in combinations(node.args, 2))
    elif isinstance(node, sp.Pow) and node.exp.has(x, _FAR):
        yield "argument", (node.exp * sp.log(sp.Abs(node.base, evaluate=False), evaluate=False),)
    elif isinstance(node, sp.Function) and not isinstance(node, sp.log | sp.Abs | sp.Piecewise):
        arguments = [argument for argument in node.args if isinstance(argument, sp.Expr)]
        fixed = [argument for argument in arguments if not argument.has(x, _FAR)]
        yield from (("argument", (argument, *fixed)) for argument in arguments if argument not in fixed)
    elif isinstance(node, BINDERS):
        yield from (
            ("sum", (ends[1], -ends[0])) for _, *ends in node.limits if ends and not sp.Tuple(*ends).has(sp.oo, -sp.oo)
        )


def _followed(kind: Kind, pieces: tuple[sp.Expr, ...], at: Point) -> tuple[sp.Expr, ...]:
    """Those pieces whose tails are known. Nobody knows when one of the others passes a constant."""
    values = {}
    for piece in pieces:
        with suppress(NoValue):
            values[piece] = formula(piece)(at)
    has_constant = kind == "sum" and any(is_real(v) and abs(v) > _SMALL for v in values.values())
    if len(values) < len(set(pieces)) and (kind == "case" or has_constant):
        raise TooCostly(_TOO_LATE)
    return tuple(piece for piece in pieces if piece in values)


def _is_settled(kind: Kind, pieces: tuple[sp.Expr, ...], at: Point) -> bool:
    try:
        values = [formula(piece)(at) for piece in pieces]
        if kind == "product":
            return _is_monotone(values)
        if kind == "argument":
            return not values or _is_extreme(values[0], sum((abs(arb(real(v))) for v in values[1:]), arb(1)))
        total = sum(values, ZERO)
        return not isinstance(total, Growth) or abs(enclosure(total.leading()[2])) < 1
    except NoValue:
        return False


def _is_monotone(factors: list[Value]) -> bool:
    product = ONE
    for factor in factors:
        product = factor * product
    if isinstance(product, Growth):
        for _, scale in product.terms[:1]:
            if scale:
                product.tail.supremum(scale if trend(scale) < 0 else over({}, scale))
    return True


def _is_extreme(argument: Value, others: arb) -> bool:
    """Whether it is large against the function's other arguments, or else close to its limit."""
    if not isinstance(argument, Growth):
        return True
    if argument.is_bounded():
        return abs(enclosure(Growth([term for term in argument.terms if term[1]], argument.tail))) < 1
    return abs(enclosure(1 / argument)) * 2 * others < 1


def interplay(body: sp.Expr, x: sp.Symbol, point: Point) -> arb:
    """An X by which the constants inside a sum or integral have met, wherever in its range that happens.

    The mass of binomial(n, k)/100**k passes k = 50 at n = 5000, and that of exp(-k**2/n) at n = 2500.
    """
    inner = [node for node in body.atoms(*OPERATORS) if node.has(x)]
    constants = {c for node in inner for c in _numbers(node, frozenset(point) - {x})}
    sizes = set()
    for constant in constants:
        with suppress(NoValue):
            if not (size := abs(arb(real(formula(constant)(point))))).contains(0):
                sizes.add(int(min(float(size.max(1 / size)), 1e9) + 1e-9))
    return arb(prod(sizes - {2})) ** 2


def _numbers(expr: sp.Basic, parameters: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    """The largest parts that depend on the parameters alone."""
    if isinstance(expr, sp.Expr) and expr.free_symbols <= parameters and not expr.has(*OPERATORS):
        yield expr
    else:
        for argument in expr.args:
            yield from _numbers(argument, parameters)
