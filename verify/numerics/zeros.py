"""Where a formula may change its nature: the zeros of denominators, radicands and case conditions."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, pairwise
from math import lcm
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from verify.numerics.failures import Imprecise, NoValue
from verify.numerics.formula import OPERATORS, along, formula
from verify.numerics.values import (
    ZERO,
    Function,
    Point,
    Real,
    as_sympy,
    is_zero,
    magnitude,
    plus_minus,
    rational,
    real,
    sign,
    two_to,
)

STEPS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
KINKS = (*STEPS, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise, sp.KroneckerDelta)
_STEEP = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.erf, sp.erfc, sp.atan)
_HIGHEST_POWER = 12
_LONGEST_PERIOD = 12
_GRID = sorted(
    {fmpq(j, 4) for j in range(-28, 29)}
    | {side * fmpq(4) ** j for j in (*range(-8, 12), -30, 20, 50) for side in (1, -1)}
)
SCANNED = (min(p for p in _GRID if p > 0), _GRID[-1])  # the sizes between which a scan finds zeros


@lru_cache(maxsize=512)
def critical(expr: sp.Basic, steps: range = range(-1, 3)) -> tuple[sp.Expr, ...]:
    """The expressions whose zeros matter. For `floor` and its kin, those of the jumps at the integers in `steps`."""
    found = [factor for node in sp.preorder_traversal(expr) for g in _critical(node, steps) for factor in _factors(g)]
    # 1 - cos(x) touches zero without changing sign, where sin(x) changes its own.
    found += [
        turn(wave.args[0]) for g in found if g.is_Add for wave in g.atoms(sp.sin, sp.cos) for turn in (sp.sin, sp.cos)
    ]
    return tuple(dict.fromkeys(g for g in found if g.free_symbols and not g.has(*OPERATORS)))


def _critical(node: sp.Basic, steps: range) -> list[sp.Expr]:
    if isinstance(node, sp.Rel | sp.KroneckerDelta):
        return [node.args[0] - node.args[1]]
    if isinstance(node, sp.Max | sp.Min):
        return [a - b for a, b in combinations(node.args, 2)]
    if isinstance(node, STEPS):
        inner = node.args[0] / node.args[1] if isinstance(node, sp.Mod) else node.args[0]
        return [inner - j for j in steps]
    if isinstance(node, sp.Pow) and node.exp.is_Integer and node.exp > 0:
        return [node.base] if node.base.is_polynomial() else []  # a narrow peak may sit there
    if isinstance(node, sp.Pow | sp.Abs | sp.sign | sp.Heaviside | sp.log | sp.gamma):
        return [node.args[0]]
    if isinstance(node, sp.factorial):
        return [node.args[0] + 1]
    if isinstance(node, sp.asin | sp.acos | sp.atanh | sp.acosh):
        return [node.args[0] - 1, node.args[0] + 1]
    if isinstance(node, sp.tan | sp.sec | sp.cot | sp.csc):
        return [(sp.cos if isinstance(node, sp.tan | sp.sec) else sp.sin)(node.args[0])]
    if isinstance(node, sp.LambertW):
        return [node.args[0] + sp.exp(-1)]
    return []


@lru_cache(maxsize=512)
def centres(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The expressions at whose zeros a smooth formula may have a peak or a step, as exp(5000 - x) has."""
    inner = [node.exp if node.is_Pow else node.args[0] for node in expr.atoms(sp.Pow, *_STEEP)]
    found = [g for u in inner if u.has(x) and not u.has(*OPERATORS) for g in _factors(u) if g.is_Add and g.has(x)]
    found += [g.diff(x) for g in found if g.is_polynomial(x)]
    return tuple(sorted({g for g in found if g.has(x) and not g.has(sp.sin, sp.cos)}, key=sp.default_sort_key))


def period(expr: sp.Basic, variables: set[sp.Symbol]) -> int | None:
    """After how many whole steps the jumps of `floor` and its kin repeat. None if they do not, or not soon."""
    length = 1
    for node in expr.atoms(*STEPS):
        if node.free_symbols & variables:
            inner = (node.args[0] / node.args[1] if isinstance(node, sp.Mod) else node.args[0]).doit(deep=True)
            for term, coefficient in sp.expand_mul(inner).as_coefficients_dict().items():
                if term.free_symbols & variables and not (term.is_Symbol and coefficient.is_Rational):
                    return None
                length = lcm(length, coefficient.q if term in variables else 1)
    return length if length <= _LONGEST_PERIOD else None


@lru_cache(maxsize=512)
def cycle(expr: sp.Basic, k: sp.Symbol) -> int:
    """A number of whole steps after which (-1)**k, sin(pi*k/3), floor(k/5) and the like repeat, if it is small."""
    length = period(expr, {k}) or 1
    for wave in expr.atoms(sp.sin, sp.cos, sp.tan, sp.cot):
        if (turns := wave.args[0].diff(k) / (2 * sp.pi)).is_Rational:
            length = lcm(length, turns.q)
    for sign_change in expr.atoms(sp.Pow):
        if sign_change.base.is_negative and sign_change.exp.has(k):  # as in (-1)**floor(k/2) or (-1)**(k*(k + 1)/2)
            length = lcm(length, 2 * lcm(*(q.q for q in sign_change.exp.atoms(sp.Rational))))
    return lcm(2, length) if length <= 2 * _LONGEST_PERIOD else 2


def _factors(g: sp.Expr) -> Iterator[sp.Expr]:
    if g.is_Mul:
        for factor in g.args:
            yield from _factors(factor)
    elif g.is_Pow or isinstance(g, sp.Abs):
        yield from _factors(g.args[0])
    elif isinstance(g, sp.log):
        yield g.args[0] - 1
    elif not isinstance(g, sp.exp | sp.gamma | sp.factorial):
        yield g


@lru_cache(maxsize=2048)
def coefficients(g: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """Those of the numerator of g, from the constant term up, if g is a rational function of x of low degree."""
    powers = (p.exp for p in g.atoms(sp.Pow) if p.base.has(x))
    if not all(e.is_Integer and abs(e) <= _HIGHEST_POWER for e in powers) or not g.is_rational_function(x):
        return None
    try:
        return tuple(reversed(sp.Poly(g.as_numer_denom()[0], x).all_coeffs()))
    except sp.PolynomialError:
        return None


def zeros(g: sp.Expr, x: sp.Symbol, point: Point, between: tuple[Real, Real] | None = None) -> list[Real]:
    """The real zeros of g in x: all of them for a polynomial, otherwise the changes of sign that a scan finds."""
    if (polynomial := coefficients(g, x)) is not None:
        try:
            values = [real(formula(c)(point)) for c in polynomial]
        except NoValue:
            return []
        if all(type(v) is fmpq for v in values):
            return _roots(fmpq_poly(values))
        if len(values) == 2 and not arb(values[1]).contains(0):
            return [-values[0] / values[1]]
    grid = _GRID
    if between:
        low, high = (nearby_rational(end) for end in between)
        grid = sorted({p for p in _GRID if low < p < high} | {low + (high - low) * j / 96 for j in range(97)})
    return _scan(along(g, x, point), grid)


def _roots(polynomial: fmpq_poly) -> list[Real]:
    found: list[Real] = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            found.append(-factor[0] / factor[1])
        else:
            roots: list[Any] = factor.numer().complex_roots()
            found += [root.real for root, _ in roots if root.imag.is_zero()]
    return found


def _scan(f: Function, grid: list[fmpq]) -> list[Real]:
    signs = []
    for x in grid:
        with suppress(NoValue):
            signs.append((x, sign(f(x))))
    found: list[Real] = [b for (_, s), (b, t) in pairwise(signs) if t == 0 != s]
    found += [a for (a, s), (_, t) in pairwise(signs) if s == 0 != t and a not in found]
    for (a, s), (b, t) in pairwise(signs):
        if s * t < 0:
            with suppress(NoValue):
                found.append(_bisect(f, a, b, s))
    return found


def _bisect(f: Function, low: fmpq, high: fmpq, sign_at_low: int) -> Real:
    for step in range(ctx.prec):
        middle = (low + high) / 2
        if step == 60:  # a zero that is a simple fraction is worth having exactly
            guess = rational(as_sympy(middle).limit_denominator(10**6))
            with suppress(NoValue):
                if low <= guess <= high and is_zero(f(guess)):
                    return guess
        try:
            side = sign(f(middle))
        except Imprecise:
            return middle + plus_minus((1 + abs(middle)) * two_to(16 - ctx.prec))
        if side == 0:
            return middle
        low, high = (middle, high) if side == sign_at_low else (low, middle)
    return arb(low).union(arb(high))


def guessed_form(z: arb) -> sp.Expr | None:
    """A multiple of pi, a logarithm, an exponential or a root that seems to lie in the ball."""
    side = 1 if z > 0 else -1
    roots = [(abs(z) ** n, lambda q, n=n: side * sp.root(q, n)) for n in (2, 3, 4)]
    forms = ((z / arb.pi(), lambda q: q * sp.pi), (z.exp(), sp.log), (z.log(), sp.exp), *roots)
    for inverse, form in forms:
        if inverse.is_finite() and inverse.rel_accuracy_bits() > 80 and two_to(-20) < abs(inverse) < two_to(20):
            q = as_sympy(inverse.mid().fmpq()).limit_denominator(10**5)
            if inverse.overlaps(arb(rational(q))):
                return form(q)
    return None


def nearby_rational(value: Real) -> fmpq:
    if type(value) is fmpq:
        return value
    if value.mid().is_zero():
        return ZERO
    if abs(magnitude(value.mid())) > 1 << 16:
        raise Imprecise("the number is too large or too small to write out")
    return value.mid().fmpq()
