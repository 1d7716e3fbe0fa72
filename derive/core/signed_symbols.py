"""SymPy symbols with signs become bare names, and their signs become conditions."""

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.core.names import symbol

_SIGNS = {
    "zero": sp.Eq,
    "positive": sp.Gt,
    "negative": sp.Lt,
    "nonnegative": sp.Ge,
    "nonpositive": sp.Le,
}  # strongest first
_NOT_EXPRESSIBLE = ("prime", "composite", "irrational", "noninteger", "imaginary", "infinite")


def bare_symbols(parts: sp.Basic, moving: Iterable[sp.Symbol] = ()) -> tuple[dict[sp.Basic, sp.Basic], Domain]:
    """The renaming that makes symbols of one name one, and what their assumptions say. `moving` tend to a limit."""
    for call in parts.atoms(AppliedUndef):
        if any(getattr(call, f"is_{name}") for name in (*_SIGNS, "nonzero", "rational")):
            raise InputError(f"the assumptions of the function {call.func} cannot be checked: state them for {call}")
    changes: dict[sp.Basic, sp.Basic] = {s: _bare(s) for s in parts.atoms(sp.Symbol) if _bare(s) != s}
    counted = {s for node in parts.atoms(sp.Limit) if (s := node.args[1]).is_integer}
    for s in counted | set(moving):
        if s.is_even or s.is_odd:
            raise InputError(f"a limit cannot keep to even or odd {s}: write 2*m or 2*m + 1 with m integer")
    return changes, Domain.of(
        [_assumptions_of(s) for s in sorted(parts.free_symbols | counted, key=str) if s in changes]
    )


def _bare(s: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{s.name}_{s.dummy_index}") if isinstance(s, sp.Dummy) else symbol(s.name)


def _assumptions_of(s: sp.Symbol) -> Domain:
    facts, x = s.assumptions0, _bare(s)
    for name in _NOT_EXPRESSIBLE + (() if facts.get("integer") else ("rational", "algebraic", "transcendental")):
        if facts.get(name):
            raise InputError(f"the assumption that {s} is {name} cannot be checked: use inequalities and 'integer'")
    signs = [relation(x, 0) for name, relation in _SIGNS.items() if facts.get(name)]
    whole = [e for name, e in (("integer", x), ("even", x / 2), ("odd", (x + 1) / 2)) if facts.get(name)]
    return Domain.of(signs[:1] or ([sp.Ne(x, 0)] if facts.get("zero") is False else []), integer(*whole))
