"""Whether a line holds for concrete unknowns, by the rules of docs/what-a-fact-means.md.

Free symbols run over a grid that holds every point at which a drawn function breaks. Derivatives, limits, integrals
and series are exact at each of its points.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product

import sympy as sp
from flint import ctx, fmpq

from . import forms
from .calculus import Place
from .evaluation import (
    BINDERS,
    BOTH_SIDES,
    COMPARISONS,
    Scope,
    World,
    free_symbols,
    functions_in,
    limit_of,
    runs_through_whole_numbers,
    satisfied,
    symbols_of,
    value,
)
from .forms import CannotTell, NoValue, X

_INFINITE = {sp.oo, -sp.oo}
_COARSE = {"t": "0 1 2 1/2 -1 3/2 3 1/4 -1/2 -3 11/2", "n": "0 1 2 3 -1 4 7 1/2", "other": "0 1 2 1/2 -1 5/2 -1/2"}
_FINE = "-12 -5 -2 -3/2 -1/4 -1/64 1/64 1/8 1/3 3/4 63/64 65/64 5/4 7/4 127/64 129/64 5/2 4 5 12"


@dataclass(frozen=True)
class Truth:
    """`holds` is None if the oracle cannot tell, as it cannot on a domain that its grid misses."""

    holds: bool | None
    why: str = ""


@lru_cache(maxsize=256)
def of_derived(claim, world, *, fine=False):
    return _everywhere(claim, world, _derived_at, None, fine)


def of_given(claim, world, setting, *, fine=False):
    """`setting` is the result's own domain, at whose edge a given derivative is taken at its word."""
    return _everywhere(claim, world, _given_at, setting, fine)


def of_conclusion(claim, world, *, partly_given):
    """A chain with a given line in it may say as little as that line does."""

    def either_way(claim, scope):
        return _derived_at(claim, scope) and _given_at(claim, scope)

    return _everywhere(claim, world, either_way if partly_given else _derived_at, None, fine=False)


def fraction(expression, world):
    """The value of an expression without symbols, if that is a fraction."""
    try:
        with ctx.workprec(forms.BITS):
            found = None if symbols_of(expression, world) else value(expression, Scope(world, {}))
    except (NoValue, CannotTell):
        return None
    return sp.Rational(int(found.p), int(found.q)) if type(found) is fmpq else None


def _everywhere(claim, world, objection_at, setting, fine):
    seen = doubted = False
    with ctx.workprec(forms.BITS):
        try:
            for scope in _scopes(claim, world, setting, fine):
                try:
                    if objection := objection_at(claim, scope):
                        point = ", ".join(f"{symbol} = {number}" for symbol, number in scope.values.items())
                        return Truth(False, f"{objection} at {point}" if point else objection)
                    seen = True
                except CannotTell:
                    doubted = True
        except CannotTell:
            return Truth(None)
    return Truth(True if seen and not doubted else None)


def _derived_at(claim, scope):
    if claim.relation == "~":
        return _asymptotic(claim, scope)
    if not _INFINITE.isdisjoint((claim.lhs, claim.rhs)):
        return _on_the_extended_line(claim, scope)
    left, right = _attempt(claim.lhs, scope), _attempt(claim.rhs, scope)
    if left is not None and right is not None:
        return _mismatch(left, claim.relation, right)
    if left is None and right is None:
        return None
    provisos = [[part for part in _binders(side) if _may_not_exist(part)] for side in (claim.lhs, claim.rhs)]
    if all(provisos) and any(_attempt(part, scope) is None for part in provisos[0] + provisos[1]):
        return None
    if claim.relation != "=":
        return _on_the_extended_line(claim, scope)
    return f"only the {'right' if left is None else 'left'} side has a value"


def _given_at(claim, scope):
    if claim.relation == "~":
        return _asymptotic(claim, scope)
    if not _INFINITE.isdisjoint((claim.lhs, claim.rhs)):
        return _on_the_extended_line(claim, scope)
    left, right = _attempt(claim.lhs, scope), _attempt(claim.rhs, scope)
    if left is not None and right is not None:
        return _mismatch(left, claim.relation, right)
    missing = (part for side in (claim.lhs, claim.rhs) for part in _binders(side) if _attempt(part, scope) is None)
    return next((f"{part} does not exist" for part in missing), None)


def _mismatch(left, relation, right):
    if not COMPARISONS[relation](forms.subtract(left, right), 0):
        return f"left {float(left):.6g}, right {float(right):.6g}"


def _on_the_extended_line(claim, scope):
    """Divergence to oo counts as a value in an inequality and against a written oo."""
    left, right = (_infinity(side, scope) for side in (claim.lhs, claim.rhs))
    if left is None or right is None:
        return "only one side has a value"
    return _mismatch(fmpq(left), claim.relation, fmpq(right)) and "it fails with oo as a value"


def _infinity(side, scope):
    """1 for oo, -1 for -oo, 0 for a number, and None for no value at all."""
    if side in _INFINITE:
        return 1 if side == sp.oo else -1
    try:
        value(side, scope)
    except NoValue as error:
        alone = isinstance(side, BINDERS) and not _binders(side.args[0])
        if error.infinity is None or (error.infinity and not alone):
            raise CannotTell from None
        return error.infinity or None
    return 0


def _asymptotic(claim, scope):
    def ratio(near):
        left, right = _attempt(claim.lhs, near), _attempt(claim.rhs, near)
        if left is None and right is None:
            raise CannotTell
        if left is None or right is None:
            raise NoValue
        return forms.divide(left, right)

    variable = claim.limit.variable
    whole = runs_through_whole_numbers(variable, sp.Tuple(claim.lhs, claim.rhs), scope)
    try:
        found = limit_of(ratio, variable, claim.limit.point, claim.limit.side, scope, whole)
    except NoValue:
        return "the ratio has no limit"
    return None if forms.is_zero(forms.subtract(found, forms.ONE)) else f"the ratio tends to {float(found):.6g}"


def _attempt(expression, scope):
    try:
        return value(expression, scope)
    except NoValue:
        return None


def _binders(node):
    """The outermost ones."""
    return [node] if isinstance(node, BINDERS) else [found for part in node.args for found in _binders(part)]


def _may_not_exist(node):
    series = [part for part in node.atoms(sp.Sum) if part.limits[-1][2] == sp.oo]
    return any(map(functions_in, [*node.atoms(sp.Derivative, sp.Integral), *series]))


def _scopes(claim, world, setting, fine):
    """A scope for each point of the grid in the domain, but one only for points that differ in idle symbols."""
    domain, sides = claim.domain, sp.Tuple(claim.lhs, claim.rhs, claim.limit.point if claim.limit else 0)
    differentiated = _differentiated(sides)
    busy = symbols_of(sides, world)
    tests = [*domain.conditions, *(sp.Eq(sp.frac(e), 0, evaluate=False) for e in domain.integers - _symbols(domain))]
    linking = [test for test in tests if len(symbols_of(test, world)) != 1 or functions_in(test)]
    busy = busy.union(*(symbols_of(test, world) for test in linking))
    if claim.relation == "~" and not linking:
        busy -= {claim.limit.variable}
    grids = {}
    for symbol in sorted(busy | domain.symbols, key=lambda symbol: symbol.name):
        own = tuple(test for test in tests if test not in linking and symbol in symbols_of(test, world))
        grids[symbol] = _grid(symbol, own, symbol in domain.integers, fine)[: None if symbol in busy else 1]
    bounded = frozenset().union(*(symbols_of(test, world) for test in domain.conditions))
    for point in product(*grids.values()):
        scope = Scope(world, dict(zip(grids, point, strict=True)), domain.integers, bounded)
        if _within(linking, scope):
            room = {symbol: _room(symbol, domain, setting, scope) for symbol in differentiated & bounded}
            yield replace(scope, room=room) if room else scope


@lru_cache(maxsize=4096)
def _differentiated(sides):
    return frozenset(v for node in sides.atoms(sp.Derivative) for v in node.variables) & free_symbols(sides)


def _symbols(domain):
    return {part for part in domain.integers if part.is_Symbol}


@cache
def _grid(symbol, conditions, whole, fine):
    texts = _COARSE.get(symbol.name, _COARSE["other"]).split()
    numbers = map(fmpq, dict.fromkeys(texts + (f"{_COARSE['t']} {_FINE}".split() if fine else [])))
    return [x for x in numbers if (x.q == 1 or not whole) and _within(conditions, Scope(World(), {symbol: x}))]


def _within(conditions, scope):
    try:
        return all(satisfied(condition, scope) for condition in conditions)
    except NoValue:
        return False


def _room(symbol, domain, setting, scope):
    """The one side from which a derivative is taken at the edge of an interval, and else both."""

    def open_sides(domain):
        near = {side: scope.bind(symbol, X, Place(scope.values[symbol], side)) for side in BOTH_SIDES}
        conditions = [each for each in domain.conditions if symbol in symbols_of(each, scope.world)]
        return tuple(side for side in BOTH_SIDES if _within(conditions, near[side]))

    sides = open_sides(domain)
    if len(sides) != 1 or symbol in domain.integers or (setting is not None and open_sides(setting) == sides):
        return BOTH_SIDES
    return sides
