"""The formulas of a document, each with the prose around it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from derive.parse.documents.formats import DIRECTIVE, DISPLAYS, PARAGRAPH
from derive.parse.documents.sources import Sources
from derive.parse.documents.stream import END
from derive.parse.latex.tokens import Token

_ENVIRONMENT = re.compile(rf"\\begin\{{({DISPLAYS}|math)\*?\}}")
_HEADING = re.compile(r"\\(?:part|chapter|(?:sub)*section)$")
_BLOCK = re.compile(r"\\(?:item$|begin\{|end\{)")
_CLOSERS = {r"\[": r"\]", r"\(": r"\)", "$": "$", "$$": "$$"}


@dataclass
class Passage:
    """One inline or displayed formula. `before` and `after` run to the neighbouring formulas; ¶ marks a break."""

    tokens: list[Token]
    environment: str  # "" for an inline formula
    start: int
    end: int
    paragraph: int
    section: int
    before: str
    after: str = ""


@dataclass(frozen=True)
class Directive:
    """What follows `epiderive:` in a comment. `passage` counts the formulas that ended before it."""

    text: str
    place: int
    own_line: bool
    passage: int


@dataclass
class Outline:
    passages: list[Passage] = field(default_factory=list)
    directives: list[Directive] = field(default_factory=list)


def outline(expanded: Iterable[Token], sources: Sources) -> Outline:
    result, paragraph, section = Outline(), 0, 0
    prose: list[str] = []
    tokens = _without_directives(expanded, result)
    for token in tokens:
        text, environment = token.text, _ENVIRONMENT.fullmatch(token.text) if len(token.text) > 7 else None
        if text in _CLOSERS or environment or text == r"\ensuremath":
            first = next(tokens, END)
            opener = "$$" if text == first.text == "$" else text
            closer = "}" if text == r"\ensuremath" else _CLOSERS.get(opener) or text.replace("begin", "end", 1)
            body, end = _formula([] if opener == "$$" or closer == "}" else [first], tokens, closer)
            if end is None:
                sources.warn(token.place, f"the formula that opens with {opener} is never closed, so it is not checked")
                continue
            name = environment[1] if environment else "equation" if opener in ("$$", r"\[") else ""
            before, prose = "".join(prose), []
            if result.passages:
                result.passages[-1].after = before
            result.passages.append(Passage(body, name * (name != "math"), token.place, end, paragraph, section, before))
        elif text[0] != "\\":
            prose.append("" if text in "{}" else text)
        elif text == PARAGRAPH or _HEADING.match(text):
            paragraph, section = paragraph + 1, section + (text != PARAGRAPH)
            prose.append(" ¶ ")
        else:
            prose.append(" . " if _BLOCK.match(text) else "" if text[1:] in "\"'`^" else " ")
    if result.passages:
        result.passages[-1].after = "".join(prose)
    return result


def _without_directives(tokens: Iterable[Token], result: Outline) -> Iterator[Token]:
    for token in tokens:
        if token.text[0] == DIRECTIVE:
            marks, _, text = token.text.partition(" ")
            result.directives.append(Directive(text, token.place, len(marks) > 1, len(result.passages)))
        else:
            yield token


def _formula(read: list[Token], tokens: Iterator[Token], closer: str) -> tuple[list[Token], int | None]:
    """The tokens up to the closer, and its place. As in TeX, a formula cannot outlast its paragraph."""
    body: list[Token] = []
    level = 0
    while (token := read.pop() if read else next(tokens, END)) is not END:
        if token.text == PARAGRAPH and len(closer) <= 2:
            break
        if token.text == (closer if closer != "$$" else "$") and (level <= 0 or closer[:2] in (r"\e", r"\]")):
            if closer == "$$":
                next(tokens, END)
            return body, token.place
        level += (token.text == "{") - (token.text == "}")
        if token.text.startswith((r"\begin{", r"\end{")):
            command, _, name = token.text[:-1].partition("{")
            body += [Token(part, token.place) for part in (command, "{", name, "}")]
        elif token.text != PARAGRAPH:
            body.append(token)
    return body, None
