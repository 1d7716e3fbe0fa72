"""Mathematics on one line of Unicode, for terminals."""

import re
import unicodedata
from dataclasses import replace

from derive.core.tex import vocabulary as words
from derive.core.tex.mathtree import Node, Tree, closes, outermost, roles
from derive.core.tex.vocabulary import SIGNS


def to_unicode(tree: Tree, tight: bool = False) -> str:
    """`tight` leaves out the spaces around operations, as in a script."""
    pieces = []
    kinds = roles(tree)
    for index, (node, role) in enumerate(zip(tree, kinds, strict=True)):
        before = tree[index - 1] if index else None
        after = next((later for later in tree[index + 1 : index + 4] if later.role != "space"), None)
        piece = _atom(node, tight)
        scripts = _scripts(node)
        if node.name in words.FRACTIONS and (
            scripts or _is_factor(after) or (before and _binds(before, kinds[index - 1]))
        ):
            piece = piece if _is_operator(node) else f"({piece})"
        elif node.name == "\\sqrt" and not piece.endswith(")") and (scripts or _is_factor(after)):
            piece = f"({piece})" if scripts else piece + " "
        piece += scripts
        if role in ("rel", "bin"):
            piece = piece if tight else f" {piece} "
        elif role == "punct":
            piece += "" if tight else " "
        elif role == "op":
            called = after and (after.role == "open" or after.kind == "fence") and not scripts and piece.isascii()
            piece = " " * bool(before and kinds[index - 1] in ("ord", "close") and before.role != "bin") + piece
            piece += "" if called or not after else " "
        elif (
            re.search("[_^]", scripts)
            and _is_factor(after)
            and not (after and after.role == "open" and node.sup is None)
        ):
            piece += " "
        if node.name in words.BINOMIALS or (node.name in words.FRACTIONS and _is_operator(node)):
            piece = " " * bool(before and _binds(before, kinds[index - 1])) + piece + " " * _is_factor(after)
        pieces.append(piece)
    line = re.sub(r"(?<=\S) {2}(?=\S)", " ", "".join(pieces))
    return unicodedata.normalize("NFC", re.sub("\u0338 *(.)", "\\1\u0338", line.replace(": =", ":="))).strip()


def _is_factor(node: Node | None) -> bool:
    return (
        node is not None
        and node.role in ("ord", "op", "open")
        and node.name not in (".", "|")
        and node.name != r"\mathrm"
    )


def _binds(node: Node, role: str) -> bool:
    """Whether a fraction that follows would be misread without brackets."""
    return role in ("ord", "close") and node.role != "bin"


def _is_operator(fraction: Node) -> bool:
    """d/dt and ∂²/∂z² stand before their function without brackets."""
    return bool(re.fullmatch("[d∂][⁰¹²³⁴⁵⁶⁷⁸⁹]*", to_unicode(fraction.parts[0]))) and len(fraction.parts[1]) > 1


def _atom(node: Node, tight: bool) -> str:
    if node.kind == "sign":
        return SIGNS[node.name].text
    if node.kind == "text":
        return printable(node.extra)
    if node.kind == "grid":
        rows = [(" " if node.name == "cases" else ", ").join(to_unicode(cell) for cell in row) for row in node.rows]
        return "; ".join(rows).join(words.GRIDS.get(node.name, ("", "")))
    parts = [to_unicode(part, tight) for part in node.parts]
    if node.kind == "fence":
        left, right = ("" if side == "." else SIGNS[side].text for side in (node.name, node.extra))
        return left + parts[0] + right
    if node.name in words.FRACTIONS:
        top = f"({parts[0]})" if _is_compound(node.parts[0]) else parts[0]
        single = _is_single(node.parts[1]) or (_is_operator(node) and len(node.parts[1]) == 2)
        single = single or bool(re.fullmatch(r"[d∂]\w", parts[1]) and parts[0].startswith(parts[1][0]))  # dx/dt
        return f"{top}/{parts[1]}" if single else f"{top}/({parts[1]})"
    if node.name in words.BINOMIALS:
        return f"C({parts[0]}, {parts[1]})"
    if node.name == "\\sqrt":
        order = _script("^", node.parts[1]) if len(parts) > 1 else ""
        return f"{order}√{parts[0]}" if re.fullmatch(r"\d+|\w", parts[0]) else f"{order}√({parts[0]})"
    if node.name in words.ACCENTS:
        return "".join(character + words.ACCENTS[node.name] for character in parts[0])
    if node.name in words.STACKS:
        return parts[1] + _script("_" if node.name == "\\underset" else "^", node.parts[0])
    if node.name in words.ARROWS:
        return f"{words.ARROWS[node.name]}[{', '.join(filter(None, parts))}]"
    return words.BLACKBOARD.get(parts[0], parts[0]) if node.name == "\\mathbb" else parts[0]


def _is_compound(tree: Tree) -> bool:
    outer = tuple(outermost(tree))
    return any(r in ("bin", "rel") for r in roles(outer)) or any(n.name in (*words.FRACTIONS, "/") for n in outer)


def _is_single(tree: Tree) -> bool:
    """One number, letter or bracket, or a function at its arguments; perhaps with a power or a factorial."""
    outer = [node for node in outermost(tree) if node.name != "!"]
    if all(node.name.isdigit() and (node is outer[-1] or node == node.bare) for node in outer):
        return True
    if (
        len(outer) > 1
        and outer[0].role in ("ord", "op")
        and not outer[1].spaced
        and outer[0].name.lstrip("\\").isalpha()
    ):
        outer = outer[1:] if outer[1].role == "open" or outer[1].kind == "fence" else outer
    if len(outer) == 2 and outer[0].role == "open" and closes(outer[1]):
        return True
    return len(outer) == 1 and outer[0].name not in words.FRACTIONS and outer[0].kind != "group"


def _scripts(node: Node) -> str:
    if node.role == "op" and node.sub is not None and node.sup is not None:
        limits = [to_unicode(limit, tight=True) for limit in (node.sub, node.sup)]
        return "".join(m + (x if len(x) == 1 else f"({x})") for m, x in zip("_^", limits, strict=True))
    return _script("_", node.sub) + "′" * node.primes + _script("^", node.sup)


def _script(mark: str, script: Tree | None) -> str:
    text = to_unicode(tuple(replace(node, spaced=False) for node in script or ()), tight=True)
    table = words.SUPERSCRIPTS if mark == "^" else words.SUBSCRIPTS
    if all(character in table for character in text) and (len(text) == 1 or not any(map(str.isalpha, text))):
        return "".join(table[character] for character in text)
    if mark == "^" and text in ("*", "∗", "′"):
        return text.replace("∗", "*")
    bracketed = re.fullmatch(r"\([^()]*\)", text)
    return mark + (text if len(text) == 1 or bracketed or (mark == "_" and text.isalnum()) else f"({text})")


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(
        " " if c.isspace() else c for c in text if c.isspace() or unicodedata.category(c) not in ("Cc", "Cs")
    )
