"""Where an expression is a finite real number, and its value with sums, integrals, limits and derivatives worked out.

`at` is the way into every other rule. It walks the expression as written, from the leaves up, and lets SymPy build a
node only after the conditions of that node are proved: so x/x never becomes 1 unseen.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import product
from math import lcm

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.domain import Domain
from verify.proof import branches, cases, derivatives, functions, operators, ring, signs
from verify.proof.attempt import Unproved, remembered
from verify.proof.terms import BINDERS, fresh, is_opaque

Values = frozenset[tuple[sp.Symbol, sp.Expr]]

_CONSTANTS = (sp.pi, sp.E, sp.EulerGamma, sp.Catalan)


def is_defined(expr: sp.Expr, domain: Domain) -> bool:
    """Whether the expression is proved to be real and finite on the whole domain."""
    return cases.is_proved(lambda case: operators.require_convergent(case.value(expr), case.domain), domain)


def is_integer(expr: sp.Expr, domain: Domain) -> bool:
    """Whether the expression is proved to be a whole number on the whole domain."""

    def check(case: cases.Case) -> None:
        require_whole(case.value(expr), case.domain, "the claim")

    return expr in domain.integers or cases.is_proved(check, domain)


def is_smooth(expr: sp.Expr, variable: sp.Symbol, domain: Domain) -> bool:
    """Whether the expression is proved continuously differentiable in the variable around every point of the domain."""
    return is_defined(sp.Derivative(expr, variable, evaluate=False), domain)


@remembered
def is_whole(expr: sp.Expr, domain: Domain) -> bool:
    """Whether an expression that is defined is a whole number."""
    if expr.is_Rational or expr.is_Symbol:
        return expr.is_Integer or expr in domain.integers
    if expr in domain.integers or isinstance(expr, sp.floor | sp.ceiling):
        return True
    closed_under = sp.Add | sp.Mul | sp.Abs | sp.factorial | sp.binomial | sp.factorial2 | sp.subfactorial
    if isinstance(expr, closed_under) and all(is_whole(argument, domain) for argument in expr.args):
        return True
    if expr.is_Pow:
        return all(is_whole(a, domain) for a in expr.args) and (expr.base == -1 or signs.nonnegative(expr.exp, domain))
    symbols = list(expr.free_symbols)
    if not (expr.is_Add or expr.is_Mul) or not symbols or is_opaque(expr):
        return False
    flat = ring.expanded(expr, domain)
    if flat != expr:
        return is_whole(flat, domain)
    if not expr.free_symbols <= domain.integers or not expr.is_polynomial():
        return False
    coefficients = sp.Poly(expr, *symbols).coeffs()
    if not all(c.is_Rational for c in coefficients):
        return False
    period = lcm(*(c.q for c in coefficients))  # as in n(n + 1)/2: the residues settle it
    if period ** len(symbols) > 200:
        return False
    residues = (
        dict(zip(symbols, map(sp.Integer, r), strict=True)) for r in product(range(period), repeat=len(symbols))
    )
    return all(expr.xreplace(point).is_Integer for point in residues)


def is_fractional(expr: sp.Expr, domain: Domain) -> bool:
    """Whether an expression that is defined is never a whole number."""
    rest = sp.Add(*(term for term in sp.Add.make_args(expr) if not is_whole(term, domain)))
    if rest.is_Rational:
        return not rest.is_Integer
    return any(
        signs.above(rest - k, True, domain, 1) and signs.above(k + 1 - rest, True, domain, 1) for k in (0, -1, 1)
    )


def require_whole(expr: sp.Expr, domain: Domain, purpose: str) -> None:
    if not is_whole(expr, domain):
        raise Unproved(f"{purpose} needs {expr} to be a whole number")


def value(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return at(expr, {}, domain)


def at(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Expr:
    """The value of `expr` with symbols replaced by values that are defined. Raises unless it is defined throughout.

    Sums, products and integrals without a closed form remain. Their convergence is proved, unless their terms are
    unknown functions: `operators.require_convergent` is then still to be called.
    """
    if expr.is_Symbol or (isinstance(expr, AppliedUndef) and not expr.args):
        return values.get(expr, expr)
    if expr.is_Rational or expr in _CONSTANTS:
        return expr
    bindings = frozenset((s, v) for s, v in values.items() if expr.has(s))
    # SymPy holds two substitutions equal that differ in which of their variables is which: they cannot be cache keys.
    return _at(expr, bindings, domain) if expr.has(sp.Subs) else _remembered_at(expr, bindings, domain)


def _at(expr: sp.Basic, bindings: Values, domain: Domain) -> sp.Expr:
    values = dict(bindings)

    def inner(part: sp.Basic) -> sp.Expr:
        return at(part, values, domain)

    if isinstance(expr, (*BINDERS, sp.Limit)):
        return operators.evaluate(expr, values, domain)
    if isinstance(expr, sp.Derivative):
        return derivatives.evaluate(expr, values, domain)
    if isinstance(expr, sp.Subs):
        return at(expr.expr, values | dict(zip(expr.variables, map(inner, expr.point), strict=True)), domain)
    if isinstance(expr, sp.Piecewise):
        return inner(branches.piece(expr, inner, domain))
    if isinstance(expr, AppliedUndef):
        return expr.func(*(_argument(argument, inner) for argument in expr.args))
    if isinstance(expr, sp.UnevaluatedExpr):
        return inner(expr.args[0])
    if expr.is_Atom or not all(isinstance(argument, sp.Expr) for argument in expr.args):
        raise Unproved(f"{expr} is not an exact real number")
    arguments = [inner(argument) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return expr.func(*arguments)
    if isinstance(expr, branches.KINDS):
        return branches.value(expr.func, arguments, domain)
    result = functions.value(expr.func, arguments, domain)
    if result.has(sp.nan, sp.zoo, sp.I):
        raise Unproved(f"{expr} is undefined")
    return result


_remembered_at = remembered(_at)


def _argument(argument: sp.Basic, inner: Callable[[sp.Basic], sp.Expr]) -> sp.Basic:
    """An argument of an unknown function, which may be an event such as X < Y."""
    if isinstance(argument, sp.Expr):
        return argument if argument in (sp.oo, -sp.oo) else inner(argument)
    if not argument.args:
        return argument
    parts = (_argument(part, inner) for part in argument.args)
    return argument.func(*parts, evaluate=False) if isinstance(argument, Relational) else argument.func(*parts)


def rebound(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Symbol:
    """A new name for the variable that `node` binds."""
    return fresh(domain, node, *values, *values.values())
