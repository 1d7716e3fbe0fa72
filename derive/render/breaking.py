"""Breaks a formula into lines. What TeX sets as one box, such as a fraction, is first written in a form that breaks.

Each break has a price, and dynamic programming finds the cheapest set (Knuth and Plass, "Breaking paragraphs into
lines").
"""

from dataclasses import replace

from derive.core.tex import vocabulary as words
from derive.core.tex.mathtree import Node, Tree, closes, literal, parse, roles
from derive.render.widths import DISPLAY, advances, node_width

_MAX_COLUMNS = 10  # amsmath's limit
_MAX_ROWS = 24
_LINE_COST = 10.0
_DEPTH_COST = 24.0


def break_lines(tree: Tree, room: float) -> list[Tree]:
    """Lines of at most `room` em, each but the first starting with its operation."""
    atoms = opened(tree, room - 1.5, DISPLAY)
    cuts = cut_points(atoms, room, DISPLAY)
    lines = [atoms[start:end] for start, end in zip([0, *cuts], [*cuts, len(atoms)], strict=True)]
    for index, cut in enumerate(cuts, 1):
        if _is_product(atoms[cut - 1], atoms[cut]):
            lines[index] = (*parse(r"\times"), replace(atoms[cut], spaced=True), *lines[index][1:])
        elif atoms[cut].role == "space":
            lines[index] = lines[index][1:]
    return lines


def cut_points(atoms: Tree, room: float, style: int) -> list[int]:
    """Where to begin new lines: few of them, of even length, and outside brackets if possible."""
    steps, costs = advances(atoms, style), _costs(atoms)
    if sum(steps) <= room:
        return []
    best: list[tuple[float, int]] = [(0.0, 0)]
    for end in range(1, len(atoms) + 1):
        options: list[tuple[float, int]] = []
        used = 0.0
        for start in range(end - 1, -1, -1):
            used += steps[start]
            if used + 1.3 * bool(start and _is_product(atoms[start - 1], atoms[start])) > room and options:
                break
            slack = max(0.0, 1 - used / room) ** 2 * (3 if end == len(atoms) else 8)
            options.append((best[start][0] + costs[start] + _LINE_COST + slack, start))
        best.append(min(options))
    cuts = [best[-1][1]]
    while cuts[-1]:
        cuts.append(best[cuts[-1]][1])
    return cuts[-2::-1]


def _costs(atoms: Tree) -> list[float]:
    """The price of a break before each atom."""
    costs, depth, in_condition = [], 0, False
    for index, (node, role) in enumerate(zip(atoms, roles(atoms), strict=True)):
        before = atoms[index - 1]
        if index == 0 or node.name in (r"\quad", r"\qquad"):
            cost = -_DEPTH_COST - 2 * _LINE_COST if node.name == r"\qquad" else -4.0  # each case begins a line
        elif role in ("close", "punct") or before.role in ("open", "bin", "rel") or before.name == "/":
            cost = 400.0
        elif role in ("rel", "bin") or before.role == "punct" or node.name == "/":
            cost = -9.0 if role == "rel" and not in_condition else 8.0 * in_condition
        else:
            cost = 22.0 if _is_product(before, node) else 100.0
        if node.name in (r"\quad", r"\qquad"):
            in_condition = node.name == r"\quad"
        costs.append(cost + _DEPTH_COST * min(depth, 6))
        depth = max(0, depth + (role == "open") - closes(node))
    return costs


def _is_product(left: Node, right: Node) -> bool:
    """Whether two atoms are factors. The printer puts a space between factors, and none inside a number or a call."""
    ends = left.role in ("ord", "close") or left.name == r"\,"
    words_meet = "text" in (left.kind, right.kind) or right.name == r"\mathrm"
    return ends and right.spaced and right.role in ("ord", "op", "open") and right.name != "/" and not words_meet


def opened(tree: Tree, room: float, style: int) -> Tree:
    """The same formula with no atom wider than `room`, as far as that can be done."""
    atoms: list[Node] = []
    for index, node in enumerate(tree):
        too_large = node.kind == "grid" and (node.columns > _MAX_COLUMNS or len(node.rows) > _MAX_ROWS)
        if not too_large and node_width(node, style) <= room:
            atoms.append(
                replace(node, parts=tuple(opened(part, 1e9, style) for part in node.parts)) if node.parts else node
            )
            continue
        alone = all(
            other.role in ("bin", "rel", "space") for other in (*tree[index - 1 : index], *tree[index + 1 : index + 2])
        )
        inside = _open(node, room, style, alone, _is_a_whole_side(tree, index))
        if inside != (node,):
            inside = opened(inside, room, style)
        atoms += [replace(inside[0], spaced=node.spaced), *inside[1:]] if inside else []
    return tuple(atoms)


def _is_a_whole_side(tree: Tree, index: int) -> bool:
    return index > 0 and tree[index - 1].role == "rel" and all(n.role == "space" for n in tree[index + 1 : index + 2])


def _open(node: Node, room: float, style: int, alone: bool, whole_side: bool) -> Tree:
    if node != node.bare and node_width(node.bare, style) <= room - 3:
        return _with_scripts_on_the_line(node)
    if node.kind == "fence":
        inside = _bracketed(node.parts[0], node.name, node.extra, "Big")
    elif node.name in words.FRACTIONS:
        inside = (*_bracketed(node.parts[0]), Node("sign", "/", extra=r"\big", spaced=True), *_bracketed(node.parts[1]))
        inside = inside if alone and node == node.bare else _bracketed(inside, "[", "]", "Big")
    elif node.name == r"\sqrt":
        *root, last = _bracketed(node.parts[0])
        inside = (*root, replace(last, sup=(*parse("1/"), *(node.parts[1:] or (parse("2"),))[0])))
        inside = inside if node == node.bare else _bracketed(inside)
    elif node.name in words.BINOMIALS:
        inside = (*parse(r"\operatorname{binomial}"), *_bracketed((*node.parts[0], *parse(","), *node.parts[1])))
    elif node.kind == "grid":
        listed = node.name == "cases" and whole_side and node == node.bare
        inside = _entries(node) if listed else _bracketed(_entries(node), r"\{", r"\}")
    elif node.kind == "text" and len(node.extra) > 1:
        middle = node.extra.find(" ", len(node.extra) // 2, -1) + 1 or len(node.extra) // 2
        inside = tuple(replace(node.bare, extra=half) for half in (node.extra[:middle], node.extra[middle:]))
    elif node.kind == "group":
        inside = node.parts[0] if node == node.bare else _bracketed(node.parts[0])
    elif node.name in words.FONTS | {r"\operatorname"} and len(node.parts[0]) > 1:
        inside = tuple(replace(node.bare, parts=((letter,),), spaced=False) for letter in node.parts[0])
    else:
        return (node,)
    return (
        inside
        if node == node.bare
        else (*inside[:-1], replace(inside[-1], sub=node.sub, sup=node.sup, primes=node.primes))
    )


def _with_scripts_on_the_line(node: Node) -> Tree:
    if node.name == "e" and node.sup and node.sub is None:
        return (*parse(r"\exp"), *_bracketed(node.sup))
    if node.sup and node.role != "op" and node_width(replace(node, sup=None)) < node_width(node) / 2:
        return (replace(node, sup=None), literal("^"), *_bracketed(node.sup))
    return (node,)


def _bracketed(tree: Tree, left: str = "(", right: str = ")", size: str = "big") -> Tree:
    return (Node("sign", left, extra=rf"\{size}l"), *tree, Node("sign", right, extra=rf"\{size}r"))


def _entries(grid: Node) -> Tree:
    """Cases one after the other, or the entries of a matrix that are not zero, each with its place."""
    if grid.name in ("cases", "substack"):
        entries = [(*row[0], *parse(r"\quad"), *(row[1] if len(row) > 1 else ())) for row in grid.rows]
        return tuple(node for entry in entries for node in (*parse(r";\qquad"), *entry))[2:]
    kind = "determinant" if grid.name == "vmatrix" else "matrix"
    atoms = [*parse(rf"{len(grid.rows)} \times {grid.columns}"), literal(f" {kind}, zero except for")]
    for i, row in enumerate(grid.rows, 1):
        for j, entry in enumerate(row, 1):
            if [node.name for node in entry] != ["0"]:
                atoms += [*parse(rf"\quad {{({i},{j})\colon}}"), *entry, *parse(";")]
    return tuple(atoms[:-1]) if atoms[-1].name == ";" else (*atoms[:-1], literal(" zero matrix"))
