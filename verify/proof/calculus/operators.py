"""Sums, products, integrals and limits: their ranges, and cutting a range where its terms change their formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.algebra import conditions, ring
from verify.proof.algebra.whole import is_whole, require_whole
from verify.proof.calculus import derivatives
from verify.proof.calculus.integrals import closed as closed_integrals
from verify.proof.calculus.limits import limit
from verify.proof.calculus.sums import closed as closed_sums
from verify.proof.driver import ask
from verify.proof.driver.attempt import Diverges, Unproved, spend
from verify.proof.driver.record import stands_for, states, used
from verify.proof.driver.terms import (
    INFINITE,
    against_zero,
    depends,
    index_range,
    interval,
    parts,
    rebound,
    worked_out,
)

FEW_TERMS, MANY_TERMS = 40, 3000
MAX_CUTS = 6


@states(worked_out, "working out")
def evaluate(node: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Expr:
    try:
        if isinstance(node, sp.Limit):
            return limit.evaluate(node, values, domain)
        if any(len(limits) != 3 for limits in node.limits):
            raise Unproved("an integral without limits has no single value")
        body, variable, low, high = parts(node)
        x = rebound(node, values, domain)
        stands_for(x, variable)
        low, high = (end if end in INFINITE else ask.at(end, values, domain) for end in (low, high))
        span = _Span(node.func, body, variable, values, x, low, high, domain)
        return span.integral() if isinstance(node, sp.Integral) else span.discrete()
    except Diverges as divergence:
        if divergence.node is not None:  # an inner one, which says nothing about the value of this one
            raise Unproved(divergence.reason) from None
        raise Diverges(divergence.reason, divergence.value, node) from None


@dataclass(frozen=True)
class _Span:
    kind: type
    body: sp.Expr
    variable: sp.Symbol
    values: Mapping[sp.Symbol, sp.Expr]
    x: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    domain: Domain
    cuts: int = 0

    def term(self, at: sp.Expr, domain: Domain) -> sp.Expr:
        return ask.at(self.body, {**self.values, self.variable: at}, domain)

    def discrete(self) -> sp.Expr:
        join = sp.Add if self.kind is sp.Sum else sp.Mul
        if self.low == sp.oo or self.high == -sp.oo:
            raise Unproved("the range is reversed")
        for end in {self.low, self.high} - {*INFINITE}:
            require_whole(end, self.domain, "a sum or product")
        if self.low == -sp.oo:
            return self._from_minus_infinity(join)
        count = sp.oo if self.high == sp.oo else ring.expanded(self.high - self.low + 1, self.domain)
        if count.is_Integer and count <= FEW_TERMS:
            return self._written_out(join, count)
        if count != sp.oo and not ask.decide(count, ">", 0, self.domain):
            return join()
        try:
            result = self._closed(join)
        except Unproved:
            if not (count.is_Integer and count <= MANY_TERMS):
                raise
            return self._written_out(join, count)
        return (
            self._written_out(join, count)
            if result.has(self.kind) and count.is_Integer and count <= MANY_TERMS
            else result
        )

    def _written_out(self, join: type, count: sp.Integer) -> sp.Expr:
        if count > 0:
            used("term by term")
        return join(*(self.term(self.low + i, self.domain) for i in range(count)))

    def _from_minus_infinity(self, join: type) -> sp.Expr:
        if self.high == sp.oo:
            return join(*self._parts((self.low, -sp.S.One), (sp.S.Zero, self.high)))
        mirrored = sp.Subs(self.body, self.variable, -self.x)
        return replace(self, body=mirrored, variable=self.x, low=-self.high, high=sp.oo).discrete()

    def _closed(self, join: type) -> sp.Expr:
        term = None
        try:
            term = self.term(self.x, index_range(self.domain, self.x, self.low, self.high))
            return closed_sums.value(self.kind, term, self.x, self.low, self.high, self.domain)
        except Unproved as failure:
            if failure.split is None or not depends(failure.split, self.x):
                raise
            edge = self._edge(failure.split)
            if edge is not None:
                return join(*self._cut_discrete(*edge))
            if term is None:
                raise Unproved(failure.reason) from None
        return closed_sums.remaining(self.kind, term, self.x, self.low, self.high, self.domain)

    def _edge(self, split: Relational) -> tuple[sp.Expr, str] | None:
        """Where the condition changes, and on which side of that point it holds (with the point: "<=" or ">=")."""
        expr, operator = against_zero(split)
        if self.cuts >= MAX_CUTS:
            return None
        inside = (interval if self.kind is sp.Integral else index_range)(self.domain, self.x, self.low, self.high)
        for factor, _ in ring.factors(expr, inside)[1]:
            if not depends(factor, self.x):
                if not ask.strict_sign(factor, self.domain) and conditions.is_linear(factor):
                    ask.decide(factor, "!=", 0, self.domain)
                    ask.decide(factor, ">", 0, self.domain)
            elif not ask.strict_sign(factor, inside) and (line := ring.line_in(factor, self.x, inside)):
                ask.require(line[1], "!=", 0, self.domain, "cutting the range")
                point = ring.expanded(-line[0] / line[1], self.domain)
                rising = (slope := ring.line_in(expr, self.x, inside)) and ask.positive(slope[1], self.domain)
                if not slope or operator in ("!=", "=="):
                    return point, "=="
                return point, ">=" if bool(rising) == (operator == ">=") else "<="
        return None

    def _cut_discrete(self, point: sp.Expr, side: str) -> list[sp.Expr]:
        whole = is_whole(point, self.domain)
        if side == "==" and whole:
            side = ">=" if ask.decide(point, ">", self.low, self.domain) else "<="
        last = ask.value(
            sp.ceiling(point, evaluate=False) - 1 if side == ">=" else sp.floor(point, evaluate=False), self.domain
        )
        ask.require(last, ">=", self.low, self.domain, "cutting the range")
        if self.high != sp.oo:
            ask.require(last, "<", self.high, self.domain, "cutting the range")
        return self._parts((self.low, last), (last + 1, self.high))

    def _parts(self, *ranges: tuple[sp.Expr, sp.Expr]) -> list[sp.Expr]:
        spend(100)
        used("cutting the range", at=ranges[0][1])
        results = []
        for low, high in ranges:
            part = replace(self, low=low, high=high, cuts=self.cuts + 1)
            try:
                results.append(part.integral() if self.kind is sp.Integral else part.discrete())
            except Diverges as divergence:
                if self.kind is sp.Product:
                    raise Unproved(divergence.reason) from None
                raise Diverges(divergence.reason, None, divergence.node) from None
        return results

    def integral(self) -> sp.Expr:
        if self.low in INFINITE or self.high in INFINITE:
            if self.low == self.high:
                raise Unproved("both limits are the same infinity")
            forwards = self.low == -sp.oo or self.high == sp.oo
        elif not ask.strict_sign(self.high - self.low, self.domain) and (proper := self._without_order()) is not None:
            return proper
        elif ask.decide(self.high, "==", self.low, self.domain):
            return sp.S.Zero
        else:
            forwards = ask.decide(self.high, ">", self.low, self.domain)
        if not forwards:
            used("reversing the limits")
            try:
                return -replace(self, low=self.high, high=self.low).integral()
            except Diverges as divergence:
                raise Diverges(divergence.reason, divergence.value and -divergence.value, divergence.node) from None
        try:
            integrand = self.term(self.x, interval(self.domain, self.x, self.low, self.high))
            return closed_integrals.value(integrand, self.x, self.low, self.high, self.domain)
        except Unproved as failure:
            if failure.split is None or not depends(failure.split, self.x):
                raise
            edge = self._edge(failure.split)
            if edge is None:
                raise Unproved(failure.reason) from None
        for below, above in ((self.low, edge[0]), (edge[0], self.high)):
            if below not in INFINITE and above not in INFINITE:
                ask.require(below, "<", above, self.domain, "cutting the range")
        return sp.Add(*self._parts((self.low, edge[0]), (edge[0], self.high)))

    def _without_order(self) -> sp.Expr | None:
        """An integrand that is continuous on the whole line needs no cases for the order of the limits."""
        try:
            integrand = self.term(self.x, self.domain)
            derivatives.require_continuous(integrand, self.x, self.domain)
        except Unproved:
            return None
        return closed_integrals.on_the_line(integrand, self.x, self.low, self.high, self.domain)
