"""LaTeX, Markdown and notebooks, each turned into one stream of LaTeX tokens."""

import json
import json.scanner
import re
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from derive.core.errors import InputError
from derive.core.files import read_text
from derive.parse.documents.sources import MAX_CHARACTERS, Sources
from derive.parse.latex.tokens import Token

TEX_SUFFIXES = (".tex", ".ltx", ".latex", ".sty", ".cls")
MARKDOWN_SUFFIXES = (".md", ".markdown", ".qmd", ".rmd", ".txt")
DISPLAYS = "align|alignat|flalign|eqnarray|IEEEeqnarray|gather|multline|equation|displaymath|dmath"
PARAGRAPH = r"\par"
# A token that starts so is a comment for us. `%%` marks one that has its line to itself.
DIRECTIVE = "%"

_VERBATIM = "verbatim|Verbatim|lstlisting|minted|comment|tikzpicture|alltt|filecontents|pspicture|asy"
_TEX = re.compile(
    rf"""(?P<comment>%[^\n]*(?:\n(?![ \t]*\n)[ \t]*)?)
      | (?P<verbatim>\\begin\{{(?P<name>(?:{_VERBATIM})\*?)\}}.*?(?:\\end\{{(?P=name)\}}|\Z)
          | \\(?:verb\*?|lstinline)(?P<mark>[^A-Za-z\s{{\[])[^\n]*?(?P=mark) | \\(?:url|href)\{{[^}}\n\#]*\}})
      | (?P<paragraph>\n[ \t]*\n\s*) | \\[A-Za-z]+(?:@[A-Za-z@]*)? | \\@[A-Za-z@]+ | \\. | [ \t]+ | .""",
    re.VERBOSE | re.DOTALL,
)
_INSIDE = r"(?:[^$\\\n]|\\.|\n(?![ \t]*\n))"
_MARKDOWN = re.compile(
    rf"""^[ \t>]*(?P<fence>`{{3,}}|~{{3,}})[ \t]*(?P<language>[^\n`]*)\n(?P<code>.*?)(?:^[ \t>]*(?P=fence)|\Z)
      | <!--(?P<comment>.*?)(?:-->|\Z) | ^[ \t]*%(?P<percent>[^\n]*) | %(?P<trailing>[ \t]*epiderive:[^\n]*)
      | \$`(?P<quoted>[^`\n]+)`\$ | (?P<ticks>`{{1,2}})[^`\n][^\n]{{0,2000}}?(?P=ticks)
      | <(?P<tag>pre|code|script|style)\b.*?(?:</(?P=tag)>|\Z)
      | \$\$(?P<display>.{{1,20000}}?)\$\$ | \\\[(?P<brackets>(?:(?!\\\[|\n\n\n).){{1,20000}}?)\\\]
      | (?P<tex>\\begin\{{(?P<name>(?:{DISPLAYS})\*?)\}}(?:(?!\\begin\{{(?P=name)\}}).)*?\\end\{{(?P=name)\}}
          | ^[ \t-]*\\(?:(?:re)?newcommand|providecommand|def|let|DeclareMathOperator)\b[^\n]*)
      | \\\((?P<parentheses>(?:(?!\\\(|\n\n).){{1,5000}}?)\\\) | \\.
      | \$(?P<inline>(?!\s){_INSIDE}{{1,5000}}(?<!\s))\$(?!\d)
      | \$(?P<loose>(?!\d)(?=[^$\n]*[\\=]){_INSIDE}{{1,5000}})\$(?!\d)
      | \{{\{{<\s*include\s+(?P<include>[^\s>]+)\s*>\}}\}}
      | (?P<heading>^\#{{1,6}}[ \t]) | (?P<paragraph>\n[ \t]*(?=\n)) | [^\W_]+ | .""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


def tokens_of(path: Path, sources: Sources) -> Iterator[Token]:
    """The tokens of one file, by its suffix. Macros and includes are not yet expanded."""
    suffix = path.suffix.lower()
    if suffix == ".ipynb":
        return _notebook(read_text(path), str(path), sources)
    text = read_text(path, 2 * MAX_CHARACTERS)
    start = sources.add(str(path), text)
    is_tex = suffix not in MARKDOWN_SUFFIXES or (suffix == ".txt" and r"\begin{document}" in text)
    return _tex(text, start) if is_tex else _markdown(text, start)


def _directive(comment: str, text: str, offset: int, start: int) -> Iterator[Token]:
    if found := re.match(r"[%\s]*epiderive\s*:(.*)", comment, re.IGNORECASE | re.DOTALL):
        own_line = not text[text.rfind("\n", 0, offset) + 1 : offset].strip()
        yield Token(DIRECTIVE * (1 + own_line) + " " + found[1].strip(), start + offset)


def _tex(text: str, start: int) -> Iterator[Token]:
    for match in _TEX.finditer(text):
        if match.lastgroup is None:
            yield Token(match[0], start + match.start())
        elif match["comment"]:
            yield from _directive(match[0], text, match.start(), start)
        else:
            yield Token(PARAGRAPH if match["paragraph"] else " ", start + match.start())


def _markdown(text: str, start: int) -> Iterator[Token]:
    for match in _MARKDOWN.finditer(text):
        place, kind = start + match.start(), match.lastgroup
        if kind in ("comment", "percent", "trailing"):
            yield from _directive(match[kind], text, match.start(), start)
        elif kind == "code" and match["language"].strip("{} ") not in ("math", "=latex", "=tex"):
            yield Token(PARAGRAPH, place)
        elif kind == "tex" or (kind == "code" and "=" in match["language"]):
            yield from _tex(_unquoted(match, kind), start + match.start(kind))
        elif kind in ("code", "display", "brackets", "inline", "loose", "quoted", "parentheses"):
            display = kind in ("code", "display", "brackets")
            yield Token(r"\[" if display else r"\(", place)
            body = _tex(_unquoted(match, kind), start + match.start(kind))
            yield from (token for token in body if token.text != PARAGRAPH)
            yield Token(r"\]" if display else r"\)", start + match.end() - 1)
        elif kind == "include":
            yield from (Token(part, place) for part in (r"\input", "{", match[kind], "}"))
        elif kind in ("heading", "paragraph"):
            yield Token(r"\section" if kind == "heading" else PARAGRAPH, place)
        else:
            yield Token(match[0] if kind is None and match[0][0] not in "\\$%{}" else " ", place)


def _unquoted(match: re.Match[str], kind: str) -> str:
    """The formula with the marks of a block quotation blanked out, and a bare `5%` kept from starting a comment."""
    body, line_start = match[kind], match.string.rfind("\n", max(0, match.start() - 200), match.start()) + 1
    if match.string[line_start : line_start + 8].lstrip().startswith(">"):
        body = re.sub(r"(?m)^[ \t]*>[ >]*", lambda marks: " " * len(marks[0]), body)
    body = re.sub(r"\(\\#eq:[^()\n]*\)", lambda label: " " * len(label[0]), body)  # bookdown's equation labels
    return re.sub(r"(?<=\d)%", "％", body)


class _Placed(str):
    """A JSON string that knows where it stood."""

    offset: int


def _placed_string(text: str, offset: int, strict: bool) -> tuple[_Placed, int]:
    value, end = json.decoder.scanstring(text, offset, strict)  # type: ignore[attr-defined]
    placed = _Placed(value)
    placed.offset = offset
    return placed, end


def _notebook(text: str, file: str, sources: Sources) -> Iterator[Token]:
    decoder: Any = json.JSONDecoder()
    decoder.parse_string = _placed_string
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
    try:
        cells = [
            (number, [cell["source"]] if isinstance(cell["source"], str) else list(cell["source"]))
            for number, cell in enumerate(decoder.decode(text)["cells"], 1)
            if cell["cell_type"] == "markdown"
        ]
        if not all(isinstance(part, str) for _, parts in cells for part in parts):
            raise TypeError
    except ValueError as error:
        raise InputError(f"{file} is not a notebook: {error}") from None
    except (KeyError, TypeError, RecursionError):
        raise InputError(f"{file} is not a notebook in format 4: it has no list of cells with their sources") from None
    for number, parts in cells:
        source = ""
        lines: list[int] = []
        for part in parts:
            line = bisect_right(line_starts, cast(_Placed, part).offset)
            lines[source.count("\n") :] = [line] * (part.count("\n") + 1)
            source += part.replace("\r", "")
        start = sources.add(file, source, lines, number)
        yield from _markdown(source, start)
        yield Token(PARAGRAPH, start + len(source))
