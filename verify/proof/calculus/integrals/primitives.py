"""Guesses at antiderivatives. None is trusted: `antiderivative` differentiates each one back.

The guesses are a student's: the chain rule backwards, partial fractions and parts. See Moses, "Symbolic integration:
the stormy decade".
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import sympy as sp
from flint import arb, ctx
from sympy.core.function import AppliedUndef
from sympy.integrals.manualintegrate import manualintegrate
from sympy.simplify.fu import TR8

from derive.core.domain import Domain
from verify.proof.algebra import ball, pieces, ring, samples
from verify.proof.calculus import derivatives
from verify.proof.driver import ask
from verify.proof.driver.attempt import Unproved, spend
from verify.proof.driver.terms import BINDERS, depends, has_moving, ordered

MAX_SIZE = 20
MAX_DEGREE = 30
_WAVES = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)


def by_table(f: sp.Expr, x: sp.Symbol, inside: Domain) -> Iterator[sp.Expr]:
    """Quick guesses: for the whole integrand, and term by term."""
    if has_moving(f, x, *BINDERS):
        return
    seen = []
    splittings = [lambda: [f], lambda: pieces.additive(f, x, inside), lambda: pieces.as_written(f, x)]
    if has_moving(f, x, sp.sin, sp.cos):  # products of waves become sums
        splittings.append(lambda: pieces.as_written(TR8(sp.Add(*pieces.as_written(TR8(f), x))), x))
    for terms in splittings:
        try:
            found = terms()
            if found not in seen:
                seen.append(found)
                yield sp.Add(*(_joined(_single(term, x, inside), x) for term in found))
        except Unproved:
            continue


def _joined(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """x·x^(n - 1) as x^n, which is smooth at 0 for more n."""
    symbolic = any(depends(p.base, x) and not p.exp.is_number for p in expr.atoms(sp.Pow))
    return sp.powsimp(expr, combine="exp") if symbolic else expr


def _slope(expr: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    return derivatives.differentiate(expr, x, inside) if expr.has(AppliedUndef, sp.Abs) else expr.diff(x)


def _single(f: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    free, factors = pieces.multiplicative(f, x, inside)
    if not factors:
        return free * x
    form = sp.Mul(free, *(factor**m for factor, m in factors))
    if form.is_polynomial(x) and (coefficients := ring.polynomial_in(form, x, inside)):
        return sp.Add(*(c * x ** (i + 1) / (i + 1) for i, c in enumerate(coefficients)))
    weight = sp.Mul(*(factor**m for factor, m in factors if m > 0 and factor.is_polynomial(x)))
    for guess in (_exponential_times_polynomial, _by_chain_rule, _partial_fractions, _by_parts):
        try:
            return guess(form, weight, x, inside)
        except Unproved:
            continue
    raise Unproved("no antiderivative was found")


def _exponential_times_polynomial(f: sp.Expr, weight: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    """For exp(ax), for exp(ax) times a sine or cosine, and for exp(ax² + bx)."""
    core, degree = f / weight, len(ring.polynomial_in(weight, x, inside) or ())
    waves = [w for w in sp.Mul.make_args(core) if isinstance(w, sp.sin | sp.cos) and depends(w, x)]
    envelope = core / sp.Mul(*waves)
    rate = pieces.simplified(_slope(envelope, x, inside) / envelope, inside)
    if degree > MAX_DEGREE or len(waves) > 1 or (depends(rate, x) and (waves or not ring.line_in(rate, x, inside))):
        raise Unproved("the integrand has another shape")
    if depends(rate, x):
        return _gaussian(core, weight, rate, x, inside)
    total = sp.S.Zero
    for i in range(degree):  # integration by parts, over and over
        if waves:
            frequency = pieces.constant(waves[0].args[0].diff(x), x, inside)
            core = (2 * rate * core - core.diff(x)) / (rate**2 + frequency**2)
        else:
            core /= rate
        total += (-1) ** i * weight.diff(x, i) * core
    return total


def _gaussian(core: sp.Expr, weight: sp.Expr, rate: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    b, a = ring.polynomial_in(rate, x, inside) or ()
    polynomial = sp.S.Zero
    while len(coefficients := ring.polynomial_in(weight, x, inside) or ()) > 1:
        step = coefficients[-1] * x ** (len(coefficients) - 2) / a
        polynomial, weight = polynomial + step, weight - step.diff(x) - step * rate
    width, centre = sp.sqrt(-a / 2), -b / a
    bell = sp.sqrt(sp.pi) / (2 * width) * core.xreplace({x: centre}) * sp.erf(width * (x - centre))
    return polynomial * core + coefficients[0] * bell


def _by_chain_rule(f: sp.Expr, weight: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    """f is a constant times the derivative of log u, of f·u/u', or of f with some of its exponents raised by one."""
    factors = [factor for factor, _ in pieces.multiplicative(f, x, inside)[1]]
    bases = ordered({g.base if g.is_Pow and depends(g.base, x) else g for g in factors})
    exponent = sp.Add(*(g.args[0] for g in sp.Mul.make_args(f) if isinstance(g, sp.exp)))
    inner = {a for call in f.atoms(AppliedUndef) if (a := derivatives.primitive_of(call, x)) is not None}
    if len(bases) > 6:
        raise Unproved("the integrand is too large")
    slopes = {u: slope for u in [*bases, exponent, *ordered(inner)] if (slope := _slope(u, x, inside)) != 0}
    guesses = [f / slope * (1 if u == exponent else u) for u, slope in slopes.items()]
    guesses += [sp.log(sp.Integer(ask.weak_sign(u, inside) or 1) * u) for u in bases if not isinstance(u, sp.exp)]
    guesses += [f / slopes[u] for u in bases if isinstance(u, sp.exp) and u in slopes]
    for cofactor in ordered({sp.S.One, weight, *(g for g in factors if g.is_Add)}):
        raised = [u for u in bases if not cofactor.has(u) or u == x]
        guesses += [f / cofactor * sp.Mul(*chosen) for size in (0, 1, 2) for chosen in combinations(raised, size)]
    for guess in dict.fromkeys(guesses):
        if not _may_be_proportional(guess, f, x, inside):
            continue
        spend(30)
        guess = ring.factored(guess, inside)
        scale = pieces.simplified(_slope(guess, x, inside) / f, inside)
        if scale != 0 and not depends(scale, x):
            return guess / scale
    raise Unproved("no antiderivative was found")


def _may_be_proportional(guess: sp.Expr, f: sp.Expr, x: sp.Symbol, inside: Domain) -> bool:
    """Compares difference quotients at two nearby points, which is much cheaper than differentiating."""
    for point in samples.points_for(sp.Tuple(guess, f, x), inside)[:3]:
        with ctx.workprec(256):
            fixed = {symbol: ball.exact(value) for symbol, value in point.items()}
            places = [[fixed | {x: fixed[x] + offset + i * arb(2) ** -100} for i in (0, 1)] for offset in (0, 2**-12)]
            first, second = ((ball.enclose(guess, b) - ball.enclose(guess, a)) / ball.enclose(f, a) for a, b in places)
            if abs(first / second - 1) > 2**-60:
                return False
    return True


def _partial_fractions(f: sp.Expr, weight: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    """For a rational function of x, or of one exponential."""
    polynomials = ring.Ring([f], inside)
    moving = [g for g in polynomials.generators if depends(g, x)]
    if len(moving) != 1 or not (moving[0] == x or isinstance(moving[0], sp.exp)):
        raise Unproved("the integrand is not rational")
    names = {g: sp.Dummy() for g in polynomials.generators}
    u, back = names[moving[0]], {name: g for g, name in names.items()}
    rational = sp.Mul(
        *(
            sp.Add(*(_monomial(d, c, names) for d, c in p.terms())) ** s
            for p, s in zip(polynomials.fraction(f), (1, -1), strict=True)
        )
    )
    if moving[0] != x:
        rational /= u * pieces.constant(moving[0].args[0].diff(x), x, inside)
    spend(200)
    return sp.Add(*(_simple_fraction(term, u, back, inside) for term in sp.Add.make_args(sp.apart(rational, u))))


def _monomial(degrees: tuple[int, ...], coefficient: object, names: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    return sp.Mul(ring.rational(coefficient), *(n ** int(d) for n, d in zip(names.values(), degrees, strict=True)))


def _simple_fraction(term: sp.Expr, u: sp.Dummy, back: dict[sp.Dummy, sp.Expr], inside: Domain) -> sp.Expr:
    def logarithm(argument: sp.Expr) -> sp.Expr:
        return sp.log((ask.weak_sign(argument.xreplace(back), inside) or 1) * argument)

    factors = ring.factors(term, Domain())[1]
    below = [(f, -m) for f, m in factors if m < 0 and depends(f, u)]
    if not below:
        return sp.Poly(term, u).integrate().as_expr().xreplace(back)
    (q, order), *others = below
    top, bottom = ring.polynomial_in(term * q**order, u, Domain()) or (), ring.polynomial_in(q, u, Domain()) or ()
    if others or not 0 < len(top) < len(bottom) <= 3:
        raise Unproved("the denominator has a factor of high degree")
    along = top[-1] / (bottom[-1] * (len(bottom) - 1)) if len(top) == len(bottom) - 1 else sp.S.Zero
    result = along * (logarithm(q) if order == 1 else q ** (1 - order) / (1 - order))
    if len(bottom) == 3:
        c, b, a = bottom
        discriminant, slope = 4 * a * c - b**2, 2 * a * u + b
        if ask.positive(-discriminant.xreplace(back), inside):
            root = sp.sqrt(-discriminant)
            rest = (logarithm(slope - root) - logarithm(slope + root)) / root
        else:
            rest = 2 * sp.atan(slope / sp.sqrt(discriminant)) / sp.sqrt(discriminant)
        for i in range(1, order):
            rest = (slope / q**i + 2 * (2 * i - 1) * a * rest) / (i * discriminant)
        result += (top[0] - along * b) * rest
    return result.xreplace(back)


def _by_parts(f: sp.Expr, weight: sp.Expr, x: sp.Symbol, inside: Domain) -> sp.Expr:
    """For a logarithm, arctan or error function times something simpler."""
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if (
            isinstance(base, sp.log | sp.atan | sp.erf | sp.asin)
            and depends(base, x)
            and power.is_Integer
            and 0 < power < 6
        ):
            rest = f / factor
            primitive = None if rest.has(base) else next(by_table(rest, x, inside), None)
            if primitive is not None and not any(depends(g, x) for g in primitive.atoms(sp.log, sp.atan, sp.erf)):
                for remainder in by_table(primitive * factor.diff(x), x, inside):
                    return primitive * factor - remainder
    raise Unproved("no antiderivative was found")


def by_sympy(f: sp.Expr, x: sp.Symbol, inside: Domain) -> Iterator[sp.Expr]:
    """SymPy's rule-based integrator, on small algebraic or trigonometric integrands. On others it may never return."""
    functions = [g for g in f.atoms(sp.Function, *BINDERS) if depends(g, x)]
    powers = [p for p in f.atoms(sp.Pow) if depends(p, x) and not p.exp.is_Integer]
    plain_waves = all(isinstance(g, _WAVES) and (g.args[0] / x).is_Rational for g in functions)
    if sp.count_ops(f) > MAX_SIZE or not plain_waves or any(functions or not p.exp.is_Rational for p in powers):
        return
    signed = {s: sp.Dummy(positive=True) if ask.positive(s, inside) else sp.Dummy(real=True) for s in f.free_symbols}
    try:
        found = manualintegrate(f.xreplace(signed), signed.get(x, x))
    except (ArithmeticError, AttributeError, NotImplementedError, TypeError, ValueError, sp.PolynomialError):
        return
    found = found.replace(lambda e: isinstance(e, sp.Piecewise), lambda e: e.args[0].expr)
    if not found.has(sp.Integral, sp.I):
        plain = found.xreplace({dummy: s for s, dummy in signed.items()})
        yield plain.replace(sp.log, lambda u: sp.log((ask.weak_sign(u, inside) or 1) * u))
