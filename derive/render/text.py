"""The back end for terminals."""

import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import zip_longest

from derive.core.tex.mathtree import parse
from derive.render.document import Display, Element, Framed, Heading, Line, Link, Math, Paragraph, Styled, Tabular
from derive.render.unicode import printable, to_unicode

WIDTH = 100
_GLUE = "\u00a0"


def to_text(elements: Iterable[Element]) -> str:
    return "\n\n".join(map(_element, elements)).replace(_GLUE, " ")


def line_to_text(line: Line, glue: str = " ") -> str:
    def one(part: str | Math | Styled | Link) -> str:
        if isinstance(part, Math):
            formula = _formula(part.tex)
            return formula.replace(" ", glue) if len(formula) < 30 else formula
        if isinstance(part, Link):
            return f"{part.noun} {part.number}".strip()
        return printable(part.text if isinstance(part, Styled) else part)

    return "".join(map(one, line))


def _formula(tex: str) -> str:
    return to_unicode(parse(tex))


def _element(element: Element) -> str:
    if isinstance(element, Heading):
        title = line_to_text(element.title)
        return f"{title}\n{'═' * min(_columns(title), WIDTH)}"
    if isinstance(element, Paragraph):
        return "\n".join(_wrapped(line_to_text(element.line, _GLUE).strip(), WIDTH))
    if isinstance(element, Display):
        return _display(element)
    if isinstance(element, Framed):
        return to_text(element.blocks)
    assert isinstance(element, Tabular), "a single result has no lists or pictures"
    rows = [[line_to_text(cell) for cell in row] for row in (element.header, *element.rows)]
    widths = [max(map(_columns, column)) for column in zip_longest(*rows, fillvalue="")]
    rows.insert(1, ["─" * width for width in widths])
    return "\n".join(("    " + "   ".join(map(_padded, row, widths))).rstrip() for row in rows)


def _display(display: Display) -> str:
    lines: list[tuple[str, str]] = []
    for chain in display.chains:
        start = _formula(chain.start)
        if lines and (len(chain.rows) > 1 or lines[-1][0].startswith("     ")):
            lines.append(("", ""))
        if not chain.rows or (_columns(start) > WIDTH // 3 and len(chain.rows) > 1):
            lines += [(part, "") for part in _wrapped("    " + start, WIDTH, 8)]
            start = " "
        for row in chain.rows:
            formula = f"    {start} {_formula(row.relation)} {_formula(row.formula)}   {_formula(row.remark)}".rstrip()
            *earlier, last = _wrapped(formula, WIDTH, min(_columns(start), WIDTH // 3) + 9)
            lines += [*((part, "") for part in earlier), (last, line_to_text(row.note, _GLUE))]
            start = " " * _columns(start)
    fitting = [_columns(f) for f, note in lines if note and _columns(f) + 4 + min(_columns(note), 36) <= WIDTH]
    column = max(fitting, default=WIDTH // 2) + 4
    printed = []
    for formula, note in lines:
        notes = _wrapped(note, WIDTH - column)
        beside = notes.pop(0) if notes and _columns(formula) + 4 <= column else ""
        printed += [(_padded(formula, column) + beside).rstrip(), *(" " * column + part for part in notes)]
    return "\n".join(printed)


def _wrapped(text: str, width: int, indent: int = 0) -> list[str]:
    return textwrap.wrap(text, width, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False)


def _columns(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _columns(text))
