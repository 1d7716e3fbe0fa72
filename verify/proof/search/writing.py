"""Puts the record of a proof into words, with letters in the place of the names that the rules made up."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import chain, count
from typing import Any

import sympy as sp

from derive.core.claim import Claim
from derive.core.plain import PlainPrinter
from derive.core.written import substituted
from verify.proof.calculus import derivatives
from verify.proof.driver import lemmas
from verify.proof.driver.record import Node
from verify.proof.driver.terms import Rgamma
from verify.verdicts.proof import Proof

# Rules that a reader is spared, and those that the argument shows but the name of a proof leaves out.
_ROUTINE = {"normal form", "calculation", "term by term", "linearity", "convergence", "chain", "instance"}
_ROUTINE |= {"signs", "assumption", "linear arithmetic", "ball arithmetic", "signs of the parts", "factors"}
_MINOR = {"case distinction", "case", "regrouping", "squaring", "logarithms of the sides", "discriminant", "bounds"}

Names = Mapping[sp.Basic, str]


class Record:
    """What the rules hand over. It is put into words when it is first read, or when it leaves the process."""

    def __init__(self, root: Node) -> None:
        self.root = root

    @property
    def rules(self) -> str:
        """The names of the rules that matter, each after those that it rests on."""
        names = list(dict.fromkeys(use.rule for node in self.root.walk() for use in node.uses))
        notable = [name for name in names if name not in _ROUTINE | _MINOR]
        plain = ("case distinction", "term by term", "normal form" if self.root.claim().relation == "=" else "signs")
        return ", ".join(notable or [name for name in plain if name in names] or plain[-1:])

    def written(self) -> Proof:
        return self._proof

    @cached_property
    def _proof(self) -> Proof:
        return _Writer().proof(self.root, {}, aside=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Proof.written, (self.written(),)


def in_known_functions(expr: sp.Basic) -> Any:
    """Without the functions that only the rules know."""
    reciprocals = {
        node: sp.Piecewise((0, (u <= 0) & sp.Eq(u, sp.floor(u), evaluate=False)), (1 / sp.gamma(u), True))
        for node in expr.atoms(Rgamma)
        for u in node.args
    }
    return derivatives.unnamed(substituted(expr, reciprocals))


class _Printer(PlainPrinter):
    def __init__(self, names: Names) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._names.get(symbol, symbol.name)

    _print_Dummy = _print_Symbol

    def text(self, value: Any) -> str:
        return self.doprint(in_known_functions(value)) if isinstance(value, sp.Basic) else str(value)


class _Writer:
    def __init__(self) -> None:
        self._written: dict[tuple[Node, bool], Proof] = {}
        self._stated: set[tuple[str, tuple[str, ...], str, bool]] = set()

    def proof(self, node: Node, inherited: Names, aside: bool) -> Proof:
        """A node that is `aside` serves a side condition of an equation, and is routine whatever its rule."""
        if (earlier := self._written.get((node, aside))) is not None:
            return earlier
        claim, certificate = node.claim(), {name: v for use in node.uses for name, v in use.certificate.items()}
        names = _letters(claim, certificate, {**inherited, **{old: str(new) for old, new in node.names.items()}})
        text = _Printer(names).text
        tending = claim.limit if claim.relation == "~" else None
        along = (
            f" as {text(tending.variable)} -> {text(tending.point)}{tending.side.replace('+-', '')}" if tending else ""
        )
        statement = f"{text(claim.sides[0])} {claim.relation} {text(claim.sides[1])}{along}"
        domain = (*sorted(f"{text(e)} integer" for e in claim.domain.integers), *map(text, claim.domain.conditions))
        rules = dict.fromkeys(use.rule for use in node.uses)
        rule, routine = ", ".join([r for r in rules if r not in _ROUTINE] or rules), aside or set(rules) <= _ROUTINE
        self._written[node, aside] = Proof(statement, rule, domain, routine=routine, repeated=bool(node.premises))
        if node.premises and (statement, domain, rule, aside) in self._stated:
            return self._written[node, aside]
        equation = claim.relation in ("=", "~") and "signs" not in rules
        premises: dict[object, Proof] = {}
        for premise in (self.proof(p, names, aside or (equation and _is_sign(p))) for p in node.premises):
            premises.setdefault((premise.claim, premise.domain), premise)
        self._stated.add((statement, domain, rule, aside))
        return Proof(
            statement,
            rule,
            domain,
            {name: text(value) for name, value in certificate.items()},
            tuple(premises.values()),
            tuple(lemmas.get(id).citation for id in dict.fromkeys(use.lemma for use in node.uses if use.lemma)),
            routine,
        )


def _is_sign(node: Node) -> bool:
    return node.claim().relation not in ("=", "~")


def _letters(claim: Claim, certificate: Mapping[str, Any], wished: Names) -> Names:
    """A made-up symbol gets the name that is wished for it, unless that is taken."""
    parts = (*claim.sides, *claim.domain.conditions, *claim.domain.integers, *certificate.values())
    symbols = set().union(*(part.atoms(sp.Symbol) for part in parts if isinstance(part, sp.Basic)))
    made_up = sorted((s for s in symbols if "#" in s.name or s.is_Dummy), key=lambda s: (s not in wished, s.name))
    names, taken = dict(wished), {s.name for s in symbols.difference(made_up)}
    for s in made_up:
        letters = "kjimnl" if s in claim.domain.integers or "depth" in s.name else "xuvwyt"
        choices = chain([wished[s]] if s in wished else [], letters, (f"{letters[0]}{i}" for i in count(1)))
        names[s] = next(name for name in choices if name not in taken)
        taken.add(names[s])
    return names
