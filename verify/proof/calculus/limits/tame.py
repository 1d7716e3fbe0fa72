"""Rewrites an expression, for all large x, in the functions that can be expanded, each away from its singularities.

What oscillates, such as sin x or x - floor(x), becomes a parameter on a closed interval. Whatever is proved for all
values of such a parameter holds uniformly, since the interval is compact and the formulas are continuous on it.
For the rewriting, see Gruntz, "On computing limits in a symbolic manipulation system".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import gammas, normal, ring
from verify.proof.algebra.whole import is_fractional, is_whole, require_whole
from verify.proof.calculus.limits import gruntz, special
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.terms import Rgamma, absolute, depends, fresh, interval

_THROUGH_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.acosh, sp.atanh, sp.tan, sp.cot, sp.acos)


class Tamer:
    def __init__(self, x: sp.Symbol, domain: Domain, near: Domain, whole: sp.Expr, parity: int) -> None:
        """`domain` is that of the parameters, and `near` adds what holds for large x. A whole x has this parity."""
        self.parity, self.alternates = parity, False
        self.x, self.domain, self.near, self.whole = x, domain, near, whole
        self.bounded: dict[sp.Expr, sp.Symbol] = {}

    def limit(self, expr: sp.Expr) -> sp.Expr:
        return gruntz.limit(expr, self.x, self.domain)

    def sign(self, expr: sp.Expr) -> int:
        return gruntz.sign(expr, self.x, self.domain)

    def require_positive(self, expr: sp.Expr) -> None:
        if self.sign(expr) != 1:
            raise Unproved("an argument leaves the range of its function")

    def between(self, node: sp.Expr, low: int, high: int) -> sp.Symbol:
        if node not in self.bounded:
            self.bounded[node] = fresh(self.domain & self.near, self.x, self.whole)
            self.domain = interval(self.domain, self.bounded[node], sp.Integer(low), sp.Integer(high), closed=True)
        return self.bounded[node]

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr == self.x or not depends(expr, self.x):
            return expr
        if expr.is_Add:
            return sp.Add(*map(self, expr.args))
        if expr.is_Mul:
            return _merged([self(factor) for factor in expr.args], self.x)
        if expr.is_Pow:
            return self.power(*expr.args)
        if isinstance(expr, _THROUGH_EXPONENTIALS):
            return self(normal.DEFINITIONS[expr.func](expr.args[0]))
        if isinstance(expr, sp.factorial | sp.binomial | sp.RisingFactorial | sp.factorial2 | sp.subfactorial | Rgamma):
            return self.factorials(expr)
        if isinstance(expr, sp.harmonic):
            return self.harmonic(*expr.args)
        if not isinstance(expr, sp.Function) or not all(isinstance(argument, sp.Expr) for argument in expr.args):
            raise Unproved(f"no rule takes the limit of {expr}")
        return self.function(expr, self(expr.args[isinstance(expr, sp.polygamma)]))

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        tamed = self(base)
        if not depends(exponent, self.x):
            if not is_whole(exponent, self.domain):
                self.require_positive(tamed)
            elif not (exponent.is_Integer and exponent > 0):
                gruntz.require_nonzero(tamed, self.x, self.domain)
            return _raised(tamed, exponent, self.x)
        side = self.sign(tamed)
        if side == 0:
            self.require_positive(self(exponent))
            return sp.S.Zero
        size = sp.exp(self(exponent) * (tamed.args[0] if isinstance(tamed, sp.exp) else sp.log(side * tamed)))
        if side > 0:
            return size
        require_whole(exponent, self.near, "a power of a negative number")
        line = ring.line_in(exponent, self.x, self.near)
        if self.x in self.near.integers and line and all(is_whole(c, self.domain) for c in line):
            self.alternates = True
            return size * (-1) ** (line[0] + line[1] * self.parity)
        return size * self.between(sp.Pow(-1, exponent), -1, 1)

    def factorials(self, node: sp.Expr) -> sp.Expr:
        n = node.args[0]
        if isinstance(node, sp.subfactorial):
            lemmas.mention("derangements")
            return self(sp.gamma(n + 1) / sp.E) + self.between(node, -1, 1)
        if isinstance(node, Rgamma):
            self.require_positive(self(n))
            return self(1 / sp.gamma(n))
        if isinstance(node, sp.binomial) and not node.args[1].is_Integer and self.sign(self(n + 1)) == 1:
            k = node.args[1]
            if is_whole(n - k, self.near) and self.sign(self(n - k + 1)) < 1:
                return sp.S.Zero
            for argument in (k + 1, n - k + 1):
                if not is_fractional(argument, self.near):
                    self.require_positive(self(argument))
            return self(sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)))
        simpler = gammas.rewritten(node, self.near)
        if simpler is None:
            raise Unproved(f"no rule takes the limit of {node}")
        return self(simpler)

    def harmonic(self, n: sp.Expr, order: sp.Expr = sp.S.One) -> sp.Expr:
        if depends(order, self.x):
            raise Unproved("the order of a harmonic number moves")
        if ask.decide(order, "==", 1, self.domain):
            return self(sp.polygamma(0, n + 1, evaluate=False)) + sp.EulerGamma
        if self.limit(u := self(n + 1)) != sp.oo:
            raise Unproved("no rule takes the limit of these harmonic numbers")
        lemmas.cite("hurwitz-expansion", s=order)
        return sp.zeta(order) - u ** (1 - order) * special.ScaledHurwitz(order, u) / (order - 1)

    def gamma(self, node: sp.Expr, u: sp.Expr) -> sp.Expr:
        end = self.limit(u)
        if end == -sp.oo and (reflected := gammas.rewritten(node, self.near)) is not None:
            return self(reflected)
        if end.is_Rational and -20 < end <= 0:
            return self(sp.gamma(node.args[0] + 1) / node.args[0])
        self.require_limit_above(end, 0)
        if end == sp.oo:
            lemmas.cite("stirling-series")
        return sp.exp(sp.loggamma(u))

    def require_limit_above(self, end: sp.Expr, edge: sp.Expr | int) -> None:
        if end == -sp.oo:
            raise Unproved("an argument leaves the range of its function")
        if end != sp.oo:
            ask.require(end, ">", edge, self.domain, "the limit")

    def function(self, node: sp.Expr, u: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.exp):
            return sp.exp(u)
        if isinstance(node, sp.log):
            self.require_positive(u)
            return u.args[0] if isinstance(u, sp.exp) else sp.log(u)
        if isinstance(node, sp.Abs):
            sizes = (self.sign(f) * f if depends(f, self.x) else absolute(f) for f in sp.Mul.make_args(u))
            return sp.Mul(*sizes)
        if isinstance(node, sp.gamma):
            return self.gamma(node, u)
        end = self.limit(u)
        side = 1 if end == sp.oo else -1 if end == -sp.oo else 0
        if isinstance(node, sp.floor | sp.ceiling):
            direction = 1 if isinstance(node, sp.floor) else -1
            if not side and is_whole(end, self.domain):
                return end - direction * int(self.sign(direction * (u - end)) < 0)
            if not side and is_fractional(end, self.domain):
                return node.func(end, evaluate=end.is_Rational)
            return u + self.between(node, *((-1, 0) if isinstance(node, sp.floor) else (0, 1)))
        if isinstance(node, sp.sin | sp.cos):
            if side and not (reduced := normal.canonical(node, self.near)).has(node.func):
                return self(reduced)
            return self.between(node, -1, 1) if side else node.func(u)
        if isinstance(node, sp.atan):
            return side * sp.pi / 2 - sp.atan(1 / u) if side else sp.atan(u)
        if isinstance(node, sp.erf | sp.erfc):
            value = side * (1 - sp.exp(-(u**2)) * special.ScaledErfc(side * u)) if side else sp.erf(u)
            return value if isinstance(node, sp.erf) else 1 - value
        if isinstance(node, sp.loggamma | sp.polygamma):
            self.require_limit_above(end, 0)
            return node.func(*node.args[:-1], u)
        if isinstance(node, sp.asin) and not side:
            return self(2 * sp.atan(node.args[0] / (1 + sp.sqrt(1 - node.args[0] ** 2))))
        if isinstance(node, sp.LambertW) and side > 0 and len(node.args) == 1:
            lemmas.mention("lambert-at-infinity")
            first = sp.log(node.args[0])
            return self(first - sp.log(first)) + self.between(node, 0, 2) * self(sp.log(first) / first)
        if isinstance(node, sp.LambertW) and not side:
            return self.lambert(u, end, node.args[1:])
        raise Unproved(f"no rule takes the limit of {node.func.__name__}")

    def lambert(self, u: sp.Expr, end: sp.Expr, branch: tuple[sp.Expr, ...]) -> sp.Expr:
        if normal.vanishes(end + sp.exp(-1), self.domain):
            self.require_positive(sp.E * u + 1)
            return special.BranchW((-1 if branch else 1) * sp.sqrt(2 * (sp.E * u + 1)))
        self.require_limit_above(end, -sp.exp(-1))
        if branch:
            self.require_limit_above(-end, 0)
        return sp.LambertW(u, *branch, evaluate=False)


def _raised(base: sp.Expr, exponent: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The power of a positive base, or a whole power, with exponentials kept as exponentials."""
    exponentials = [f for f in sp.Mul.make_args(base) if isinstance(f, sp.exp) and depends(f, x)]
    return sp.exp(sp.Add(*(f.args[0] for f in exponentials)) * exponent) * (base / sp.Mul(*exponentials)) ** exponent


def _merged(factors: list[sp.Expr], x: sp.Symbol) -> sp.Expr:
    flat = [f for factor in factors for f in sp.Mul.make_args(factor)]
    exponents = [f.args[0] for f in flat if isinstance(f, sp.exp) and depends(f, x)]
    return sp.Mul(sp.exp(sp.Add(*exponents)), *(f for f in flat if not (isinstance(f, sp.exp) and depends(f, x))))
