"""A SymPy tree as a tree of closures. Nothing is simplified, and no source text is generated."""

from collections.abc import Callable
from functools import lru_cache
from inspect import signature
from math import factorial
from typing import Any

import sympy as sp
from flint import arb, arb_series, fmpq

from derive.core.lazy import by_name
from verify.numerics.effort import current
from verify.numerics.elementary import ZeroToNegativePower, exp, leave_the_reals, power, reciprocal
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, Undefined, or_divergent
from verify.numerics.functions import FUNCTIONS, circular, lambert_w, rgamma
from verify.numerics.growth import Growth
from verify.numerics.values import (
    ONE,
    Formula,
    Function,
    Point,
    Real,
    Value,
    constant_term,
    finite,
    is_real,
    is_zero,
    rational,
    real,
    shifted,
    sign,
)

_CONSTANTS = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.I: lambda: leave_the_reals(-ONE, "the imaginary unit is not real").sqrt(),
}
# These call back into this module for their bodies, and most formulas need none of them, so they load on first use.
_HOMES = {
    sp.Sum: "sums.sum_formula",
    sp.Product: "sums.product_formula",
    sp.Integral: "integrals.integral_formula",
    sp.Limit: "limits.limit_formula",
    sp.Derivative: "derivatives.derivative_formula",
}
OPERATORS = tuple(_HOMES)
# python-flint has no Taylor series for these, in their last argument.
_DIFFERENTIATED = (sp.besselj, sp.besseli, sp.bessely, sp.besselk, sp.lowergamma, sp.uppergamma, sp.expint, sp.polylog)
SIGNS_THAT_SATISFY = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


@lru_cache(maxsize=4096)
def formula(expr: sp.Expr) -> Formula:
    """The function that takes a point to the value of `expr`, at the working precision of that moment."""
    if expr.is_Rational or expr.is_Float:
        number = rational(sp.Rational(expr))
        return lambda point: number
    if expr.is_Symbol:
        return _lookup(expr)
    if expr in _CONSTANTS:
        constant = _CONSTANTS[expr]
        return lambda point: constant()
    if expr in (sp.oo, -sp.oo):
        return _raising(Divergent, "is infinite", 1 if expr == sp.oo else -1)
    if expr in (sp.zoo, sp.nan):
        return _raising(Undefined, "division by zero")
    if type(expr) in _HOMES:
        return by_name(f"verify.numerics.{_HOMES[type(expr)]}")(expr)
    if hasattr(expr, "as_formula"):  # a kind of node that SymPy does not have
        return expr.as_formula()
    return _BUILDERS.get(type(expr), _function)(expr)


def along(expr: sp.Expr, x: sp.Symbol, point: Point) -> Function:
    """`expr` as a function of x, with the other symbols as at the point."""
    value = formula(expr)
    return lambda here: value({**point, x: here})


def operand(expr: sp.Expr) -> Formula:
    """The formula of an argument. Whether 1/oo or exp(-oo) has a value is left to the proof rules."""
    inner = formula(expr)
    if not expr.has(sp.oo, -sp.oo, *OPERATORS):
        return inner

    def run(point: Point) -> Value:
        try:
            return inner(point)
        except Divergent:
            raise CannotEvaluate("a function is applied to something that diverges") from None

    return run


@lru_cache(maxsize=1024)
def condition(test: sp.Basic) -> Callable[[Point], bool]:
    """The function that tells whether a relation, or a logical combination of relations, holds at a point."""
    if test in (sp.true, sp.false):
        return lambda point: bool(test)
    if isinstance(test, sp.Rel):
        wanted, left, right = SIGNS_THAT_SATISFY[test.rel_op], operand(test.lhs), operand(test.rhs)
        if infinite := {sp.oo: 1, -sp.oo: -1}.get(test.lhs) or {sp.oo: -1, -sp.oo: 1}.get(test.rhs):
            return lambda point: infinite in wanted
        return lambda point: sign(left(point) - right(point)) in wanted
    if isinstance(test, sp.And | sp.Or | sp.Not):
        parts = [condition(part) for part in test.args]
        if isinstance(test, sp.Not):
            return lambda point: not parts[0](point)
        combine = all if isinstance(test, sp.And) else any
        return lambda point: combine(part(point) for part in parts)
    if isinstance(test, sp.ITE):
        return condition(test.to_nnf())
    return _raising(CannotEvaluate, f"cannot test {test}")


def _raising(failure: type[Exception], *details: Any) -> Formula:
    def run(point: Point) -> Value:
        raise failure(*details)

    return run


def _lookup(symbol: sp.Symbol) -> Formula:
    def run(point: Point) -> Value:
        try:
            return point[symbol]
        except KeyError:
            raise CannotEvaluate(f"{symbol} has no value") from None

    return run


def _add(expr: sp.Add) -> Formula:
    first, *rest = parts = [formula(term) for term in expr.args]

    def run(point: Point) -> Value:
        try:
            total = first(point)
            for part in rest:
                total = total + part(point)
        except Divergent:
            _, (one, *others) = _split_divergent(parts, point)
            if others and not (one.sign and all(other.sign == one.sign for other in others)):
                raise Undefined("divergent parts are subtracted") from None
            raise
        return total

    return run


def _mul(expr: sp.Mul) -> Formula:
    first, *rest = parts = [formula(factor) for factor in expr.args]
    plain = [formula(factor) for factor in expr.args if not (factor.is_Pow and factor.exp.free_symbols)]

    def run(point: Point) -> Value:
        try:
            product = first(point)
            for part in rest:
                product = product * part(point)
        except ZeroToNegativePower:
            if any(is_zero(part(point)) for part in plain):
                raise CannotEvaluate("k*x**(k - 1) at k = x = 0 is a matter of convention") from None
            raise
        except Divergent as divergence:
            values, failures = _split_divergent(parts, point)
            signs = [sign(value) for value in values]
            if 0 in signs:
                raise CannotEvaluate("zero times something that diverges") from None
            direction = None if len(failures) > 1 else divergence.sign
            raise Divergent(str(divergence), direction and direction * (-1) ** signs.count(-1)) from None
        return product

    return run


def _split_divergent(parts: list[Formula], point: Point) -> tuple[list[Value], list[Divergent]]:
    found = [or_divergent(part, point) for part in parts]
    return [v for v in found if not isinstance(v, Divergent)], [v for v in found if isinstance(v, Divergent)]


def _pow(expr: sp.Pow) -> Formula:
    base, exponent = operand(expr.base), operand(expr.exp)
    if expr.base is sp.E:
        return lambda point: exp(exponent(point))
    if expr.exp.is_Integer and expr.exp < 0:
        inverse, times = _inverse(expr.base), rational(-expr.exp)
        return inverse if times == 1 else lambda point: power(inverse(point), times)
    if not (expr.exp.is_Rational and expr.exp.q % 2 and expr.exp.q > 1):
        return lambda point: power(base(point), exponent(point))

    def odd_root(point: Point) -> Value:
        x = base(point)
        if (x.sign() < 0 if isinstance(x, Growth) else is_real(x) and x < 0) and not current().as_sympy:
            current().convention = "whether an odd root of a negative number is real"
            return power(-x, exponent(point)) * (-1 if expr.exp.p % 2 else 1)
        return power(x, exponent(point))

    return odd_root


def _inverse(expr: sp.Expr) -> Formula:
    """1/expr, where one over a pole of the gamma function is zero, as in 1/(n - k)! for k > n."""
    if isinstance(expr, sp.gamma | sp.factorial):
        argument, shift = operand(expr.args[0]), int(isinstance(expr, sp.factorial))
        return lambda point: rgamma(argument(point) + shift)
    if expr.is_Mul and expr.has(sp.gamma, sp.factorial):
        return _mul(sp.Mul(*(sp.Pow(factor, -1, evaluate=False) for factor in expr.args), evaluate=False))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _pow(sp.Pow(expr.base, -expr.exp, evaluate=False))
    if isinstance(expr, sp.cosh):  # on a wide ball, cosh itself seems to reach 0
        return formula(sp.sech(expr.args[0], evaluate=False))
    inner = operand(expr)
    return lambda point: reciprocal(inner(point))


def _trigonometric(expr: sp.Function) -> Formula:
    angle = operand(expr.args[0])
    turns = sp.expand_mul(expr.args[0] / sp.pi) if expr.args[0].has(sp.pi) else sp.pi
    turns_of_pi = (lambda point: None) if turns.has(sp.pi) else operand(turns)
    above, below = _QUOTIENTS[type(expr)]

    def run(point: Point) -> Value:
        x, multiple = angle(point), turns_of_pi(point)
        value = circular(above, multiple, x) if above else ONE
        return value * reciprocal(circular(below, multiple, x)) if below else value

    return run


def _lambert(expr: sp.LambertW) -> Formula:
    """W(u·e^u) is exactly u on the branch of u. No ball can show that, least of all at the branch point."""
    argument, branch = operand(expr.args[0]), operand(expr.args[1] if expr.args[1:] else sp.S.Zero)
    factors = sp.Mul.make_args(expr.args[0].doit(deep=True) if not expr.has(*OPERATORS) else expr.args[0])
    in_exponent = operand(sp.Add(*(f.args[0] for f in factors if isinstance(f, sp.exp))))
    in_front = operand(sp.Mul(*(f for f in factors if not isinstance(f, sp.exp))))

    def run(point: Point) -> Value:
        x, k, u = argument(point), branch(point), in_exponent(point)
        if type(u) is fmpq and ((k == 0 and u >= -1) or (k == -1 and u <= -1)) and in_front(point) == u:
            return u
        return lambert_w(x, k)

    return run


def _piecewise(expr: sp.Piecewise) -> Formula:
    cases = [(condition(test), formula(value)) for value, test in expr.args]

    def run(point: Point, first: int = 0) -> Value:
        for place, (applies, value) in enumerate(cases[first:], first):
            try:
                if not applies(point):
                    continue
            except Imprecise:
                if not current().spanning:
                    raise
                return arb(real(value(point))).union(arb(real(run(point, place + 1))))
            return value(point)
        raise Undefined("no case applies")

    return run


def _substitution(expr: sp.Subs) -> Formula:
    body, values = formula(expr.expr), [operand(value) for value in expr.point]
    return lambda point: body({**point, **{s: value(point) for s, value in zip(expr.variables, values, strict=True)}})


def _hypergeometric(expr: sp.hyper) -> Formula:
    upper, lower, argument = [operand(a) for a in expr.ap], [operand(b) for b in expr.bq], operand(expr.argument)

    def run(point: Point) -> Value:
        a, b = ([real(p(point)) for p in parameters] for parameters in (upper, lower))
        return finite(arb(real(argument(point))).hypgeom(a, b))

    return run


def _function(expr: sp.Expr) -> Formula:
    function = FUNCTIONS.get(type(expr))
    try:
        signature(function).bind(*expr.args)  # type: ignore[arg-type]
    except TypeError:
        return _raising(CannotEvaluate, f"cannot evaluate {type(expr).__name__}")
    assert function
    arguments = [operand(argument) for argument in expr.args]
    if len(arguments) == 1:
        only = arguments[0]
        return lambda point: function(only(point))
    if isinstance(expr, _DIFFERENTIATED):
        return lambda point: _expanded(type(expr), *[argument(point) for argument in arguments])
    return lambda point: function(*[argument(point) for argument in arguments])


def _expanded(head: type, parameter: Value, x: Value) -> Value:
    """A special function of a Taylor series or of a bounded tail, through its derivatives."""

    def taylor(centre: Real, length: int) -> list[Real]:
        return [real(_derivative(head, j)(real(parameter), centre)) / factorial(j) for j in range(length)]

    if isinstance(x, Growth) and x.is_bounded():
        return x.into(taylor)
    if type(x) is arb_series and x.prec <= 8:
        return shifted(arb_series(taylor(constant_term(x), x.prec), prec=x.prec), x)
    return FUNCTIONS[head](parameter, x)


@lru_cache(maxsize=128)
def _derivative(head: type, order: int) -> Callable[[Real, Real], Value]:
    a, x = sp.Dummy("a"), sp.Dummy("x")
    derived = formula(head(a, x).diff(x, order))
    return lambda parameter, centre: derived({a: parameter, x: centre})


_QUOTIENTS = {
    sp.sin: ("sin", ""),
    sp.cos: ("cos", ""),
    sp.tan: ("sin", "cos"),
    sp.cot: ("cos", "sin"),
    sp.sec: ("", "cos"),
    sp.csc: ("", "sin"),
}
_BUILDERS: dict[type, Callable[[Any], Formula]] = dict.fromkeys(_QUOTIENTS, _trigonometric) | {
    sp.Add: _add,
    sp.Mul: _mul,
    sp.Pow: _pow,
    sp.LambertW: _lambert,
    sp.Piecewise: _piecewise,
    sp.Subs: _substitution,
    sp.hyper: _hypergeometric,
    sp.UnevaluatedExpr: lambda expr: formula(expr.args[0]),
}
