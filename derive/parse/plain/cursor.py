"""A place among the tokens of a plain formula, and the errors and notes that point at it."""

from typing import NoReturn

from derive.parse.plain.context import Context
from derive.parse.plain.tokens import Token
from derive.parse.reading import Reading
from derive.parse.tree import ParseError

_LONGEST_QUOTE = 40


class Cursor(Reading[Token]):
    def __init__(self, text: str, context: Context) -> None:
        self.text, self.context, self.tokens = text, context, context.tokens(text)

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.index + ahead]

    def fail(self, problem: str, token: Token | None = None) -> NoReturn:
        raise ParseError(problem, (token or self.next).position, self.text)

    def finish(self) -> None:
        if self.next.kind in ("name", "number", "fraction") or self.next.text == "(":
            self.expected("an operator such as '*'")
        if self.next.kind != "end":
            self.fail(f"unexpected '{self.next.text}'")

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
