"""The rules of differentiation and of continuity, each with the conditions under which it holds.

The chain rule walks the expression, and each function adds what must be positive for it to be smooth. See Rudin,
"Principles of Mathematical Analysis", chapter 5.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain
from verify.proof.algebra import gammas, ring
from verify.proof.algebra.whole import is_whole
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved, remembered, spend
from verify.proof.driver.record import aside
from verify.proof.driver.splits import only_outside
from verify.proof.driver.terms import (
    BINDERS,
    INFINITE,
    Rgamma,
    binder,
    depends,
    fresh,
    index_range,
    interval,
    of_unknown_convergence,
    parts,
)

# The derivative at u, and what must be positive for the function to be smooth there.
_RULES: dict[type, Callable[[sp.Expr], tuple[sp.Expr, sp.Expr | int]]] = {
    sp.exp: lambda u: (sp.exp(u), 1),
    sp.log: lambda u: (1 / u, 1),
    sp.sin: lambda u: (sp.cos(u), 1),
    sp.cos: lambda u: (-sp.sin(u), 1),
    sp.tan: lambda u: (1 + sp.tan(u) ** 2, 1),
    sp.sinh: lambda u: (sp.cosh(u), 1),
    sp.cosh: lambda u: (sp.sinh(u), 1),
    sp.tanh: lambda u: (1 - sp.tanh(u) ** 2, 1),
    sp.atan: lambda u: (1 / (1 + u**2), 1),
    sp.asin: lambda u: (1 / sp.sqrt(1 - u**2), 1 - u**2),
    sp.acos: lambda u: (-1 / sp.sqrt(1 - u**2), 1 - u**2),
    sp.asinh: lambda u: (1 / sp.sqrt(1 + u**2), 1),
    sp.acosh: lambda u: (1 / sp.sqrt(u**2 - 1), u - 1),
    sp.atanh: lambda u: (1 / (1 - u**2), 1),
    sp.erf: lambda u: (2 * sp.exp(-(u**2)) / sp.sqrt(sp.pi), 1),
    sp.erfc: lambda u: (-2 * sp.exp(-(u**2)) / sp.sqrt(sp.pi), 1),
    sp.gamma: lambda u: (sp.gamma(u) * (sp.harmonic(u - 1) - sp.EulerGamma), u),
    sp.factorial: lambda u: (sp.factorial(u) * (sp.harmonic(u) - sp.EulerGamma), u + 1),
    sp.loggamma: lambda u: (sp.harmonic(u - 1) - sp.EulerGamma, 1),
    sp.harmonic: lambda u: (sp.polygamma(1, u + 1), 1),
}
_CONTINUOUS: tuple[type[sp.Basic], ...] = (*_RULES, sp.Abs, sp.LambertW, Rgamma, AppliedUndef, sp.Add, sp.Mul, sp.Pow)

_ORIGINS: dict[type, tuple[type, tuple[int, ...]]] = {}


@cache
def _partial(function: type, orders: tuple[int, ...]) -> type:
    """A partial derivative of an unknown function is one more unknown function."""
    derived = sp.Function(f"{function.__name__}#{orders}", of=function)  # unknowns of one name may differ
    _ORIGINS[derived] = function, orders
    return derived


def _next_partial(node: AppliedUndef, position: int) -> sp.Expr:
    function, orders = _ORIGINS.get(node.func, (node.func, (0,) * len(node.args)))
    return _partial(function, tuple(order + (i == position) for i, order in enumerate(orders)))(*node.args)


def primitive_of(node: AppliedUndef, x: sp.Symbol) -> sp.Expr | None:
    """The unknown function of which this one is the derivative in x, if it is one."""
    function, orders = _ORIGINS.get(node.func, (node.func, ()))
    for position, order in enumerate(orders):
        if order and depends(node.args[position], x):
            lower = tuple(n - (i == position) for i, n in enumerate(orders))
            return (_partial(function, lower) if any(lower) else function)(*node.args)
    return None


def named(expr: sp.Expr) -> sp.Expr:
    """Writes derivatives of unknown functions as the rules do."""
    plain = {}
    for node in expr.atoms(sp.Derivative, sp.Subs):
        if isinstance((node.expr.expr if isinstance(node.expr, sp.Derivative) else node.expr), AppliedUndef):
            try:
                plain[node] = ask.value(node, Domain())
            except Unproved:
                continue
    return expr.xreplace(plain)


def unnamed(expr: sp.Expr) -> sp.Expr:
    """The inverse of `named`."""

    def restore(node: AppliedUndef) -> sp.Expr:
        function, orders = _ORIGINS[node.func]
        slots = [
            a if not order or (a.is_Symbol and sum(b.has(a) for b in node.args) == 1) else sp.Dummy("u")
            for a, order in zip(node.args, orders, strict=True)
        ]
        derivative = sp.Derivative(function(*slots), *((s, n) for s, n in zip(slots, orders, strict=True) if n))
        moved = [(s, a) for s, a in zip(slots, node.args, strict=True) if s != a]
        return sp.Subs(derivative, *zip(*moved, strict=True)) if moved else derivative

    return expr.replace(lambda node: node.func in _ORIGINS, restore)


def require_continuous(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> None:
    """Raises unless the expression is continuous in x on the set where it is defined."""
    if expr.is_Atom or not depends(expr, x):
        return
    if isinstance(expr, sp.binomial) and not depends(expr.args[1], x):
        return require_continuous(expr.args[0], x, domain)
    if isinstance(expr, BINDERS):
        body, k, low, high = parts(expr)
        if isinstance(expr, sp.Integral) or low in INFINITE or high in INFINITE or sp.Tuple(low, high).has(x):
            differentiate(expr, x, domain)
            return
        return require_continuous(body, x, index_range(domain, k, low, high))
    if not isinstance(expr, _CONTINUOUS) or not all(isinstance(argument, sp.Expr) for argument in expr.args):
        raise Unproved(f"{expr} may jump")
    if expr.is_Pow and depends(expr.exp, x) and not ask.positive(expr.exp, domain):
        ask.require(expr.base, ">", 0, domain, "a continuous power")
    for argument in expr.args:
        require_continuous(argument, x, domain)


@remembered
def differentiate(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """The derivative of an expression that is defined. Raises unless it exists, and is continuous, throughout."""
    if expr == x or not depends(expr, x):
        return sp.Integer(int(expr == x))
    spend()
    if isinstance(expr, BINDERS):
        return _under_the_sign(expr, x, domain)
    if not all(isinstance(argument, sp.Expr) or not depends(argument, x) for argument in expr.args):
        raise Unproved(f"no rule differentiates {expr}")
    slopes = [differentiate(a, x, domain) if isinstance(a, sp.Expr) else sp.S.Zero for a in expr.args]
    if expr.is_Add:
        return sp.Add(*slopes)
    if expr.is_Mul:
        return sp.Add(*(sp.Mul(*expr.args[:i], slope, *expr.args[i + 1 :]) for i, slope in enumerate(slopes)))
    if isinstance(expr, AppliedUndef):
        return sp.Add(*(slope * _next_partial(expr, i) for i, slope in enumerate(slopes) if slope != 0))
    if expr.is_Pow:
        return _power(expr, slopes, x, domain)
    if isinstance(expr, sp.binomial | sp.RisingFactorial) and (simpler := gammas.rewritten(expr, domain)) is not None:
        return differentiate(simpler.replace(Rgamma, lambda u: _reciprocal_gamma(u, domain)), x, domain)
    if isinstance(expr, sp.polygamma):
        return sp.polygamma(expr.args[0] + 1, expr.args[1]) * slopes[1]
    u = expr.args[0]
    if isinstance(expr, sp.LambertW):
        ask.require(u, ">", -sp.exp(-1), domain, "the derivative of LambertW")
        return sp.exp(-expr) / (1 + expr) * slopes[0]
    if isinstance(expr, sp.Abs):
        ask.require(u, "!=", 0, domain, "the derivative of an absolute value")
        return expr / u * slopes[0]
    if expr.func not in _RULES or len(expr.args) > 1:
        raise Unproved(f"no rule differentiates {expr.func.__name__}")
    outer, margin = _RULES[expr.func](u)
    ask.require(sp.sympify(margin, strict=True), ">", 0, domain, f"the derivative of {expr.func.__name__}")
    return outer * slopes[0]


def _reciprocal_gamma(u: sp.Expr, domain: Domain) -> sp.Expr:
    ask.require(u, ">", 0, domain, "the derivative of a binomial coefficient")
    return 1 / sp.gamma(u)


def _power(expr: sp.Pow, slopes: list[sp.Expr], x: sp.Symbol, domain: Domain) -> sp.Expr:
    base, exponent = expr.args
    if depends(exponent, x) or not is_whole(exponent, domain):
        ask.require(base, ">", 0, domain, "the derivative of a power")
    elif not exponent.is_Integer and not ask.nonzero(base, domain) and not ask.decide(exponent, "!=", 0, domain):
        return sp.S.Zero
    along_exponent = expr * sp.log(base) * slopes[1] if slopes[1] != 0 else 0
    return exponent * base ** (exponent - 1) * slopes[0] + along_exponent


def _under_the_sign(node: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """Leibniz's rule, for finite limits and an integrand that is continuously differentiable up to them."""
    body, bound, low, high = parts(node)
    if isinstance(node, sp.Integral) and not depends(body, x) and not of_unknown_convergence(node):
        return _from_moving_limits(node, x, domain)
    if low in INFINITE or high in INFINITE or isinstance(node, sp.Product):
        raise Unproved("no rule differentiates a product, a series or an improper integral without a closed form")
    t = fresh(domain, node, x)
    if isinstance(node, sp.Sum):
        if depends(low, x) or depends(high, x):
            raise Unproved("the limits of the sum move")
        inside = index_range(domain, t, low, high)
        slope = only_outside(t, lambda: differentiate(ask.at(body, {bound: t}, inside), x, inside))
        return ask.value(binder(sp.Sum, slope, t, low, high), domain)
    side = ask.strict_sign(high - low, domain)
    start, stop = (high, low) if side == -1 else (low, high)
    inside = interval(domain, t, start, stop, closed=True) if side else domain

    def integrand() -> sp.Expr:
        formula = body.xreplace({bound: t})
        require_continuous(formula, t, inside)
        ask.value(formula, inside)
        return differentiate(formula, x, inside)

    slope = ring.factored(only_outside(t, integrand), inside)
    return _from_moving_limits(node, x, domain) + ask.value(binder(sp.Integral, slope, t, low, high), domain)


def _from_moving_limits(node: sp.Integral, x: sp.Symbol, domain: Domain) -> sp.Expr:
    body, bound, low, high = parts(node)
    total = sp.S.Zero
    for sign, end in ((1, high), (-1, low)):
        if depends(end, x):
            with aside():  # smooth across the limit
                ask.at(sp.Derivative(body, bound, evaluate=False), {bound: end}, domain)
            total += sign * differentiate(end, x, domain) * ask.at(body, {bound: end}, domain)
    lemmas.cite("leibniz-rule")
    return total
