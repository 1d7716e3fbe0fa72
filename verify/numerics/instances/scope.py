"""What is evident at a place in a formula, so that the conditions of a definition need no test there.

A test would fail at the end of an integral's range, and for a derivative at the edge of its interval.
A refutation rests on these answers, so they do not come from the elimination that the prover trusts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp

from verify.numerics.formula import SIGNS_THAT_SATISFY
from verify.numerics.instances.lines import Key, Line
from verify.numerics.instances.nodes import END_OF_TIME, Whole, minus

Form = dict[sp.Expr, Fraction]  # the coefficient of each term; that of 1 is the constant
_MOST_BOUNDS = 3  # that are added up to show another


@dataclass(frozen=True)
class Scope:
    bounds: tuple[tuple[Form, bool], ...] = ()  # each form is at least 0, and positive if it says so
    orders: frozenset[sp.Basic] = frozenset()  # the same as they were written, which most conditions repeat
    whole: frozenset[sp.Expr] = frozenset()
    varied: frozenset[sp.Symbol] = frozenset()
    calls: tuple[tuple[Key, tuple[sp.Expr, ...]], ...] = ()  # those that are being expanded
    lines: tuple[Line, ...] = ()  # and by what

    def given(self, tests: Iterable[sp.Basic]) -> Scope:
        tests = list(tests)
        orders = [t for t in tests if isinstance(t, sp.Lt | sp.Le | sp.Gt | sp.Ge) and t not in self.orders]
        bounds = ((form(minus(test.gts, test.lts)), isinstance(test, sp.Lt | sp.Gt)) for test in orders)
        whole = {test.args[0] for test in tests if isinstance(test, Whole)}
        return replace(self, bounds=(*self.bounds, *bounds), orders=self.orders.union(orders), whole=self.whole | whole)

    def varying(self, x: sp.Symbol) -> Scope:
        """Inside a derivative, which stays within the bounds but does not keep to whole numbers."""
        return replace(self, varied=self.varied | {x}, whole=frozenset(e for e in self.whole if not e.has(x)))

    def binding(self, x: sp.Symbol) -> Scope:
        bounds = tuple(bound for bound in self.bounds if not any(term.has(x) for term in bound[0]))
        return replace(self.varying(x), bounds=bounds, orders=frozenset(t for t in self.orders if not t.has(x)))

    def over(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr, whole: bool) -> Scope:
        """Inside a sum or product, or inside an integral, whose ends may be the wrong way round."""
        order = sp.Le if whole else sp.Lt
        ends = [order(a, b, evaluate=False) for a, b in ((low, x), (x, high)) if not (a - b).has(sp.oo, -sp.oo)]
        ordered = whole or high == sp.oo or low == -sp.oo or self.decides(sp.Le(low, high, evaluate=False))
        return self.binding(x).given([*(ends if ordered else ()), *([Whole(x)] if whole else ())])

    def moves(self, arguments: Iterable[sp.Expr]) -> bool:
        return any(part.free_symbols & self.varied or part.has(END_OF_TIME) for part in arguments)

    def decides(self, test: sp.Basic) -> bool | None:
        if isinstance(test, Whole):
            terms = form(test.args[0])
            evident = all(c.denominator == 1 and (term == 1 or term in self.whole) for term, c in terms.items())
            return evident or (False if terms.keys() == {1} else None)
        if test in self.orders or not test.is_Relational:
            return test is not sp.false
        gap = form(minus(test.lhs, test.rhs))
        negated = {term: -c for term, c in gap.items()}
        possible = {-1, 0, 1}
        for terms, excluded in ((gap, -1), (negated, 1)):
            if _follows(terms, False, self.bounds, _MOST_BOUNDS):
                possible -= {excluded, 0} if _follows(terms, True, self.bounds, _MOST_BOUNDS) else {excluded}
        wanted = set(SIGNS_THAT_SATISFY[test.rel_op])
        return True if possible <= wanted else None if possible & wanted else False


def form(expr: sp.Expr) -> Form:
    """The expression as a linear combination, whether or not SymPy has simplified it."""
    if expr.is_Rational:
        return {sp.S.One: Fraction(expr.p, expr.q)} if expr else {}
    if expr.is_Add:
        total: Form = defaultdict(Fraction)
        for part in expr.args:
            for term, c in form(part).items():
                total[term] += c
        return {term: c for term, c in total.items() if c}
    if expr.is_Mul and len(expr.args) == 2 and (scale := expr.args[0]).is_Rational and scale:
        return {term: c * Fraction(scale.p, scale.q) for term, c in form(expr.args[1]).items()}
    return {expr: Fraction(1)}


def _follows(terms: Form, strictly: bool, bounds: Sequence[tuple[Form, bool]], depth: int) -> bool:
    """Whether the form is a constant plus multiples of so many bounds, and so at least 0, or positive."""
    leading = next((term for term in terms if term is not sp.S.One), None)
    if leading is None:
        constant = terms.get(sp.S.One, 0)
        return constant > 0 if strictly else constant >= 0
    for bound, strict in bounds if depth else ():
        if leading in bound and (scale := terms[leading] / bound[leading]) > 0:
            rest = {term: c for term in (*terms, *bound) if (c := terms.get(term, 0) - scale * bound.get(term, 0))}
            if _follows(rest, strictly and not strict, bounds, depth - 1):
                return True
    return False
