"""The values worth trying for one variable, once the others are fixed."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from random import Random

import sympy as sp
from flint import arb, fmpq

from verify.numerics.failures import NoValue
from verify.numerics.tails import reach
from verify.numerics.values import ONE, ZERO, Point, Real, Value, as_sympy, two_to
from verify.numerics.zeros import coefficients, guessed_form, nearby_rational, zeros

TOWER_BITS = 10**30  # log(log(2**TOWER_BITS)) is only 69
_WINDOW = fmpq(8)
_PLAIN_BITS = 4  # of an edge such as 1/4 or 2*pi, where evaluation may well fail close by
_PRIMES = (7, 11, 13, 17, 19, 23)


class Line:
    """Candidates of several kinds. Whether one lies in the domain is for the caller to test."""

    def __init__(
        self,
        x: sp.Symbol,
        fixed: Point,
        integer: bool,
        borders: Sequence[sp.Expr],
        breaks: Sequence[sp.Expr],
        random: Random,
    ) -> None:
        self.x, self.fixed, self.integer, self.random = x, fixed, integer, random
        self._borders = self._zeros(borders, [None])
        # The scan for zeros is dense near 0, so it is repeated near the ends of the domain.
        ends = sorted(nearby_rational(z) for z, _ in self._borders)
        windows = [(end - _WINDOW, end + _WINDOW) for end in ends[:1] + ends[1:][-1:] if abs(end) > _WINDOW / 2]
        self._breaks = self._zeros(breaks, [None, *windows])

    def _zeros(
        self, expressions: Sequence[sp.Expr], windows: list[tuple[Real, Real] | None]
    ) -> list[tuple[Real, sp.Expr]]:
        known = {self.x, *self.fixed}
        wanted = (g for g in expressions if self.x in g.free_symbols and g.free_symbols <= known)
        scans = ((g, w) for g in wanted for w in (windows if coefficients(g, self.x) is None else [None]))
        found = [(z, g) for g, window in scans for z in zeros(g, self.x, self.fixed, window)]
        sizes = ((abs(arb(z).mid()), z, g) for z, g in found)
        writable = (row for row in sizes if row[0] == 0 or two_to(-60_000) < row[0] < two_to(60_000))
        return [(z, g) for _, z, g in sorted(writable, key=lambda row: row[0])]

    def edges(self) -> list[Value]:
        return list(self._at(self._borders))

    def inside_edges(self) -> list[Value]:
        """So close to an edge with many digits, such as 1.0001, that the last of them has taken effect."""
        edges = [] if self.integer else [(nearby_rational(z), reach(g, {})) for z, g in self._borders]
        gaps = [(z, fmpq(2) ** -(n * bits + 4)) for n in (1, 2) for z, bits in edges if _PLAIN_BITS < bits < 20_000]
        return [_simplified(z + side * gap, gap / 10) for z, gap in gaps for side in (1, -1)]

    def breaks(self) -> list[Value]:
        return list(self._at(self._breaks))

    def _at(self, places: list[tuple[Real, sp.Expr]]) -> Iterator[Value]:
        for z, g in places:
            if self.integer:
                below = fmpq(nearby_rational(z).floor())
                yield from (below, below + 1, below - 1)
            elif type(z) is fmpq:
                yield z
            else:
                yield _closed_form(z, g, self.x, self.fixed) or Unnamed(nearby_rational(z))

    @cached_property
    def _cuts(self) -> list[fmpq]:
        cuts = {ZERO}
        for z, _ in self._borders + self._breaks:
            with suppress(NoValue):
                cuts.add(nearby_rational(z))
        return sorted(cuts)

    def small(self) -> list[Value]:
        if not self.integer:
            return [ZERO, ONE, -ONE, *(v for v in self.fixed.values() if type(v) is fmpq), 2 * ONE, ONE / 2]
        starts = [*(v for v in self.edges()[::3]), ZERO]
        return [start + step for step in (0, 1, -1, 2, -2, 3, -3, 4) for start in starts]

    def generic(self) -> list[Value]:
        """One unremarkable value between each two cuts, and one beyond each end."""
        span = 9 if self.integer else 3
        ends = [self._cuts[0] - span, *self._cuts, self._cuts[-1] + span]
        found = []
        for low, high in pairwise(ends):
            if high - low > 4 * span:  # stay near the end at which values are moderate
                low, high = (low, low + span) if abs(low) < abs(high) else (high - span, high)
            denominator = self.random.choice(_PRIMES)
            place = low + (high - low) * fmpq(self.random.randint(2, denominator - 2), denominator)
            found.append(fmpq(place.ceil()) if self.integer else _simplified(place, (high - low) / 20))
        return sorted(found, key=lambda v: (v < 0, abs(v)))

    def near(self, digits: int) -> list[Value]:
        """Close to each cut, on both sides, and at a whole distance that grows with `digits` for an integer."""
        if self.integer:
            return [fmpq(cut.floor()) + side * (digits + 2) for cut in self._cuts for side in (1, -1)]
        gap = min([ONE, *(b - a for a, b in pairwise(self._cuts) if b - a > fmpq(1, 10**60))]) / 10**digits
        return [_simplified(cut + side * gap, gap / 10) for cut in self._cuts for side in (1, -1)]

    def beside_breaks(self) -> list[Value]:
        return self.near(1)

    def large(self, size: int) -> list[Value]:
        """That far beyond the outermost cuts, and from zero."""
        offsets = (size + ONE, size + 2 * ONE) if self.integer else (size + fmpq(3, 7),)
        starts = dict.fromkeys([(ZERO, 1), (ZERO, -1), (self._cuts[-1], 1), (self._cuts[0], -1)])
        return [start.floor() + side * offset for start, side in starts for offset in offsets]

    def towers(self) -> list[Value]:
        return [two_to(TOWER_BITS), -two_to(TOWER_BITS), *([] if self.integer else [two_to(-TOWER_BITS)])]

    def ladder(self) -> list[Value]:
        exponents = [3**j // 2**j for j in range(8, 70)]
        return [side * two_to(way * e) for e in exponents for side in (1, -1) for way in (1, -1)[: 2 - self.integer]]

    def around(self, constants: Iterable[fmpq]) -> list[Value]:
        steps = (0, 1, -1, 2) if self.integer else (0, ONE / 3, -ONE / 3)
        return [
            side * (fmpq(c.floor()) if self.integer else c) + s for c in constants for side in (1, -1) for s in steps
        ]

    def sweep(self, count: int) -> list[Value]:
        """Every integer near the edges, or a grid of reals."""
        if self.integer:
            return [start + side * j for j in range(count) for start in self.edges()[::3] or [ZERO] for side in (1, -1)]
        ends = [self._cuts[0] - 12, *self._cuts[:12], self._cuts[-1] + 12]
        steps = [fmpq(2 * j + 1, 2 * count) for j in range(count)]
        return [_simplified(a + (b - a) * s, (b - a) / (8 * count)) for s in steps for a, b in pairwise(ends) if b > a]


class Unnamed:
    """A rational that stands in for an irrational zero without a closed form."""

    def __init__(self, value: fmpq) -> None:
        self.value = value


def _simplified(value: fmpq, tolerance: fmpq) -> fmpq:
    """A fraction within the tolerance that is short enough to read in a witness."""
    if value.height_bits() <= 10 or not tolerance > 0:
        return value
    scale = fmpq(10) ** len(str((1 / tolerance).ceil()))
    return (value * scale).floor() / scale


def _closed_form(z: arb, g: sp.Expr, x: sp.Symbol, fixed: Point) -> sp.Expr | None:
    """An exact number inside the ball. A wrong guess does no harm: it is a point like any other."""
    polynomial = coefficients(g, x)
    if polynomial and len(polynomial) <= 3 and all(type(v) is fmpq and v.height_bits() < 64 for v in fixed.values()):
        c, b, *a = (term.xreplace({s: as_sympy(v) for s, v in fixed.items()}) for term in polynomial)
        if not a or a[0] == 0:
            return -c / b
        side = 1 if z > arb(str((-b / (2 * a[0])).n(30))) else -1
        return -b / (2 * a[0]) + side * sp.sqrt(sp.expand(b * b - 4 * a[0] * c)) / (2 * abs(a[0]))
    return guessed_form(z)
