"""Each side of a chain, read in its usual way and in the other ways that it allows."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.parse.latex.calculus import Formula
from derive.parse.latex.cursor import Doubt, Notation
from derive.parse.latex.tokens import Token, spell
from derive.parse.tree import Node, ParseError, Tree, as_written, evaluated, walk
from verify.workers.cache import remembered

CALCULATIONS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
_USUAL_FUNCTIONS = frozenset({"E", "P", "F", "G", "H", "M", "V", "g", "h", "phi", "varphi", "psi", "Psi"})


@dataclass
class Side:
    """`tree` is None if the side cannot be read, and `problem` then says why."""

    source: str
    tree: Tree | None = None
    value: sp.Expr = sp.S.NaN
    problem: str = ""
    symbols: frozenset[sp.Symbol] = frozenset()
    opaque: frozenset[sp.Symbol] = frozenset()
    others: dict[Doubt, Tree] = field(default_factory=dict)
    guessed: bool = False
    called: frozenset[str] = frozenset()
    before_bracket: frozenset[str] = frozenset()
    plain_names: frozenset[str] = frozenset()

    @property
    def lone(self) -> bool:
        """Whether it is one name, or one opaque term."""
        return isinstance(self.tree, sp.Symbol)

    @property
    def names_a_quantity(self) -> bool:
        """Whether it is one name, perhaps decorated: σ^2, P_1^{10} and |A| are given values as wholes."""
        tree: Any = self.tree
        raised = isinstance(tree, Node) and tree.head is sp.Pow and isinstance(tree.args[1], sp.Integer)
        raised = raised or (isinstance(tree, Node) and tree.head is sp.Abs)
        return isinstance(tree.args[0] if raised else tree, sp.Symbol)

    @property
    def explicit(self) -> bool:
        """Whether it has a value once its symbols have."""
        return self.tree is not None and not self.value.atoms(AppliedUndef)

    @property
    def calculates(self) -> bool:
        return self.value.has(*CALCULATIONS)


def read_side(tokens: Sequence[Token], notation: Notation) -> Side:
    source = spell(tokens)
    if not tokens:
        return Side(source, problem="one side is missing")
    formula = None
    try:
        formula = Formula(tokens, notation)
        tree = formula.expression()
        value, symbols = evaluated(tree), frozenset(as_written(tree).free_symbols)
    except ParseError as error:
        return Side(source, problem=error.problem, called=frozenset(formula.called if formula else ()))
    side = Side(source, tree, value, "", symbols, symbols & formula.opaque, {}, formula.guessed)
    side.called = frozenset(formula.called)
    side.before_bracket, side.plain_names = frozenset(formula.before_bracket), frozenset(formula.plain_names)
    for doubt in formula.doubts:
        try:
            other = Formula(tokens, replace(notation, otherwise=frozenset({doubt}))).expression()
            if evaluated(other) != value:
                side.others[doubt] = other
        except ParseError:
            continue
    return side


def read_sides(token_lists: Sequence[Sequence[Token]], notation: Notation, functions: set[str]) -> list[Side]:
    """The sides of one chain. A name is a function if the text has called it, unless the chain shows it bare."""
    unplaced = json.dumps([[(token.text, 0, token.spaced) for token in tokens] for tokens in token_lists])
    sides = remembered(_in_turn)(unplaced, notation)
    functions.update(*(side.called for side in sides))
    bare = set().union(*(side.plain_names for side in sides))
    applied = {name for side in sides for name in side.before_bracket} - bare
    known = {name for name in applied if name in functions or name.partition("_")[0] in _USUAL_FUNCTIONS}
    return remembered(_in_turn)(unplaced, replace(notation, functions=frozenset(known))) if known else sides


def _in_turn(unplaced: str, notation: Notation) -> list[Side]:
    """In [F]_a^b, the variable is that of the last integral. The tokens come as JSON, which is quick to look up."""
    sides = []
    for tokens in json.loads(unplaced):
        sides.append(side := read_side([Token(*token) for token in tokens], notation))
        for node in walk(side.tree) if side.tree is not None else ():
            if isinstance(node, Node) and node.head is sp.Integral:
                limits = node.args[1]
                notation = replace(
                    notation, integration_variable=limits.args[0] if isinstance(limits, Node) else limits
                )
    return sides
