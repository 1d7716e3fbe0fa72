"""Formulas as they are written: building and substituting without letting SymPy cancel.

SymPy turns x/x into 1 as it builds it, and so forgets where the formula had no value. Here a node is simplified only
if every part that may lack a value is still there afterwards, or is known to have one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.integrals.transforms import IntegralTransform

from derive.core.domain import Domain

BINDERS = (sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Subs)
INFINITE = (sp.oo, -sp.oo)
_NOT_REAL = (*INFINITE, sp.zoo, sp.nan, sp.I)
_TOTAL: tuple[type, ...] = (
    sp.Add,
    sp.Mul,
    sp.exp,
    sp.Abs,
    sp.sign,
    sp.floor,
    sp.ceiling,
    sp.Min,
    sp.Max,
    sp.erf,
    sp.erfc,
)
_TOTAL += (sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh)
_NEVER_SIMPLIFIED = (AppliedUndef, sp.RootOf, sp.RootSum, sp.Lambda, sp.Indexed, sp.IndexedBase)

Values = Mapping[sp.Expr, sp.Expr]


class Binding(NamedTuple):
    """The outermost variable of a binder. `outside` holds its limits, its point, or the order of a derivative."""

    body: sp.Expr
    variable: sp.Symbol
    outside: tuple[sp.Expr, ...]


def opened(node: sp.Expr) -> Binding:
    if isinstance(node, sp.Limit):
        return Binding(node.args[0], node.args[1], (node.args[2],))
    if isinstance(node, sp.Subs):
        inner = sp.Subs(node.expr, node.variables[:-1], node.point[:-1]) if len(node.point) > 1 else node.expr
        return Binding(inner, node.variables[-1], (node.point[-1],))
    body, *inner, (variable, *outside) = node.args
    return Binding(unevaluated(node.func, body, *inner) if inner else body, variable, tuple(outside))


def closed(node: sp.Expr, binding: Binding) -> sp.Expr:
    """A binder of the same kind as `node`, from its parts."""
    body, variable, outside = binding
    if isinstance(node, sp.Limit):
        return unevaluated(node.func, body, variable, *outside, node.args[3])
    if isinstance(node, sp.Subs):
        return sp.Subs(body, variable, *outside)
    if isinstance(node, sp.Derivative):
        return sp.Derivative(body, (variable, *outside), evaluate=False)
    return unevaluated(node.func, *(body.args if body.func == node.func else [body]), sp.Tuple(variable, *outside))


def binders_in(node: sp.Basic) -> Iterator[sp.Expr]:
    """Every binder, with one of several variables taken as nested ones."""
    if isinstance(node, BINDERS):
        yield node
    for part in (opened(node).body, *opened(node).outside) if isinstance(node, BINDERS) else node.args:
        yield from binders_in(part)


def counts_terms(x: sp.Symbol, body: sp.Basic) -> bool:
    """Whether x is the end of a sum, so that a limit in x runs through whole numbers."""
    if isinstance(body, sp.Sum | sp.Product | sp.Integral):
        return not isinstance(body, sp.Integral) and x in body.limits[-1][1:]
    if x not in free(body) or body.has(sp.Piecewise) or (isinstance(body, sp.Subs) and x in body.variables):
        return False
    return any(counts_terms(x, part) for part in body.args)


def unsupported(node: sp.Basic) -> str:
    """What to write in the place of a binder whose meaning the rules do not know, if it holds one."""
    for foreign in node.atoms(IntegralTransform, sp.Lambda, sp.Indexed):
        return f"a sum, an integral or an unknown function in the place of {foreign}"
    for binder in binders_in(node):
        body, x, outside = opened(binder)
        if not x.is_Symbol:
            return f"a symbol as the variable of {binder}: in SymPy, write Subs(Derivative(F(u), u), u, {x})"
        if isinstance(binder, sp.Integral) and len(outside) != 2:
            return f"both limits in {binder}"
        if isinstance(binder, sp.Limit) and x in free(outside[0]):
            return f"another name for the variable of {binder}"
        if isinstance(binder, sp.Subs) and body.has(sp.Subs):  # SymPy holds two of them equal that are not
            return f"one variable at a time in {binder}"
        if isinstance(binder, sp.Subs) and outside[0].has(sp.E, sp.Symbol("pi")):  # it compares points as text
            return f"a symbol for the point of {binder}"
    return ""


def unevaluated(head: Any, *args: sp.Basic) -> sp.Expr:
    node = sp.Expr.__new__(head, *args)  # the constructor of a sum multiplies its term by 1, which cancels x/x
    if issubclass(head, sp.Sum | sp.Product | sp.Integral):
        node.is_commutative = True
    return node


@lru_cache(maxsize=50_000)
def free(node: sp.Basic) -> frozenset[sp.Symbol]:
    """The symbols that the value depends on. Unlike SymPy, this counts the x in the derivative of q by x."""
    if node.is_Symbol:
        return frozenset([node])
    if not isinstance(node, BINDERS):
        return frozenset().union(*map(free, () if isinstance(node, sp.RootOf) else node.args))
    body, variable, outside = opened(node)
    unbound = isinstance(node, sp.Derivative) or (isinstance(node, sp.Integral) and not outside)
    return (free(body) | free(variable) if unbound else free(body) - {variable}).union(*map(free, outside))


@lru_cache(maxsize=50_000)
def guards(node: sp.Basic) -> frozenset[sp.Expr]:
    """The parts that may lack a value. The formula has one exactly where all of them do."""
    if node in _NOT_REAL or isinstance(node, (*BINDERS, sp.Piecewise)):
        return frozenset([node])
    symbolic = isinstance(node, AppliedUndef | Relational)  # F(oo) is a name, and "< oo" a figure of speech
    inner = frozenset().union(*(guards(part) for part in node.args if not (symbolic and part in INFINITE)))
    if symbolic or node.is_Atom or isinstance(node, _TOTAL) or not isinstance(node, sp.Expr):
        return inner
    if node.is_Pow and node.exp.is_Integer:
        return inner | _divisors(node.base) if node.exp < 0 else inner
    if node.is_Pow and node.base.is_Rational and node.base > 0:
        return inner
    return inner if not inner and node.is_number and node.func(*node.args).is_real else inner | {node}


def _divisors(base: sp.Expr) -> frozenset[sp.Expr]:
    if base.is_Mul:
        return frozenset().union(*map(_divisors, base.args))
    if base.is_Pow and base.exp.is_Integer:
        return _divisors(base.base) if base.exp > 0 else frozenset()
    never_zero = isinstance(base, sp.exp) or (base.is_Rational and base != 0)
    return frozenset() if never_zero else frozenset([sp.Pow(base, -1, evaluate=False)])


def _unknown(part: sp.Expr) -> bool:
    return False


def built(head: Any, *args: Any, has_value: Callable[[sp.Expr], bool] = _unknown) -> Any:
    """`head(*args)`, left as it is written if simplifying it would lose a part that may lack a value."""
    if not issubclass(head, sp.Expr | Relational) or issubclass(head, _NEVER_SIMPLIFIED):
        return head(*args)
    written = head(*args, evaluate=False)
    if head not in (sp.Add, sp.Mul, sp.Pow, sp.exp) and written.has(*BINDERS):
        return written  # to take its sign, SymPy would estimate a sum
    try:
        simplified = head(*args)
    except (TypeError, ValueError, ArithmeticError):  # SymPy refuses, say, to compare a value that is not real
        return written
    if simplified == written or simplified.has(sp.re, sp.im, sp.arg):  # it takes bare symbols to be complex
        return written
    return simplified if all(map(has_value, guards(written) - guards(simplified))) else written


def with_parts(node: sp.Basic, parts: Sequence[sp.Basic]) -> Any:
    """A node that is no binder, with these in the place of its arguments."""
    return node if tuple(parts) == node.args else built(node.func, *parts)


def tidied(node: sp.Basic) -> Any:
    """A formula as it was typed, simplified as far as that loses nothing."""
    if isinstance(node, BINDERS):
        body, x, outside = opened(node)
        return closed(node, Binding(tidied(body), x, tuple(map(tidied, outside))))
    return built(node.func, *map(tidied, node.args)) if node.args else node


def difference(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return built(sp.Add, first, built(sp.Mul, sp.S.NegativeOne, second))


def substituted(node: sp.Basic, values: Values) -> Any:
    """A simultaneous substitution for symbols, or for whole parts, that captures no variable and cancels nothing."""
    values = {old: new for old, new in values.items() if old != new and node.has(old)}
    if values and node in values:
        return values[node]
    if not values or isinstance(node, sp.RootOf):  # a number, whose polynomial has a variable of its own
        return node
    if not isinstance(node, BINDERS):
        return built(node.func, *(substituted(part, values) for part in node.args))
    body, x, outside = opened(node)
    outside = tuple(substituted(part, values) for part in outside)
    inner = {old: new for old, new in values.items() if x not in free(old) and body.has(old)}
    point = values.get(x, x) if isinstance(node, sp.Derivative) else x
    incoming = frozenset().union(*map(free, (*inner.values(), *(outside if isinstance(node, sp.Limit) else ()))))
    if point.is_Symbol and point not in incoming | (free(body) - {x} - set(inner)):
        return closed(node, Binding(substituted(body, {**inner, x: point}), point, outside))
    name = x if x not in incoming else fresh(x, node, *values.values())
    renamed = closed(node, Binding(substituted(body, {**inner, x: name}), name, outside))
    return sp.Subs(renamed, name, point) if isinstance(node, sp.Derivative) else renamed


def fresh(like: sp.Symbol, *avoid: sp.Basic) -> sp.Symbol:
    """x′, or x″ if that is taken. The same input gives the same name, which lets caches work."""
    names = (sp.Symbol(like.name + "'" * primes) for primes in count(1))
    return next(name for name in names if not any(part.has(name) for part in avoid))


def domain_at(domain: Domain, values: Values) -> Domain:
    """What remains to be required after a substitution."""
    whole = [substituted(part, values) for part in domain.integers]
    conditions = [substituted(condition, values) for condition in domain.conditions]
    conditions += [sp.false for part in whole if part.is_Rational and not part.is_Integer]
    return Domain.of(conditions) & Domain((), frozenset(part for part in whole if not part.is_Rational))


def alike(first: sp.Basic, second: sp.Basic) -> bool:
    """Equal, but for the names of bound variables."""
    return first == second or (first.func == second.func and first.has(*BINDERS) and shape(first) == shape(second))


def shape(node: sp.Basic, bound: Sequence[sp.Symbol] = ()) -> Hashable:
    """The formula with each bound variable replaced by its depth, and with terms and factors in no order."""
    if not isinstance(node, BINDERS):
        if not node.args:
            return ("bound", bound.index(node)) if node in bound else ("atom", node)
        parts = [shape(part, bound) for part in node.args]
        unordered = isinstance(node, sp.Add | sp.Mul)
        return "node", node.func, frozenset((part, parts.count(part)) for part in parts) if unordered else tuple(parts)
    body, x, outside = opened(node)
    point = (x,) if isinstance(node, sp.Derivative) else ()
    side = str(node.args[3]) if isinstance(node, sp.Limit) else ""
    return "binder", node.func, side, shape(body, (x, *bound)), tuple(shape(part, bound) for part in (*point, *outside))
