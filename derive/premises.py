"""What a derivation assumes, and what its unknowns therefore depend on without showing it.

After the definition q = μ/λ, the unknown q is no constant in λ, and neither is r = 2q. Such a symbol is a parameter:
it may not vary around the unknown, and a fact about the unknown is no pattern in it. docs/what-a-fact-means.md has the
rules.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from derive.claim import Claim
from derive.domain import Domain
from derive.errors import InputError
from derive.notation import unknowns
from derive.written import BINDERS, domain_at, free, opened

Key = tuple[Any, int]  # an unknown's function and its number of arguments
Symbols = frozenset[sp.Symbol]
_MAX_UNFOLDINGS = 4


def key(call: sp.Expr) -> Key:
    return call.func, len(call.args)


@dataclass(frozen=True, eq=False)
class Premise:
    """A line that is not derived. `local` is its chain's own `where`, and `setting` the result's."""

    kind: str
    claim: Claim
    local: Domain
    setting: Domain
    only_where_used: Symbols

    @cached_property
    def calls(self) -> frozenset[sp.Expr]:
        return frozenset(unknowns(*self.claim.sides, *self.claim.domain.conditions))

    @cached_property
    def keys(self) -> frozenset[Key]:
        return frozenset(map(key, self.calls))

    @cached_property
    def subjects(self) -> frozenset[sp.Expr]:
        """What the line is about: the unknowns on its left, if it has any there."""
        return frozenset(unknowns(self.claim.sides[0]) or unknowns(self.claim.sides[1]))

    @cached_property
    def running(self) -> Symbols:
        """The symbols in which the line is a differential equation or a recurrence."""
        derivatives = sp.Tuple(*self.claim.sides).atoms(sp.Derivative)
        differentiated = {x for node in derivatives if unknowns(node) for x, _ in node.variable_count}
        pairs = ((a, b) for a in self.calls for b in self.calls if a != b and key(a) == key(b))
        places = (pair for a, b in pairs for pair in zip(a.args, b.args, strict=True))
        shifted = {s for x, y in places if x != y and isinstance(x, sp.Expr) and (x - y).is_Integer for s in free(x)}
        return frozenset(differentiated | shifted)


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
        self._lent: dict[Premise, Premises] = {}

    def add(self, premise: Premise) -> None:
        self.own.append(premise)
        self._forget()

    def borrow(self, claim: Claim, lender: Premises) -> None:
        """Take over what another derivation assumes about the unknowns of this claim."""
        calls = unknowns(*claim.sides, *claim.domain.conditions)
        if lender is self or not calls:
            return
        for call in calls:
            if (nature := lender._natures.get(key(call))) is not None:
                self._borrowed[key(call)] = _merged(call, self._borrowed.get(key(call), nature), nature)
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

    def notice(self, *parts: Any) -> None:
        """Let text name the unknowns in these formulas, or these unknown functions."""
        for part in parts:
            for call in [part] if isinstance(part, UndefinedFunction) else unknowns(part):
                function = call if isinstance(call, UndefinedFunction) else call.func
                self.names[function.__name__] = function if call is function or call.args else call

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
        for body, variable in varied:
            for unknown in (u for u in unknowns(body) if not only_borrowed or key(u) in self._borrowed):
                if key(unknown) in self._natures and variable in self._natures[key(unknown)].parameters:
                    raise InputError(f"{unknown} depends on {variable}, which varies here: make it an argument")

    @cached_property
    def _natures(self) -> dict[Key, Nature]:
        known = {each: Nature(origin=self._origin) for line in self.own for each in line.keys}
        lent = (line for line in self.lines if line in self._lent)
        known |= {each: self._lent[line]._natures[each] for line in lent for each in line.keys}
        known |= self._borrowed
        arguments = _bare_arguments(self.lines)
        parameters = _parameters(self.lines, {each: nature.parameters for each, nature in known.items()}, arguments)
        settings = {each: nature.setting for each, nature in known.items()}
        for line in self.own:
            for each in line.keys - self._borrowed.keys() | set(map(key, line.subjects)):
                settings[each] &= _about(line.setting, line.setting.symbols - line.only_where_used - arguments[each])
        _pass_on(settings, self.own, arguments)
        return {
            each: Nature(parameters[each], _about(settings[each], settings[each].symbols - parameters[each]), n.origin)
            for each, n in known.items()
        }


def binders_in(node: sp.Basic) -> Iterator[sp.Expr]:
    """Every binder, with one of several variables taken as nested ones."""
    if isinstance(node, BINDERS):
        yield node
    for part in (opened(node).body, *opened(node).outside) if isinstance(node, BINDERS) else node.args:
        yield from binders_in(part)


def _about(domain: Domain, symbols: Collection[sp.Symbol]) -> Domain:
    """The conditions that mention these symbols and no others."""
    part = domain.about(symbols)
    return Domain(tuple(c for c in part.conditions if c.free_symbols), part.integers)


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


def _bare_arguments(lines: Iterable[Premise]) -> dict[Key, Symbols]:
    found: dict[Key, Symbols] = defaultdict(frozenset)
    for call in (call for line in lines for call in line.calls):
        stems = (part.as_coeff_Add()[1] for part in call.args if isinstance(part, sp.Expr))
        found[key(call)] |= {stem for stem in stems if stem.is_Symbol}
    return found


def _shown(calls: Iterable[sp.Expr], of: Key) -> Symbols:
    return frozenset().union(*(free(call) for call in calls if key(call) == of))


def _parameters(
    lines: list[Premise], inherited: Mapping[Key, Symbols], arguments: Mapping[Key, Symbols]
) -> dict[Key, Symbols]:
    # Each is kept with the line that it came from, since a definition passes nothing back that it passed on itself.
    sources: dict[Key, dict[Premise | None, Symbols]] = {each: {None: found} for each, found in inherited.items()}

    defined = {key(line.claim.lhs): line for line in reversed(lines) if _defines_a_quantity(line)}

    def add(each: Key, line: Premise | None, symbols: Symbols) -> bool:
        if line and defined.get(each, line) is not line and line.claim.relation != "=":
            return False  # a bound on a quantity that has a formula tells nothing new about it
        before = sources[each].get(line, frozenset())
        sources[each][line] = before | symbols
        return not symbols <= before

    def of(each: Key, but: Premise | None = None) -> Symbols:
        return frozenset().union(*(found for line, found in sources[each].items() if not line or line is not but))

    for line in lines:
        for each, symbols in _stated(line, lines, arguments):
            add(each, line, symbols)
        for each, symbols in (*_pinned_down(line, lines), *_by_second_definition(line, lines)):
            add(each, None, symbols)
    changed = True
    while changed:
        changed = False
        for line in lines:
            subjects = set(map(key, line.subjects))
            forwards = frozenset().union(*(of(each, line) for each in line.keys))
            backwards = frozenset().union(*(of(each, line) for each in subjects))
            for each in line.keys:
                passed = forwards if each in subjects else backwards - arguments[each] - line.only_where_used
                changed |= add(each, line, passed - _shown(line.calls, each))
    return {each: of(each) for each in sources}


def _stated(line: Premise, lines: list[Premise], arguments: Mapping[Key, Symbols]) -> Iterator[tuple[Key, Symbols]]:
    """The symbols of the line, and those that bound them, which an unknown on its left does not show."""
    sides, limit = sp.Tuple(*line.claim.sides), line.claim.limit
    mentioned = free(sides) | (free(limit.point) if limit else frozenset())
    bounding = frozenset().union(*(free(c) for c in line.claim.domain.conditions if free(c) & mentioned))
    running = line.running & frozenset().union(*map(free, line.subjects))
    approached = frozenset().union(*(free(node.args[2]) for node in sides.atoms(sp.Limit)))
    for each in set(map(key, line.subjects)):
        varied = frozenset().union(*(_varied(other, each) for other in lines if each in other.keys))
        shown = _shown(line.subjects, each) | running | (approached & _shown(line.calls, each))
        yield each, (mentioned | (bounding - varied) | (line.local.symbols - arguments[each])) - shown


def _varied(line: Premise, each: Key) -> Symbols:
    """The arguments of the unknown in which this line gives a formula for it, or says how it moves."""
    return _shown(line.subjects, each) & (line.running | free(line.claim.rhs))


def _pinned_down(line: Premise, lines: list[Premise]) -> Iterator[tuple[Key, Symbols]]:
    """The T of y(T) = 0, where another line says how y moves."""
    if line.claim.relation != "=":
        return
    for call in line.subjects:
        for other in (other for other in lines if other.running and key(call) in other.keys):
            for moving in (each for each in other.calls if key(each) == key(call)):
                for point, place in zip(call.args, moving.args, strict=True):
                    if free(place) & other.running:
                        yield (
                            key(call),
                            (free(point) & free(sp.Tuple(*line.claim.sides))) - other.running - line.running,
                        )


def _by_second_definition(line: Premise, lines: list[Premise]) -> Iterator[tuple[Key, Symbols]]:
    """F(λ) = q after F(λ) = 1/λ is an equation for q."""
    if line.claim.relation != "=" or not any(not call.args for other in lines for call in other.calls):
        return
    definitions = [other for other in lines[: lines.index(line)] if _is_definition(other)]

    def unfolded(call: sp.Expr) -> sp.Expr:
        for other in (other for other in definitions if key(other.claim.lhs) == key(call)):
            values = dict(zip(other.claim.lhs.args, call.args, strict=True))
            if not any(_contradicts(c, line.claim.domain) for c in domain_at(other.local, values).conditions):
                return other.claim.rhs.xreplace(values)
        return call

    sides = sp.Tuple(line.claim.lhs, line.claim.rhs)
    if all(unfolded(call) == call for call in line.subjects):
        return
    for _ in range(_MAX_UNFOLDINGS):
        sides = sides.xreplace({call: unfolded(call) for call in unknowns(sides) if call.args})
    left = unknowns(sides)
    for call in (call for call in left if not call.args):
        yield key(call), free(sides).difference(*map(free, left))


def _contradicts(condition: sp.Basic, domain: Domain) -> bool:
    """Whether SymPy sees at once that the condition fails on the domain, but perhaps for its edge."""
    try:
        inside = Domain.of(list(map(_strict, domain.conditions))).signed_symbols()
        return condition.negated in domain.conditions or condition.xreplace(inside) is sp.false
    except TypeError:
        return True


def _strict(condition: sp.Basic) -> sp.Basic:
    return condition.strict if isinstance(condition, sp.Le | sp.Ge) else condition


def _defines_a_quantity(line: Premise) -> bool:
    explicit = line.claim.relation == "=" and line.subjects == {line.claim.lhs} and line.local == Domain()
    return explicit and not line.claim.lhs.args and not line.claim.rhs.has(line.claim.lhs)


def _is_definition(line: Premise) -> bool:
    call = line.claim.lhs
    explicit = line.claim.relation == "=" and line.subjects == {call} and not line.claim.rhs.has(call.func)
    return explicit and bool(call.args) and all(part.is_Symbol for part in call.args)


def _pass_on(settings: dict[Key, Domain], own: list[Premise], arguments: Mapping[Key, Symbols]) -> None:
    """An unknown that is defined by another exists only where that one does, unless it shows the symbol."""
    for line in own:
        inherited = Domain.of([settings[each] for each in line.keys])
        for each in set(map(key, line.subjects)):
            settings[each] &= _about(inherited, inherited.symbols - arguments[each])
