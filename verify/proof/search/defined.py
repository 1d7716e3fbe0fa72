"""Where an expression is a finite real number, and its value with sums, integrals, limits and derivatives worked out.

`at` is the way into every other rule. It walks the expression as written, from the leaves up, and lets SymPy build a
node only after the conditions of that node are proved: so x/x never becomes 1 unseen.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.core.domain import Domain
from verify.proof.calculus import derivative_at, operators
from verify.proof.driver.attempt import Unproved, remembered
from verify.proof.driver.record import aside
from verify.proof.driver.terms import BINDERS
from verify.proof.signs import branches, functions

Values = frozenset[tuple[sp.Symbol, sp.Expr]]

_CONSTANTS = (sp.pi, sp.E, sp.EulerGamma, sp.Catalan)


def at(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Expr:
    """The value of `expr` with symbols replaced by values that are defined. Raises unless it is defined throughout.

    Sums, products and integrals without a closed form remain. Their convergence is proved, unless their terms are
    unknown functions: `formal.require_convergent` is then still to be called.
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
        return derivative_at.evaluate(expr, values, domain)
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
    with aside():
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
