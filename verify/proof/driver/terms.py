"""Small helpers for building conditions and claims, and for naming bound variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.written import substituted, unevaluated

BINDERS = (sp.Sum, sp.Product, sp.Integral)
INFINITE = (sp.oo, -sp.oo)
_OPPOSITE = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "==": "!=", "!=": "=="}


class Rgamma(sp.Function):
    """1/Γ(x), continued by 0 at the poles of Γ."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if x.is_Rational:
            return sp.S.Zero if x.is_Integer and x <= 0 else 1 / sp.gamma(x)
        return None


def condition(left: sp.Expr | int, operator: str, right: sp.Expr | int = 0) -> Relational:
    """A relation that SymPy has not tried to decide."""
    return Relational(left, right, operator, evaluate=False)


def negation(relation: Relational) -> Relational:
    return condition(relation.lhs, _OPPOSITE[relation.rel_op], relation.rhs)


def against_zero(relation: Relational) -> tuple[sp.Expr, str]:
    """The relation as `expression operator 0`, with one of the operators >, >=, == and !=."""
    if relation.rel_op in ("<", "<="):
        return relation.rhs - relation.lhs, relation.rel_op.replace("<", ">")
    return relation.lhs - relation.rhs, relation.rel_op


def assuming(domain: Domain, *conditions: Relational) -> Domain:
    return domain & Domain(conditions)


def index_range(domain: Domain, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Domain:
    """The domain, with a new integer from `low` to `high`."""
    return interval(domain, index, low, high, closed=True) & Domain((), frozenset([index]))


def interval(domain: Domain, x: sp.Symbol, low: sp.Expr, high: sp.Expr, closed: bool = False) -> Domain:
    """The domain, with a new real variable between `low` and `high`."""
    operator = ">=" if closed else ">"
    ends = [(x, low)] * (low != -sp.oo) + [(high, x)] * (high != sp.oo)
    return assuming(domain, *(condition(above, operator, below) for above, below in ends))


@lru_cache(maxsize=4096)
def symbols_of(domain: Domain) -> frozenset[sp.Symbol]:
    return frozenset(s for part in (*domain.conditions, *domain.integers) for s in part.atoms(sp.Symbol))


def fresh(domain: Domain, *expressions: sp.Basic) -> sp.Symbol:
    """A symbol that occurs nowhere, free or bound. The same input gives the same one, which lets caches work."""
    taken = symbols_of(domain).union(*(e.atoms(sp.Symbol) for e in expressions))
    return next(s for s in (sp.Symbol(f"#{i}") for i in count(1)) if s not in taken)


def is_bound_name(symbol: sp.Symbol) -> bool:
    return symbol.name.startswith("#")


def depends(expr: sp.Basic, symbol: sp.Expr) -> bool:
    return symbol in variables(expr)


@lru_cache(maxsize=50_000)
def variables(expr: sp.Basic) -> frozenset[sp.Expr]:
    """The free symbols, and the unknown functions without arguments: both stand for one real number."""
    return frozenset(expr.free_symbols | {call for call in expr.atoms(AppliedUndef) if not call.args})


def has_moving(expr: sp.Basic, x: sp.Symbol, *kinds: type) -> bool:
    """Whether a part of one of these kinds depends on x."""
    return any(depends(part, x) for part in expr.atoms(*kinds))


def is_opaque(expr: sp.Basic) -> bool:
    return expr.has(AppliedUndef)


def absolute(expr: sp.Expr) -> sp.Expr:
    """|expr|, kept from SymPy, which would take bare symbols to be complex."""
    return sp.Abs(expr, evaluate=False)


def outside_binders(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every subexpression, outermost first, but not the insides of sums, products and integrals."""
    yield expr
    if not isinstance(expr, BINDERS):
        for argument in expr.args:
            yield from outside_binders(argument)


def replace_outside_binders(expr: sp.Basic, replacements: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if expr in replacements:
        return replacements[expr]
    if not expr.args or isinstance(expr, BINDERS):
        return expr
    arguments = tuple(replace_outside_binders(argument, replacements) for argument in expr.args)
    if arguments == expr.args:
        return expr
    return (
        expr.func(*arguments, evaluate=False)
        if isinstance(expr, sp.Abs | sp.binomial | Relational)
        else expr.func(*arguments)
    )


def binder(kind: type, body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The variable is named by the depth of the nesting, so that equal sums look alike."""
    name = sp.Symbol(f"#depth{1 + max(map(_nesting, (body, sp.S(low), sp.S(high))))}")
    return kind(body.xreplace({variable: name}), (name, low, high))


def total(
    kind: type, value: sp.Expr, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain
) -> Claim:
    """That the sum, product or integral has this value."""
    return Claim(unevaluated(kind, body, sp.Tuple(x, low, high)), "=", value, domain)


def converges(kind: type, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> Claim:
    return Claim(absolute(unevaluated(kind, body, sp.Tuple(x, low, high))), "<", sp.oo, domain)


def is_zero(_: object, expr: sp.Expr, domain: Domain) -> Claim:
    return Claim(expr, "=", sp.S.Zero, domain)


def worked_out(value: sp.Expr, node: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> Claim:
    return Claim(substituted(node, values), "=", value, domain)


def _nesting(expr: sp.Basic) -> int:
    inner = max(map(_nesting, expr.args), default=0)
    return inner + len(expr.limits) if isinstance(expr, BINDERS) else inner


def with_standard_names(expr: sp.Expr) -> sp.Expr:
    nodes = [n for n in outside_binders(expr) if isinstance(n, BINDERS) and all(len(ends) == 3 for ends in n.limits)]
    renamed = {n: binder(n.func, with_standard_names(parts(n)[0]), *parts(n)[1:]) for n in nodes}
    return replace_outside_binders(expr, renamed)


def parts(node: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body, variable and limits of the outermost sum, product or integral. SymPy flattens nested ones."""
    *inner, (variable, low, high) = node.limits
    return (node.func(node.function, *inner) if inner else node.function), variable, low, high


def ordered(expressions: object) -> list[sp.Expr]:
    return sorted(expressions, key=sort_key)  # type: ignore[call-overload]


@lru_cache(maxsize=50_000)
def sort_key(expr: sp.Basic) -> tuple[int, str]:
    """A total order in which an expression comes after its parts.

    Give a name to any `Dummy` that gets here: its default name counts all that the process has made.
    """
    keys = [sort_key(argument) for argument in expr.args]
    if not keys:
        return 1, expr.name if expr.is_Symbol else str(expr)
    return 1 + sum(size for size, _ in keys), f"{expr.func.__name__}({','.join(text for _, text in keys)})"


def rebound(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr], domain: Domain) -> sp.Symbol:
    """A new name for the variable that `node` binds."""
    return fresh(domain, node, *values, *values.values())


def binders(expr: sp.Expr) -> list[sp.Expr]:
    return ordered({node for node in outside_binders(expr) if isinstance(node, BINDERS)})


def of_unknown_convergence(expr: sp.Expr) -> list[sp.Expr]:
    """The series and improper integrals whose terms are unknown functions."""
    return [node for node in binders(expr) if _may_diverge(node)]


def _may_diverge(node: sp.Expr) -> bool:
    if any(len(limits) != 3 for limits in node.limits):
        return False
    body, x, low, high = parts(node)
    improper = low in INFINITE or high in INFINITE
    return (improper and has_moving(body, x, AppliedUndef)) or bool(of_unknown_convergence(body))
