"""Subsequences on which a periodic part of a formula stands still. They show that a limit does not exist.

On the integers, irrational or shrinking steps come close to every phase. See Kuipers and Niederreiter, "Uniform
Distribution of Sequences".
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from flint import ctx, fmpq

from verify.numerics.failures import NoValue
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.growth import LOG, Growth, over, trend
from verify.numerics.values import ONE, Point, Value, plus_minus, two_to
from verify.numerics.zeros import KINKS

_WAVES = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_TURNS = [sp.Rational(*pair) for pair in ((0, 1), (1, 4), (1, 2), (3, 4), (1, 8), (1, 3))]


def phases(body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The arguments of the periodic functions of x, as angles."""
    angles = [node.args[0] for node in body.atoms(*_WAVES, sp.sinc)]
    angles += [sp.pi * node.args[0] / sp.Mul(*node.args[1:]) for node in body.atoms(sp.frac, sp.Mod)]
    return [angle for angle in angles if angle.has(x)]


def at_fixed_phases(body: sp.Expr, x: sp.Symbol, point: Point, far: Growth) -> Iterator[Value]:
    """Enclosures of the body at x = `far`, each of which holds at arbitrarily late places."""
    if body.has(*OPERATORS):
        return
    at, turn = {**point, x: far}, sp.Dummy("turn")
    nodes = sorted(body.atoms(*_WAVES, sp.frac, sp.floor), key=sp.default_sort_key)
    for u, is_angle in dict.fromkeys((node.args[0], isinstance(node, _WAVES)) for node in nodes if node.has(x)):
        if not _takes_every_phase(u, is_angle, x, at, far.tail.step > 0):
            continue
        if is_angle:
            fixed = {wave(u, evaluate=False): wave(2 * sp.pi * turn) for wave in _WAVES}
        else:
            fixed = {sp.frac(u, evaluate=False): turn, sp.floor(u, evaluate=False): u - turn}
        with sp.evaluate(False):
            still = body.xreplace(fixed)
        for share in _TURNS:
            value: Value = fmpq(share.p, share.q)
            if far.tail.step:  # integers only come close to a phase
                value += two_to(-ctx.prec // 4) + plus_minus(two_to(-ctx.prec // 2))
            with suppress(NoValue):
                yield formula(still)({**at, turn: value})


def _takes_every_phase(u: sp.Expr, is_angle: bool, x: sp.Symbol, at: Point, integer: bool) -> bool:
    """A continuous u that is unbounded does. On the integers it comes close, if its steps shrink or are irrational."""
    if u.has(*KINKS, *_WAVES):
        return False
    with suppress(NoValue):
        value = formula(u)(at)
        if isinstance(value, Growth) and trend(value.leading()[1]) > 0:
            if not integer or trend(over(value.leading()[1], {LOG: ONE})) < 0:
                return True
            return is_angle and not u.diff(x).has(x) and type(formula(u.diff(x))(at)) is fmpq
    return False
