"""Calls, conditions, chains of relations and assumptions in plain syntax."""

from itertools import pairwise
from typing import Any, cast

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.core.claim import Relation
from derive.core.domain import Domain, integer
from derive.core.errors import suggestion
from derive.parse.functions import ELEMENTARY, FUNCTIONS, MANY, canonical, spelled_out
from derive.parse.plain.arithmetic import Arithmetic
from derive.parse.plain.tokens import RELATIONS, Token, pieces
from derive.parse.tree import BINDERS, COMPARISONS, Node, Tree, evaluated, joined, reciprocal

_LOGIC = (sp.And, sp.Or, sp.Not)
SEPARATORS = (",", ";", "&", "and")
PROPERTIES: dict[str, Any] = {
    "integer": integer,
    "integers": integer,
    "real": lambda x: None,
    "positive": lambda x: x > 0,
    "negative": lambda x: x < 0,
    "nonnegative": lambda x: x >= 0,
    "nonzero": lambda x: sp.Ne(x, 0),
}


class Formula(Arithmetic):
    def chain(self) -> tuple[list[Tree], list[Relation]]:
        with self.bars(opening=True):  # no "or" can come before the first relation
            sides, relations = [self.sum()], []
        while sign := self.accept(*RELATIONS):
            relations.append(cast(Relation, sign.text))
            sides.append(self.sum())
        return sides, relations

    def function(self, name: Token) -> tuple[Any, int, int]:
        meaning = self.context.known.get(canonical(name.text))
        if isinstance(meaning, UndefinedFunction):
            return meaning, 1, MANY
        if meaning is not None:
            self.fail(f"'{name.text}' is a number, not a function. For a product, write {name.text}*(...)", name)
        spelled = "gamma" if name.text == "Γ" else spelled_out(name.text)
        if spelled not in FUNCTIONS:
            hint = suggestion(spelled, [*self.context.known, *FUNCTIONS]) if len(spelled) > 2 else ""
            self.fail(f"unknown function '{name.text}'.{hint} For a product, write {name.text}*(...)", name)
        return FUNCTIONS[spelled]

    def call(self, name: Token, condition: bool = False) -> Tree:
        head, fewest, most = self.function(name)
        self.expect("(")
        with self.bars(opening=True):
            args = [self.argument(head, 0)]
            while self.accept(",") and self.next.text != ")":
                args.append(self.argument(head, len(args)))
        self.expect(")")
        if not fewest <= len(args) <= most:
            count = fewest if fewest == most else f"{fewest} or {most}" if most == fewest + 1 else f"{fewest} or more"
            self.fail(f"{name.text} takes {count} argument{'s' * (most > 1)}, not {len(args)}", name)
        if head in (*_LOGIC, *COMPARISONS.values()) and not condition:
            self.fail(f"{name.text}(...) is a condition, not a number", name)
        if head is sp.Limit and len(args) == 3 and not _is_infinite(args[2]):
            self.context.note('a Limit without a side is from above; for both sides, add "+-"')
        if head is sp.Rational:
            return joined(sp.Mul, [args[0], *map(reciprocal, args[1:])], name.position)
        return Node(head, tuple(args), name.position)

    def argument(self, head: Any, place: int) -> Tree:
        if head in _LOGIC:
            return self.condition()
        if head is sp.Piecewise:
            self.expect("(")
            value = self.sum()
            self.expect(",")
            branch = Node(sp.Tuple, (value, self.condition()))
            self.expect(")")
            return branch
        if place and head in BINDERS:
            return self.variable() if head is sp.Integral and self.next.text != "(" else self.bounds(2)
        if place and head is sp.Derivative:
            if self.next.kind == "number" and place > 1:
                return self.number(self.take())
            return self.bounds(1) if self.next.text == "(" else self.variable()
        if head is sp.Limit and place == 1:
            return self.variable()
        if head is sp.Limit and place == 3:
            if self.accept("dir"):
                self.expect("=")
            if self.next.text[1:-1] not in ("+", "-", "+-") or self.next.kind != "side":
                self.expected('"+", "-" or "+-"')
            return sp.Symbol(self.take().text[1:-1])
        return self.sum()

    def variable(self) -> sp.Symbol:
        if self.next.kind != "name" or not self.value(self.next).is_Symbol:
            self.expected("a variable")
        return self.value(self.take())

    def subject(self) -> sp.Expr:
        """What an assumption can describe: a variable or a known name."""
        return self.value(self.take()) if canonical(self.next.text) in self.context.known else self.variable()

    def bounds(self, count: int) -> Tree:
        self.expect("(")
        parts = [self.variable()]
        for _ in range(count):
            self.expect(",")
            parts.append(self.sum())
        self.expect(")")
        return Node(sp.Tuple, tuple(parts))

    def condition(self) -> Tree:
        with self.bars(opening=False):
            options = [self.conjunction()]
            while self.accept("|", "or"):
                options.append(self.conjunction())
        return joined(sp.Or, options)

    def conjunction(self) -> Tree:
        parts = [self.comparison()]
        while self.accept("&", "and"):
            parts.append(self.comparison())
        return joined(sp.And, parts)

    def comparison(self) -> Tree:
        if truth := self.accept("True", "False"):
            return sp.true if truth.text == "True" else sp.false
        start, outer = self.next, self.depth
        self.descend()
        if FUNCTIONS.get(start.text, (None,))[0] in (*_LOGIC, *COMPARISONS.values()):
            tree = self.call(self.take(), condition=True)
        elif start.text == "(" and self.encloses_condition():
            self.take()
            tree = self.condition()
            self.expect(")")
        else:
            sides, relations = self.chain()
            if not relations or "~" in relations:
                self.expected("a comparison such as 'p < 1'")
            links = zip(relations, sides, sides[1:], strict=False)
            tree = joined(sp.And, [Node(COMPARISONS[sign], (a, b), start.position) for sign, a, b in links])
        self.depth = outer
        return tree

    def encloses_condition(self) -> bool:
        """Whether the bracket that opens here holds a condition, as in (x > 0), or a number, as in (x + 1) > 0."""
        (inside,) = pieces(self.tokens[self.index + 1 :])
        return self.peek(len(inside) + 2).text in ("", ")", ",", "&", "|", "and", "or")

    def assumptions(self) -> Domain:
        self.require_commas()
        domain = self.assumption()
        while self.accept(",", ";", "and"):
            domain &= self.assumption()
        return domain

    def require_commas(self) -> None:
        """`a > 0 b > 0` must not be taken for the chain a > 0*b > 0."""
        for part in pieces(self.tokens, *SEPARATORS):
            for side in pieces(part, *RELATIONS)[1:-1]:
                for last, token in pairwise(side):
                    if token.spaced and _may_end_term(last) and (token.kind != "sign" or token.text in ("(", "|", "√")):
                        self.fail("expected a comma between assumptions, or '*' for a product", token)

    def assumption(self) -> Domain:
        """One of `0 < p < 1`, `n integer`, `n positive integer` and `a, b > 0`."""
        names = []
        while self.next.kind == "name" and self.peek(1).text == ",":
            names.append(self.subject())
            self.take()
        start = self.index
        domain = self.described() if self.tokens[start + 1].text in PROPERTIES else self.inequalities()
        if not names:
            return domain
        subject = self.value(self.tokens[start])
        if self.tokens[start].kind != "name" or not sp.Tuple(*domain.conditions, *domain.integers).has(subject):
            self.fail("expected a variable to end the list", self.tokens[start])
        return Domain.of([domain.subs({subject: name}) for name in names], domain)

    def described(self) -> Domain:
        subject, domain = self.subject(), Domain()
        while word := self.accept(*PROPERTIES):
            domain &= Domain.of(PROPERTIES[word.text](subject))
        return domain

    def inequalities(self) -> Domain:
        start = self.next
        compares = any(token.text in RELATIONS for token in pieces(self.tokens[self.index :], *SEPARATORS)[0])
        if start.kind == "name" and self.peek(1).kind in ("name", "end") and not compares:
            self.take()
            self.expected("a comparison or 'integer'")
        condition = evaluated(self.conjunction(), self.text)
        if condition.has(sp.Or, sp.Not):
            self.fail("an assumption cannot hold alternatives: check each case on its own", start)
        return Domain.of(condition)


def _may_end_term(token: Token) -> bool:
    return token.text in (")", "!", "|") or (token.kind != "sign" and token.text not in ELEMENTARY)


def _is_infinite(point: Tree) -> bool:
    return any(map(_is_infinite, point.args)) if isinstance(point, Node) else point in (sp.oo, -sp.oo)
