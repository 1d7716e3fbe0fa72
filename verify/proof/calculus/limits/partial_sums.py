"""Limits as n -> oo of c(n)·S(n), for a sum or integral S that has no closed form.

Each rule is one classical limit theorem. See Pólya and Szegő, "Problems and Theorems in Analysis I".
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.calculus import derivatives
from verify.proof.calculus.limits import squeeze
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Diverges, Unproved, first_success
from verify.proof.driver.record import aside, used
from verify.proof.driver.splits import only_outside
from verify.proof.driver.terms import (
    INFINITE,
    assuming,
    binder,
    binders,
    condition,
    depends,
    fresh,
    index_range,
    interval,
    is_opaque,
    parts,
    replace_outside_binders,
)

_NO_RULE = "no rule takes the limit of this sum or integral"


def moving(formula: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    return [node for node in binders(formula) if depends(node, n)]


def value(formula: sp.Expr, n: sp.Symbol, near: Domain, domain: Domain) -> sp.Expr:
    """The limit, possibly infinite. `near` holds for all large n, and `domain` does not mention n."""
    node, name = moving(formula, n)[0], sp.Dummy("binder")
    line = ring.line_in(replace_outside_binders(formula, {node: name}), name, near)
    if line is None or isinstance(node, sp.Product) or moving(line[1], n) or is_opaque(node):
        raise Unproved(_NO_RULE)
    context = _Context(n, near, domain)
    rules = (context.convergent, context.stolz, context.riemann, context.poisson, context.squeezed)
    found = first_success((partial(rule, line[1], node) for rule in rules), _NO_RULE), context.shown_limit(line[0])
    if set(found) == {*INFINITE}:
        raise Unproved(_NO_RULE)
    return next((part for part in found if part in INFINITE), found[0] + found[1])


class _Context:
    def __init__(self, n: sp.Symbol, near: Domain, domain: Domain) -> None:
        self.n, self.near, self.domain, self.whole = n, near, domain, n in near.integers

    @aside()
    def limit(self, expr: sp.Expr) -> sp.Expr:
        """A limit that only settles a hypothesis."""
        return self.shown_limit(expr)

    def shown_limit(self, expr: sp.Expr) -> sp.Expr:
        if expr in INFINITE:
            return expr
        try:
            return ask.limit(expr, self.n, sp.oo, -1, self.domain, self.whole)
        except Diverges as divergence:
            if divergence.value is None or divergence.node is not None:
                raise Unproved(_NO_RULE) from None
            return divergence.value

    def finite(self, expr: sp.Expr) -> sp.Expr:
        if (found := self.limit(expr)) in INFINITE:
            raise Unproved(_NO_RULE)
        return found

    def convergent(self, factor: sp.Expr, node: sp.Expr) -> sp.Expr:
        """Partial sums of a convergent series, and likewise integrals."""
        body, k, low, high = parts(node)
        if depends(body, self.n) or depends(low, self.n) or self.limit(high) != sp.oo:
            raise Unproved(_NO_RULE)
        used("partial sums")
        return self.finite(factor) * ask.value(binder(node.func, body, k, low, sp.oo), self.domain)

    def squeezed(self, factor: sp.Expr, node: sp.Expr) -> sp.Expr:
        return squeeze.value(node, self.near, lambda total: self.shown_limit(factor * total))

    def stolz(self, factor: sp.Expr, node: sp.Expr) -> sp.Expr:
        """The rules of Stolz and Cesàro and of l'Hôpital, for S/g with g -> ±oo, or with both tending to 0."""
        body, k, low, high = parts(node)
        n, scale = self.n, 1 / factor
        if isinstance(node, sp.Integral) and self.whole:  # derivatives must be compared at every real n
            return _Context(n, Domain(self.near.conditions, self.near.integers - {n}), self.domain).stolz(factor, node)
        is_tail = high == sp.oo
        end, fixed = (low, high) if is_tail else (high, low)
        if depends(body, n) or depends(fixed, n) or self.limit(end) != sp.oo:
            raise Unproved(_NO_RULE)
        if self.limit(scale) not in ((0,) if is_tail else INFINITE):
            raise Unproved(_NO_RULE)
        if isinstance(node, sp.Integral):
            gain = body.xreplace({k: end}) * sp.Derivative(end, n, evaluate=False)
            step = sp.Derivative(scale, n, evaluate=False)
        elif self.whole and not depends(end - n, n):
            gain, step = body.xreplace({k: end if is_tail else end + 1}), scale.xreplace({n: n + 1}) - scale
        else:
            raise Unproved(_NO_RULE)
        if not ask.sign_near(step, n, sp.oo, -1, self.domain, self.whole):
            raise Unproved(_NO_RULE)
        lemmas.cite("l-hopital" if isinstance(node, sp.Integral) else "stolz-cesaro")
        return self.shown_limit((-gain if is_tail else gain) / step)

    def riemann(self, factor: sp.Expr, node: sp.Expr) -> sp.Expr:
        """Σ f(k/n)/n tends to the integral of a continuous f, when k/n stays within fixed limits."""
        body, k, low, high = parts(node)
        if not isinstance(node, sp.Sum) or high in INFINITE:
            raise Unproved(_NO_RULE)
        n, u = self.n, fresh(self.near, node, factor)
        start, stop = self.finite(low / n), self.finite(high / n)
        ask.require(start, "<", stop, self.domain, "a Riemann sum")
        for below, above in ((start * n, low), (high, stop * n)):
            ask.require(below, "<=", above, self.near, "a Riemann sum")
        span = interval(self.domain, u, start, stop, closed=True)
        f = pieces.constant((n * factor * body).xreplace({k: u * n}), n, span & self.near)
        only_outside(u, lambda: derivatives.require_continuous(ask.value(f, span), u, span))
        inside = index_range(self.near, k, low, high)
        only_outside(k, lambda: ask.require_zero(n * factor * body - f.xreplace({u: k / n}), inside))
        lemmas.cite("riemann-sum", f=f, a=start, b=stop)
        return ask.value(binder(sp.Integral, f, u, start, stop), self.domain)

    def poisson(self, factor: sp.Expr, node: sp.Expr) -> sp.Expr:
        """The central limit theorem for Σ e^(-m) m^k/k! from k = 0, as m -> oo."""
        body, k, low, high = parts(node)
        if not isinstance(node, sp.Sum) or low != 0 or high in INFINITE:
            raise Unproved(_NO_RULE)
        inside = index_range(assuming(self.near, condition(high, ">=", 0)), k, low, high)
        mean = pieces.constant((k + 1) * body.xreplace({k: k + 1}) / body, k, inside)
        first = ask.at(body, {k: low}, self.near)
        only_outside(k, lambda: ask.require_zero(body - first * mean**k / sp.factorial(k), inside))
        if self.limit(mean) != sp.oo:
            raise Unproved(_NO_RULE)
        z = self.shown_limit((high - mean) / sp.sqrt(mean))
        lemmas.cite("poisson-normal", m=mean, r=high)
        return self.finite(factor * first * sp.exp(mean)) * (1 + sp.erf(z / sp.sqrt(2))) / 2
