"""Sums, products, powers, roots and bars, also as people type them: 2x, n(n + 1), x², √x, |x|, sin x."""

import re
import unicodedata
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.core.errors import InputError
from derive.parse.functions import ELEMENTARY, FUNCTIONS, KEYWORDS, canonical, is_letter, named
from derive.parse.limits import exact_number
from derive.parse.plain.context import Context
from derive.parse.plain.cursor import Cursor
from derive.parse.plain.tokens import RAISED, RELATIONS, Token, nesting, pieces
from derive.parse.tree import Node, Tree, joined, negative, raised, reciprocal

_ROOTS = {"√": sp.sqrt, "∛": sp.cbrt}
_MARKS = (RAISED, "!", "!!")


class Arithmetic(Cursor):
    def __init__(self, text: str, context: Context) -> None:
        super().__init__(text, context)
        self.bar_opens = True  # after a term; otherwise it closes an absolute value, or says "or"

    @abstractmethod
    def call(self, name: Token) -> Tree:
        """The function of that name, applied to the arguments in the bracket that opens here."""

    @contextmanager
    def bars(self, opening: bool) -> Iterator[None]:
        outer, self.bar_opens = self.bar_opens, opening
        yield
        self.bar_opens = outer

    def sum(self) -> Tree:
        start, terms = self.next.position, [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign.text == "+" else negative(self.product()))
        return joined(sp.Add, terms, start)

    def product(self) -> Tree:
        start, factors = self.next, self.side_by_side()
        while sign := self.accept("*", "/"):
            if sign.text == "*":
                factors += self.side_by_side()
                continue
            tight = not (sign.spaced or self.next.spaced)
            factors.append(reciprocal(self.signed(), sign.position))
            if self.at_factor():
                self.ends_here("denominator", start, likely=tight and self.next.spaced)
                factors += self.side_by_side()
        return joined(sp.Mul, factors, start.position)

    def side_by_side(self) -> list[Tree]:
        start, factors = self.next, [self.signed()]
        while self.at_factor():
            factors.append(self.signed())
        if len(factors) > 1:
            self.context.note("factors side by side are a product", self.since(start))
        return factors

    def at_factor(self) -> bool:
        """Whether a factor starts here although no '*' says so. A word does not: `a mod b` is no product."""
        token, last = self.next, self.peek(-1)
        if token.kind == "number":  # (n + 1)2^n and n 2^n, but not `3 x 4`, nor a dot for times as in (a + b).2
            base = last.kind == "name" and self.peek(1).text in ("^", RAISED)
            return (base or last.text in (")", "|", "!", "!!")) and not token.text.startswith(".")
        if token.kind != "name":
            return token.text in ("(", *_ROOTS) or (token.text == "|" and self.bar_opens)
        if token.text in KEYWORDS or token.text.startswith("_"):
            return False
        coefficient = last.kind in ("number", "fraction") and not token.spaced and len(token.text) == 2  # 2dt
        return coefficient or self.peek(1).text == "(" or token.text in ELEMENTARY or not self.is_word(token)

    def is_word(self, name: Token) -> bool:
        return not is_letter(name.text) and canonical(name.text) not in self.context.known

    def signed(self) -> Tree:
        with self.deeper():
            if sign := self.accept("+", "-"):
                return self.signed() if sign.text == "+" else negative(self.signed())
            return self.power()

    def power(self) -> Tree:
        start, first = self.next, self.index
        tree = self.atom()
        word = self.index == first + 1 and start.kind == "name" and self.is_word(start)
        while mark := self.accept(*_MARKS):
            self.descend()
            if mark.text == RAISED:
                tree = raised(tree, self.enclosed(), mark.position)
            else:
                tree = Node(sp.factorial if mark.text == "!" else sp.factorial2, (tree,), mark.position)
        if sign := self.accept("^"):
            exponent = self.signed()
            tree = raised(tree, exponent, sign.position)
            if self.at_factor() and self.peek(-1).text != ")" and not word:
                monomial = start.kind != "number" and start.text != "e" and isinstance(exponent, sp.Integer)
                self.ends_here("exponent", start, likely=monomial or self.next.spaced or self.next.kind != "name")
        if word and self.at_factor():
            hint = f"{start.text}(...)" if start.text in FUNCTIONS else "'*' for a product"
            self.fail(f"cannot tell what '{self.since(start)}' does to what follows: write {hint}", start)
        return tree

    def atom(self) -> Tree:
        if self.next.kind == "number":
            return self.number(self.take())
        if self.next.kind == "fraction":
            return sp.Rational(*map(int, unicodedata.normalize("NFKC", self.take().text).split("⁄")))
        if self.next.kind == "name":
            name = self.take()
            if self.next.text == "(" and not self.multiplies(name):
                return self.call(name)
            applied = self.elementary(name)
            if applied is None and name.text in ELEMENTARY:
                self.context.note("a variable, as no argument follows", name.text)
            return self.value(name) if applied is None else applied
        if sign := self.accept(*_ROOTS):
            return self.root(sign)
        if bar := self.accept("|"):
            return self.absolute(bar)
        if not self.accept("("):
            self.expected("a number, a name or '('")
        return self.enclosed()

    def enclosed(self) -> Tree:
        with self.bars(opening=True):
            tree = self.sum()
        self.expect(")")
        return tree

    def number(self, token: Token) -> Tree:
        if found := re.fullmatch(r"(?!1e)(\d+)e([-+]?\d)", token.text):
            self.context.note("an e between digits is a power of ten", f"{token.text} = {found[1]}*10^{found[2]}")
        try:
            return exact_number(token.text)
        except InputError as error:
            self.fail(str(error), token)

    def value(self, name: Token) -> sp.Expr:
        meaning = self.context.known.get(canonical(name.text), named(name.text))
        if isinstance(meaning, UndefinedFunction):
            self.fail(f"'{name.text}' is a function: write {name.text}(...)", name)
        return meaning

    def multiplies(self, name: Token) -> bool:
        """Whether the name is a factor of the bracket that opens here. In S(t) and u(x, t) it never is."""
        if canonical(name.text) not in self.context.factors:
            return False
        first, *others = pieces(self.tokens[self.index + 1 :], ",")
        return len(first) > 1 and not others

    def root(self, sign: Token) -> Tree:
        bracketed = self.next.text in ("(", "|")
        with self.deeper():
            tree = Node(_ROOTS[sign.text], (self.atom(),), sign.position)
        if self.next.text in ("^", *_MARKS):
            self.ends_here("root", sign, likely=False)
        if self.at_factor() and not bracketed and self.next.text not in _ROOTS:
            self.ends_here("root", sign, likely=self.next.spaced)
        return tree

    def absolute(self, bar: Token) -> Tree:
        with self.bars(opening=False):
            tree = Node(sp.Abs, (self.sum(),), bar.position)
        self.expect("|")
        if self.next.text != "|" and self.at_factor():
            between, *others = pieces(pieces(self.tokens[self.index :], *RELATIONS, ",")[0], "|")
            if others and self.bar_opens and (between[-1].kind != "sign" or nesting(between[-1]) < 0):
                self.fail("these bars are ambiguous, as they pair up in two ways: write abs(...)", bar)  # |2|x| - 1|
        return tree

    def elementary(self, name: Token) -> Tree | None:
        """sin x, sin²x or sin^2(x), if the name starts one of these."""
        if name.text not in ELEMENTARY or name.text in self.context.known:
            return None
        start, power = self.index, None
        marked = self.next.text == "^" or (self.next.text == RAISED and self.peek(2).text == ")")
        if marked and self.peek(1).kind == "number":
            mark, power = self.take(), self.number(self.take())
            if mark.text == RAISED:
                self.expect(")")
        if not (self.at_factor() or self.next.kind == "number"):
            self.index = start
            return None
        tree = self.call(name) if self.next.text == "(" else self.without_brackets(name)
        return tree if power is None else Node(sp.Pow, (tree, power), name.position)

    def without_brackets(self, function: Token) -> Tree:
        """In sin 2x cos x, the argument of sin is 2x."""
        start = self.next
        with self.deeper():
            factors = [self.atom() if start.text == "|" else self.signed()]
        if start.text != "|":
            while (
                self.at_factor() and not self.next.spaced and self.next.kind == "name" and not self.is_word(self.next)
            ):
                factors.append(self.signed())
            operator = self.next.text in ("*", "/")
            if (operator or self.at_factor()) and self.peek(operator).text not in ELEMENTARY:
                self.ends_here("argument", function, likely=False)
            self.context.note("arguments without brackets", f"{function.text}({self.since(start)})")
        elif self.next.text in ("^", *_MARKS):
            self.ends_here("argument", function, likely=False)
        return Node(FUNCTIONS[function.text][0], (joined(sp.Mul, factors, start.position),), function.position)
