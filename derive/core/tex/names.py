"""How a name is written: `lam` is λ, `sigma2` is σ², `yhat` is ŷ, `s0` is s₀."""

import re
from functools import lru_cache

from derive.core.tex.mathtree import parse
from derive.core.tex.vocabulary import FROM_UNICODE, GREEK

_LETTERS = {name[1:]: name for name in GREEK} | {"lam": r"\lambda", "lamda": r"\lambda", "eps": r"\varepsilon"}
_LETTERS |= {"ell": r"\ell", "Lam": r"\Lambda", "phi": r"\varphi", "epsilon": r"\varepsilon"}
_MARKS = {"hat": r"\hat{%s}", "bar": r"\bar{%s}", "tilde": r"\tilde{%s}", "dot": r"\dot{%s}"}
_RAISED = {"star": "^{*}", "prime": "'"}
_SUBSCRIPTS = {"inf": r"\infty", "oo": r"\infty", "infty": r"\infty"}


@lru_cache(maxsize=4096)
def name_to_tex(name: str) -> str:
    if re.search(r"[\\{}^']", name):  # a name that was read from LaTeX
        return as_text(name) if any(node.kind == "text" for node in parse(name)) else name
    if not re.fullmatch(r"[^\W_]+(_[^\W_]+)*", name):
        return as_text(name)
    stem, *subscripts = name.split("_")
    if stem == "sigma2":
        return r"\sigma" + _lowered(subscripts) + "^{2}"
    if (numbered := re.fullmatch(r"(\D+)(\d+)", stem)) and _letter(numbered[1]):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    suffixes = [part for part in subscripts if part in _MARKS or part in _RAISED]
    subscripts = [part for part in subscripts if part not in suffixes]
    for suffix in (*_MARKS, *_RAISED):
        if stem.endswith(suffix) and _letter(stem.removesuffix(suffix)):
            stem, suffixes = stem.removesuffix(suffix), [suffix, *suffixes]
    tex = _letter(stem) or _word(stem, "mathit")
    for suffix in suffixes:
        tex = _MARKS.get(suffix, "%s") % tex
    return tex + _lowered(subscripts) + "".join(_RAISED.get(suffix, "") for suffix in suffixes)


def as_text(text: str) -> str:
    """TeX that `parse` reads as this text."""
    return r"\text{" + re.sub(r"([#$%&_{}\\])", r"\\\1", text) + "}"


def _letter(stem: str) -> str:
    if len(stem) == 1:
        return stem if stem.isascii() else FROM_UNICODE.get(stem, "")
    return _LETTERS.get(stem, "")


def _word(word: str, face: str) -> str:
    return rf"\{face}{{{word}}}" if word.isascii() else rf"\textit{{{word}}}"


def _lowered(subscripts: list[str]) -> str:
    def one(part: str) -> str:
        if re.fullmatch(r"[A-Z]\d+", part):
            return f"{part[0]}_{{{part[1:]}}}"
        short = part.isascii() and (len(part) <= 2 or part.isdigit())
        return _SUBSCRIPTS.get(part) or _letter(part) or (part if short else _word(part, "mathrm"))

    return "_{" + ",".join(map(one, subscripts)) + "}" if subscripts else ""
