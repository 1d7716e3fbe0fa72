"""A place among the tokens of a plain formula, and the errors and notes that point at it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from derive.parse.limits import MAX_DEPTH
from derive.parse.plain.context import Context
from derive.parse.plain.tokens import Token
from derive.parse.tree import ParseError

_LONGEST_QUOTE = 40


class Cursor:
    def __init__(self, text: str, context: Context) -> None:
        self.text, self.context, self.tokens = text, context, context.tokens(text)
        self.index = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def peek(self, offset: int) -> Token:
        return self.tokens[self.index + offset]

    def take(self) -> Token:
        self.index += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> Token | None:
        return self.take() if self.next.text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.expected(f"'{text}'")

    def expected(self, what: str) -> NoReturn:
        found = f"'{self.next.text}'" if self.next.text else "the end"
        after = f" after '{self.peek(-1).text}'" if self.index else ""
        self.fail(f"expected {what}{after}, found {found}")

    def fail(self, problem: str, token: Token | None = None) -> NoReturn:
        raise ParseError(problem, (token or self.next).position, self.text)

    def finish(self) -> None:
        if self.next.kind in ("name", "number", "fraction") or self.next.text == "(":
            self.expected("an operator such as '*'")
        if self.next.kind != "end":
            self.fail(f"unexpected '{self.next.text}'")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"the formula is nested deeper than the limit of {MAX_DEPTH} levels")

    @contextmanager
    def deeper(self) -> Iterator[None]:
        outer = self.depth
        self.descend()
        yield
        self.depth = outer

    def since(self, start: Token) -> str:
        """The text from that token up to here, to quote it."""
        end = max(self.next.position, self.peek(-1).position + 1)  # a superscript closes at its last sign
        quote = " ".join(self.text[start.position : end].split())
        return quote if len(quote) <= _LONGEST_QUOTE else quote[:_LONGEST_QUOTE] + "..."

    def ends_here(self, part: str, start: Token, likely: bool) -> None:
        """A factor follows a denominator, exponent or root that has no brackets, and might belong to it."""
        if not (likely and self.context.shown):
            self.fail(f"it is ambiguous where the {part} in '{self.since(start)}' ends: use brackets or '*'")
        self.context.note(f"the {part} ends before the next factor", self.since(start))
