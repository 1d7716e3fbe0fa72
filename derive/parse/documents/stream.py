"""A stream of tokens that can be read ahead and pushed back, as TeX's input can."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from derive.parse.documents.formats import PARAGRAPH
from derive.parse.latex.tokens import Token

END = Token("", 0)


class Stream:
    """Each pending token has a depth: how many macro expansions produced it."""

    def __init__(self) -> None:
        self.files: list[tuple[Path, Iterator[Token], list[tuple[Token, int]]]] = []
        self.pending: list[tuple[Token, int]] = []
        self.depth = 0

    def open(self, path: Path, tokens: Iterator[Token]) -> None:
        self.files.append((path, tokens, self.pending))
        self.pending = []

    def close(self) -> None:
        self.pending = self.files.pop()[2]

    def push(self, tokens: Sequence[Token], depth: int | None = None) -> None:
        level = self.depth if depth is None else depth
        self.pending += [(token, level) for token in reversed(tokens) if token is not END]

    def take(self) -> Token:
        """The next token, or END at the end of the current file."""
        if self.pending:
            token, self.depth = self.pending.pop()
            return token
        self.depth = 0
        return next(self.files[-1][1], END)

    def take_visible(self) -> Token:
        while (token := self.take()).text.isspace():
            pass
        return token

    def accept(self, text: str) -> bool:
        token = self.take_visible()
        if token.text != text:
            self.push([token])
        return token.text == text

    def until(self, closer: str, within_paragraph: bool = False) -> list[Token]:
        """The tokens up to `closer` outside all braces, which is dropped."""
        content, level = [], 0
        while (token := self.take()) is not END and not (token.text == closer and level <= 0):
            content.append(token)
            if within_paragraph and token.text == PARAGRAPH:
                break
            level += (token.text == "{") - (token.text == "}")
        return content

    def argument(self) -> list[Token]:
        token = self.take_visible()
        return self.until("}") if token.text == "{" else [token] * (token is not END)

    def optional(self) -> list[Token] | None:
        return self.until("]", within_paragraph=True) if self.accept("[") else None

    def word(self) -> str:
        return "".join(token.text for token in self.argument()).strip()
