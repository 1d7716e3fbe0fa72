"""The rows of a formula, free of what only arranges them."""

import re
from collections.abc import Iterator, Sequence

from derive.parse.latex import vocabulary as words
from derive.parse.latex.cursor import top_level
from derive.parse.latex.tokens import DIFFERENTIAL, NUMBER_COMMA, Token, argument_at

STEP_SIGNS = {*words.RELATIONS, r"\approx", r"\to"}
SIGNS = STEP_SIGNS | words.commands(
    """coloneqq equiv in notin subset subseteq supset supseteq propto ll gg mapsto asymp lesssim gtrsim uparrow
    downarrow leftarrow perp"""
)
_ROWS = re.compile(
    r"\\(begin|end)\{(aligned|alignedat|split|gathered|multlined|array|align|alignat|eqnarray|gather|equation|multline)\}"
)
BREAKS = {",", ";", ":", r"\quad", r"\implies", *words.commands("forall exists colon land wedge lor vee because")}
_WIDE_GAP = 12  # spaces that add up to this part two statements, as \quad does


def unwrapped(tokens: list[Token], environment: str) -> list[Token]:
    """Without the environments that only arrange rows, and without braces around whole statements."""
    result: list[Token] = []
    index = argument_at(tokens, 0)[1] if environment in ("alignat", "IEEEeqnarray") else 0
    while index < len(tokens):
        token, index = tokens[index], index + 1
        wrapper = _ROWS.fullmatch(token.text)
        if wrapper and wrapper[1] == "begin":
            if [t.text for t in tokens[index : index + 3 : 2]] == ["[", "]"] and tokens[index + 1].text in "tbc":
                index += 3
            if wrapper[2] in ("array", "alignat", "alignedat"):
                index = argument_at(tokens, index)[1]
        if wrapper and wrapper[2] == "array" and not _holds_signs(tokens, index, wrapper[1] == "begin"):
            result.append(token)  # a matrix or a table
        elif token.text == "{" and not (result and _takes_group(result[-1])):
            content, end = argument_at(tokens, index - 1)
            following = tokens[end].text if end < len(tokens) else ""
            if following not in ("^", "_") and any(t.text in STEP_SIGNS for _, t in top_level(content)):
                del tokens[end - 1]
            else:
                result.append(token)
        elif not wrapper:
            result.append(token)
    return result


def _holds_signs(tokens: Sequence[Token], index: int, forwards: bool) -> bool:
    for token in tokens[index:] if forwards else reversed(tokens[: index - 1]):
        if token.text.endswith("{array}"):
            break
        if token.text in STEP_SIGNS:
            return True
    return False


def _takes_group(token: Token) -> bool:
    command = token.text.startswith("\\") and token.text[1:].isalpha() and not token.is_letter
    return token.text in ("^", "_", "}", "]") or (command and token.text not in SIGNS | BREAKS)


def with_number_commas(tokens: list[Token], decimal_comma: bool) -> list[Token]:
    """15,000 is a number, and so is 0,25 in a text that writes decimals so. But 0,1,2 and (0,1) are lists."""
    shape = "".join((" " if t.spaced else "") + (t.text if len(t.text) == 1 else "\\") for t in tokens)
    indices = [i for i, token in enumerate(tokens) for _ in range(1 + bool(token.spaced))]
    number = r"[1-9]\d{0,2}(?:,\d{3})+" + (r"|\d+,\d+(?!\.\d)" if decimal_comma else "")
    for match in re.finditer(rf"(?<![\d,._^])(?:{number})(?!\d|, ?[\d\\])", shape):
        if not re.fullmatch(r"[(\[]\d,\d[)\]]", shape[max(0, match.start() - 1) : match.end() + 1]):
            for index in (indices[place] for place in range(*match.span()) if shape[place] == ","):
                tokens[index] = tokens[index]._replace(text=NUMBER_COMMA)
    return tokens


def _levels(tokens: Sequence[Token]) -> Iterator[tuple[Token, int, int]]:
    """Each token with its depth in groups and environments, and its depth in visible brackets."""
    groups = brackets = 0
    for token in tokens:
        text = token.text
        groups = max(0, groups - (text == "}" or text.startswith(r"\end{")))
        brackets = max(0, brackets - (text in words.CLOSERS and text != "}"))
        yield token, groups, brackets
        groups += text == "{" or text.startswith(r"\begin{")
        brackets += text in words.BRACKETS and text != "{"


def rows_of(tokens: Sequence[Token]) -> list[list[tuple[Token, bool]]]:
    """The rows. Each token comes with whether it stands outside all brackets."""
    rows: list[list[tuple[Token, bool]]] = [[]]
    for token, groups, brackets in _levels(tokens):
        if (
            token.spaced >= _WIDE_GAP
            and not groups
            and not brackets
            and token.text not in (*words.CLOSERS, DIFFERENTIAL, "d")
        ):
            rows[-1].append((Token(r"\quad", token.place, token.spaced), True))
        if groups or token.text not in ("\\\\", "&", r"\quad"):
            rows[-1].append((token, not groups and not brackets))
        elif not brackets:
            rows.append([]) if token.text == "\\\\" else rows[-1].append((token, True))
    return [row for row in rows if any(token.text not in ("&", r"\quad") for token, _ in row)]


def signs_joined(row: list[tuple[Token, bool]]) -> Iterator[tuple[Token, bool, list[Token]]]:
    """`\\overset{label}{=}` and `\\xrightarrow{label}` as one sign with a label."""
    tokens, index = [token for token, _ in row], 0
    while index < len(row):
        (token, outer), index = row[index], index + 1
        if outer and token.text in (r"\overset", r"\underset"):
            label, middle = argument_at(tokens, index)
            base, end = argument_at(tokens, middle)
            if len(base) == 1 and base[0].text in SIGNS | BREAKS:
                index = end
                yield base[0], True, list(label)
                continue
        if outer and token.text in (r"\xrightarrow", r"\xlongequal"):
            below: list[Token] = []
            if tokens[index : index + 1] and tokens[index].text == "[":
                end = next((i for i in range(index, len(tokens)) if tokens[i].text == "]"), index)
                below, index = tokens[index + 1 : end], end + 1
            above, index = argument_at(tokens, index)
            yield token._replace(text=r"\to" if token.text == r"\xrightarrow" else "="), True, below or list(above)
        elif outer and token.text in SIGNS and tokens[index : index + 1] and tokens[index].text in ("_", "^"):
            label, index = argument_at(tokens, index + 1)
            yield token, True, list(label)
        else:
            yield token, outer, []
