"""Plain formulas: SymPy's syntax, with `^` as a power too and decimals exact.

A name that is not called is a real symbol; only `pi` and `oo` are constants. As in SymPy,
`Limit(f, x, a)` approaches a finite point from above unless "-" or "+-" is given.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn, cast

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.claim import Approach, Claim, Relation
from derive.domain import Domain, integer
from derive.errors import InputError, suggestion
from derive.parse.functions import FUNCTIONS, MANY, NOTHING_KNOWN, Known, canonical, named, spelled_out
from derive.parse.imaginary import require_real
from derive.parse.limits import MAX_DEPTH, MAX_LENGTH, exact_number
from derive.parse.tree import (
    BINDERS,
    COMPARISONS,
    Node,
    ParseError,
    Tree,
    as_written,
    claims_of,
    evaluated,
    joined,
    negative,
    reciprocal,
)

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<power>[⁰¹²³⁴-⁹]+)
      | (?P<name>[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*)
      | (?P<side>"[-+]{1,2}"|'[-+]{1,2}')
      | (?P<sign>\*\*|==|!=|<=|>=|->|!!|\S)""",
    re.VERBOSE,
)
_SPELLINGS = {"==": "=", "**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "∼": "~", "→": "->", "∞": "oo"}
_SPELLINGS |= {"−": "-", "·": "*", "×": "*"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_RELATIONS = (*COMPARISONS, "~")
_LOGIC = (sp.And, sp.Or, sp.Not)


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class _Parser:
    def __init__(self, text: str, known: Known = NOTHING_KNOWN) -> None:
        if not isinstance(text, str):
            raise InputError(f"a formula must be text, not {type(text).__name__}")
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
        self.text, self.index, self.depth = text, 0, 0
        self.known = {canonical(name): meaning for name, meaning in known.items()}
        self.tokens = [
            _Token("name" if m[0] == "∞" else m.lastgroup or "", _SPELLINGS.get(m[0], m[0]), m.start())
            for m in _TOKEN.finditer(text)
        ] + [_Token("end", "", len(text))] * 2

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def accept(self, *texts: str) -> _Token | None:
        return self.take() if self.next.text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.expected(f"'{text}'")

    def expected(self, what: str) -> NoReturn:
        found = f"'{self.next.text}'" if self.next.text else "the end"
        after = f" after '{self.tokens[self.index - 1].text}'" if self.index else ""
        self.fail(f"expected {what}{after}, found {found}")

    def fail(self, problem: str, token: _Token | None = None) -> NoReturn:
        raise ParseError(problem, (token or self.next).position, self.text)

    def finish(self) -> None:
        if self.next.kind in ("name", "number") or self.next.text == "(":
            self.expected("an operator such as '*'")
        if self.next.kind != "end":
            self.fail(f"unexpected '{self.next.text}'")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"the formula is nested deeper than the limit of {MAX_DEPTH} levels")

    def chain(self) -> tuple[list[Tree], list[Relation]]:
        sides, relations = [self.sum()], []
        while sign := self.accept(*_RELATIONS):
            relations.append(cast(Relation, sign.text))
            sides.append(self.sum())
        return sides, relations

    def sum(self) -> Tree:
        start, terms = self.next.position, [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign.text == "+" else negative(self.product()))
        return joined(sp.Add, terms, start)

    def product(self) -> Tree:
        start, factors = self.next.position, [self.signed()]
        while sign := self.accept("*", "/"):
            factors.append(self.signed() if sign.text == "*" else reciprocal(self.signed(), sign.position))
        return joined(sp.Mul, factors, start)

    def signed(self) -> Tree:
        outer = self.depth
        self.descend()
        if sign := self.accept("+", "-"):
            tree = self.signed() if sign.text == "+" else negative(self.signed())
        else:
            tree = self.power()
        self.depth = outer
        return tree

    def power(self) -> Tree:
        tree = self.atom()
        while self.next.kind == "power" or self.next.text in ("!", "!!"):
            self.descend()
            mark = self.take()
            if mark.kind == "power":
                tree = Node(sp.Pow, (tree, self.number(mark)), mark.position)
            else:
                tree = Node(sp.factorial if mark.text == "!" else sp.factorial2, (tree,), mark.position)
        if sign := self.accept("^"):
            return Node(sp.Pow, (tree, self.signed()), sign.position)
        return tree

    def number(self, token: _Token) -> Tree:
        try:
            return exact_number(token.text.translate(_SUPERSCRIPTS))
        except InputError as error:
            self.fail(str(error), token)

    def atom(self) -> Tree:
        if self.next.kind == "number":
            return self.number(self.take())
        if self.next.kind == "name":
            name = self.take()
            return self.call(name) if self.accept("(") else self.value(name)
        if not self.accept("("):
            self.expected("a number, a name or '('")
        tree = self.sum()
        self.expect(")")
        return tree

    def value(self, name: _Token) -> sp.Expr:
        meaning = self.known.get(canonical(name.text), named(name.text))
        if isinstance(meaning, UndefinedFunction):
            self.fail(f"'{name.text}' is a function: write {name.text}(...)", name)
        return meaning

    def function(self, name: _Token) -> tuple[Any, int, int]:
        meaning = self.known.get(canonical(name.text))
        if isinstance(meaning, UndefinedFunction):
            return meaning, 1, MANY
        if meaning is not None:
            self.fail(f"'{name.text}' is a number, not a function. For a product, write {name.text}*(...)", name)
        spelled = "gamma" if name.text == "Γ" else spelled_out(name.text)
        if spelled not in FUNCTIONS:
            hint = suggestion(spelled, [*self.known, *FUNCTIONS]) if len(spelled) > 2 else ""
            self.fail(f"unknown function '{name.text}'.{hint} For a product, write {name.text}*(...)", name)
        return FUNCTIONS[spelled]

    def call(self, name: _Token, condition: bool = False) -> Tree:
        head, fewest, most = self.function(name)
        args = [self.argument(head, 0)]
        while self.accept(",") and self.next.text != ")":
            args.append(self.argument(head, len(args)))
        self.expect(")")
        if not fewest <= len(args) <= most:
            count = fewest if fewest == most else f"{fewest} or {most}" if most == fewest + 1 else f"{fewest} or more"
            self.fail(f"{name.text} takes {count} argument{'s' * (most > 1)}, not {len(args)}", name)
        if head in (*_LOGIC, *COMPARISONS.values()) and not condition:
            self.fail(f"{name.text}(...) is a condition, not a number", name)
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
        return self.value(self.take()) if canonical(self.next.text) in self.known else self.variable()

    def bounds(self, count: int) -> Tree:
        self.expect("(")
        parts = [self.variable()]
        for _ in range(count):
            self.expect(",")
            parts.append(self.sum())
        self.expect(")")
        return Node(sp.Tuple, tuple(parts))

    def condition(self) -> Tree:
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
            self.take()
            self.expect("(")
            tree = self.call(start, condition=True)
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
        level = 0
        for place in range(self.index, len(self.tokens) - 1):
            level += {"(": 1, ")": -1}.get(self.tokens[place].text, 0)
            if not level:
                return self.tokens[place + 1].text in ("", ")", ",", "&", "|", "and", "or")
        return False

    def assumption(self) -> Domain:
        """One of `0 < p < 1`, `n integer`, `n positive integer` and `a, b > 0`."""
        names = []
        while self.next.kind == "name" and self.tokens[self.index + 1].text == ",":
            names.append(self.subject())
            self.take()
        start = self.index
        domain = self.described() if self.tokens[start + 1].text in _PROPERTIES else self.inequalities()
        if not names:
            return domain
        subject = self.value(self.tokens[start])
        if self.tokens[start].kind != "name" or not sp.Tuple(*domain.conditions, *domain.integers).has(subject):
            self.fail("expected a variable to end the list", self.tokens[start])
        return Domain.of([domain.subs({subject: name}) for name in names], domain)

    def described(self) -> Domain:
        subject, domain = self.subject(), Domain()
        while word := self.accept(*_PROPERTIES):
            domain &= Domain.of(_PROPERTIES[word.text](subject))
        return domain

    def inequalities(self) -> Domain:
        start = self.next
        if start.kind == "name" and self.tokens[self.index + 1].kind in ("name", "end"):
            self.take()
            self.expected("a comparison or 'integer'")
        condition = evaluated(self.conjunction(), self.text)
        if condition.has(sp.Or, sp.Not):
            self.fail("an assumption cannot hold alternatives: check each case on its own", start)
        return Domain.of(condition)


_PROPERTIES: dict[str, Any] = {
    "integer": integer,
    "integers": integer,
    "real": lambda x: None,
    "positive": lambda x: x > 0,
    "negative": lambda x: x < 0,
    "nonnegative": lambda x: x >= 0,
    "nonzero": lambda x: sp.Ne(x, 0),
}


def _quantities(known: Known) -> dict[sp.Basic, sp.Basic]:
    return {sp.Symbol(canonical(name)): meaning for name, meaning in known.items() if isinstance(meaning, sp.Expr)}


def _formula(text: str, known: Known) -> Tree:
    parser = _Parser(text, known)
    tree = parser.sum()
    parser.finish()
    return tree


def parse_expression(text: str, known: Known = NOTHING_KNOWN) -> sp.Expr:
    """The expression that a plain formula stands for. `known` names win over built-in functions and constants."""
    return evaluated(_formula(text, known), text)


def parse_written(text: str, known: Known = NOTHING_KNOWN) -> tuple[sp.Expr, sp.Expr]:
    """The expression, and its form as written, with nothing cancelled."""
    tree = _formula(text, known)
    return evaluated(tree, text), as_written(tree)


def parse_assumption(text: str, known: Known = NOTHING_KNOWN) -> Domain:
    """The domain of "0 < p < 1", "x != 0", "n integer", "a, b > 0", or several of these between commas."""
    if isinstance(text, str) and "\\" in text:
        from derive.parse.latex import parse_latex_assumption

        return parse_latex_assumption(text).subs(_quantities(known))
    parser = _Parser(text, known)
    domain = parser.assumption()
    while parser.accept(",", ";", "and"):
        domain &= parser.assumption()
    parser.finish()
    return domain


def parse_limit(text: str, known: Known = NOTHING_KNOWN) -> Approach:
    """The approach of "n -> oo", "x -> 0" (from every side within the domain), "x -> 0+" or "x -> 1-"."""
    if isinstance(text, str) and "\\" in text:
        from derive.parse.latex import parse_latex_limit

        approach = parse_latex_limit(text)
        return replace(approach, point=approach.point.xreplace(_quantities(known)))
    one_sided = re.search(r"\^?([-+])\s*$", text) if isinstance(text, str) else None
    parser = _Parser(text[: one_sided.start()] if one_sided else text, known)
    variable = parser.variable()
    parser.expect("->")
    point = evaluated(parser.sum(), text)
    parser.finish()
    if variable in point.free_symbols or point.has(sp.nan, sp.zoo):
        raise InputError(f"{variable} cannot tend to {point}")
    return Approach(variable, point, cast(Any, one_sided[1] if one_sided else "+-"))


def setting(assume: Any, limit: str | Approach | None) -> tuple[Domain, Approach | None]:
    """The domain and the approach, from the forms in which callers give them."""
    single = assume is None or isinstance(assume, str | Domain | sp.Basic | bool) or not isinstance(assume, Iterable)
    domain = Domain.of(assume if single else list(assume))
    return domain, limit if limit is None or isinstance(limit, Approach) else parse_limit(limit)


def parse_claims(text: str, assume: Any = (), limit: str | Approach | None = None) -> list[Claim]:
    """One claim for each link of a chain such as "a = b <= c"."""
    parser = _Parser(text)
    sides, relations = parser.chain()
    parser.finish()
    if not relations:
        parser.expected("a relation such as '='")
    claims = claims_of(sides, relations, *setting(assume, limit), text)
    for claim in claims:
        require_real(claim)
    return claims
