"""The points at which a part of a formula is evaluated: a summand at every index, a derivative at its neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational

from derive.core.claim import Approach
from derive.core.domain import Domain, integer
from derive.core.notation import unknowns
from derive.core.written import INFINITE, built, domain_at, free, fresh, guards, opened, substituted
from verify.proof.facts.limits import WholeApproach, approach_of
from verify.proof.facts.operators import has_operator, moving
from verify.proof.facts.prover import follows, is_whole

_REACH = sp.Rational(1, 10**6)


@dataclass(frozen=True)
class Scope:
    """The domain within some binders.

    Where a binder takes over a symbol, the symbol's value outside gets a new name: `shadows` lists these, outermost
    first. `closing` lists the variables that only have to be near a point.
    """

    domain: Domain
    shadows: tuple[tuple[sp.Symbol, sp.Symbol], ...] = ()
    closing: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @property
    def varied(self) -> frozenset[sp.Symbol]:
        return frozenset(x for x, _ in self.shadows)

    def inside(self, binder: sp.Expr, *, with_ends: bool = False) -> Scope:
        """The scope of the binder's body. An integral does not look at the ends of its range, unless asked to."""
        _, x, outside = opened(binder)
        if isinstance(binder, sp.Derivative):
            return self.around(x)
        if isinstance(binder, sp.Limit):
            return self.near(approach_of(binder))
        scope, outside = self._shadowing(x, *outside)
        if isinstance(binder, sp.Subs):
            return scope.assuming(sp.Eq(x, outside[0]))
        low, high = outside
        if not isinstance(binder, sp.Integral):
            whole = all(end in INFINITE or (not has_operator(end) and is_whole(end, scope.domain)) for end in outside)
            steps = Domain((), frozenset([x if whole else x - (high if low in INFINITE else low)]))
            return scope.assuming(steps, _from(x, low, ">="), _from(x, high, "<="))
        for first, last in ((low, high), (high, low)):
            if first == -sp.oo or last == sp.oo or _in_order(first, last, scope.domain):
                return scope.assuming(_from(x, first, ">" + "=" * with_ends), _from(x, last, "<" + "=" * with_ends))
        return scope

    def around(self, x: sp.Symbol) -> Scope:
        """Where a derivative looks: along the domain if that is an interval, and else to both sides."""
        scope, (point,) = self._shadowing(x, x)
        if (bounds := room(x, self.domain)) is not None:
            return scope.assuming(bounds)
        return scope.assuming(x > point - _REACH, x < point + _REACH)._closing(x, point)

    def near(self, approach: Approach) -> Scope:
        """Where a limit looks, whatever the domain says of its variable."""
        x = approach.variable
        scope, (point,) = self._shadowing(x, approach.point)
        if point in INFINITE:
            far = x > 1 / _REACH if point == sp.oo else x < -1 / _REACH
            return scope.assuming(far, integer(x) if isinstance(approach, WholeApproach) else None)._closing(x, point)
        low, high = point - _REACH * int(approach.side != "+"), point + _REACH * int(approach.side != "-")
        return scope.assuming(x > low, x < high, sp.Ne(x, point))._closing(x, point)

    def assuming(self, *conditions: object) -> Scope:
        return replace(self, domain=Domain.of(self.domain, *conditions))

    def _closing(self, x: sp.Symbol, point: sp.Expr) -> Scope:
        return replace(self, closing=(*self.closing, (x, point)))

    def _shadowing(self, x: sp.Symbol, *outside: sp.Expr) -> tuple[Scope, tuple[sp.Expr, ...]]:
        taken = (*self.domain.symbols, *outside, *(name for _, name in self.shadows))
        outer = {x: fresh(sp.Symbol(f"{x.name}°"), *taken)}
        closing = tuple((y, substituted(point, outer)) for y, point in self.closing if y != x)
        scope = Scope(domain_at(self.domain, outer), (*self.shadows, *outer.items()), closing)
        return scope, tuple(substituted(part, outer) for part in outside)

    def at_the_point(self, condition: Relational) -> list[Relational]:
        """Conditions, any of which makes this one true once a closing variable is near enough to its point."""
        found = []
        for x, point in self.closing:
            entered = max(place for place, (y, _) in enumerate(self.shadows) if y == x)
            later: set[sp.Symbol] = set()
            for y, outer in self.shadows[entered + 1 :]:
                later |= {y, outer} if y in later or y == x else {y}
            gap = condition.lhs - condition.rhs
            if x not in free(gap) or free(gap) & later or isinstance(condition, sp.Eq) or not gap.is_polynomial(x):
                continue
            if any(x in free(part) for part in (*unknowns(gap), *guards(condition))):
                continue
            if (terms := sp.Poly(gap, x)).is_zero:
                continue
            size = terms.LC() * sp.sign(point) ** terms.degree() if point in INFINITE else gap.subs(x, point)
            strict = sp.Rel(size, 0, condition.rel_op.replace(">=", ">").replace("<=", "<"))
            found += [strict] * (guards(condition) <= guards(strict))
        return found


def _from(x: sp.Symbol, end: sp.Expr, operator: str) -> Relational | None:
    return None if end in INFINITE else sp.Rel(x, end, operator, evaluate=False)


def _in_order(first: sp.Expr, last: sp.Expr, domain: Domain, strictly: bool = False) -> bool:
    ends = sp.Tuple(first, last)
    return not (ends.has(*INFINITE) or has_operator(ends)) and follows(
        built(sp.Lt if strictly else sp.Le, *ends), domain
    )


def bound_on(x: sp.Symbol, condition: sp.Basic, domain: Domain | None = None) -> tuple[int, sp.Expr] | None:
    """(1, a) for a condition that says x > a or x ≥ a, and (−1, b) for x < b or x ≤ b. A domain can sign a slope."""
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or not (condition.gts - condition.lts).is_polynomial(x):
        return None
    if any(x in free(part) for part in guards(condition)):  # they may cancel, and still leave a hole
        return None
    gap = condition.gts - condition.lts
    if (slope := gap.diff(x)) == 0 or x in free(slope) or x in free(end := sp.expand(x - gap / slope)):
        return None
    if slope.is_Rational:
        return int(sp.sign(slope)), end
    return next(((side, end) for side in (1, -1) if domain and _in_order(sp.S.Zero, side * slope, domain, True)), None)


def edges(x: sp.Symbol, domain: Domain) -> dict[Relational, tuple[int, sp.Expr]]:
    """The bounds on x that include their end."""
    closed = (c for c in domain.conditions if c in possible_edges(x, domain))
    return {condition: bound for condition in closed if (bound := bound_on(x, condition, domain))}


def possible_edges(x: sp.Symbol, domain: Domain) -> frozenset[Relational]:
    """Every condition that may end at a point of the domain, also those that `edges` cannot locate."""
    return frozenset(c for c in domain.conditions if isinstance(c, sp.Le | sp.Ge) and x in free(c))


def room(x: sp.Symbol, domain: Domain) -> Domain | None:
    """The conditions that confine a derivative by x. None if some point may have no neighbours within them."""
    if any(x in free(whole) for whole in domain.integers):
        return None
    # A strict condition on an unknown function, such as S(t) > 0, is taken not to confine the derivative.
    open_ones = [c for c in domain.conditions if isinstance(c, sp.Lt | sp.Gt | sp.Ne) and moving(c, x)]
    about = [c for c in domain.conditions if x in free(c) and c not in open_ones]
    closed = edges(x, domain)
    if not all(c in closed or (isinstance(c, sp.Lt | sp.Gt | sp.Ne) and is_continuous(c, x)) for c in about):
        return None
    ends = closed.values()
    pairs = ((low, high) for up, low in ends for down, high in ends if up > 0 > down)
    return Domain(tuple(about)) if all(_in_order(low, high, domain, strictly=True) for low, high in pairs) else None


def is_continuous(node: sp.Basic, x: sp.Symbol) -> bool:
    """Whether the points at which it has a value, and one of a given sign, form an open set."""
    if x not in free(node) or node == x:
        return True
    smooth = isinstance(node, sp.Add | sp.Mul | sp.exp | sp.log | sp.Abs | sp.sin | sp.cos | Relational)
    return (smooth or (node.is_Pow and node.exp.is_Integer)) and all(is_continuous(part, x) for part in node.args)
