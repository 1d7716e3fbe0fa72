"""Chains as amsmath displays: aligned at the relation, with reasons at the right margin."""

from dataclasses import dataclass, replace
from math import ceil

from derive.core.tex.mathtree import Tree, parse, write
from derive.render.breaking import break_lines
from derive.render.document import Display, Equations, Line, Row
from derive.render.latex_lines import fitted, label, line_to_latex
from derive.render.widths import DISPLAY, line_width, width

_NOTE_SCALE = 0.86  # \footnotesize
_GAP = 1.6
_NUMBER = 4.0
_RELATION = 1.4
_NARROWEST_NOTE = 10.0
_LINES_PER_DISPLAY = 80  # amsmath holds a whole display in memory


@dataclass(frozen=True)
class _Printed:
    left: str
    right: str
    tag: str = ""
    label: str = ""
    ending: str = r" \\"


def display_to_latex(display: Display, room: float) -> str:
    """Chains share one alignment as long as that costs no extra lines."""
    numbered = any(row.label for chain in display.chains for row in chain.rows)
    room -= _NUMBER * numbered
    groups: list[tuple[list[Equations], int]] = []
    for chain in display.chains:
        alone = len(_lines([chain], room))
        if groups and groups[-1][1] < 30 and _are_alike([*groups[-1][0], chain], room):
            together = [*groups[-1][0], chain]
            if (count := len(_lines(together, room))) <= groups[-1][1] + alone + 1:
                groups[-1] = (together, count)
                continue
        groups.append(([chain], alone))
    displays = []
    for chains, _ in groups:
        lines = _lines(chains, room)
        displays += [lines[start : start + _LINES_PER_DISPLAY] for start in range(0, len(lines), _LINES_PER_DISPLAY)]
    return "\n\\vspace{-\\baselineskip}\n".join(_environment(lines, numbered) for lines in displays)


def _are_alike(chains: list[Equations], room: float) -> bool:
    """One long start would push all the others far to the right."""
    starts = [width(parse(chain.start)) for chain in chains]
    return max(starts) - min(starts) <= 0.3 * room or all(len(chain.rows) == 1 for chain in chains)


def _environment(lines: list[_Printed], numbered: bool) -> str:
    name = "align" if numbered else "align*"
    rows = []
    for line in lines:
        number = rf" \label{{{label(line.label)}}}" if line.label else r" \notag" * numbered
        tag = f"\n    \\tag*{{{line.tag}}}" if line.tag else ""
        rows.append(f"  {line.left + ' ' * bool(line.left)}&{line.right}{number}{tag}")
    body = "".join(row + line.ending + "\n" for row, line in zip(rows[:-1], lines, strict=False)) + rows[-1]
    return f"\\begin{{{name}}}\n{body}\n\\end{{{name}}}"


def _lines(chains: list[Equations], room: float) -> list[_Printed]:
    """The shorter of two layouts: starts to the left of the relations, or on lines of their own."""
    starts = [width(parse(chain.start)) for chain in chains]
    layouts = [_layout(chains, room, None)]
    widest = 0.6 if all(len(chain.rows) == 1 for chain in chains) else 0.42
    if max(starts) <= widest * room and all(chain.rows for chain in chains):
        beside = _layout(chains, room, max(starts))
        if max(starts) <= 0.2 * room or len(beside) <= len(layouts[0]):
            return beside
    return layouts[0]


def _layout(chains: list[Equations], room: float, left: float | None) -> list[_Printed]:
    lines: list[_Printed] = []
    for index, chain in enumerate(chains):
        if index and (left is None or len(chain.rows) > 1 or len(chains[index - 1].rows) > 1):
            lines[-1] = replace(lines[-1], ending=r" \\[1.5ex]")
        lines += _kept_together(_chain(chain, room, left))
    return lines


def _chain(chain: Equations, room: float, left: float | None) -> list[_Printed]:
    if left is not None:
        first, *rest = [line for row in chain.rows for line in _row(row, "", "", room - left)]
        return [replace(first, left=write(parse(chain.start))), *rest]
    if len(chain.rows) == 1:
        return _row(chain.rows[0], chain.start, "", room)
    rows = [line for row in chain.rows for line in _row(row, "", r"\quad ", room - 1)]
    return _row(Row("", ""), chain.start, "", room) + rows


def _kept_together(lines: list[_Printed]) -> list[_Printed]:
    """A page break leaves neither the first nor the last line of a chain alone."""
    held = {0, len(lines) - 2} if len(lines) > 1 else set()
    return [replace(l, ending=r" \\*") if i in held and "*" not in l.ending else l for i, l in enumerate(lines)]


def _row(row: Row, start: str, indent: str, room: float) -> list[_Printed]:
    tree = (*parse(start), *_spaced(row.relation), *_spaced(row.formula))
    tree += (*_spaced(r"\quad"), *_spaced(row.remark)) if row.remark else ()
    parts = (
        [tree] if width(tree) + 0.3 <= room and "grid" not in {n.kind for n in tree} else break_lines(tree, room - 2.5)
    )
    lines = []
    for index, part in enumerate(parts):
        lead = "" if not index else r"\quad " if part[:1] and part[0].role == "rel" else r"\qquad "
        lines.append(_Printed("", indent + lead + fitted(part, room - 2.2 * bool(index), DISPLAY)))
    if lines[0].right.startswith("-"):  # after the alignment point TeX would space it as a subtraction
        lines[0] = replace(lines[0], right="{-}" + lines[0].right[1:])
    lines[-1] = replace(lines[-1], label=row.label)
    if not row.note:
        return lines
    left_over = room - width(parts[-1]) - 2.3 * (len(parts) > 1) - 0.3 - _GAP
    needed = line_width(row.note) * _NOTE_SCALE
    if needed <= left_over or (left_over >= _NARROWEST_NOTE and needed <= 1.8 * left_over):
        return [*lines[:-1], replace(lines[-1], tag=_note(row.note, needed, left_over))]
    below = _Printed("", "", _note(row.note, needed, max(room - 3, _NARROWEST_NOTE)))
    return [*lines[:-1], replace(lines[-1], ending=r" \\*[-0.5ex]"), below]


def _spaced(tex: str) -> Tree:
    tree = parse(tex)
    return (replace(tree[0], spaced=True), *tree[1:]) if tree else ()


def _note(note: Line, needed: float, room: float) -> str:
    if needed <= room:
        return rf"\footnotesize {line_to_latex(note)}"
    even = min(room, needed / ceil(needed / room) + 4)
    return rf"\parbox[t]{{{even:.1f}em}}{{\raggedleft\footnotesize {line_to_latex(note, even - 1)}\strut}}"
