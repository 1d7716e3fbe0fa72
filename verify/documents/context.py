"""What the text has said so far: ranges, definitions and limits."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import sympy as sp

from derive.core.claim import Approach
from derive.core.domain import Domain, integer
from derive.parse.documents.chains import Chain
from derive.parse.latex.calculus import Formula
from derive.parse.latex.cursor import Notation, top_level
from derive.parse.latex.tokens import Token, spell
from derive.parse.latex.vocabulary import RELATIONS
from derive.parse.tree import COMPARISONS, ParseError, Tree, evaluated
from verify.documents.sides import Side, read_side

IN_DOCUMENT = Notation(in_document=True)
_ORDER = ("<", ">", r"\le", r"\ge", r"\ne")
_PARAGRAPHS_A_VALUE_LASTS = 2
_PARAGRAPHS_A_SETTING_LASTS = 20
_WORKING_LETTERS = frozenset("ijklmnstuvwxyz")


class Definition(NamedTuple):
    name: sp.Symbol
    tree: Tree
    value: sp.Expr


class AnySign(NamedTuple):
    """The text lets the name be negative, whatever custom says about its letter."""

    name: sp.Symbol


Fact = Domain | Definition | Approach | AnySign


class Position(NamedTuple):
    sentence: int
    paragraph: int
    section: int


@dataclass(frozen=True)
class Said:
    """A fact and where it was stated. An instruction from the user has no position, and never fades."""

    fact: Any
    position: Position | None
    unrivalled: bool = False  # the text has given the name no other definition

    def within(self, here: Position, paragraphs: int) -> bool:
        where = self.position
        return where is None or (where.section == here.section and here.paragraph - where.paragraph <= paragraphs)

    def is_fresh(self, here: Position) -> bool:
        """Whether a definition is so surely still in force that a step may be refuted by it."""
        name, value = self.fact.name, self.fact.value
        if "(" in name.name and value.free_symbols:  # P(A ∩ B) = P(A)P(B) is about one pair of events
            return self.within(here, 0)
        if not value.free_symbols or name.name in _WORKING_LETTERS:
            return self.within(here, _PARAGRAPHS_A_VALUE_LASTS)
        return (
            self.within(here, _PARAGRAPHS_A_SETTING_LASTS)
            or (1 - value).is_Symbol
            or (self.unrivalled and not value.is_Symbol)
        )


class Context:
    """The latest word on each symbol replaces the earlier ones."""

    def __init__(self) -> None:
        self.ranges: dict[sp.Symbol, dict[frozenset[sp.Symbol], Said]] = {}
        self.integers: dict[sp.Symbol, Said] = {}
        self.definitions: dict[sp.Symbol, Said] = {}
        self.values: dict[sp.Symbol, Said] = {}  # a number hides a definition for a while, as q = 1/2 does q = 1 - p
        self.restated: set[sp.Symbol] = set()  # the text goes through cases for these
        self.derived: dict[sp.Symbol, int] = {}  # the section in which each was last given by a formula
        self.ties: dict[frozenset[sp.Symbol], Said] = {}  # the symbols of each equation such as c - 1 = cm/4
        self.redefined: set[sp.Symbol] = set()
        self.limits: dict[sp.Symbol, Said] = {}
        self.any_sign: dict[sp.Symbol, Said] = {}

    def learn(self, facts: Iterable[Fact], position: Position | None) -> None:
        for fact in facts:
            if isinstance(fact, Approach):
                self.limits[fact.variable] = Said(fact, position)
            elif isinstance(fact, Definition):
                self.define(fact, position)
            elif isinstance(fact, AnySign):
                self.any_sign[fact.name] = Said(fact, position)
                old = self.ranges.get(fact.name, {})
                self.ranges[fact.name] = {k: s for k, s in old.items() if len(k) > 1 or s.position in (None, position)}
            else:
                self.restrict(fact, position)

    def define(self, definition: Definition, position: Position | None) -> None:
        old = self.definitions.get(definition.name)
        if position is None or old is None or old.position is not None:
            if old is not None and definition.value.free_symbols and old.fact.value != definition.value:
                self.redefined.add(definition.name)
            self.values.pop(definition.name, None)
            lasting = position is None or (definition.value.free_symbols and not definition.value.is_Symbol)
            (self.definitions if lasting else self.values)[definition.name] = Said(
                definition, position, definition.name not in self.redefined
            )

    def note_derived(self, chain: Chain, sides: Sequence[Side], here: Position) -> None:
        """A name that is set equal to a formula, readable or not, is no free parameter."""
        name, formula = sides[0], sides[-1]
        equal = all(sign.text in ("=", r"\coloneqq") for sign in chain.signs)
        parameter = name.lone and name.value.name not in _WORKING_LETTERS
        if equal and parameter and (formula.tree is None or formula.symbols) and name.value not in formula.symbols:
            self.derived[name.value] = here.section
        closed = all(side.explicit and not (side.lone or side.calculates or side.opaque) for side in sides)
        if equal and closed and len(sides) == 2 and name.symbols != formula.symbols and not any(facts_in(chain, sides)):
            self.ties = {names: said for names, said in self.ties.items() if said.within(here, 1)}
            self.ties[name.symbols | formula.symbols] = Said(None, here)

    def derived_among(self, symbols: frozenset[sp.Symbol], here: Position) -> frozenset[sp.Symbol]:
        stems = {name.name.partition("_")[0] for name in symbols}
        customary = {"rho", "R"} if stems & {"lam", "mu", "beta", "gamma"} else set()
        tied = [
            names for names, said in self.ties.items() if len(names) > 1 and names <= symbols and said.within(here, 1)
        ]
        return frozenset(
            s for s in symbols if self.derived.get(s) == here.section or s.name.partition("_")[0] in customary
        ).union(*tied)

    def restrict(self, domain: Domain, position: Position | None) -> None:
        self.integers |= {name: Said(integer(name), position) for name in domain.integers}
        groups: dict[frozenset[sp.Symbol], Domain] = {}
        for condition in domain.conditions:
            if isinstance(condition, sp.Eq) and condition.lhs.is_Symbol and not condition.rhs.has(condition.lhs):
                self.define(Definition(condition.lhs, condition.rhs, condition.rhs), position)
            else:
                names = frozenset(condition.free_symbols)
                groups[names] = groups.get(names, Domain()) & Domain((condition,))
        for names, group in groups.items():
            for name in names:
                old = self.ranges.setdefault(name, {}).get(names)
                if old is None or old.position is not None or position is None:
                    if old is not None and old.fact != group and old.position != position:
                        self.restated.add(name)
                    both = old is not None and old.position == position and _compatible(old.fact, group)
                    self.ranges[name][names] = Said(old.fact & group if old and both else group, position)
                if name in self.values and self.values[name].position != position:
                    del self.values[name]

    def stated(self, symbols: frozenset[sp.Symbol], here: Position) -> tuple[Domain, Domain]:
        """What is in force for these symbols, and what was said too far back or too variously to be sure."""
        names = sorted(symbols, key=str)
        said = [s for name in names for group, s in self.ranges.get(name, {}).items() if group <= symbols]
        said += [self.integers[name] for name in names if name in self.integers]
        near = [s for s in said if s.within(here, 0 if s.fact.symbols & self.restated else _PARAGRAPHS_A_SETTING_LASTS)]
        return Domain.of([s.fact for s in near]), Domain.of([s.fact for s in said if s not in near])

    def unsigned(self, here: Position) -> frozenset[sp.Symbol]:
        return frozenset(name for name, said in self.any_sign.items() if said.within(here, _PARAGRAPHS_A_VALUE_LASTS))

    def defined(self, symbols: frozenset[sp.Symbol], here: Position) -> tuple[Said, ...]:
        """The definitions that bear on these symbols. A number given to a name is soon forgotten."""
        found: dict[sp.Symbol, Said] = {}
        waiting = sorted(symbols, key=str)
        while waiting and len(found) < 12:
            name = waiting.pop(0)
            value = self.values.get(name)
            said = value if value and value.within(here, _PARAGRAPHS_A_VALUE_LASTS) else self.definitions.get(name)
            if said and name not in found:
                found[name] = said
                waiting += sorted(said.fact.value.free_symbols, key=str)
        return tuple(found.values())

    def approach(self, symbols: frozenset[sp.Symbol], here: Position) -> Approach | None:
        said = [self.limits[name] for name in sorted(symbols, key=str) if name in self.limits]
        recent = [s for s in said if s.within(here, 1)]
        return max(recent, key=lambda s: s.position or Position(-1, 0, 0)).fact if recent else None


def _compatible(old: Domain, new: Domain) -> bool:
    """Whether a second bound adds to the first, as in "p > 0 and p < 1", and does not open another case."""
    first, second = old.conditions[-1], new.conditions[0]
    if len(old.conditions) > 1 or len(new.conditions) > 1 or len(first.free_symbols) > 1:
        return False
    if isinstance(first, sp.Ne) or isinstance(second, sp.Ne):
        return True
    low, high = (first, second) if first.lts.is_number else (second, first)
    return bool(low.lts.is_Rational and high.gts.is_Rational and low.lts < high.gts)


def approach_in(tokens: Sequence[Token]) -> Approach | None:
    try:
        formula = Formula(tokens, IN_DOCUMENT)
        variable, point, side = formula.approach()
        formula.finish()
        value = evaluated(point)
    except ParseError:
        return None
    return None if value.free_symbols else Approach(variable, value, cast(Any, side))


def facts_in(chain: Chain, sides: Sequence[Side]) -> Iterator[Fact]:
    """What a chain such as 0 < p < 1, q = 1 - p, n \\in \\mathbb{N} or n \\to \\infty states."""
    signs, first, last = [sign.text for sign in chain.signs], sides[0], sides[-1]
    subjects = [side.value for tokens in chain.subjects if (side := read_side(tokens, IN_DOCUMENT)).lone]
    if signs[0] in (r"\to", r"\downarrow", r"\uparrow") and len(signs) == 1:
        if approach := approach_in([*chain.sides[0], *chain.signs, *chain.sides[1]]):
            yield approach
    elif signs == [r"\in"] and first.lone:
        if spell(chain.sides[1]) == r"\mathbb{R}":
            yield from map(AnySign, (*subjects, first.value))
        else:
            yield Domain.of([_membership(name, chain.sides[1]) for name in (*subjects, first.value)])
    elif signs == ["="] and first.lone and chain.values and chain.values[0] and last.value.is_Integer:
        yield integer(first.value) & Domain.of(first.value >= last.value)
    elif all(sign in _ORDER for sign in signs):
        if all(side.explicit and not side.calculates and not side.opaque for side in sides):
            domain = _inequalities(signs, [side.value for side in sides])
            yield Domain.of(domain, [domain.subs({first.value: name}) for name in subjects if first.lone])
    elif all(sign in ("=", r"\coloneqq", r"\equiv") for sign in signs):
        yield from _definitions(sides, chain)


def _inequalities(signs: Sequence[str], values: Sequence[sp.Expr]) -> Domain:
    conditions = []
    for sign, left, right in zip(signs, values, values[1:], strict=False):
        simple = sp.count_ops(left - right) <= 4 and not (left.free_symbols & right.free_symbols)
        if simple and (left - right).free_symbols and not (left - right).has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I):
            conditions.append(COMPARISONS[RELATIONS[sign]](left, right))
    return Domain.of([condition for condition in conditions if condition.is_Relational])


def _definitions(sides: Sequence[Side], chain: Chain) -> Iterator[Definition]:
    last = sides[-1]
    if last.tree is None or not last.explicit or len(sides) - 1 in chain.unsure:
        return
    for side in sides[:-1]:
        if side.lone and side.value not in last.symbols:
            yield Definition(side.value, last.tree, last.value)
    if len(sides) == 2 and sides[0].value.is_Add and last.value == 1:  # p + q = 1
        *others, name = sorted(sides[0].value.args, key=str)
        if all(term.is_Symbol for term in (*others, name)):
            yield Definition(name, 1 - sp.Add(*others), 1 - sp.Add(*others))


def _membership(name: sp.Symbol, tokens: Sequence[Token]) -> Domain:
    text = re.sub(r"\\math\w+|[{}]", "", "".join(token.text for token in tokens))
    if found := re.fullmatch(r"([NZR])(?:[_^](0|\+|\*|>0|\\ge0))?", text):
        kind, mark = found.groups()
        if kind == "R":
            return Domain.of(name > 0 if mark in ("+", ">0") else name >= 0 if mark == r"\ge0" else None)
        lowest = 0 if mark in ("0", r"\ge0") else 1 if kind == "N" or mark in ("+", ">0") else None
        return integer(name) & Domain.of(None if lowest is None else name >= lowest)
    inside = tokens[1:-1]
    commas = [index for index, token in top_level(inside) if token.text in (",", ";")]
    if not commas:
        return Domain()
    low, high = (read_side(part, IN_DOCUMENT) for part in (inside[: commas[0]], inside[commas[-1] + 1 :]))
    opener, closer = tokens[0].text, tokens[-1].text
    if opener == r"\{" and low.value.is_Integer:
        top = [high.value] if high.explicit else []
        return integer(name) & _inequalities([r"\le"] * 2, [low.value, name, *top])
    if len(commas) > 1 or not (low.explicit and high.explicit and opener in "([]" and closer in ")]["):
        return Domain()
    signs = [r"\le" if opener == "[" else "<", r"\le" if closer == "]" else "<"]
    return _inequalities(signs, [low.value, name, high.value])
