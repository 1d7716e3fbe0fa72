"""A formula cut into chains such as a = b <= c, across rows, columns and remarks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, takewhile

from derive.parse.documents.passages import Passage
from derive.parse.documents.rows import BREAKS, SIGNS, rows_of, signs_joined, unwrapped, with_number_commas
from derive.parse.latex.tokens import DIFFERENTIAL, NUMBER_COMMA, Token, spell, tidy, tokenise

_OPERATORS = ("+", "-", r"\cdot", "/", "*")
_CONNECTIVES = re.compile(
    r"[(,;.]|.*\b(?:and|or|for|if|when|where|with|as|since|so|then|by|because|thus|that|which|hence|all|iff|i\.e"
    r"|und|oder|für|falls|wenn|mit|wobei|da|also|bzw|et|ou|pour|si|où|avec|donc|para|con|per)\b",
    re.IGNORECASE,
)

Item = tuple[Token, bool, list[Token]]  # a token, whether it is outside all brackets, and its label


@dataclass
class Chain:
    """`sides[i]` and `sides[i + 1]` stand around `signs[i]`, and `labels[i]` is written over or under it."""

    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[Token] = field(default_factory=list)
    labels: list[list[Token]] = field(default_factory=list)
    lead_in: str = ""  # words in the formula just before the chain
    subjects: list[list[Token]] = field(default_factory=list)  # the `a` of `a, b > 0`
    values: list[list[Token]] = field(default_factory=list)  # the `1`, `2` and `\dots` of `k = 0, 1, 2, \dots`
    unsure: set[int] = field(default_factory=set)  # sides that may have lost a unit or a continuation
    with_unit: bool = False  # it ends in a number and a word, as in `= 15 \text{ minutes}`
    implied: bool = False  # next to an arrow of implication, so probably an equation being solved


def chains_of(passage: Passage, decimal_comma: bool) -> list[Chain]:
    tokens = unwrapped(tidy(passage.tokens), passage.environment)
    tokens = with_number_commas(tokens, decimal_comma)
    one_row = passage.environment == "multline" or any(t.text == r"\begin{multlined}" for t in passage.tokens)
    cutter = _Cutter(paired_columns=passage.environment not in ("eqnarray", "IEEEeqnarray"))
    for row in rows_of(tokens):
        cutter.row(row, one_row)
    for chain in cutter.chains:
        chain.unsure |= _with_a_remark_attached(chain)
        for side in chain.sides:
            while side and side[-1].text == ".":
                side.pop()
        if passage.environment and _ends_in_a_tag(chain.sides[-1]):
            chain.unsure.add(len(chain.sides) - 1)
    return [chain for chain in cutter.chains if chain.signs]


def _with_a_remark_attached(chain: Chain) -> set[int]:
    """Sides that may end in the start of a remark, as in `= 2x \\; x > 0`."""
    joints = (*_OPERATORS, "d", DIFFERENTIAL)
    inner = enumerate(chain.sides[1:-1], 1)
    return {index for index, side in inner if len(side) > 1 and side[-1].spaced > 1 and side[-2].text not in joints}


def _ends_in_a_tag(side: Sequence[Token]) -> bool:
    """Whether the last bracket may be the number of an equation."""
    return bool(re.search(r"(?:^|[^)] )\(\d\d?\)$", spell(side[-6:])))


class _Cutter:
    def __init__(self, paired_columns: bool) -> None:
        self.paired_columns = paired_columns
        self.chains: list[Chain] = []
        self.main: dict[int, Chain] = {}  # for each column, the chain that a later row may continue
        self.column = self.ampersands = 0
        self.seen_sign = False  # in this column of this row
        self.current = self.begin()

    def begin(self) -> Chain:
        self.current = Chain()
        self.chains.append(self.current)
        return self.current

    def row(self, row: list[tuple[Token, bool]], one_row: bool) -> None:
        items = list(signs_joined(row))
        visible = [token.text for token, _, _ in items if token.text not in ("&", r"\quad")]
        has_sign = any(outer and token.text in SIGNS for token, outer, _ in items)
        indented = items[0][0].text in ("&", r"\quad")
        last, main = self.current.sides[-1], self.main.get(0, self.current)
        if all(text.startswith(r"\text{") or text in (r"\vdots", r"\dots") for text in visible):
            self.main = {} if r"\text{" not in visible[0] else self.main
            self.begin()
            return
        unfinished = last[-1].text in _OPERATORS if last else bool(self.current.signs)
        if unfinished and last and visible[0] == last[-1].text:
            last.pop()  # the operator is repeated after the break
        if unfinished or one_row:
            pass
        elif visible[0] in SIGNS or (visible[0] in _OPERATORS and (indented or not has_sign or visible[0] != "-")):
            self.current = main
        else:
            if not has_sign or visible[0] == "-":
                main.unsure.add(len(main.sides) - 1)
            self.begin()
        self.main[0] = self.current
        self.cells(items)

    def cells(self, items: list[Item]) -> None:
        self.column = self.ampersands = 0
        self.seen_sign = False
        for index, (token, outer, label) in enumerate(items):
            text, side = token.text, self.current.sides[-1]
            following = items[index + 1][0] if index + 1 < len(items) else Token("", 0, 1)
            if not outer:
                side.append(token)
            elif text == r"\leftarrow" and self.current.signs and side:
                self.cut("")  # it points from a remark to the row
            elif text in SIGNS:
                self.sign(token, label, aligned=index > 0 and items[index - 1][0].text == "&")
            elif text in ("&", r"\quad"):
                self.gap(token, items[index + 1 :])
            elif text in BREAKS or (text == "." and (following.spaced or following.text in ("&", *BREAKS))):
                if text == "," and side and side[-1].is_digit and following.is_digit and not following.spaced:
                    self.doubt()  # it may be a decimal comma
                self.cut(text)
            elif (prose := token.prose) is not None and self.is_remark(prose, following.text):
                self.remark(token, prose)
            else:
                side.append(token)

    def doubt(self) -> None:
        self.current.unsure.add(len(self.current.sides) - 1)

    def sign(self, token: Token, label: list[Token], aligned: bool) -> None:
        if self.current.sides[-1] or not self.current.signs:
            self.current.signs.append(token)
            self.current.labels.append(label)
            self.current.sides.append([])
        else:  # the sign is repeated after a line break
            self.current.signs[-1] = token
        if aligned and not self.seen_sign:
            self.main[self.column] = self.current
        self.seen_sign = True

    def gap(self, token: Token, rest: list[Item]) -> None:
        """An `&` or a wide space: between two statements, before a remark, or just inside a long side."""
        side, is_tab = self.current.sides[-1], token.text == "&"
        self.ampersands += is_tab
        ahead = list(dropwhile(lambda item: item[0].text in ("&", r"\quad"), rest))
        if not ahead or ahead[0][0].text in (".", ",", ";") or not side or side[-1].text in _OPERATORS:
            return
        following = ahead[0][0]
        if is_tab and self.paired_columns and self.ampersands % 2 == 0 and self.seen_sign:
            column = self.ampersands // 2
            if following.text not in SIGNS:
                self.begin()
            elif column in self.main:
                self.current = self.main[column]
            else:
                return
            self.column, self.seen_sign = column, False
        elif following.text in SIGNS or (
            following.text in _OPERATORS and (following.text != "-" or not self.seen_sign)
        ):
            return
        else:
            piece = takewhile(lambda item: not item[1] or item[0].text not in ("&", r"\quad"), ahead)
            states = any(outer and (t.text in SIGNS | BREAKS or t.prose is not None) for t, outer, _ in piece)
            remark = states or following.text in ("(", "[", "|")
            if not remark and (token.spaced > 1 or (is_tab and not self.seen_sign)):
                return
            if not remark or following.text in ("-", "(", "[") or not self.seen_sign:
                self.doubt_unless_words(ahead)
            self.cut(token.text)

    def doubt_unless_words(self, ahead: list[Item]) -> None:
        """A bracket after a gap may be a factor, but not if it holds words or a bare number."""
        inside = [token for token, _, _ in ahead[1:4]]
        words_follow = any(token.prose is not None or token.text in (*SIGNS, r"\ref", r"\eqref") for token in inside)
        numbered = len(inside) > 1 and inside[0].is_digit and inside[1].text == ")"
        if ahead[0][0].text not in ("(", "[") or not (words_follow or numbered):
            self.doubt()

    def is_remark(self, prose: str, following: str) -> bool:
        """Words between statements, unlike `\\text{Var}(X)` or `2 \\cdot \\text{area}`, which are part of one."""
        side = self.current.sides[-1]
        if side and side[-1].text in ("_", "^", *_OPERATORS):
            return False
        if _CONNECTIVES.match(prose) or "$" in prose:
            return True
        if following in ("(", "[", "_", "^", *_OPERATORS, *SIGNS):
            return False
        return bool(side) or not self.current.signs

    def remark(self, token: Token, prose: str) -> None:
        if self.current.sides[-1] and not _CONNECTIVES.match(prose):
            self.current.with_unit = all(t.is_digit or t.text in (".", NUMBER_COMMA) for t in self.current.sides[-1])
            self.doubt()
        self.cut("")
        parts = re.split(r"\$|\\[()]", prose)
        for words_before, formula in zip(parts[::2], parts[1::2], strict=False):
            inner = [t._replace(place=token.place) for t in tokenise(formula)]
            for chain in chains_of(Passage(inner, "", token.place, token.place, 0, 0, ""), False):
                chain.lead_in = words_before
                self.chains.insert(-1, chain)
        self.current.lead_in = parts[-1]

    def cut(self, mark: str) -> None:
        ended, begun = self.current, self.begin()
        empty = not ended.signs and not ended.sides[0]
        if empty:
            begun.lead_in, begun.implied, begun.subjects = ended.lead_in, ended.implied, ended.subjects
        if mark == r"\forall":
            begun.lead_in = "for all"
        elif mark == r"\implies":
            begun.implied = True
            self.main[self.column] = begun
            next((chain for chain in reversed(self.chains[:-1]) if chain.signs), begun).implied = True
        elif mark == ":" and ended.sides[-1] and ended.sides[-1][-1].is_digit:  # a ratio or a division
            ended.unsure.add(len(ended.sides) - 1)
            begun.unsure.add(0)
        elif mark == "," and not ended.signs and not empty:
            begun.subjects, begun.lead_in = [*ended.subjects, ended.sides[0]], ended.lead_in
            if ended.sides[0][-1].is_digit:
                begun.unsure.add(0)
        if mark == "," and ended.signs and ended.sides[-1] and ended.sides[-1][-1].is_digit:
            ended.values = begun.sides
