r"""Prose is text with `$…$` for mathematics and `[[id]]` for a result. `\$` is a dollar."""

import re
from collections.abc import Callable, Iterable

import sympy as sp

from derive.blackboard.registry import get
from derive.core.errors import InputError
from derive.core.tex.formula import to_tex
from derive.core.tex.names import name_to_tex
from derive.render.document import Inline, Line, Math

# As in Pandoc, a dollar before a space opens nothing and one before a digit closes nothing: "$5 or $6" is text.
_MARKUP = re.compile(
    r"\\\$|\$\$(?P<wide>(?:\\.|[^$\\])+)\$\$|\$(?!\s)(?P<math>(?:\\.|[^$\\])+)\$(?!\d)|\[\[(?P<id>[\w-]+)\]\]",
    re.DOTALL,
)
_NUMBERS = re.compile(
    r"(?<![\w.)^/*-])(?:(?P<name>[^\W\d]\w*) = )?"
    r"(?P<digits>-?\d+(?:[./]\d+)?)(?:e(?P<power>[-+]?\d{1,6}))?(?![\w./,]?\w)"
)


def by_title(result_id: str) -> Line:
    """A reference to a result that is not on the page."""
    try:
        return ("“", *read(get(result_id).title), "”")
    except InputError:
        return (f"“{result_id}”",)


def read(prose: str, refer: Callable[[str], Line] = by_title) -> Line:
    line: list[Inline] = []
    position = 0
    for found in _MARKUP.finditer(prose):
        line.append(prose[position : found.start()])
        tex = found["math"] or found["wide"]
        line += refer(found["id"]) if found["id"] else [Math(tex) if tex else "$"]
        position = found.end()
    return tuple(part for part in (*line, prose[position:]) if part != "")


def with_numbers(text: str) -> Line:
    """Plain text, in which -0.5, 2e-07 and lam = 3/2 are set as mathematics."""
    line: list[Inline] = []
    position = 0
    for found in _NUMBERS.finditer(text):
        name, digits, power = found.groups()
        if re.fullmatch(r"-?\d{1,9}/\d{0,6}00", digits) and (denominator := int(digits.partition("/")[2])):
            digits = to_tex(sp.Rational(int(digits.partition("/")[0]), denominator), inline=True)
        if name or power or digits.startswith("-") or digits != found["digits"]:
            number = digits + rf" \cdot 10^{{{int(power)}}}" if power else digits
            tex = (f"{name_to_tex(name)} = " if name else "") + number.removeprefix(r"1 \cdot ")
            line += [text[position : found.start()], Math(tex)]
            position = found.end()
    return tuple(part for part in (*line, text[position:]) if part != "")


def listing(lines: Iterable[Line], separator: str = ", ", last: str = " and ") -> Line:
    """a, b and c"""
    entries = list(lines)
    joints = [separator] * (len(entries) - 2) + [last, ""]
    return tuple(
        part for entry, joint in zip(entries, joints[-len(entries) :], strict=False) for part in (*entry, joint) if part
    )


def sentence(line: Line) -> Line:
    """With a full stop, unless it has one."""
    last = line[-1] if line else "."
    ending = last.tex if isinstance(last, Math) else last if isinstance(last, str) else ""
    stops = (r"\dots",) if isinstance(last, Math) else (".", "?", "!")
    return line if ending.rstrip().endswith(stops) else (*line, ".")


def as_prose(text: str) -> str:
    """Prose that reads as exactly this text."""
    return text.replace("$", r"\$").replace("[[", "[\u200b[")
