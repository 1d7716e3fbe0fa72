"""The one document model that every back end prints. Words are plain text, and formulas are TeX not yet vetted."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Math:
    tex: str


@dataclass(frozen=True)
class Styled:
    text: str
    bold: bool = False  # else italic


@dataclass(frozen=True)
class Link:
    """Such as Section 2.1. LaTeX finds the number from the label."""

    noun: str
    number: str
    label: str


Inline = str | Math | Styled | Link
Line = tuple[Inline, ...]


@dataclass(frozen=True)
class Heading:
    """Level 1 is a chapter and level 2 a result. Appendices are numbered by letters."""

    level: int
    title: Line
    number: str = ""
    label: str = ""


@dataclass(frozen=True)
class Paragraph:
    line: Line
    small: bool = False


@dataclass(frozen=True)
class Row:
    """`relation` and `formula` continue a chain. `remark` is a formula set beside them, and `note` the reason."""

    relation: str
    formula: str
    remark: str = ""
    note: Line = ()
    label: str = ""


@dataclass(frozen=True)
class Equations:
    """A chain: its start, then a row for each step."""

    start: str
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Display:
    """Chains with no prose between them."""

    chains: tuple[Equations, ...]


@dataclass(frozen=True)
class Framed:
    """What a reader should be able to find at a glance."""

    blocks: tuple[Paragraph | Display, ...]


@dataclass(frozen=True)
class Tabular:
    header: tuple[Line, ...]
    rows: tuple[tuple[Line, ...], ...]


@dataclass(frozen=True)
class Items:
    lines: tuple[Line, ...]
    small: bool = False


@dataclass(frozen=True)
class Image:
    """`file` is relative to the document. A notebook embeds `content`, a PNG, and shows the `code` that draws it."""

    file: str
    content: bytes = b""
    code: str = ""


@dataclass(frozen=True)
class Picture:
    image: Image
    caption: Line
    number: str
    label: str


Element = Heading | Paragraph | Display | Framed | Tabular | Items | Picture


@dataclass(frozen=True)
class Document:
    """A book has chapters and a table of contents. In a handout the results are the top level."""

    title: Line
    elements: tuple[Element, ...]
    subtitle: Line = ()
    is_book: bool = False
