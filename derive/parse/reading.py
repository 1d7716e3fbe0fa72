"""What both grammars do with their tokens. Each reads by recursive descent: a method for each level of precedence.

See Wirth, "Compiler Construction".
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic, NoReturn, TypeVar

from derive.parse.limits import MAX_DEPTH
from derive.parse.tree import Tree

T = TypeVar("T", bound=Any)  # a token, whose `text` is empty at the end


class Reading(ABC, Generic[T]):
    index = depth = 0

    @abstractmethod
    def peek(self, ahead: int = 0) -> T: ...

    @abstractmethod
    def fail(self, problem: str) -> NoReturn: ...

    @abstractmethod
    def finish(self) -> None: ...

    @abstractmethod
    def sum(self) -> Tree: ...

    def expression(self) -> Tree:
        """A sum that is all of the formula."""
        tree = self.sum()
        self.finish()
        return tree

    def at(self, *texts: str) -> bool:
        return self.peek().text in texts

    def take(self) -> T:
        self.index += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> T | None:
        return self.take() if self.at(*texts) else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.expected(f"'{text}'")

    def expected(self, what: str) -> NoReturn:
        after = f" after '{self.peek(-1).text}'" if self.index else ""
        self.fail(f"expected {what}{after}, found " + (f"'{self.peek().text}'" if self.peek().text else "the end"))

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
