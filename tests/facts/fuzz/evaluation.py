"""The value of an expression, as written, for concrete unknowns. It shares no code with `verify`."""

import operator
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from math import inf

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from . import calculus, forms
from .calculus import Place
from .forms import ONE, ZERO, CannotTell, Form, NoValue, X, add, multiply, subtract

ARGUMENTS = sp.symbols("x y")
BINDERS = (sp.Derivative, sp.Subs, sp.Integral, sp.Sum, sp.Limit)
BOTH_SIDES = (1, -1)
SIDES = {"+": (1,), "-": (-1,), "+-": BOTH_SIDES}
COMPARISONS = {
    **{"=": operator.eq, "==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}


class World(dict):
    """For each unknown function, its `formula` in ARGUMENTS and the `filler` for its poles. It is a key of caches."""

    __hash__, __eq__ = object.__hash__, object.__eq__


@dataclass(slots=True)
class Scope:
    """Where an expression is evaluated. A symbol whose value is a form moves, near `place`."""

    world: World
    values: dict
    whole: frozenset = frozenset()
    bounded: frozenset = frozenset()  # the symbols that the domain restricts
    room: dict = field(default_factory=dict)  # the sides from which a derivative is taken, if not both
    place: Place = field(default_factory=lambda: Place(ZERO))

    def bind(self, symbol, number, place=None):
        room = {other: sides for other, sides in self.room.items() if other != symbol}
        return Scope(self.world, {**self.values, symbol: number}, self.whole, self.bounded, room, place or self.place)

    def require_still(self, node, but):
        """Forms have one variable, so nothing else may move inside a derivative, integral, series or limit."""
        if any(type(self.values.get(each)) is Form for each in symbols_of(node, self.world) - {but}):
            raise CannotTell


@lru_cache(maxsize=50_000)
def free_symbols(node):
    """Unlike SymPy, this counts the t of Derivative(q, t), which is taken at a point."""
    if node.is_Symbol:
        return frozenset([node])
    if isinstance(node, sp.Limit):
        return free_symbols(node.args[0]) - {node.args[1]} | free_symbols(node.args[2])
    if isinstance(node, sp.Subs):
        return free_symbols(node.expr).difference(node.variables) | free_symbols(node.point)
    if isinstance(node, sp.Sum | sp.Integral):
        found = free_symbols(node.function)
        for variable, *ends in node.limits:
            found = found - {variable} | free_symbols(sp.Tuple(*ends or [variable]))
        return found
    return frozenset().union(*map(free_symbols, node.args))


@lru_cache(maxsize=50_000)
def functions_in(node):
    return frozenset([node.func] if isinstance(node, AppliedUndef) else []).union(*map(functions_in, node.args))


@lru_cache(maxsize=4096)
def symbols_of(node, world):
    """The symbols that the value depends on, shown or hidden."""
    hidden = (symbols_of(world[function].formula, world).difference(ARGUMENTS) for function in functions_in(node))
    return free_symbols(node).union(*hidden)


def value(node, scope):
    if node.is_Symbol:
        return scope.values[node]
    if node.is_Rational:
        return fmpq(node.p, node.q)
    rule = _unknown if isinstance(node, AppliedUndef) else _RULES.get(type(node))
    if rule is None:
        raise NoValue if node in (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I) else CannotTell
    return _remembered(rule, node, scope) if isinstance(node, BINDERS) else rule(node, scope)


def _remembered(rule, node, scope):
    """A sum or integral is the same at many points of a grid, and in many lines."""
    values = tuple((symbol, scope.values.get(symbol)) for symbol in symbols_of(node, scope.world))
    if any(type(number) is not fmpq for _, number in values):
        return rule(node, scope)
    memory = _memory(node, scope.world, scope.whole, scope.bounded)
    key = (*((symbol, int(number.p), int(number.q)) for symbol, number in values), *scope.room.items())
    if key not in memory:
        try:
            memory[key] = rule(node, scope)
        except (NoValue, CannotTell) as error:
            memory[key] = error
    if isinstance(memory[key], Exception):
        raise memory[key].with_traceback(None)
    return memory[key]


@lru_cache(maxsize=256)
def _memory(*context):
    return {}


def satisfied(condition, scope):
    if condition.is_Relational:
        gap = subtract(value(condition.lhs, scope), value(condition.rhs, scope))
        return COMPARISONS[condition.rel_op](scope.place.sign(gap), 0)
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(satisfied(part, scope) for part in condition.args)
    return bool(condition)


def limit_of(piece, variable, point, direction, scope, whole):
    """The limit of `piece(scope)`. A domain may bar one of two sides, so then the two must agree to decide."""
    moving = multiply(-ONE, X) if point == -sp.oo else X
    target = inf if point.is_infinite else value(point, scope)
    if type(target) is Form:
        raise CannotTell
    try:
        return calculus.limit(lambda place: piece(scope.bind(variable, moving, place)), target, SIDES[direction], whole)
    except NoValue:
        if target is not inf and direction == "+-" and variable in scope.bounded:
            raise CannotTell from None
        raise


def runs_through_whole_numbers(variable, body, scope):
    return variable in scope.whole or any(sp.Tuple(*s.limits[0][1:]).has(variable) for s in body.atoms(sp.Sum))


def _arguments(node, scope):
    return [value(part, scope) for part in node.args]


def _unknown(node, scope):
    unknown = scope.world[node.func]
    values = {**scope.values, **dict(zip(ARGUMENTS, _arguments(node, scope), strict=False))}
    try:
        return value(unknown.formula, Scope(scope.world, values, place=scope.place))
    except NoValue:
        return fmpq(unknown.filler)


def _power(node, scope):
    base, exponent = _arguments(node, scope)
    place = scope.place
    if type(exponent) is fmpq and exponent.q == 1:
        if exponent < 0 and type(base) is Form:
            place.watched.append(base)
        return forms.whole_power(base, int(exponent.p))
    if place.sign(base) > 0:
        return forms.power(base, exponent)
    if forms.is_zero(base) and place.sign(exponent) > 0:
        return ZERO
    if forms.is_zero(base) or (whole := _representative(exponent, place)) is None:
        raise NoValue
    return multiply(forms.power(-ONE, whole), forms.power(multiply(-ONE, base), exponent))


def _representative(u, place):
    """A whole number with the parity of u, or None if u is not whole."""
    if type(u) is not Form:
        return u if forms.is_whole(u) else None
    slope, offset = forms.affine(u)
    place.parity_mattered = True
    if place.point is inf and (abs(slope) != 1 or not forms.is_whole(offset)):
        raise CannotTell
    return None if place.parity is None else offset + place.parity


def _logarithm(node, scope):
    (argument,) = _arguments(node, scope)
    if scope.place.sign(argument) <= 0:
        raise NoValue
    return forms.logarithm(argument)


def _absolute(node, scope):
    (argument,) = _arguments(node, scope)
    return multiply(fmpq(scope.place.sign(argument)), argument)


def _extreme(node, scope):
    wanted = 1 if isinstance(node, sp.Max) else -1
    return reduce(lambda u, v: u if scope.place.sign(subtract(u, v)) == wanted else v, _arguments(node, scope))


def _piecewise(node, scope):
    for formula, condition in (pair.args for pair in node.args):
        if satisfied(condition, scope):
            return value(formula, scope)
    raise NoValue


def _derivative(body, variables, scope):
    if not variables:
        return value(body, scope)
    *earlier, variable = variables
    if not variable.is_Symbol:
        raise CannotTell
    if isinstance(body, sp.log) and not earlier:  # forms have no logarithm, but its derivative is one
        if scope.place.sign(inner := value(body.args[0], scope)) <= 0:
            raise NoValue
        return forms.divide(_derivative(body.args[0], variables, scope), inner)
    scope.require_still(body, but=variable)
    point = scope.values[variable]
    if type(point) is Form:
        piece = _derivative(body, earlier, scope)
        if scope.place.point is inf and scope.place.parity_mattered:
            raise CannotTell
        return forms.divide(forms.derivative(piece), forms.affine(point)[0])
    here, slopes = _derivative(body, earlier, scope), []
    for side in scope.room.get(variable, BOTH_SIDES):
        place = Place(point, side)
        piece = _derivative(body, earlier, scope.bind(variable, X, place))
        calculus.common([here, _finite_limit(place, piece)])
        slopes.append(place.limit(forms.derivative(piece)))
    return calculus.common(slopes)


def _finite_limit(place, piece):
    try:
        return place.limit(piece)
    except NoValue:
        raise NoValue from None


def _substituted(node, scope):
    for variable, number in [(v, value(p, scope)) for v, p in zip(node.variables, node.point, strict=True)]:
        scope = scope.bind(variable, number)
    return value(node.expr, scope)


def _range(node, scope):
    """The body, variable and ends of the outermost sum or integral."""
    *inner, (variable, *ends) = node.limits
    if len(ends) != 2 or -sp.oo in ends:
        raise CannotTell
    body = node.func(node.function, *inner) if inner else node.function
    return body, variable, *(inf if end == sp.oo else value(end, scope) for end in ends)


def _integral(node, scope):
    body, variable, low, high = _range(node, scope)
    scope.require_still(body, but=variable)

    def piece(place):
        return value(body, scope.bind(variable, X, place))

    if type(low) is not Form and type(high) is not Form:
        return calculus.integral(piece, low, high)
    if (low == X) == (high == X) or type(low) is type(high):
        raise CannotTell
    primitive, residue, _ = calculus.primitive(piece(scope.place))
    if not forms.is_zero(residue) or scope.place.parity_mattered:
        raise CannotTell
    anchor = scope.place.inside()
    rest = subtract(primitive, forms.at(primitive, anchor))
    if high == X:
        return add(calculus.integral(piece, low, anchor), rest)
    return subtract(calculus.integral(piece, anchor, high), rest)


def _sum(node, scope):
    body, variable, first, last = _range(node, scope)
    if not (forms.is_whole(first) and (last is inf or forms.is_whole(last))):
        raise CannotTell

    def term(index):
        return value(body, scope.bind(variable, index))

    if last is not inf:
        return calculus.finite_sum(term, int(first.p), int(last.p))
    scope.require_still(body, but=variable)
    return calculus.series(term, lambda place: value(body, scope.bind(variable, X, place)), int(first.p))


def _limit(node, scope):
    body, variable, point, direction = node.args
    scope.require_still(body, but=variable)
    whole = runs_through_whole_numbers(variable, body, scope)
    return limit_of(lambda near: value(body, near), variable, point, str(direction), replace(scope, room={}), whole)


_RULES = {
    sp.Add: lambda node, scope: reduce(add, _arguments(node, scope)),
    sp.Mul: lambda node, scope: reduce(multiply, _arguments(node, scope)),
    sp.Pow: _power,
    sp.exp: lambda node, scope: forms.exponential(*_arguments(node, scope)),
    type(sp.E): lambda node, scope: forms.exponential(ONE),
    sp.log: _logarithm,
    sp.Abs: _absolute,
    sp.sign: lambda node, scope: fmpq(scope.place.sign(*_arguments(node, scope))),
    sp.Max: _extreme,
    sp.Min: _extreme,
    sp.Piecewise: _piecewise,
    # Worlds only compare a fractional part with 0.
    sp.frac: lambda node, scope: ONE if _representative(*_arguments(node, scope), scope.place) is None else ZERO,
    sp.Derivative: lambda node, scope: _derivative(node.expr, node.variables, scope),
    sp.Subs: _substituted,
    sp.Integral: _integral,
    sp.Sum: _sum,
    sp.Limit: _limit,
}
