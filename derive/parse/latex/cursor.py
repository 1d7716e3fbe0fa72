"""The state of reading one formula: where we are, what is known, and what was in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

import sympy as sp

from derive.parse.latex.tokens import Token
from derive.parse.latex.vocabulary import BRACKETS, CLOSERS
from derive.parse.reading import Reading
from derive.parse.tree import Node, ParseError, Tree

Doubt = Literal["slash", "mixed", "scope", "comma", "naturals", "bar", "log2", "log10", "factorial"]


@dataclass(frozen=True)
class Notation:
    """What the surrounding text has settled.

    With `in_document`, terms such as P(X > 1) become opaque symbols, and an ambiguous spelling is read in
    its usual way, or in the other if its doubt is in `otherwise`. Without it, both are refused.
    """

    functions: frozenset[str] = frozenset()
    variables: frozenset[str] = frozenset()
    in_document: bool = False
    point_may_group: bool = False  # the text writes decimal commas, so 1.024 may be 1024
    otherwise: frozenset[Doubt] = frozenset()
    integration_variable: sp.Symbol | None = None


class Cursor(Reading[Token]):
    def __init__(self, tokens: Sequence[Token], notation: Notation) -> None:
        self.tokens, self.notation = list(tokens), notation
        self.end = Token("", tokens[-1].place + len(tokens[-1].text) if tokens else 0)
        self.doubts: set[Doubt] = set()
        self.before_bracket: set[str] = set()  # names read as factors, though a bracket follows
        self.plain_names: set[str] = set()
        self.guessed = False  # p^{(n-1)} may be no power, and f * g no product
        self.called: set[str] = set()
        self.opaque: set[sp.Symbol] = set()
        self.mentions: dict[str, set[str]] = {}  # x_i mentions i

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.index + ahead] if self.index + ahead < len(self.tokens) else self.end

    def fail(self, problem: str, token: Token | None = None) -> NoReturn:
        raise ParseError(problem, (token or self.peek()).place)

    def finish(self) -> None:
        if self.peek().text:
            self.fail(f"cannot read '{self.peek().text}' here")

    def otherwise(self, doubt: Doubt, refusal: str = "") -> bool:
        """Whether to take the less usual of two readings. Outside a document, a `refusal` is raised instead."""
        if refusal and not self.notation.in_document:
            self.fail(refusal)
        self.doubts.add(doubt)
        return doubt in self.notation.otherwise

    def bracketed(self) -> list[Token]:
        """What the bracket that opens here encloses, without moving on."""
        level = 0
        for end in range(self.index, len(self.tokens)):
            level += (self.tokens[end].text in BRACKETS) - (self.tokens[end].text in CLOSERS)
            if not level:
                return self.tokens[self.index + 1 : end]
        self.fail(f"this '{self.peek().text}' is never closed")

    def raw_argument(self) -> list[Token]:
        """The tokens of a group, or one token, unread."""
        if not self.peek().text:
            self.expected("an argument")
        if not self.at("{"):
            return [self.take()]
        content = self.bracketed()
        self.index += len(content) + 2
        return content

    def depends_on(self, tree: Tree, variable: sp.Symbol) -> bool:
        if not isinstance(tree, Node):
            return tree == variable or (tree.is_Symbol and variable.name in self.mentions.get(tree.name, ()))
        if tree.head in (sp.Sum, sp.Product, sp.Integral) and isinstance(limits := tree.args[1], Node):
            if limits.args[0] == variable:
                return any(self.depends_on(bound, variable) for bound in limits.args[1:])
        elif tree.head is sp.Limit and tree.args[1] == variable:
            return False
        return any(self.depends_on(arg, variable) for arg in tree.args)

    def bound(self, tree: Tree, variable: sp.Symbol) -> Tree:
        """Under a sum over i, x_i is a function of i and no constant."""
        if isinstance(tree, Node):
            args = tuple(self.bound(arg, variable) for arg in tree.args)
            indexed = variable.name in self.mentions.get(tree.head.__name__, ()) and variable not in args
            return Node(tree.head, (*args, variable) if indexed else args, tree.position)
        if tree != variable and self.depends_on(tree, variable):
            return Node(sp.Function(tree.name), (variable,))
        return tree


def top_level(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets, with their indices."""
    level = 0
    for index, token in enumerate(tokens):
        level -= token.text in CLOSERS
        if level <= 0:
            yield index, token
        level += token.text in BRACKETS
