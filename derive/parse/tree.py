"""The syntax tree that both grammars produce, and its translation into SymPy objects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from derive.core.claim import Approach, Claim, Relation
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.written import unevaluated
from derive.parse.limits import check_result, check_size

BINDERS = (sp.Sum, sp.Product, sp.Integral)
COMPARISONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


class ParseError(InputError):
    """A formula that cannot be read. `position` counts characters from 0."""

    def __init__(self, problem: str, position: int, text: str = "") -> None:
        super().__init__(problem, position, text)
        self.problem, self.position, self.text = problem, position, text

    def __str__(self) -> str:
        start = max(0, self.position - 40)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : self.position + 40])
        pointer = f"\n  {shown}\n  {' ' * (self.position - start)}^" if shown.strip() else ""
        return f"at position {self.position + 1}: {self.problem}{pointer}"


@dataclass(frozen=True)
class Node:
    """`head(*args)`, not yet evaluated. The leaves are SymPy atoms."""

    head: Any
    args: tuple[Any, ...]
    position: int = field(default=0, compare=False)


Tree: TypeAlias = Node | sp.Basic


def negative(tree: Tree) -> Tree:
    return -tree if isinstance(tree, sp.Number) else Node(sp.Mul, (sp.S.NegativeOne, tree))


def reciprocal(tree: Tree, position: int = 0) -> Tree:
    return Node(sp.Pow, (tree, sp.S.NegativeOne), position)


def raised(base: Tree, exponent: Tree, position: int) -> Tree:
    return Node(sp.exp, (exponent,), position) if base is sp.E else Node(sp.Pow, (base, exponent), position)


def joined(head: Any, parts: Sequence[Tree], position: int = 0) -> Tree:
    return parts[0] if len(parts) == 1 else Node(head, tuple(parts), position)


def decimal(value: sp.Rational, unit: sp.Rational, evaluate: bool = True) -> sp.Rational:
    """The head of a typed decimal. Its node keeps the unit of the last digit, in case it was rounded."""
    return value


def normal_cdf(x: sp.Expr, evaluate: bool = True) -> sp.Expr:
    return (1 + sp.erf(x / sp.sqrt(2))) / 2


def replaced(tree: Tree, old: Tree, new: Tree) -> Tree:
    if tree == old:
        return new
    if isinstance(tree, Node):
        return Node(tree.head, tuple(replaced(arg, old, new) for arg in tree.args), tree.position)
    return tree


def walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    if isinstance(tree, Node):
        for arg in tree.args:
            yield from walk(arg)


def evaluated(tree: Tree, text: str = "") -> Any:
    """The SymPy object, refused before it is computed if it would be too large."""
    if not isinstance(tree, Node):
        return tree
    args = [evaluated(arg, text) for arg in tree.args]
    try:
        check_size(tree.head, args)
        return check_result(tree.head(*args))
    except InputError as error:
        raise ParseError(str(error), tree.position, text) from None
    except (TypeError, ValueError, ArithmeticError, NotImplementedError, AttributeError, sp.PolynomialError) as error:
        reason = " ".join(str(error).split())
        raise ParseError(f"{tree.head.__name__} is not defined here: {reason}", tree.position, text) from None


def as_written(tree: Tree) -> Any:
    """The SymPy object with nothing cancelled. Call `evaluated` first: only that checks sizes."""
    if not isinstance(tree, Node):
        return tree
    head, args = tree.head, [as_written(arg) for arg in tree.args]
    if head is sp.Pow and args[0].is_Rational and args[0] != 0 and args[1].is_Integer:
        return head(*args)
    if head in (sp.Add, sp.Mul) and all(arg.is_Rational for arg in args):
        return head(*args)
    if head in BINDERS:
        return unevaluated(head, args[0], *evaluated(Node(head, (sp.Dummy(), *tree.args[1:]))).limits)
    if head is sp.Tuple:
        return head(*args)
    if head is sp.Limit or head is sp.Derivative:
        return head(args[0], *(evaluated(arg) for arg in tree.args[1:]))
    if head in (sp.And, sp.Or, sp.Not, *COMPARISONS.values()):
        return evaluated(tree)
    if head is sp.log and len(args) == 2:
        top, bottom = (sp.log(arg, evaluate=False) for arg in args)
        return sp.Mul(top, sp.Pow(bottom, -1, evaluate=False), evaluate=False)
    return head(*args, evaluate=False)


def claims_of(
    sides: Sequence[Tree], relations: Sequence[Relation], domain: Domain, limit: Approach | None, text: str = ""
) -> list[Claim]:
    """One claim for each link of a chain."""
    if "~" in relations and limit is None:
        raise InputError("'~' says that a ratio tends to 1, so it needs a limit such as 'n -> oo'")
    values = [evaluated(side, text) for side in sides]
    written = [as_written(side) for side in sides]
    return [
        Claim(values[i], relation, values[i + 1], domain, limit, (written[i], written[i + 1]))
        for i, relation in enumerate(relations)
    ]
