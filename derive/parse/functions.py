"""The functions that plain formulas may call, and the Unicode spellings of names."""

import unicodedata
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.core.names import symbol

# The caller's own names: each stands for an expression, or is an unknown function.
Known: TypeAlias = Mapping[str, sp.Expr | UndefinedFunction]
NOTHING_KNOWN: Known = MappingProxyType({})

_ONE_ARGUMENT = """exp sqrt cbrt Abs sign floor ceiling frac factorial factorial2 subfactorial gamma loggamma digamma
    trigamma erf erfc erfi erfinv Ei Si Ci li catalan fibonacci bernoulli bell sin cos tan cot sec csc asin acos atan
    acot sinh cosh tanh coth sech csch asinh acosh atanh acoth sinc"""
_TWO_ARGUMENTS = """binomial beta lowergamma uppergamma polygamma polylog expint besseli besselj besselk bessely atan2
    root Mod RisingFactorial FallingFactorial KroneckerDelta"""
MANY = 1_000

# name -> (SymPy's function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Any, int, int]] = {
    **{name: (getattr(sp, name), 1, 1) for name in _ONE_ARGUMENT.split()},
    **{name: (getattr(sp, name), 2, 2) for name in _TWO_ARGUMENTS.split()},
    **{name: (getattr(sp, name), 1, 2) for name in ("log", "LambertW", "harmonic", "zeta", "Heaviside")},
    **{name: (getattr(sp, name), 1, MANY) for name in ("Min", "Max", "Piecewise")},
    **{name: (getattr(sp, name), 2, MANY) for name in ("Sum", "Product", "Integral", "Derivative", "And", "Or")},
    **{name: (getattr(sp, name), 2, 2) for name in ("Eq", "Ne", "Lt", "Le", "Gt", "Ge")},
    "Not": (sp.Not, 1, 1),
    "Limit": (sp.Limit, 3, 4),
    "Rational": (sp.Rational, 1, 2),
}
_ALIASES = """ln=log abs=Abs min=Min max=Max ceil=ceiling arcsin=asin arccos=acos arctan=atan rf=RisingFactorial
    ff=FallingFactorial diff=Derivative integrate=Integral summation=Sum product=Product limit=Limit"""
FUNCTIONS |= {alias: FUNCTIONS[name] for alias, name in (pair.split("=") for pair in _ALIASES.split())}

# These may go without brackets, as in sin x.
ELEMENTARY = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "exp", "log", "ln", "sqrt")
KEYWORDS = ("and", "or", "if", "in", "is", "for", "mod", "to")

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"


def greek_name(letter: str) -> str | None:
    """'beta' for β and 'Gamma' for Γ."""
    words = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "").split()
    if len(words) != 4 or words[0] != "GREEK" or words[2] != "LETTER":
        return None
    name = words[3].lower().replace("lamda", "lambda")
    return name.capitalize() if words[1] == "CAPITAL" else name


_GREEK = {str(greek_name(letter)) for letter in "αβγδεζηθικλμνξοπρστυφχψω"} | {"lam", "lamda"}


def is_letter(name: str) -> bool:
    """Whether it is written as one sign, with any index: x, x1, R₀, beta_h, ∞."""
    stem = spelled_out(name).partition("_")[0].rstrip("0123456789")
    return len(stem) == 1 or stem.lower() in _GREEK or stem == "oo"


def spelled_out(name: str) -> str:
    """β is `beta` and R₀ is `R_0`, so that a name means the same however it is typed."""
    stem = name.rstrip(_SUBSCRIPTS)
    if stem != name:
        name = f"{stem}_{unicodedata.normalize('NFKC', name[len(stem) :])}"
    return "_".join((len(part) == 1 and greek_name(part)) or part for part in name.split("_"))


def canonical(name: str) -> str:
    """One spelling for all the ways to type a name."""
    return str(symbol(spelled_out(name)).name)


def named(name: str) -> sp.Expr:
    """What a name that is not called stands for."""
    name = spelled_out(name)
    return {"pi": sp.pi, "oo": sp.oo}.get(name) or symbol(name)
