"""The tokens of a plain formula. Every way to type a sign becomes one spelling."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from derive.parse.limits import check_text
from derive.parse.tree import COMPARISONS

RELATIONS = (*COMPARISONS, "~")
RAISED = "^("  # opens the tokens of a superscript; a ")" closes them

_RAISED_SIGNS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾"
_RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_FRACTIONS = "¼-¾⅐-⅞"
_INVISIBLE = "\u200b\u2060\u2061\ufeff"  # these come along with pasted text
_WAYS = {"=": "==", "^": "**", "<=": "≤ ⩽ ≦", ">=": "≥ ⩾ ≧", "!=": "≠", "~": "∼", "->": "→ ⟶", "oo": "∞"}
_WAYS |= {"-": "− –", "*": "· ⋅ ∙ × ∗ \u2062", "/": "÷ ∕ ⁄", "|": "∣"}
_SPELLINGS = {way: spelling for spelling, ways in _WAYS.items() for way in ways.split()}


class Token(NamedTuple):
    kind: str
    text: str
    position: int
    spaced: bool = False


def tokenise(text: str, raised_letters: bool = True) -> list[Token]:
    """The tokens, and two that mark the end. Without `raised_letters`, Sʰ is a name."""
    check_text(text)
    raised = _RAISED_SIGNS + _RAISED_LETTERS * raised_letters
    pattern = rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
        | (?P<raised>[{raised}]+)
        | (?P<fraction>[{_FRACTIONS}])
        | (?P<name>∞|[^\W\d{raised}{_FRACTIONS}][^\W{raised}{_FRACTIONS}]*)
        | (?P<side>"[-+]{{1,2}}"|'[-+]{{1,2}}')
        | (?P<sign>\*\*|==|(?<=\S)!(?===)|!=|<=|>=|->|!!|[^\s{_INVISIBLE}])"""
    tokens: list[Token] = []
    for found in re.finditer(pattern, text, re.VERBOSE):
        start = found.start()
        if found.lastgroup == "raised":
            tokens += [Token("sign", RAISED, start), *_lowered(found[0], start), Token("sign", ")", found.end() - 1)]
        else:
            spaced = text[start - 1 : start].isspace()
            tokens.append(Token(found.lastgroup or "", _SPELLINGS.get(found[0], found[0]), start, spaced))
    return tokens + [Token("end", "", len(text))] * 2


def _lowered(superscript: str, start: int) -> Iterator[Token]:
    for found in re.finditer(r"(?P<number>\d+)|(?P<name>\w)|(?P<sign>.)", unicodedata.normalize("NFKC", superscript)):
        yield Token(found.lastgroup or "", _SPELLINGS.get(found[0], found[0]), start + found.start())


def pieces(tokens: Sequence[Token], *separators: str) -> list[list[Token]]:
    """The runs between separators that no bracket encloses, up to the end or to a bracket that was opened before."""
    runs: list[list[Token]] = [[]]
    level = 0
    for token in tokens:
        level += nesting(token)
        if level < 0 or token.kind == "end":
            break
        if not level and token.text in separators:
            runs.append([])
        else:
            runs[-1].append(token)
    return runs


def nesting(token: Token) -> int:
    return {"(": 1, RAISED: 1, ")": -1}.get(token.text, 0)
