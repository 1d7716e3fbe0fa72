"""What the names in a formula mean, and the notes on how it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from derive.parse.functions import NOTHING_KNOWN, Known, canonical
from derive.parse.plain.tokens import Token, tokenise

INFINITIES = dict.fromkeys(("inf", "Inf", "infty", "infinity", "Infinity"), sp.oo)
_MOST_EXAMPLES = 4


@dataclass
class Context:
    """Shared by a claim, its assumptions and its limit, so that a name means the same in all of them.

    Only a reading that is `shown` to its author may rest on a guess. Otherwise the formula is refused.
    """

    known: Known = field(default_factory=dict)
    shown: bool = False
    may_be_euler: bool = False  # there is an `e`, read as a variable although nothing marks it as one
    variables: frozenset[str] = frozenset()  # names that are marked as variables
    factors: frozenset[str] = frozenset()  # names that multiply a bracket, as in n(n + 1)
    products: Mapping[str, list[str]] = field(default_factory=dict)  # names that are letters run together
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)

    @staticmethod
    def knowing(known: Known = NOTHING_KNOWN) -> Context:
        return Context({canonical(name): meaning for name, meaning in known.items()})

    def note(self, text: str, example: str = "") -> None:
        """Notes of one text become one, which lists their examples."""
        self._notes.setdefault(text, {})[example] = None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(text + _listing([*filter(None, examples)]) for text, examples in self._notes.items())

    def tokens(self, text: str) -> list[Token]:
        tokens = []
        for token in tokenise(text, raised_letters=self.shown):
            position, spaced = token.position, token.spaced
            for part in self.products.get(token.text, [token.text]):
                tokens.append(Token(token.kind, part, position, spaced))
                position, spaced = position + len(part), False
        return tokens


def _listing(examples: list[str]) -> str:
    more = ["..."] if len(examples) > _MOST_EXAMPLES else []
    return ": " + ", ".join(examples[:_MOST_EXAMPLES] + more) if examples else ""
