"""Mathematics spelled out for a terminal that lacks its characters: `λ² ≤ √x` becomes `lambda^2 <= sqrt(x)`."""

import re
import unicodedata
from collections.abc import Callable

from derive.core.tex.vocabulary import ACCENTS, FROM_UNICODE, SUBSCRIPTS, SUPERSCRIPTS

# Any other sign goes by its name in TeX.
_PAIRS = """
    − - ‐ - ‑ - – - — -- ‘ ' ’ ' “ " ” " „ " « " » " ′ ' · * ⋅ * × * ∗ * ⋆ * ★ * • * ÷ / ⁄ / ± +/- ∓ -/+ ∖ \\
    ≤ <= ⩽ <= ≥ >= ⩾ >= ≠ != ≈ ~= ≃ ~= ∼ ~ ≡ == ≔ := ≪ << ≫ >> ∣ | ‖ || ⟨ < ⟩ > ⋯ ...
    → -> ⟶ -> ← <- ⟵ <- ↔ <-> ↦ |-> ⟼ |-> ⇒ => ⟹ => ⇐ <== ⇔ <=> ⟺ <=> ─ - ═ = ━ - ⌊ floor( ⌋ ) ⌈ ceiling( ⌉ )
    ∞ oo ∂ d ∫ integral Σ Sum ∑ Sum Π Product ∏ Product √ sqrt ∧ and ∨ or ¬ not ✓ ok □ QED ° deg
    ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L
""".split()  # noqa: SIM905
_SPELLINGS = dict(zip(_PAIRS[::2], _PAIRS[1::2], strict=True))
_ACCENT_NAMES = {mark: command[1:] for command, mark in reversed(ACCENTS.items())} | {"\u0338": "not"}
_RAISED, _LOWERED = ("".join(table.values()) for table in (SUPERSCRIPTS, SUBSCRIPTS))
# Put where a word begins or ends. It becomes a space if a letter or digit stands on both sides.
_GAP = "\0"


def spelled_for(encoding: str, text: str) -> str:
    """The text, with whatever the encoding lacks spelled in ASCII."""

    def lacks(part: str) -> bool:
        return part.encode(encoding, "ignore").decode(encoding) != part

    def respell(pattern: str, spell: Callable[[str], str], text: str) -> str:
        return re.sub(pattern, lambda match: spell(match[0]) if lacks(match[0]) else match[0], text)

    text = respell(rf"√([0-9]+|[^\W{_RAISED}{_LOWERED}])", lambda root: f"√({root[1:]})", text)
    text = respell(f"[{_RAISED}]+", lambda script: _script("^", script), text)
    text = respell(f"[{_LOWERED}]+", lambda script: _script("_", script), text)
    text = respell(f".[{''.join(_ACCENT_NAMES)}]", lambda pair: f"{_GAP}{_ACCENT_NAMES[pair[1]]}({pair[0]})", text)
    text = respell(r"[^\x00-\x7f]", _character, text)
    return re.sub(rf"(?<=[^\W_]){_GAP}+(?=[^\W_{_RAISED}])", " ", text).replace(_GAP, "")


def _script(mark: str, script: str) -> str:
    plain = unicodedata.normalize("NFKC", script)
    bare = len(plain) == 1 or plain.isdigit() or re.fullmatch(r"\([^()]*\)", plain)
    return f"{mark}{plain}{_GAP}" if bare else f"{mark}({plain})"


def _character(character: str) -> str:
    if (spelling := _SPELLINGS.get(character)) is None:
        parts = unicodedata.normalize("NFKD", character)
        if command := re.fullmatch(r"\\(?:var)?([a-zA-Z]+)", FROM_UNICODE.get(character, "")):
            spelling = command[1] if parts != "..." else parts
        elif parts != character:  # a letter with an accent or in another face, a fraction, a crossed sign
            kept = (part if part.isascii() else _character(part) for part in parts if not unicodedata.combining(part))
            return "not " * ("\u0338" in parts) + "".join(kept)
        else:
            return f"[U+{ord(character):04X}]"
    return _GAP + spelling + _GAP
