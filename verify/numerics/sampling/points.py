"""Points of a domain, in the order in which they are most likely to expose a false claim.

Errors gather at edges (Myers, "The Art of Software Testing"). So one variable at a time goes to the borders of the
domain, to the breaks of the formula and far out, while the others stay unremarkable.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product, zip_longest
from random import Random
from typing import Literal

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.balls import value
from verify.numerics.failures import Imprecise, NoValue
from verify.numerics.formula import SIGNS_THAT_SATISFY, condition, formula
from verify.numerics.sampling.bounds import empty_domain, implied_bounds
from verify.numerics.sampling.line import Line, Unnamed
from verify.numerics.sampling.subject import Subject
from verify.numerics.values import Point, Value, is_real, rational, sign, whole
from verify.numerics.zeros import STEPS, coefficients

Choice = Callable[[Line], list[Value]]
Kind = Literal["boundary", "break", "unnamed break", "interior", "extreme"]
_TRIES = 40


@dataclass(frozen=True)
class Sample:
    point: Point  # rationals, and now and then an exact irrational or a huge power of two
    kind: Kind


class Sampler:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.random = subject, Random(0)
        tests = [*subject.domain.conditions, *implied_bounds(subject.domain)]
        wanted = set(subject.variables) | {s for group in subject.distinct for e in group for s in e.free_symbols}
        for _ in tests:  # with everything that the conditions tie to them
            wanted |= {s for test in tests if test.free_symbols & wanted for s in test.free_symbols}
        self.variables = sorted(wanted, key=sp.default_sort_key)
        self.tests = [(test, test.free_symbols) for test in tests if test.free_symbols <= wanted]
        self._stated = [pair for pair in self.tests if pair[0] in subject.domain.conditions]
        self.whole = [(e, e.free_symbols) for e in subject.domain.integers if e.free_symbols <= wanted]
        self.borders = list(dict.fromkeys(test.lhs - test.rhs for test, _ in self.tests))
        self.breaks = list(subject.breaks)
        self.turns: list[sp.Expr] = []
        if subject.relation != "=" and subject.is_elementary and not subject.sides.has(sp.oo, -sp.oo):
            gap = subject.lhs - subject.rhs  # an inequality is tightest where the gap closes or turns
            slopes = [] if gap.has(*STEPS) else [gap.diff(x) for x in subject.variables]
            self.turns = [gap, *(slope for slope in slopes if not slope.has(sp.Derivative))]
        self._seen: set[tuple[object, ...]] = set()

    def essential(self) -> Iterator[Sample]:
        """The points that a verdict of `numeric` cannot do without."""
        rounds = 1 if self.subject.depth else 2
        yield from self._new("boundary", self._mixed([Line.edges], 2 * len(self.variables)))
        yield from self._new("interior", self._mixed([Line.generic], 2))
        yield from self._new("boundary", self._along(Line.edges, rounds))
        yield from self._new("break", self._along(Line.breaks, rounds))
        yield from self._new("boundary", self._along(Line.inside_edges, 1))
        yield from self._new("interior", self._along(Line.generic, rounds))
        yield from self._new("interior", self._along(Line.small, 1))
        yield from self._new("interior", self._mixed([Line.generic], 6))
        if not self._seen:
            yield from self._new("interior", self._mixed([self._anything], 20))
        if not self._seen and self._is_certainly_empty():
            raise empty_domain(self.subject.domain)

    def extreme(self) -> Iterator[Sample]:
        """Near the boundaries and far out. Some of these cost too much to evaluate."""
        numbers = sorted({abs(n) for n in self.subject.sides.atoms(sp.Rational) if abs(n) > 3}, reverse=True)
        choices: list[Choice] = [
            lambda line: line.large(30),
            lambda line: line.near(2),
            lambda line: line.around(map(rational, numbers[:4])),
            lambda line: line.large(10**7),
            lambda line: line.near(9),
            lambda line: line.large(300),
        ]
        for choice in choices:
            yield from self._new("extreme", self._along(choice, 1))

    def further(self) -> Iterator[Sample]:
        """As many more as there is time for."""
        integers = [x for x in self.variables if x in self.subject.domain.integers]
        for values in islice(product(range(4), repeat=len(integers)), 256):
            yield from self._new(
                "extreme", self._mixed([Line.generic], 1, dict(zip(integers, map(fmpq, values), strict=True)))
            )
        yield from self._new("extreme", self._mixed([Line.edges, Line.small, Line.breaks, Line.generic], 30))
        if self.breaks and len(self.variables) > 1:  # where several breaks meet, and the boxes between them
            yield from self._new("extreme", self._mixed([Line.breaks], 30))
            yield from self._new("extreme", self._mixed([Line.beside_breaks], 12 if self.subject.depth else 150))
        far: list[Choice] = [
            lambda line: line.large(2000),
            lambda line: line.large(10**30),
            lambda line: line.near(40),
            lambda line: line.sweep(12),
        ]
        if not self.subject.depth:
            far += [lambda line: line.large(10**400), lambda line: line.near(400), Line.towers]
        for choice in far:
            yield from self._new("extreme", self._along(choice, 1))
        yield from self._new("extreme", self._mixed([self._anything], 60))
        yield from self._new("extreme", self._along(lambda line: line.sweep(130), 1))
        yield from self._new("extreme", self._along(Line.breaks, 6))
        yield from self._new("extreme", self._mixed([self._anything], 300))

    def ladder(self) -> Iterator[Sample]:
        """Every order of magnitude of the exponent, between the large numbers and the towers."""
        return self._new("extreme", self._along(Line.ladder, 1))

    def _anything(self, line: Line) -> list[Value]:
        digits = self.random.choice((1, 1, 2, 3, 6))
        return self.random.choice(
            (line.edges, line.small, line.generic, lambda: line.near(digits), lambda: line.large(10**digits))
        )()

    def _new(self, kind: Kind, points: Iterable[Point]) -> Iterator[Sample]:
        for point in points:
            plain = {x: _plain(v) for x, v in point.items()}
            key = tuple(v.repr() if type(v := plain[x]) is arb else v for x in self.subject.variables)
            if key not in self._seen:
                self._seen.add(key)
                unnamed = kind != "extreme" and any(isinstance(v, Unnamed) for v in point.values())
                yield Sample(plain, "unnamed break" if unnamed else kind)

    def _line(self, x: sp.Symbol, fixed: Point, breaks: Iterable[sp.Expr] = ()) -> Line:
        return Line(x, fixed, x in self.subject.domain.integers, self.borders, list(breaks), self.random)

    def _mixed(self, choices: list[Choice], count: int, given: Point | None = None) -> Iterator[Point]:
        """Points in which every variable takes one of the choices."""
        if given and not all(self.allows(given, x) for x in given):
            return
        for _ in range(count if self.variables else 1):
            for _ in range(3 if given else _TRIES):
                order = [x for x in self.random.sample(self.variables, len(self.variables)) if x not in (given or {})]
                if (point := self._filled(dict(given or {}), order, choices)) is not None:
                    yield point
                    break
            else:
                return

    def _filled(self, point: dict[sp.Symbol, Value], order: list[sp.Symbol], choices: list[Choice]) -> Point | None:
        for x in order:
            choice = self.random.choice(choices)
            line = self._line(x, point, self.breaks if choice in (Line.breaks, Line.beside_breaks) else ())
            for attempt in (choice, Line.generic, Line.edges, Line.small):
                allowed = [v for v in attempt(line) if type(v) is fmpq and self.allows({**point, x: v}, x)]
                if allowed:
                    point = {**point, x: self.random.choice(allowed)}
                    break
            else:
                return None
        return point

    def _along(self, choice: Choice, rounds: int) -> Iterator[Point]:
        """Every value of that choice for each variable in turn, the others being generic."""
        for _ in range(rounds if len(self.variables) > 1 else 1):
            for row in zip_longest(*(self._along_one(x, choice) for x in self.subject.variables)):
                yield from (point for point in row if point is not None)

    def _along_one(self, x: sp.Symbol, choice: Choice) -> Iterator[Point]:
        others = [s for s in self.variables if s != x]
        for _ in range(_TRIES // 4):
            if (base := self._filled({}, self.random.sample(others, len(others)), [Line.generic])) is not None:
                break
        else:
            return
        line = self._line(x, base, self.breaks + self.turns)
        for v in choice(line):
            if self.allows({**base, x: _plain(v)}, x):
                yield {**base, x: v}
            elif others and type(v) is fmpq:  # a condition that ties x to the others may need them to follow
                yield from self._mixed([Line.generic], 1, {x: v})

    def allows(self, point: Point, changed: sp.Symbol) -> bool:
        """Whether the conditions on that variable hold, as far as the point has values for them."""
        known = point.keys()
        binding = self._stated if len(known) == len(self.variables) else self.tests
        try:
            tests = (test for test, symbols in binding if changed in symbols and symbols <= known)
            if not all(_holds(test, point) for test in tests):
                return False
            for expr, symbols in self.whole:
                if changed in symbols and symbols <= known and not _is_whole(value(expr, point)):
                    return False
            if len(known) == len(self.variables):
                return all(any(sign(value(e, point)) for e in group) for group in self.subject.distinct)
        except NoValue:
            return False
        return True

    def _is_certainly_empty(self) -> bool:
        """With polynomial conditions on one variable, the candidates have covered every interval."""
        for x in self.variables:
            own = [test.lhs - test.rhs for test, symbols in self.tests if symbols == {x}]
            polynomial = all(g.is_polynomial(x) and all(c.is_Rational for c in coefficients(g, x) or [x]) for g in own)
            line = self._line(x, {})
            candidates = line.edges() + line.generic() + line.small()
            with suppress(NoValue):
                named = not any(isinstance(v, Unnamed) for v in candidates)
                if own and polynomial and named and not any(self.allows({x: v}, x) for v in candidates):
                    return True
        return False


def _plain(candidate: Value) -> Value:
    return candidate.value if isinstance(candidate, Unnamed) else candidate


def _is_whole(number: Value) -> bool:
    return whole(number) is not None or (type(number) is arb and number.is_integer())


def _holds(test: sp.Rel, point: Point) -> bool:
    if all(map(is_real, point.values())):
        with suppress(Imprecise):
            return condition(test)(point)
    if test.has(sp.oo, -sp.oo):
        return condition(test)({x: v if is_real(v) else formula(v)({}) for x, v in point.items()})
    with ctx.workprec(2048):
        return sign(value(test.lhs - test.rhs, point)) in SIGNS_THAT_SATISFY[test.rel_op]
