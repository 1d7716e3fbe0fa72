"""Running text and single formulas in LaTeX."""

import hashlib
import re

from derive.core.tex.escape import escape
from derive.core.tex.mathtree import Tree, parse, write
from derive.render.breaking import cut_points, opened
from derive.render.document import Inline, Line, Link, Math, Styled
from derive.render.widths import TEXT, width

LONGEST_BOX = 16.0  # em; a paragraph can be set around anything up to this wide


def line_to_latex(line: Line, room: float = LONGEST_BOX) -> str:
    """`room` is the widest piece that may be left unbreakable."""
    return "".join(_inline(part, min(room, LONGEST_BOX)) for part in line)


def label(name: str) -> str:
    """A label of harmless characters. Different names give different labels."""
    plain = re.sub(r"[^A-Za-z0-9:-]", "-", name)
    return plain if plain == name else f"{plain[:60]}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def fitted(tree: Tree, room: float, style: int) -> str:
    """TeX for a formula, scaled down in the rare case that breaking could not make it fit."""
    if width(tree, style) <= room + 0.5:
        return write(tree)
    return rf"\text{{\resizebox{{{room:.1f}em}}{{!}}{{$\{'text' if style else 'display'}style {write(tree)}$}}}}"


def _inline(part: Inline, room: float) -> str:
    if isinstance(part, Math):
        return _math(parse(part.tex), room)
    if isinstance(part, Link):
        return part.noun + "~" * bool(part.noun) + rf"\ref{{{label(part.label)}}}"
    if isinstance(part, Styled):
        return rf"\{'textbf' if part.bold else 'emph'}{{{escape(part.text)}}}"
    return escape(part)


def _math(tree: Tree, room: float) -> str:
    atoms = opened(tree, room, TEXT)
    cuts = [cut + (atoms[cut].role in ("bin", "rel")) for cut in cut_points(atoms, room - 1.5, TEXT)]
    if cuts:  # a long list may break after any comma
        cuts = sorted({*cuts, *(index + 1 for index, node in enumerate(atoms[:-1]) if node.role == "punct")})
    pieces = [atoms[start:end] for start, end in zip([0, *cuts], [*cuts, len(atoms)], strict=True)]
    tex = ""
    for piece in filter(None, pieces):
        breaks_anyway = piece[-1].role in ("bin", "rel") or piece is pieces[-1]
        tex += fitted(piece, room + 1, TEXT) + (" " if breaks_anyway else r" \allowbreak ")
    return f"${tex.removesuffix(' ')}$" if tex else ""
