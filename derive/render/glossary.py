"""The notation that a statement needs when it stands alone, as in an exercise."""

from collections.abc import Iterable, Iterator

import sympy as sp

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.core.tex.formula import to_tex
from derive.core.tex.mathtree import Node, Tree, outermost, parse, write
from derive.render import prose
from derive.render.document import Line, Math


def notation_line(notation: sp.Expr | str) -> Line:
    if isinstance(notation, str):
        return prose.read(notation) if "$" in notation else (Math(notation),)
    return (Math(to_tex(notation, inline=True)),)


def notation_in(formulas: Iterable[str], result: Result) -> list[tuple[Line, str]]:
    """The letters in these formulas with their meanings, from the result or else from those that it builds on."""
    unexplained = {_letter(node) for formula in formulas for node in _nodes(parse(formula))}
    rows = []
    for source in _with_foundations(result):
        for notation, meaning in source.derivation.notation:
            line = notation_line(notation)
            if letters := unexplained.intersection(_defined_by(line)):
                rows.append((line, meaning))
                unexplained -= letters
    return rows


def _with_foundations(result: Result) -> list[Result]:
    """Nearest first."""
    found = [result]
    for known in found:
        found += [used for used in map(get, known.derivation.uses) if used not in found]
    return found


def _defined_by(line: Line) -> Iterator[tuple[str, bool]]:
    """The head of each entry in a list such as `P_i(t), q`."""
    for part in line:
        atoms = outermost(parse(part.tex)) if isinstance(part, Math) else []
        yield from (_letter(node) for index, node in enumerate(atoms) if not index or atoms[index - 1].name == ",")


def _letter(node: Node) -> tuple[str, bool]:
    """R and R₀ are different letters, and G_n and G_j the same."""
    return write((node.bare,)), node.sub is not None


def _nodes(tree: Tree) -> Iterator[Node]:
    for node in tree:
        yield node
        for part in (*node.parts, node.sub or (), node.sup or ()):
            yield from _nodes(part)
