"""Proposes lines to assume about an unknown. The oracle then finds a domain on which one is true, if there is any."""

import sympy as sp
from sympy import Derivative, Integral, Limit, S, Sum, log, oo, sqrt

from . import oracle
from .script import Line
from .worlds import CONSTANTS, a, carried_out, k, n, s, t, x, y

RELATIONS = ["<", "<=", ">", ">=", ">", ">=", "!="]


def propose_facts(rng, unknown, world, taste):
    """A few lines that belong together, such as an equation and its start."""
    guess = rng.choice(unknown.guesses)
    kinds = [_OF_QUANTITIES, _OF_FUNCTIONS, {_transport: 1}][len(unknown.call.args)]
    if unknown.link and len(unknown.call.args) < 2:
        kinds = {**kinds, _link: sum(kinds.values())}
    return rng.choices(list(kinds), [weight * taste[kind] for kind, weight in kinds.items()])[0](
        rng, unknown, guess, world
    )


def _at(expression, point):
    return expression.subs(x, point)


def _formula(rng, unknown, guess, world):
    variable = rng.choice([t, t, t, t, t, n, n, a])
    return [Line(_at(unknown.call, variable), "=", _at(guess, variable))]


def _link(rng, unknown, guess, world):
    left, right = unknown.link
    line = Line(left, "=", right).mapped(lambda side: side.xreplace({x: t}))
    if isinstance(left, Derivative):
        return [line, *_start(rng, world[left.expr.func], world[left.expr.func].guesses[0], world)]
    return [line]


def _start(rng, unknown, guess, world, points=(0, 0, 0, 0, 0, 1, 1, a)):
    point = rng.choice(points)
    call = _at(unknown.call, point)
    exact = oracle.fraction(call, world)
    return [Line(call, "=", _at(guess, point) if exact is None else exact)]


def _differential_equation(rng, unknown, guess, world):
    u, p = _at(unknown.call, t), _at(guess, t)
    slope, wanted, rate = Derivative(u, t), p.diff(t), rng.choice([0, 0, 1, -1, a, 1 / t, 2 / t])
    rival = _at(unknown.rival, t)
    left, right = rng.choice(
        [
            (slope, wanted + rate * (u - p)),
            (slope, wanted + rate * (u - p)),
            (slope, rival.diff(t) + (p - rival).diff(t) / (p - rival) * (u - rival)),  # the rival solves it too
            (slope, wanted / p * u if p != 0 else 2 * sqrt(u)),
            (slope, wanted + (u - p) * rng.choice([u, u + p])),
            (t * slope, t * wanted + rng.choice([1, 2]) * (u - p)),
            (u * slope, p * wanted),
            (Derivative(u, t, 2), wanted.diff(t)),
        ]
    )
    return [Line(left, "=", right), *_start(rng, unknown, guess, world)]


def _recurrence(rng, unknown, guess, world):
    u, p = (lambda j: _at(unknown.call, n + j)), (lambda j: _at(guess, n + j))
    rate, weight = rng.choice([1, 1, 2, -1, n, a]), rng.choice([n, n - 1, n + 1])
    now, then = (_at(unknown.rival, n + j) for j in (0, 1))
    left, right = rng.choice(
        [
            (u(1), then + (p(1) - then) / (p(0) - now) * (u(0) - now)),  # the rival solves it too
            (u(1), p(1) + rate * (u(0) - p(0))),
            (u(0), p(0) + rate * (u(-1) - p(-1))),
            (u(1), sp.powsimp(p(1) / p(0)) * u(0) if p(0) != 0 else 2 * u(0)),
            (weight * u(1), weight * p(1) + rng.choice([1, weight]) * (u(0) - p(0))),
            (u(0), (u(1) + u(-1)) / 2 + p(0) - (p(1) + p(-1)) / 2),
            (u(2), p(2) + u(0) - p(0)),
        ]
    )
    lines = [Line(left, "=", sp.expand(right)), *_start(rng, unknown, guess, world)]
    second_order = u(2) == left or right.has(u(1))
    return lines + _start(rng, unknown, guess, world, (1, 2, 3, a)) * second_order


def _implicit(rng, unknown, guess, world):
    variable = t if unknown.call.args else a
    u, p = _at(unknown.call, t), _at(guess, t)
    other = rng.choice(list(world.values()))
    v, g = (each.xreplace({x: variable, y: S(0)}) for each in (other.call, other.guesses[0]))
    weight = rng.choice([variable, variable - 1, a])
    left, right = rng.choice(
        [
            (weight * u, weight * p),
            (u / weight, p / weight),
            (u**2, p**2),
            (u**2, p * u),
            (u * v, p * g),
            (u + v, p + g),
            (u / v, p / g),
            (log(u), sp.expand_log(log(p), force=True)),
            (other.call.xreplace({x: u, y: a}), other.guesses[0].xreplace({x: p, y: a})),
        ]
    )
    return [Line(left, "=", right)]


def _bound(rng, unknown, guess, world):
    variable = rng.choice([t, t, t, n])
    u, p = _at(unknown.call, variable), _at(guess, variable)
    moving = [Derivative(_at(unknown.call, t), t), _at(unknown.call, variable + 1) - u] if unknown.call.args else []
    left = rng.choice([u, u, u, u, 1 / u, u / (variable if moving else a), log(u), sqrt(u), abs(u), *moving])
    other = rng.choice(list(world.values())).call.xreplace({x: variable, y: S(0)})
    right = rng.choice([S(0), S(0), S(0), S(1), rng.choice(CONSTANTS), p, p + 1, other])
    return [Line(left, relation, right) for relation in rng.sample(RELATIONS, 2)]


def _limiting(rng, unknown, guess, world):
    u = unknown.call.func
    point = rng.choice([0, 1, t, t])
    left, right = rng.choice(
        [
            (Limit(u(s), s, point, rng.choice(["+-", "+-", "+"])), u(point)),
            (Limit(u(t), t, rng.choice([oo, oo, 0, 1])), None),
            (Limit(u(n), n, oo), None),
            (Sum(u(k), (k, 0, oo)), None),
            (Integral(u(s), (s, 0, rng.choice([1, oo]))), None),
            (Integral(u(s), (s, 0, t)), carried_out(Integral(_at(guess, s), (s, 0, t)))),
        ]
    )
    right = oracle.fraction(left, world) if right is None else right
    if right is None or rng.random() < 0.1:
        asymptotic = Line(u(t), "~", _at(guess, t), limit="t -> oo")
        return [rng.choice([Line(left, "=", oo), Line(left, "<", oo), asymptotic])]
    return [Line(left, "=", right, ("n integer",) * (left.has(n) and rng.random() < 0.8))]


def _transport(rng, unknown, guess, world):
    moving = Line(unknown.link[0], "=", unknown.link[1]).mapped(lambda side: side.xreplace({x: s, y: t}))
    return [moving, Line(unknown.call, "=", guess).mapped(lambda side: side.xreplace({x: s, y: S(0)}))]


_OF_QUANTITIES = {_formula: 5, _implicit: 3, _bound: 2}
_OF_FUNCTIONS = {
    _formula: 7,
    _start: 1,
    _differential_equation: 4,
    _recurrence: 3,
    _implicit: 2,
    _bound: 3,
    _limiting: 3,
}
