"""The Markdown back end, in the dialect that Quarto, GitHub and Jupyter share."""

import re
from collections.abc import Iterable
from itertools import zip_longest

from derive.core.tex.mathtree import Tree, parse, write
from derive.render.breaking import break_lines
from derive.render.document import (
    Display,
    Document,
    Element,
    Framed,
    Heading,
    Inline,
    Items,
    Line,
    Link,
    Math,
    Paragraph,
    Styled,
    Tabular,
)
from derive.render.latex_lines import label
from derive.render.text import line_to_text
from derive.render.unicode import printable
from derive.render.widths import line_width, width

_WIDTH = 42.0  # em
# GitHub reads Markdown before mathematics, so a backslash before punctuation is lost, and * and | act.
_SPELLING = {r"\{": r"\lbrace", r"\}": r"\rbrace", r"\,": r"\thinspace", r"\;": r"\ ", r"\:": r"\ ", r"\!": "{}"}
_SPELLING |= {"*": r"\ast", "|": r"\vert", r"\|": r"\Vert", r"\$": r"\text{＄}"}
# In \text, KaTeX and LaTeX need these escaped and MathJax would show the backslash. Look-alikes suit them all.
_LOOK_ALIKES = str.maketrans("\\{}$&#%_^~<>*`|", "＼｛｝＄＆＃％＿ˆ˜＜＞∗ˋ∣")


def document_to_markdown(document: Document) -> str:
    return "\n\n".join([front_matter(document), *(element_to_markdown(e) for e in document.elements)]) + "\n"


def front_matter(document: Document) -> str:
    parts = [f"# {line_to_markdown(document.title)}", line_to_markdown(document.subtitle)]
    headings = [e for e in document.elements if isinstance(e, Heading) and e.label and document.is_book]
    entries = (
        f"{'  ' * (h.level - 1)}- [{h.number} {line_to_markdown(h.title)}](#{_anchor(h.label)})" for h in headings
    )
    return "\n\n".join(filter(None, [*parts, "\n".join(entries)]))


def to_markdown(elements: Iterable[Element]) -> str:
    return "\n\n".join(map(element_to_markdown, elements))


def element_to_markdown(element: Element) -> str:
    if isinstance(element, Heading):
        anchor = f'<a id="{_anchor(element.label)}"></a>\n\n' if element.label else ""
        title = f"{element.number} {line_to_markdown(element.title)}".strip()
        return f"{anchor}{'#' * (element.level + 1)} {title}"
    if isinstance(element, Paragraph):
        return _paragraph(element.line)
    if isinstance(element, Display):
        return _display(element)
    if isinstance(element, Framed):
        return f"***\n\n{to_markdown(element.blocks)}\n\n***"
    if isinstance(element, Items):
        return "\n".join(f"- {_paragraph(line)}" for line in element.lines)
    if isinstance(element, Tabular):
        columns = list(zip_longest(element.header, *element.rows, fillvalue=()))
        rows = ["| " + " | ".join(map(line_to_markdown, row)) + " |" for row in zip(*columns, strict=True)]
        return "\n".join([*rows[:1], "|" + "---|" * len(columns), *rows[1:]]) if columns else ""
    name = f"Figure {element.number}"
    # With a trailing space after the image, Quarto does not repeat the name as a second caption.
    return f"![{name}]({element.image.file})&nbsp;\n\n{caption_to_markdown(name, element.caption, element.label)}"


def caption_to_markdown(name: str, caption: Line, target: str) -> str:
    return f'<a id="{_anchor(target)}"></a>**{name}.** {line_to_markdown(caption)}'


def line_to_markdown(line: Line) -> str:
    def one(part: Inline) -> str:
        if isinstance(part, Math):
            # After a bracket an underscore could open an emphasis; between spaces it cannot.
            tex = re.sub(r"(?<=[^\w\\])_", " _ ", _math(parse(part.tex))).strip()
            return "✓" if tex == r"\checkmark" else f"${tex}{'{}' * tex.endswith(chr(92))}$" if tex else ""
        if isinstance(part, Link):
            return f"[{line_to_text((part,))}](#{_anchor(part.label)})"
        if isinstance(part, Styled):
            stars = "**" if part.bold else "*"
            return stars + _escape(part.text.strip()) + stars if part.text.strip() else ""
        return _escape(part)

    return "".join(map(one, line))


def _paragraph(line: Line) -> str:
    text = line_to_markdown(line).strip()
    return re.sub(r"^(\d+(?=[.)])|(?=[-+=:]))", r"\1\\", text)


def _escape(text: str) -> str:
    # Jupyter hands even an escaped dollar or backslash to MathJax, unless it stands in an element of its own.
    escaped = re.sub(r"([\\`*_{}\[\]#|~^@])", r"\\\1", printable(text))
    escaped = escaped.replace("&", "&amp;").replace("<", "&lt;")
    return escaped.replace("$", r"<span>\$</span>").replace("\\\\", "<span>&#92;</span>")


def _anchor(name: str) -> str:
    return label(name).replace(":", "-")


def _math(tree: Tree) -> str:
    return write(tree, _SPELLING, _words).replace("](", "]{}(").replace("< ", "<").replace("<", "< ")


def _words(text: str) -> str:
    return printable(text).translate(_LOOK_ALIKES).replace("](", "] (")


def _note(note: Line) -> list[str]:
    """A reason in lines that mathematics can hold."""
    lines: list[list[Inline]] = [[]]
    for part in note:
        words: list[Inline] = (
            [part] if isinstance(part, Math) else list(re.findall(r"\S+\s*|\s+", line_to_text((part,))))
        )
        for word in words:
            if line_width((*lines[-1], word)) > _WIDTH - 8 and lines[-1]:
                lines.append([])
            if isinstance(word, str) and lines[-1] and isinstance(lines[-1][-1], str):
                word = str(lines[-1].pop()) + word
            lines[-1].append(word)
    return [
        "".join(f"{{{_math(parse(p.tex))}}}" if isinstance(p, Math) else rf"\text{{{_words(str(p))}}}" for p in line)
        for line in lines
        if line
    ]


def _display(display: Display) -> str:
    """Reasons stand in a column where there is room, and else under their step."""
    simple = all(len(chain.rows) == 1 and width(parse(chain.start)) < _WIDTH / 4 for chain in display.chains)
    groups = [display.chains] if simple else [(chain,) for chain in display.chains]
    blocks = []
    for chains in groups:
        left = max(width(parse(chain.start)) for chain in chains)
        apart = left > _WIDTH / 3 or not chains[0].rows
        room = _WIDTH - (0 if apart else left)
        rows: list[tuple[str, list[Tree], Line]] = []
        for chain in chains:
            start = "" if apart else _math(parse(chain.start))
            rows += [("", break_lines(parse(chain.start), room), ())] if apart else []
            for row in chain.rows:
                tree = (
                    parse(row.relation)
                    + parse(" " + row.formula)
                    + parse(rf" \quad {row.remark}" if row.remark else "")
                )
                rows.append((start, break_lines(tree, room - 2), row.note))
                start = ""
        widest = max(width(part) for _, parts, _ in rows for part in parts)
        beside = widest + max(line_width(note) for _, _, note in rows) * 0.9 + 2 <= room
        lines = []
        for start, parts, note in rows:
            lines += [f"{start} &{_math(parts[0])}".strip(), *(rf"&\qquad {_math(part)}" for part in parts[1:])]
            for index, text in enumerate(_note(note)):
                if beside and not index:
                    lines[-1] += rf" && {{\small {text}}}"
                else:
                    lines.append(rf"&\qquad\quad {{\small {text}}}")
        blocks.append("$$\n\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}\n$$")
    return "\n\n".join(blocks)
