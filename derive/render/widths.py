"""How wide TeX will set something, in em. The estimates err on the wide side.

The gap between two atoms depends on their roles, as in chapter 18 of Knuth, "The TeXbook".
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from derive.core.tex import vocabulary as words
from derive.core.tex.escape import escape
from derive.core.tex.mathtree import Node, Tree, parse, roles
from derive.render.document import Inline, Line, Link, Math, Styled

DISPLAY, TEXT, SCRIPT, TINY = range(4)
_SCALE = (1.0, 1.0, 0.8, 0.7)
_NARROW = dict.fromkeys("ijl.,:;!'’[]|", 0.29) | dict.fromkeys(" \u00a0f-I", 0.35) | dict.fromkeys("rst()", 0.4)
_LETTERS = _NARROW | dict.fromkeys("cez", 0.45) | dict.fromkeys("ago0123456789", 0.5) | {"w": 0.73, "m": 0.84}
_LETTERS |= dict.fromkeys("MW—…", 1.03) | dict.fromkeys("+=<>#%&@", 0.8)
_BIG = {"big": 0.48, "Big": 0.62, "bigg": 0.76, "Bigg": 0.82}


def line_width(line: Line) -> float:
    def one(part: Inline) -> float:
        if isinstance(part, Math):
            return width(parse(part.tex), TEXT)
        if isinstance(part, Styled):
            return text_width(part.text) * (1.16 if part.bold else 1.0)
        return text_width(f"{part.noun} {part.number}00" if isinstance(part, Link) else part)

    return sum(map(one, line))


def text_width(text: str) -> float:
    return sum(_LETTERS.get(c) or (0.77 if c.isupper() else 0.56) if c.isascii() else _other(c) for c in text)


def _other(character: str) -> float:
    written = escape(character)
    return 5.2 * written.count("[U+") or _LETTERS.get(character) or (1.0 if "math" in written else 0.8)


def width(tree: Tree, style: int = DISPLAY) -> float:
    return sum(advances(tree, style))


def advances(tree: Tree, style: int = DISPLAY) -> list[float]:
    """Each atom's width with the space before it."""
    gaps = [0.0, *(_gap(left, right) if style < SCRIPT else 0.0 for left, right in pairwise(roles(tree)))]
    return [node_width(node, style) + gap for node, gap in zip(tree, gaps, strict=False)]


def _gap(left: str, right: str) -> float:
    if "rel" in (left, right):
        return 0.28
    if "bin" in (left, right):
        return 0.23
    return 0.17 if left == "punct" or right == "op" or (left == "op" and right != "open") else 0.0


@lru_cache(maxsize=16_384)
def node_width(node: Node, style: int = DISPLAY) -> float:
    smaller = max(style + 1, SCRIPT) if style < TINY else TINY
    scripts = max(width(node.sub or (), smaller), width(node.sup or (), smaller) + 0.28 * node.primes)
    body = _body(node, style, smaller)
    stacked = node.role == "op" and style == DISPLAY and node.name in (r"\sum", r"\prod", r"\lim", r"\max", r"\min")
    return max(body, scripts) if stacked else body + scripts + 0.05 * bool(scripts)


def _body(node: Node, style: int, smaller: int) -> float:
    scale = _SCALE[style]
    if node.kind == "sign":
        plain = words.SIGNS[node.name].width
        return max(plain * scale, _BIG.get(node.extra.strip("\\lrm"), 0.0))
    if node.kind == "text":
        return text_width(node.extra) * scale * (1.16 if node.name == r"\textbf" else 1.03)
    if node.kind == "grid":
        inner = SCRIPT if node.name == "substack" else TEXT
        return sum(_widest(column, inner) + 1.0 for column in zip(*node.rows, strict=True)) + 1.1
    if node.kind == "fence":
        return width(node.parts[0], style) + 1.85
    if node.name in words.FRACTIONS | words.BINOMIALS:
        inner = {"d": TEXT, "t": SCRIPT}.get(node.name[1], min(style + 1, TINY))
        return _widest(node.parts, inner) + (0.24 if node.name in words.FRACTIONS else 1.5)
    if node.name in words.ARROWS:
        return _widest(node.parts, smaller) + 1.0
    if node.name == r"\sqrt":
        return sum(width(part, style) for part in node.parts) + 1.0
    return _widest(node.parts, style) * (1.15 if node.name in (r"\mathbf", r"\boldsymbol") else 1.0)


def _widest(trees: Sequence[Tree], style: int) -> float:
    return max((width(tree, style) for tree in trees), default=0.0)
