"""TeX mathematics as a tree. All of it is read into this form and written anew, so only the vocabulary gets through."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from derive.core.tex import vocabulary as words
from derive.core.tex.escape import escape
from derive.core.tex.vocabulary import SIGNS, Role

MAX_DEPTH = 60  # TeX allows 255 nested groups, and a fraction takes up to three
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\s+|.", re.DOTALL)
_SCRIPTS = (("^", words.SUPERSCRIPTS), ("_", words.SUBSCRIPTS))
_ALIASES = {"\\lt": "<", "\\gt": ">", "\\bm": "\\boldsymbol", "\\mathbbm": "\\mathbf", "\\mathscr": "\\mathcal"}


@dataclass(frozen=True)
class Node:
    """One atom with its scripts.

    `name` is the sign or command; for a fence its left delimiter, and for a grid its environment. `extra` is the
    size of a sign, the words of a text, or the right delimiter of a fence. A grid has `columns` parts to a row.
    """

    kind: Literal["sign", "group", "command", "text", "fence", "grid"]
    name: str = ""
    parts: tuple[Tree, ...] = ()
    extra: str = ""
    columns: int = 0
    sub: Tree | None = None
    sup: Tree | None = None
    primes: int = 0
    spaced: bool = False

    @property
    def role(self) -> Role:
        if self.kind == "sign":
            sides: dict[str, Role] = {"l": "open", "r": "close", "m": "rel"}
            return sides.get(self.extra[-1:], SIGNS[self.name].role)
        if self.name in words.STACKS and len(self.parts[1]) == 1:
            return self.parts[1][0].role
        return "rel" if self.name in words.ARROWS else words.WRAPPERS.get(self.name, "ord")

    @property
    def rows(self) -> list[tuple[Tree, ...]]:
        return [self.parts[start : start + self.columns] for start in range(0, len(self.parts), self.columns)]

    @property
    def bare(self) -> Node:
        return replace(self, sub=None, sup=None, primes=0)


Tree = tuple[Node, ...]


class _Malformed(Exception):
    pass


@lru_cache(maxsize=4096)
def parse(tex: str) -> Tree:
    """The tree of a formula. An unknown command becomes text, and so does all of a formula that TeX would refuse."""
    try:
        return _Parser(_without_unicode(tex)).sequence(("",), 0)
    except _Malformed:
        return (literal(tex),)


def literal(text: str) -> Node:
    return Node("text", "\\text", extra=text)


def roles(tree: Tree) -> list[Role]:
    """Each atom's role in its place: a minus with nothing to its left is a sign, not an operation."""
    found: list[Role] = []
    last = "open"
    for node in tree:
        role = "ord" if node.role == "bin" and last in ("bin", "op", "rel", "open", "punct") else node.role
        found.append(role)
        last = last if role == "space" else role
    return found


def outermost(tree: Tree) -> list[Node]:
    """The atoms outside all brackets, and the outer brackets themselves."""
    found, depth = [], 0
    for node in tree:
        depth -= closes(node)
        if depth <= 0:
            found.append(node)
        depth += node.role == "open"
    return found


def closes(node: Node) -> bool:
    return node.role == "close" and node.name not in ("!", "?")


def write(tree: Iterable[Node], spelling: Mapping[str, str] = {}, text: Callable[[str], str] | None = None) -> str:
    """TeX for a tree. `spelling` renames signs and `text` escapes words, for readers other than LaTeX."""

    def inner(part: Iterable[Node]) -> str:
        pieces: list[str] = []
        for node in part:
            piece = atom(node) + "'" * node.primes
            for mark, script in (("^", node.sup), ("_", node.sub))[:: 1 if node.primes else -1]:
                piece += "" if script is None else f"{mark}{{{inner(script)}}}"
            runs_on = pieces and piece[0].isalpha() and re.search(r"\\[A-Za-z]+$", pieces[-1][-24:])
            pieces.append(" " + piece if pieces and (node.spaced or runs_on) else piece)
        return "".join(pieces)

    def atom(node: Node) -> str:
        name, parts = spelling.get(node.name, node.name), [inner(part) for part in node.parts]
        if node.kind == "sign":
            return node.extra + name
        if node.kind == "text":
            return f"{name}{{{text(node.extra) if text else escape(node.extra, breakable=False)}}}"
        if node.kind == "fence":
            gap = " " * name[-1].isalpha()
            return rf"\left{name}{gap}{parts[0]}\right{spelling.get(node.extra, node.extra)}"
        if node.kind == "grid":
            rows = (" & ".join(parts[start : start + node.columns]) for start in range(0, len(parts), node.columns))
            body = r" \\ ".join("{}" + row if row.startswith(("[", "*")) else row for row in rows)
            return rf"\substack{{{body}}}" if name == "substack" else rf"\begin{{{name}}} {body} \end{{{name}}}"
        if len(parts) > words.ARGUMENTS.get(node.name, 1):
            return f"{name}[{{{parts[1]}}}]{{{parts[0]}}}"
        return name + "".join(f"{{{part}}}" for part in parts)

    return inner(tree)


def _without_unicode(tex: str) -> str:
    """Raised and lowered characters as scripts. Other characters wait, since they may stand in a text."""
    if tex.isascii():
        return tex
    for mark, table in _SCRIPTS:
        plain = str.maketrans({small: large for large, small in table.items()})
        pieces = re.split(f"([{''.join(table.values())}]+)", tex)
        tex = "".join(f"{mark}{{{piece.translate(plain)}}}" if odd % 2 else piece for odd, piece in enumerate(pieces))
    return unicodedata.normalize("NFC", tex)


class _Parser:
    def __init__(self, tex: str) -> None:
        self.tokens = [_ALIASES.get(token, token) for token in reversed(_TOKEN.findall(tex))]

    def peek(self) -> str:
        while self.tokens and self.tokens[-1].isspace():
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else ""

    def take(self, expected: str | None = None) -> str:
        if not self.peek() or expected not in (None, self.tokens[-1]):
            raise _Malformed
        return self.tokens.pop()

    def sequence(self, ends: tuple[str, ...], depth: int) -> Tree:
        nodes: list[Node] = []
        while True:
            spaced = bool(self.tokens) and self.tokens[-1].isspace()
            token = self.peek()
            if token in ends:
                return tuple(nodes)
            if token in ("\\limits", "\\nolimits"):
                self.take()
            elif token in ("^", "_", "'"):
                nodes.append(self.scripted(nodes.pop() if nodes and nodes[-1].role != "space" else _EMPTY, depth))
            else:
                node = self.atom(depth)
                nodes.append(replace(node, spaced=True) if spaced else node)

    def scripted(self, node: Node, depth: int) -> Node:
        mark = self.take()
        if node.kind == "group" and node == node.bare and [inner.kind for inner in node.parts[0]] == ["sign"]:
            inner = node.parts[0][0]
            node = replace(inner, spaced=node.spaced) if inner.role == "ord" else node  # {S_1}^* is S_1^*
        if (node.sub if mark == "_" else node.sup) is not None:
            node = Node("group", parts=((node,),))  # TeX refuses x^a^b
        if mark == "'":
            return replace(node, primes=node.primes + 1)
        script = self.argument(depth)
        return replace(node, sub=script) if mark == "_" else replace(node, sup=script)

    def argument(self, depth: int) -> Tree:
        node = self.atom(depth + (self.peek() != "{"))
        return node.parts[0] if node.kind == "group" else (node,)

    def closed(self, end: str, depth: int) -> Tree:
        inside = self.sequence((end,), depth + 1)
        self.take(end)
        return inside

    def atom(self, depth: int) -> Node:
        token = self.take()
        if depth > MAX_DEPTH or token in ("}", "^", "_", "\\right", "\\end"):
            raise _Malformed
        if token in SIGNS:
            return Node("sign", token)
        if token == "{":
            return Node("group", parts=(self.closed("}", depth),))
        if token in words.ARGUMENTS:
            optional = token in ("\\sqrt", *words.ARROWS) and self.peek() == "[" and self.take()
            option = (self.closed("]", depth),) if optional else ()
            return Node("command", token, (*(self.argument(depth) for _ in range(words.ARGUMENTS[token])), *option))
        if token in words.TEXTS:
            return self.text("\\text" if token == "\\mbox" else token, depth)
        if token in words.SIZES:
            return Node("sign", self.delimiter(), extra=token)
        if token == "\\left":
            left = self.delimiter()
            return Node("fence", left, (self.closed("\\right", depth),), self.delimiter())
        if token == "\\middle":
            return Node("sign", self.delimiter(), extra="\\bigm")
        if token == "\\substack":
            self.take("{")
            return self.grid("substack", "}", depth)
        if token == "\\begin":
            name = self.braced()
            grid = self.grid(name, "\\end", depth)
            if name not in words.GRIDS or self.braced() != name or (name == "cases" and grid.columns > 2):
                raise _Malformed
            return grid
        if token.startswith("\\") and self.tokens[-1:] == ["{"]:
            return literal(f"{token}{{{self.braced()}}}")
        return _character(token)

    def delimiter(self) -> str:
        if self.peek() not in words.DELIMITERS:
            raise _Malformed
        return self.take()

    def braced(self) -> str:
        self.take("{")
        found: list[str] = []
        depth = 1
        while self.tokens:
            token = self.tokens.pop()
            depth += (token == "{") - (token == "}")
            if depth == 0:
                return "".join(found)
            found.append(token)
        raise _Malformed

    def text(self, command: str, depth: int) -> Node:
        nodes: list[Node] = []
        for odd, piece in enumerate(re.split(r"(?<!\\)\$", self.braced())):
            if odd % 2:
                nodes += _Parser(piece).sequence(("",), depth + 1)
            else:
                nodes.append(Node("text", command, extra=re.sub(r"\\([#$%&_{} \\])", r"\1", piece)))
        return nodes[0] if len(nodes) == 1 else Node("group", parts=(tuple(nodes),))

    def grid(self, name: str, end: str, depth: int) -> Node:
        rows: list[list[Tree]] = [[]]
        while True:
            rows[-1].append(self.sequence(("&", "\\\\", end), depth + 3))
            separator = self.take()
            if separator == end:
                break
            if separator == "\\\\":
                rows.append([])
        columns = max(map(len, rows))
        if name == "substack" and columns > 1:
            raise _Malformed
        return Node("grid", name, tuple(c for row in rows for c in row + [()] * (columns - len(row))), columns=columns)


_EMPTY = Node("group", parts=((),))


def _character(token: str) -> Node:
    if token in words.FROM_UNICODE:
        return parse(words.FROM_UNICODE[token])[0]
    base, *marks = list(unicodedata.normalize("NFD", token))
    accent = next((name for name, mark in words.ACCENTS.items() if [mark] == marks), None)
    if accent and base in SIGNS:
        return Node("command", accent, (parse(base),))
    return literal(token)
