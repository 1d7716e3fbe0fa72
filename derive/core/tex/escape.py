"""Any text as LaTeX that prints it and does nothing else. The output is ASCII, for every engine and encoding."""

import re
import unicodedata

from derive.core.tex.vocabulary import FROM_UNICODE, SUBSCRIPTS, SUPERSCRIPTS

_SPECIAL = (
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "\u00a0": "~", "\u2009": r"\,"}
    | {"–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", "„": ",,", "«": "{``}", "»": "''"}
    | {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"}
    | {"ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "§": r"\S{}", "¶": r"\P{}", "£": r"\pounds{}", "€": r"\texteuro{}"}
    | {"…": r"\dots{}", "©": r"\copyright{}", "√": r"\ensuremath{\surd}", "‐": "-", "‑": "-", "⁄": "/", "\u202f": r"\,"}
    | {"¡": r"\textexclamdown{}", "¿": r"\textquestiondown{}", "‰": r"\textperthousand{}"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_RAISED = {raised: plain for plain, raised in SUPERSCRIPTS.items()}
_LOWERED = {lowered: plain for plain, lowered in SUBSCRIPTS.items()}
_OPENING_QUOTES = {"'": "{`}", '"': "{``}"}
_LONGEST_WORD = 20
_PIECE = 4


def escape(text: str, breakable: bool = True) -> str:
    """LaTeX for text. A very long word may break anywhere, since it could not be set otherwise."""
    words = re.split(r"([^\S\u00a0\u2009\u202f]+)", unicodedata.normalize("NFC", text))
    return "".join(" " if index % 2 else _word(word, breakable) for index, word in enumerate(words))


def _word(word: str, breakable: bool) -> str:
    letters = [_character(character) for character in word]
    if len(word) > 1 and word[0] in _OPENING_QUOTES:
        letters[0] = _OPENING_QUOTES[word[0]]
    if not breakable or sum(8 if "[U+" in letter else 1 for letter in letters) <= _LONGEST_WORD:
        return re.sub(r"(?<=-)(?=-)", "{}", "".join(letters)) if "--" in word else "".join(letters)
    size = 1 if any("[U+" in letter for letter in letters) else _PIECE
    pieces = ("".join(letters[start : start + size]) for start in range(0, len(letters), size))
    return "\\allowbreak\n{}".join(pieces) if len(word) > 200 else r"\allowbreak{}".join(pieces)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if unicodedata.category(character) in ("Cc", "Cf"):
        return ""
    if character.isascii():
        return character
    if character in FROM_UNICODE and not unicodedata.combining(character):
        return rf"\ensuremath{{{FROM_UNICODE[character]}}}"
    for table, command in ((_RAISED, "textsuperscript"), (_LOWERED, "textsubscript")):
        if character in table:
            return rf"\{command}{{{_character(table[character])}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if marks and "GREEK" in unicodedata.name(base, ""):
        return _character(base)
    if (similar := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_character, similar))
    return f"{{[U+{ord(character):04X}]}}"  # pdflatex has no glyph, and dropping the character would hide that
