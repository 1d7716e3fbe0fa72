"""Formulas and domains in plain syntax, close to how they were written."""

from __future__ import annotations

from decimal import Decimal

import sympy as sp

from derive.core.domain import Domain
from derive.core.plain import plain
from derive.parse.tree import Node, Tree, decimal, normal_cdf

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_SIDES = [sp.Symbol(side) for side in ("+", "-", "+-")]
_NAMES = {sp.Tuple: "", normal_cdf: "Phi", sp.Equality: "Eq"}


def formula_text(tree: Tree) -> str:
    """The formula with its terms in the author's order, and nothing cancelled."""
    return _text(tree)[0]


def _within(tree: Tree, level: int) -> str:
    text, own = _text(tree)
    return f"({text})" if own < level else text


def _text(tree: Tree) -> tuple[str, int]:
    if not isinstance(tree, Node):
        text = f'"{tree}"' if tree in _SIDES else plain(tree).replace("**", "^")
        level = _SUM if tree.is_Add or text[0] == "-" else _PRODUCT if tree.is_Mul or tree.is_Pow else _ATOM
        return text, min(level, _PRODUCT) if tree.is_Rational and tree.q > 1 else level
    head, args = tree.head, tree.args
    if head is decimal:
        places = len(str(args[1].q)) - (str(args[1].q)[0] == "1")
        return format(Decimal(f"{args[0] * 10**places}e-{places}"), "f"), _ATOM
    if head is sp.Add:
        terms = [_within(arg, _PRODUCT if getattr(arg, "head", None) is sp.Add else _SUM) for arg in args]
        return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:]), _SUM
    if head is sp.Mul and args[0] == -1 and len(args) == 2:
        return "-" + _within(args[1], _PRODUCT), _SUM
    if head is sp.Mul:
        parts = [f"/{_within(a.args[0], _POWER)}" if _is_reciprocal(a) else f"*{_within(a, _PRODUCT)}" for a in args]
        return ("1" + "".join(parts)).removeprefix("1*").replace("*1/", "/"), _PRODUCT
    if _is_reciprocal(tree):
        return f"1/{_within(args[0], _POWER)}", _PRODUCT
    if head is sp.Pow and args[1] == Node(sp.Pow, (sp.Integer(2), sp.S.NegativeOne)):
        return f"sqrt({formula_text(args[0])})", _ATOM
    if head is sp.Pow:
        return f"{_within(args[0], _ATOM)}^{_within(args[1], _ATOM)}", _POWER
    if head is sp.Limit and args[2] in (sp.oo, -sp.oo):
        args = args[:3]
    if "(" in head.__name__:  # an opaque term already shows its argument
        return head.__name__, _ATOM
    name = _NAMES.get(head, head.__name__.lstrip("_"))
    return f"{name}({', '.join(map(formula_text, args))})", _ATOM


def _is_reciprocal(tree: Tree) -> bool:
    return isinstance(tree, Node) and tree.head is sp.Pow and tree.args[1] == -1


def domain_text(domain: Domain) -> str:
    """The conditions, but for those that bounds imply and those that only keep a divisor from being zero."""
    parts = [f"{name} integer" for name in sorted(domain.integers, key=str)]
    bounds = [c for c in domain.conditions if c.rel_op not in ("==", "!=") and (c.lhs.is_number or c.rhs.is_number)]
    bounds = [c for c in bounds if c.lhs.is_Symbol or c.rhs.is_Symbol]
    for name in sorted({name for c in bounds for name in c.free_symbols}, key=str):
        low = max((c for c in bounds if c.gts == name), key=lambda c: (c.lts, len(c.rel_op) == 1), default=None)
        high = min((c for c in bounds if c.lts == name), key=lambda c: (c.gts, len(c.rel_op)), default=None)
        below, above = (("" if c is None else "<" if len(c.rel_op) == 1 else "<=") for c in (low, high))
        if high is None:
            parts.append(f"{name} {below.replace('<', '>')} {low.lts}")  # type: ignore[union-attr]
        else:
            parts.append(("" if low is None else f"{low.lts} {below} ") + f"{name} {above} {high.gts}")
    signed = Domain(tuple(bounds), domain.integers).signed_symbols()
    others = [
        c for c in domain.conditions if c not in bounds and c.rel_op != "!=" and c.xreplace(signed) is not sp.true
    ]
    return ", ".join(parts + [_comparison(c) for c in others])


def _comparison(condition: sp.Rel) -> str:
    """n >= k, and not -k + n >= 0."""
    taken = sp.Add(*(term for term in sp.Add.make_args(condition.lhs) if term.could_extract_minus_sign()))
    taken = taken if taken != condition.lhs else 0
    return f"{condition.lhs - taken} {condition.rel_op} {condition.rhs - taken}".replace("**", "^")
