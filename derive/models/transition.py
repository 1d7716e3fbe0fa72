"""One line of a model: `S + I -> 2 I: beta*S*I/N`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.core.errors import InputError
from derive.core.names import symbol
from derive.parse.plain import parse_expression

MAX_BATCH = 10**6
NAME = r"[^\W\d_]\w*"
_TERM = re.compile(rf"(?:([0-9]+)\s*\*?\s*)?({NAME})")
_ARROW = re.compile(r"->|→")
_NOTHING = ("", "0", "∅")


@dataclass(frozen=True, eq=False)
class Transition:
    """The state jumps by `change` (products minus reactants) at `rate`, the whole rate in counts."""

    text: str
    reactants: dict[sp.Symbol, int]
    products: dict[sp.Symbol, int]
    rate: sp.Expr

    @property
    def change(self) -> dict[sp.Symbol, int]:
        net = {x: self.products.get(x, 0) - self.reactants.get(x, 0) for x in self.reactants | self.products}
        return {x: jump for x, jump in net.items() if jump}

    @property
    def arrow(self) -> str:
        """The transition without its rate, as in `S + I -> 2 I`."""
        sides = (
            " + ".join(f"{n} {x}" if n > 1 else f"{x}" for x, n in s.items()) for s in (self.reactants, self.products)
        )
        return " -> ".join(sides).strip()

    def __str__(self) -> str:
        return self.text


def parse_transition(text: str, declared: Mapping[sp.Symbol, str]) -> Transition:
    arrow, colon, rate = text.partition(":")
    if not colon or not rate.strip():
        raise InputError("the rate is missing: write it after a colon, as in 'I -> R: gamma*I'")
    reactants, products = parse_arrow(arrow)
    transition = Transition(text.strip(), reactants, products, parse_formula(rate.strip(), declared))
    if not transition.change:
        raise InputError("both sides are the same, so it changes nothing")
    return transition


def parse_arrow(text: str) -> tuple[dict[sp.Symbol, int], dict[sp.Symbol, int]]:
    sides = _ARROW.split(text)
    if len(sides) != 2:
        raise InputError("it needs exactly one arrow '->', as in 'I -> R: gamma*I'")
    return _parse_side(sides[0]), _parse_side(sides[1])


def _parse_side(text: str) -> dict[sp.Symbol, int]:
    counts: dict[sp.Symbol, int] = {}
    if text.strip() in _NOTHING:
        return counts
    for term in text.split("+"):
        found = _TERM.fullmatch(term.strip())
        if not found:
            raise InputError(f"cannot read '{term.strip()}': a side is a sum of compartments, such as 'S + 2 I'")
        digits, name = found[1] or "1", named_symbol(found[2])
        if len(digits) > 9 or not 1 <= int(digits) <= MAX_BATCH:
            raise InputError(f"the number before {name} must be from 1 to the limit of {MAX_BATCH:,}")
        counts[name] = counts.get(name, 0) + int(digits)
    return counts


def named_symbol(name: str) -> sp.Symbol:
    """The symbol that this name stands for in a rate, where β is `beta` and I₁ is `I_1`."""
    found = None if name.isascii() or not re.fullmatch(NAME, name) else parse_expression(name)
    return found if isinstance(found, sp.Symbol) else symbol("pi" if found == sp.pi else name)


def parse_formula(text: str, declared: Mapping[sp.Symbol, str]) -> sp.Expr:
    """A formula in plain syntax. A model that declares `pi`, say for recruitment, means its own symbol by it."""
    if sp.Symbol("pi") not in declared:
        return parse_expression(text)
    stand_in = next(name for name in (f"p{'i' * n}" for n in range(2, len(text) + 3)) if name not in text)
    return parse_expression(re.sub(r"\bpi\b|\bπ\b", stand_in, text)).xreplace({sp.Symbol(stand_in): sp.Symbol("pi")})
