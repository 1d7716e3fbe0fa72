"""Series and integrals with an error bound: a head that is added up or integrated, and an enclosure of the rest.

The ball may be wide. It is as narrow as `goal()` asks if that can be had in the time. A singular end is moved to
infinity, where it is one more tail. See Tucker, "Validated Numerics".
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.effort import current
from verify.numerics.failures import CannotEvaluate, Divergent, Imprecise, TooCostly, Undefined, or_divergent
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.growth import LEAST_START, trend
from verify.numerics.quadrature import enclose, end_bits, is_bounded
from verify.numerics.remainders import remainder, wave_integral, wave_sum
from verify.numerics.subsequences import at_fixed_phases
from verify.numerics.tails import ORDERS, converges, far_variable, goal, lead, negligible
from verify.numerics.values import ONE, Point, Real, Value, as_sympy, real, sign, two_to
from verify.numerics.waves import waves
from verify.numerics.zeros import cycle, guessed_form, nearby_rational

_MOST_TERMS = 1 << 16
_MOST_WAVES = 4  # a product of more has too many frequencies to treat one by one
_LONGEST_PHASE = 30_000


@dataclass(frozen=True)
class _Tail:
    """The terms of a series, `step` at a time, or the integrand, as x tends to infinity."""

    body: sp.Expr
    x: sp.Symbol
    point: Point
    step: int

    def __call__(self, value: Value) -> Value:
        return formula(self.body)({**self.point, self.x: value})

    @cached_property
    def parts(self) -> tuple["_Tail", list[tuple[sp.Expr, sp.Expr]]] | None:
        """The part that does not oscillate, and the amplitudes and waves of the others."""
        body = self.body
        if self.step:
            signs = (p for p in body.atoms(sp.Pow) if p.base == -1 and p.exp.has(self.x) and self._is_whole(p.exp))
            body = body.xreplace({p: sp.cos(sp.pi * p.exp) for p in signs})
        if sum(wave.has(self.x) for wave in body.atoms(sp.sin, sp.cos, sp.sinc)) > _MOST_WAVES:
            return None
        try:
            found = waves(body, self.x)
        except CannotEvaluate:
            return None
        steady = sp.Add(*(amplitude for amplitude, wave in found if wave == 1))
        return _Tail(steady, self.x, self.point, self.step), [part for part in found if part[1] != 1]

    def _is_whole(self, exponent: sp.Expr) -> bool:
        return exponent.is_polynomial(self.x) and all(c.is_Integer for c in sp.Poly(exponent, self.x).coeffs())

    def converges(self) -> bool:
        """Whether it certainly does. Raises `Divergent` if it certainly does not."""
        if converges(self, self.step):
            return True
        for term in at_fixed_phases(self.body, self.x, self.point, far_variable(1)) if self.step else ():
            with suppress(CannotEvaluate):
                coefficient, scale = lead(term)
                if trend(scale) >= 0 and sign(coefficient):
                    raise Divergent("has terms that do not tend to zero")
        if not self.parts:
            return False
        steady, oscillating = self.parts
        outcomes = [_outcome(partial(converges, steady, self.step))]
        outcomes += [_outcome(partial(self._is_damped, *part)) for part in oscillating]
        failures = [outcome for outcome in outcomes if outcome is not True]
        if len(failures) == 1 and isinstance(failures[0], Divergent):  # two might cancel
            raise failures[0]
        return not failures

    def _is_damped(self, amplitude: sp.Expr, wave: sp.Expr) -> bool:
        return self._wave(amplitude, wave, 1 << 200).is_finite()

    def _wave(self, amplitude: sp.Expr, wave: sp.Expr, start: int) -> arb:
        if self.step:
            return wave_sum(amplitude, wave, self.x, self.point, start)
        return wave_integral(amplitude, wave, self.x, self.point, fmpq(start))

    def rest(self, start: int, size: arb) -> arb | None:
        """The narrowest enclosure of the part from `start` on that can be found."""
        best = None
        for attempt in self._attempts(start):
            with suppress(CannotEvaluate, Undefined, Divergent):
                found = attempt()
                best = found if best is None or found.rad() < best.rad() else best
                if negligible(best.rad(), size):
                    break
        return best

    def _attempts(self, start: int) -> Iterator[Callable[[], arb]]:
        yield lambda: remainder(self, fmpq(start), self.step)
        if parts := self.parts:
            yield lambda: sum(
                (self._wave(*part, start) for part in parts[1]), remainder(parts[0], fmpq(start), self.step, ORDERS[-1])
            )
        yield lambda: remainder(self, fmpq(start), self.step, ORDERS[-1])


def _outcome(test: Callable[[], object]) -> object:
    try:
        return or_divergent(test)
    except (CannotEvaluate, Undefined):
        return False


def _narrowed(tail: _Tail, ends: Iterator[int], up_to: Callable[[int], arb], size: arb, tight: bool = False) -> arb:
    """Head and rest, divided ever farther out. `up_to` extends the head, and is called with growing ends."""
    best = None
    try:
        for end in ends:
            rest = tail.rest(end, size)
            if rest is None or (tight and not negligible(rest.rad(), size)):
                continue
            if best is None or rest.rad() * 2 < best.rad():
                best = up_to(end) + rest
                size = size.max(best.abs_lower())
            if negligible(rest.rad(), size):
                break
    except TooCostly:
        if best is None:
            raise
    if best is None:
        raise CannotEvaluate("the tail has no bound")
    return best


def enclosed_series(body: sp.Expr, k: sp.Symbol, start: int, point: Point) -> arb:
    # A factor such as pi would keep neighbouring terms from cancelling exactly.
    factor, varying = body.as_independent(k, as_Add=False) if body.is_Mul else (sp.S.One, body)
    scale = real(formula(factor)(point))
    if arb(scale).contains(0):
        scale, varying = ONE, body
    tail = _Tail(varying, k, point, cycle(body, k))
    try:
        tail.converges()
    except Divergent as divergence:
        raise divergence.times(sign(scale)) from None
    head, done = arb(0), start

    def up_to(end: int) -> arb:
        nonlocal head, done
        for j in range(done, end):
            current().tick()
            head, done = head + real(tail(fmpq(j))), j + 1
        return head

    counts = (LEAST_START << j for j in range(1, (_MOST_TERMS // LEAST_START).bit_length()))
    ends = (-(-(max(start, 0) + count) // tail.step) * tail.step for count in counts)
    size = abs(up_to(start + 1)).max(abs(up_to(start + 8))).lower()
    return _narrowed(tail, ends, up_to, size) * scale


def enclosed_integral(
    body: sp.Expr,
    x: sp.Symbol,
    point: Point,
    pieces: Sequence[tuple[Real, Real | None]],
    limits: Sequence[sp.Expr],
    tight: bool = False,
) -> arb:
    """The pieces only guide the work: a break that they miss costs time. If `tight`, a wide ball is of no use."""
    f = _Tail(body, x, point, 0)
    proper: list[tuple[Real, Real]] = []
    improper: list[tuple[_Tail, Real]] = []
    size = arb(0)
    for low, high in pieces:
        inner = low + 1 if high is None else (low + high) / 2
        middle = nearby_rational(arb(inner)) if type(inner) is arb else inner
        if not (middle - low > two_to(-ctx.prec // 2) * abs(middle)):
            raise Imprecise("two breaks lie too close together")
        for end in (low, high):
            if end is None:
                proper.append((middle, max(middle, ONE)))
                improper.append((f, max(middle, ONE)))
            elif is_bounded(f, end):
                proper.append((end, middle) if end is low else (middle, end))
            else:
                improper.append((_towards(f, end, middle, limits), ONE))
        for share in (fmpq(j, 101) for j in (2, 31, 97, 173)):
            with suppress(CannotEvaluate, Undefined):
                size = size.max(abs(arb(real(f(low + (middle - low) * share)))).lower() * abs(middle - low))
    outcomes = [_outcome(tail.converges) for tail, _ in improper]
    if signs := {outcome.sign for outcome in outcomes if isinstance(outcome, Divergent)}:
        raise Divergent(sign=None if False in outcomes or None in signs else signs.pop() if len(signs) == 1 else 0)
    if any(
        node.has(x) and (node.has(sp.oo) or not isinstance(node, sp.Sum | sp.Product))
        for node in body.atoms(*OPERATORS)
    ):
        raise CannotEvaluate("no error bound is known for such an integrand")
    size = size.lower() if size > 0 else two_to(-ctx.prec)
    total = sum((_to_infinity(tail, start, size, tight) for tail, start in improper), arb(0))
    return sum((enclose(f, a, b, size) for a, b in proper), total)


def _towards(f: _Tail, end: Real, middle: fmpq, limits: Sequence[sp.Expr]) -> _Tail:
    """What has the same integral from 1 to infinity as f has between `end` and `middle`."""
    far, distance, width = sp.Dummy("X"), sp.Dummy("d"), sp.Dummy("w")
    side = sign(middle - end)
    exact = as_sympy(end) if type(end) is fmpq else _named(end, limits, f.point)
    # Only the written end shows that tan(pi/2 - d) is cot(d), and that 2 - (sqrt(2) - d)**2 tends to 0.
    moved = f.body.xreplace({f.x: exact + side * distance}).replace(
        lambda g: g.is_Add and g.has(distance) and g.is_polynomial(distance) and sp.count_ops(g) < 20, sp.expand
    )
    body = moved.xreplace({distance: width / far}) * width / far**2
    return _Tail(body, far, {**f.point, width: abs(middle - end)}, 0)


def _named(end: arb, limits: Sequence[sp.Expr], point: Point) -> sp.Expr:
    """A limit of the integral as written. At a break, a wrong guess only moves the cut, for both pieces alike."""
    with ctx.workprec(end_bits()):
        found = [limit for limit in limits if limit != sp.oo and end.overlaps(arb(real(formula(limit)(point))))]
    if (name := found[0] if found else guessed_form(end)) is None:
        raise CannotEvaluate("a singularity of the integrand has no exact place")
    return name


def _to_infinity(tail: _Tail, start: fmpq, size: arb, tight: bool) -> arb:
    head, done = arb(0), start

    def up_to(end: int) -> arb:
        nonlocal head, done
        head += enclose(lambda u: tail(u.exp()) * u.exp(), arb(done).log(), arb(end).log(), size)
        done = fmpq(end)
        return head

    def ends() -> Iterator[int]:
        end = LEAST_START * int(start.ceil())
        phases = [wave.args[0] for wave in tail.body.atoms(sp.sin, sp.cos, sp.sinc) if wave.has(tail.x)]
        while end.bit_length() < 50 * goal():
            yield end
            if any(abs(formula(u)({**tail.point, tail.x: fmpq(end)})) > _LONGEST_PHASE for u in phases):
                return
            end *= 2 if phases and end < _LONGEST_PHASE else max(4, end >> 8)

    return _narrowed(tail, ends(), up_to, size, tight)
