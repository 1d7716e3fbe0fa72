"""LaTeX as a list of tokens, and the removal of everything that is only layout."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from derive.parse.functions import greek_name
from derive.parse.latex import vocabulary as words
from derive.parse.limits import MAX_DEPTH, MAX_LENGTH
from derive.parse.tree import ParseError

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\s+|.", re.DOTALL)
_LENGTH = re.compile(r"\[-?[\d.]+(?:pt|em|ex|mm|cm|in|mu|\\[a-z]+)\]")
_SCRIPTS = dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^") | dict.fromkeys("₀₁₂₃₄₅₆₇₈₉", "_")
DIFFERENTIAL = r"\mathrm{d}"
NUMBER_COMMA = "{,}"


class Token(NamedTuple):
    """`place` is an offset into the source. `spaced` is the space before it: 1 for blanks, more for commands."""

    text: str
    place: int
    spaced: int = 0

    @property
    def is_digit(self) -> bool:
        return len(self.text) == 1 and self.text in "0123456789"

    @property
    def is_letter(self) -> bool:
        return (len(self.text) == 1 and self.text.isascii() and self.text.isalpha()) or self.text in words.GREEK

    @property
    def prose(self) -> str | None:
        """What a `\\text{...}` says."""
        return self.text[6:-1] if self.text.startswith(r"\text{") else None


def tokenise(text: str) -> list[Token]:
    return [Token(match[0], match.start()) for match in _TOKEN.finditer(text)]


def spell(tokens: Iterable[Token]) -> str:
    """LaTeX for these tokens, with a space only where one is needed or was typed."""
    parts = [""]
    for token in tokens:
        ends_command = parts[-1].startswith("\\") and parts[-1][-1].isalpha()
        if token.spaced or (ends_command and token.text[:1].isalpha()):
            parts.append(" ")
        parts.append(token.text)
    return "".join(parts).strip()


def argument_at(tokens: Sequence[Token], index: int) -> tuple[Sequence[Token], int]:
    """The group or single token at `index`, without its braces, and the index after it."""
    while index < len(tokens) and tokens[index].text.isspace():
        index += 1
    if index >= len(tokens) or tokens[index].text != "{":
        return tokens[index : index + 1], index + 1
    level = 0
    for end in range(index, len(tokens)):
        level += (tokens[end].text == "{") - (tokens[end].text == "}")
        if not level:
            return tokens[index + 1 : end], end + 1
    raise ParseError("this '{' is never closed", tokens[index].place)


def tidy(tokens: Sequence[Token]) -> list[Token]:
    """Drop spacing, sizes, colours and labels, give synonyms one spelling, and make `\\mathbb{E}` one token."""
    _check_size(tokens)
    result: list[Token] = []
    index = spaced = 0
    while index < len(tokens):
        token = tokens[index]
        texts, index = _tidied(tokens, index)
        if token.text in _SCRIPTS and result and result[-1].text == "}" and tokens[index - 2].text in _SCRIPTS:
            result.pop()
            texts = texts[2:]
        for text in texts:
            result.append(Token(text, token.place, spaced))
            spaced = 0
        spaced = max(spaced, token.text.isspace()) + words.SPACES.get(token.text, 0)
    return result


def _check_size(tokens: Sequence[Token]) -> None:
    if len(tokens) > MAX_LENGTH:
        raise ParseError(f"the formula is longer than the limit of {MAX_LENGTH:,} tokens", tokens[0].place)
    level = 0
    for token in tokens:
        level += (token.text == "{") - (token.text == "}")
        if level > MAX_DEPTH:
            raise ParseError(f"the formula is nested deeper than the limit of {MAX_DEPTH} levels", token.place)


def _tidied(tokens: Sequence[Token], index: int) -> tuple[list[str], int]:
    """What the tokens from `index` on turn into, and where to go on."""
    text, index = tokens[index].text, index + 1
    ahead = [token.text for token in tokens[index : index + 12]]
    if text.isspace() or text in words.SPACES or text in words.INVISIBLE or text in words.TRANSPARENT:
        return [], index
    if text in words.INVISIBLE_WITH_ARGUMENT or text == r"\hspace":
        return [r"\quad"] * (text == r"\hspace"), argument_at(tokens, index + (ahead[:1] == ["*"]))[1]
    if text in words.SIZES:
        return _delimiter(text, tokens, index)
    if text in words.UPRIGHT or text in words.TEXT or text in words.FONTS or text in (r"\begin", r"\end"):
        content, end = argument_at(tokens, index + (ahead[:1] == ["*"]))
        return _styled(text, content), end
    if text == "{" and ahead[:1] in ([r"\rm"], [r"\bf"], [r"\cal"], [r"\it"], [r"\sf"]):
        content, end = argument_at(tokens, index - 1)
        return _styled("\\math" + ahead[0][1:], content[1:]), end
    if text == "{" and ahead[:2] == [",", "}"]:
        return [NUMBER_COMMA], index + 2
    if text == "{" and ahead[:1] == ["}"] and ahead[1:2] not in (["^"], ["_"]) and not _takes_argument(tokens, index):
        return [], index + 1
    if text == "\\\\" and (length := _LENGTH.match("".join(ahead))):
        return [text], index + ahead.index("]") + 1 if length else index
    for first, second, whole in _PAIRS:
        if text == first and ahead[: len(second)] == second:
            return [whole], index + len(second)
    if text in _SCRIPTS:
        return [_SCRIPTS[text], "{", unicodedata.normalize("NFKC", text), "}"], index
    if len(text) == 1 and not text.isascii() and (name := greek_name(text)):
        return ["\\" + name], index
    return [words.SYNONYMS.get(text, text)], index


_PAIRS = (
    (":", ["="], r"\coloneqq"),
    ("=", [":"], r"\coloneqq"),
    (r"\not", ["="], r"\ne"),
    (".", [".", "."], r"\dots"),
    ("<", ["="], r"\le"),
    (">", ["="], r"\ge"),
    ("=", [">"], r"\implies"),
)


def _takes_argument(tokens: Sequence[Token], index: int) -> bool:
    """Whether the `{}` that ends at `index` may be an argument, so that dropping it would shift the others."""
    before = words.SYNONYMS.get(tokens[index - 2].text, tokens[index - 2].text) if index > 1 else ""
    return before in ("^", "_", "}", r"\frac", r"\binom", r"\sqrt", r"\overset", r"\underset", *words.ACCENTS)


def _delimiter(size: str, tokens: Sequence[Token], index: int) -> tuple[list[str], int]:
    content, end = argument_at(tokens, index)
    mark = words.SYNONYMS.get(content[0].text, content[0].text) if len(content) == 1 else ""
    opens, closes = size == r"\left" or size.endswith("l"), size == r"\right" or size.endswith("r")
    if mark == "." and (opens or closes):
        return [], end
    if mark == "|":
        following = next((token.text for token in tokens[end : end + 3] if not token.text.isspace()), "")
        return [r"\lvert" if opens else r"\rvert" if closes and following != "_" else "|"], end
    return ([mark], end) if mark else ([], index)


def _styled(style: str, content: Sequence[Token]) -> list[str]:
    raw = " ".join(spell(t._replace(text=" ") if t.text in words.SPACES else t for t in content).split())
    if style in (r"\begin", r"\end"):
        return [f"{style}{{{raw.rstrip('*')}}}"]
    if style in words.FONTS:
        return [(r"\mathbb" if style in _DOUBLE_STRUCK else style) + f"{{{raw}}}"]
    if style.endswith("intertext"):
        return ["\\\\", rf"\text{{{raw}}}", "\\\\"]
    if raw in ("d", "e", ""):
        return [DIFFERENTIAL] if raw == "d" else list(raw)
    if "\\" + raw in words.FUNCTIONS or raw == "lim":
        return ["\\" + raw]
    if style in words.TEXT:
        return list(raw) if raw in ".,;" else [rf"\text{{{raw}}}"]
    if raw.isalpha():
        differential = len(raw) == 2 and raw[0] == "d"
        return [DIFFERENTIAL, raw[1]] if differential else [raw] if raw == "B" else [rf"\mathrm{{{raw}}}"]
    if re.fullmatch(r"[^\W\d]{2}[\w .-]*", raw):
        return [rf"\text{{{raw}}}"]
    return [token.text for token in tidy(content)]


_DOUBLE_STRUCK = words.commands("mathds mathbbm Bbb")
