"""A formula as a sum of amplitudes times sines and cosines.

Products of waves become sums by rule TR8 of Fu, Zhong and Zeng, "Automated and readable simplification of trigonometric
expressions".
"""

from functools import lru_cache

import sympy as sp
from sympy.simplify.fu import TR8

from verify.numerics.failures import CannotEvaluate

_MOST_WAVE_POWER = 12


@lru_cache(maxsize=128)
def waves(expr: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """`expr` as a sum of amplitude·wave. A wave is 1, or a sine or cosine; no amplitude has one in it."""

    def found_in(e: sp.Expr) -> set[sp.Expr]:
        return {w for w in e.atoms(sp.sin, sp.cos) if w.has(x)}

    expr = expr.replace(sp.sinc, lambda u: sp.sin(u) / u)
    names = {wave: sp.Dummy() for wave in found_in(expr)}
    masked = expr.xreplace(names)
    if not names or not masked.is_polynomial(*names.values()):
        raise CannotEvaluate("the oscillation is not a sum of waves")
    amplitudes: dict[sp.Expr, sp.Expr] = {}
    for powers, amplitude in sp.Poly(masked, *names.values(), domain="EX").terms():
        if sum(powers) > _MOST_WAVE_POWER:
            raise CannotEvaluate("too many waves")
        product = sp.S.One
        for wave, count in zip(names, powers, strict=True):
            for _ in range(count):
                product = sp.Add(*(sp.expand_mul(TR8(term * wave)) for term in sp.Add.make_args(product)))
        for term in sp.Add.make_args(product):
            constant, wave = term.as_independent(x, as_Add=False)
            if not (wave == 1 or isinstance(wave, sp.sin | sp.cos)):
                raise CannotEvaluate("the oscillation is not a sum of waves")
            amplitudes[wave] = amplitudes.get(wave, 0) + constant * amplitude
    return tuple((amplitude, wave) for wave, amplitude in amplitudes.items())
