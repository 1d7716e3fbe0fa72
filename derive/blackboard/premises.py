"""What a derivation assumes and borrows, and what that makes of its unknowns."""

from __future__ import annotations

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from derive.blackboard.parameters import Key, Premise, Symbols, arguments_in, key, parameters_in
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.notation import unknowns
from derive.core.written import BINDERS, INFINITE, Binding, binders_in, closed, free, opened, with_parts


@dataclass(frozen=True)
class Nature:
    """What is known of one unknown: its parameters, the conditions it was introduced under, and by which result."""

    parameters: Symbols = frozenset()
    setting: Domain = field(default_factory=Domain)
    origin: str = ""


class Premises:
    """The lines of one derivation that are not derived, and those behind the unknowns that it borrows."""

    def __init__(self, only_where_used: Iterable[sp.Symbol] = (), origin: str = "") -> None:
        self.own: list[Premise] = []
        self.names: dict[str, Any] = {}
        self.only_where_used, self._origin = frozenset(only_where_used), origin
        self._borrowed: dict[Key, Nature] = {}
        self._shared: set[Key] = set()  # also those that the lender says nothing about
        self._lent: dict[Premise, Premises] = {}
        self._behind: dict[Premise, None] = {}  # every line of every lender, and of theirs

    def add(self, premise: Premise) -> None:
        self.own.append(premise)
        self._forget()

    def borrow(self, claim: Claim, lender: Premises) -> None:
        """Take over what another derivation assumes about the unknowns of this claim."""
        calls = unknowns(*claim.parts)
        if lender is self or not calls:
            return
        for call in calls:
            self._shared.add(key(call))
            if (nature := lender._natures.get(key(call))) is not None:
                self._borrowed[key(call)] = _merged(call, self._borrowed.get(key(call), nature), nature)
        self._behind |= lender._behind | dict.fromkeys(lender.own)
        self._lent |= dict.fromkeys(_connected(set(map(key, calls)), lender.lines), lender)
        self._forget()

    def _forget(self) -> None:
        for name in ("lines", "_natures"):
            self.__dict__.pop(name, None)

    @cached_property
    def lines(self) -> list[Premise]:
        """Borrowed lines and then its own. A borrowed line about a mere namesake of another unknown is left out."""
        holders: dict[Key, set[str | Premises]] = defaultdict(set)
        for line, holder in (*self._lent.items(), *((line, self) for line in self.own)):
            for each in line.keys - self._borrowed.keys():
                holders[each].add(
                    (each in holder._borrowed and holder._borrowed[each].origin) or holder._origin or holder
                )
        return [line for line in self._lent if all(len(holders[each]) < 2 for each in line.keys)] + self.own

    def _lines_that_tie(self) -> list[Premise]:
        """Whatever links two unknowns in a lender links them here. Its other unknowns get names of their own."""
        common = self._shared.union(*(line.keys for line in self.lines if line in self._lent))
        hidden = [_apart_from(line.keys & common, line) for line in self._behind if line not in self.lines]
        return [line for line in self.lines if line in self._lent] + hidden + self.own

    def notice(self, *parts: Any) -> None:
        """Let text name the unknowns in these formulas, or these unknown functions."""
        for part in parts:
            for call in [part] if isinstance(part, UndefinedFunction) else unknowns(part):
                function = call if isinstance(call, UndefinedFunction) else call.func
                self.names[function.__name__] = function if call is function or call.args else call

    def as_seen_by(self, borrower: Premises) -> Premises:
        """These premises, if their unknowns also depend on all that another derivation ties them to."""
        natures, joint = dict(self._natures), copy.copy(self)
        for each, theirs in borrower._natures.items():
            each = (getattr(each[0], "namesake_of", each[0]), each[1])
            own = natures.get(each, Nature())
            further = theirs.parameters | (theirs.setting.symbols - own.setting.symbols)
            natures[each] = replace(own, parameters=own.parameters | further)
        joint.__dict__["_natures"] = natures
        return joint

    def confusable(self, claims: Iterable[Claim]) -> str:
        """A name in these claims or its lines that could pass for another.

        The prover marks its own symbols with # or °, and SymPy compares the points of derivatives as text.
        """
        parts = sp.Tuple(*(part for claim in (*claims, *(line.claim for line in self.lines)) for part in claim.parts))
        points = [*(node.point for node in sp.preorder_traversal(parts) if isinstance(node, sp.Subs))]
        points += [part for call in unknowns(parts) for part in call.args]
        names = Counter(function.__name__ for function in {call.func for call in unknowns(*points)})
        twice = [name for name, count in names.items() if count > 1 and parts.has(sp.Derivative)]
        return min(twice + [x.name for x in parts.atoms(sp.Symbol) if set(x.name) & set("#°")], default="")

    def names_its_end(self, call: sp.Expr) -> bool:
        """F(oo) is no value of F, but a line may use it as a name."""
        others = (other for line in self.lines for other in line.calls if key(other) == key(call))
        ends = [(place, part) for place, part in enumerate(call.args) if part in INFINITE]
        return not ends or any(all(other.args[place] == part for place, part in ends) for other in others)

    def mentions(self, call: sp.Expr) -> bool:
        return key(call) in self._natures

    def parameters(self, *parts: sp.Basic) -> Symbols:
        """The symbols that the unknowns in these formulas depend on silently."""
        return frozenset().union(*(nature.parameters for nature in self._of(parts)))

    def setting(self, *parts: sp.Basic) -> Domain:
        """The conditions on other symbols under which these unknowns were introduced."""
        return Domain.of([nature.setting for nature in self._of(parts)])

    def _of(self, parts: Iterable[sp.Basic]) -> Iterator[Nature]:
        calls = sorted(unknowns(*parts), key=lambda call: call.func.__name__)
        return (self._natures[key(call)] for call in calls if key(call) in self._natures)

    def refuse_varying_a_parameter(self, claim: Claim, only_borrowed: bool = False) -> None:
        sides = sp.Tuple(*claim.sides, *claim.domain.conditions)
        varied = [(opened(binder).body, opened(binder).variable) for binder in binders_in(sides)]
        varied += [(sp.Tuple(*claim.sides), claim.limit.variable)] if claim.limit else []
        stated = [c for c in claim.domain.conditions if isinstance(c, sp.Eq) and c.lhs in unknowns(c)]  # where q = a²
        for body, variable in varied:
            for unknown in (u for u in unknowns(body) if not only_borrowed or key(u) in self._shared):
                nature = self._natures.get(key(unknown), Nature())
                here = (free(c) - free(c.lhs) for c in stated if key(c.lhs) == key(unknown))
                if variable in nature.parameters.union(*here):
                    raise InputError(f"{unknown} depends on {variable}, which varies here: make it an argument")

    @cached_property
    def _natures(self) -> dict[Key, Nature]:
        known = {each: Nature(origin=self._origin) for line in self.own for each in line.keys}
        lent = (line for line in self.lines if line in self._lent)
        known |= {each: self._lent[line]._natures[each] for line in lent for each in line.keys}
        known |= self._borrowed
        lines = self._lines_that_tie()
        known = {each: Nature() for line in lines for each in line.keys} | known
        arguments = arguments_in(lines)
        settings = {each: nature.setting for each, nature in known.items()}
        size = -1
        while size < (size := sum(len(s.conditions) + len(s.integers) for s in settings.values())):
            for line in lines:  # an unknown that shares a line with another exists only where that one does
                stated = line.setting.about(line.setting.symbols - line.only_where_used)
                stated &= Domain.of([settings[each] for each in sorted(line.keys, key=str)])
                for each in line.keys:
                    settings[each] &= _touching(stated.about(stated.symbols - arguments[each]), stated.symbols)
        parameters = {each: nature.parameters for each, nature in known.items()}
        while True:  # what bounds a parameter is one too
            found = parameters_in(lines, parameters)
            parameters = {each: found[each] | _touching(settings[each], found[each]).symbols for each in known}
            if all(parameters[each] == found[each] for each in known):
                break
        return {
            each: Nature(
                parameters[each], _touching(settings[each], settings[each].symbols - parameters[each]), n.origin
            )
            for each, n in known.items()
        }


@lru_cache(maxsize=1024)
def _apart_from(common: frozenset[Key], line: Premise) -> Premise:
    def renamed(node: sp.Basic) -> Any:
        if not unknowns(node):
            return node
        if isinstance(node, BINDERS):
            body, x, outside = opened(node)
            return closed(node, Binding(renamed(body), x, tuple(map(renamed, outside))))
        parts = tuple(map(renamed, node.args))
        if isinstance(node, AppliedUndef) and key(node) not in common:
            return sp.Function(f"{node.func.__name__}°", namesake_of=node.func)(*parts)
        return with_parts(node, parts)

    (lhs, rhs), domain = map(renamed, line.claim.sides), line.claim.domain
    domain = Domain(tuple(map(renamed, domain.conditions)), domain.integers)
    return replace(line, claim=replace(line.claim, lhs=lhs, rhs=rhs, domain=domain, written=None))


def _touching(domain: Domain, symbols: Symbols) -> Domain:
    """The conditions that mention any of these symbols."""
    conditions = tuple(c for c in domain.conditions if free(c) & symbols)
    return Domain(conditions, frozenset(whole for whole in domain.integers if free(whole) & symbols))


def _merged(call: sp.Expr, first: Nature, second: Nature) -> Nature:
    if first.origin and second.origin and first.origin != second.origin:
        raise InputError(f"{call} means one thing in {first.origin} and another in {second.origin}: use only one")
    # What is one thing for R ≤ 1 and another for R > 1 is a function of R.
    one, other = ({*n.setting.conditions, *n.setting.integers} for n in (first, second))
    differing = sp.Tuple(*(one - other)).free_symbols & sp.Tuple(*(other - one)).free_symbols
    parameters = first.parameters | second.parameters | differing
    return Nature(parameters, first.setting & second.setting, first.origin or second.origin)


def _connected(keys: set[Key], lines: list[Premise]) -> list[Premise]:
    """The lines that bear on these unknowns: not those that only define something else by them."""
    while True:
        found = [
            line for line in lines if keys & (line.keys if _restates(line, lines) else set(map(key, line.subjects)))
        ]
        if all(line.keys <= keys for line in found):
            return found
        keys = keys.union(*(line.keys for line in found))


def _restates(line: Premise, lines: list[Premise]) -> bool:
    """Whether another line has the same subject, so that this one may constrain the unknowns on its right."""
    subjects = set(map(key, line.subjects))
    return any(other is not line and subjects & set(map(key, other.subjects)) for other in lines)
