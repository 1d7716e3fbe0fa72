"""Signs, limits, integrals and series of functions that are forms piece by piece."""

from dataclasses import dataclass, field
from itertools import count
from math import comb, factorial, inf

from flint import fmpq

from . import forms
from .forms import ONE, UNIT, ZERO, CannotTell, Form, NoValue, X, add, divide, multiply, subtract

_LONGEST_SUM = 40


@dataclass
class Place:
    """Just beside a point, or far to the right: there at even (0) or odd (1) numbers, or between them (None).

    It notes each form whose sign mattered, since a piece ends where one of those vanishes.
    """

    point: object
    side: int = -1
    parity: int | None = None
    parity_mattered: bool = False
    watched: list = field(default_factory=list)

    def sign(self, u):
        if type(u) is Form:
            self.watched.append(u)
            u = self.leading(u)[1]
        return (u > 0) - (u < 0)

    def leading(self, u):
        """How fast the form vanishes here, as (exponential rate, power), and the coefficient of that order."""
        (top, c), (bottom, d) = (self._leading(terms) for terms in forms.parts(u))
        return (top[0] - bottom[0], top[1] - bottom[1]), c / d

    def _leading(self, terms):
        if not terms:
            return (inf, 0), ZERO
        if self.point is inf:
            key = max(terms, key=forms.growth)
            return tuple(-each for each in forms.growth(key)), terms[key]
        for order in count():
            if not forms.is_zero(value := forms.sum_at(terms, self.point)):
                return (0, order), value * self.side**order / factorial(order)
            terms = forms.sum_derivative(terms)

    def limit(self, u):
        if type(u) is not Form:
            return u
        order, coefficient = self.leading(u)
        if order < (0, 0):
            raise NoValue(1 if coefficient > 0 else -1)
        return coefficient if order == (0, 0) else ZERO

    def end(self):
        """Where the piece that begins here ends, or None if it goes on for ever."""
        zeros = [z for u in self.watched for terms in forms.parts(u) for z in forms.roots(terms)]
        if self.point is not inf:
            zeros = [z for z in zeros if subtract(z, self.point) * self.side > 0]
        return min(zeros, key=lambda z: z * self.side, default=None)

    def inside(self):
        """A point of that piece."""
        end = self.end()
        if self.point is inf:
            return ONE if end is None else end + 1
        return self.point + self.side if end is None else (self.point + end) / 2


def limit(piece, point, sides, whole):
    """The limit of the function that has the form `piece(place)` at each place."""
    if point is inf:
        places = [Place(inf, parity=0)]
        pieces = [piece(places[0])]
        if places[0].parity_mattered:
            places += [Place(inf, parity=parity) for parity in ((1,) if whole else (1, None))]
            pieces += map(piece, places[1:])
    elif whole:
        raise CannotTell
    else:
        places = [Place(point, side) for side in sides]
        pieces = list(map(piece, places))
    values, infinities = [], set()
    for place, u in zip(places, pieces, strict=True):
        try:
            values.append(place.limit(u))
        except NoValue as error:
            infinities.add(error.infinity)
    if infinities:
        raise NoValue(0 if values else sum(infinities))
    return common(values)


def common(values):
    if not all(forms.is_zero(subtract(value, values[0])) for value in values):
        raise NoValue
    return values[0]


def integral(piece, low, high):
    """Piece by piece; each end of each piece must converge by itself."""
    if low is inf:
        raise CannotTell
    if high is not inf and subtract(high, low) < 0:
        return integral(lambda place: multiply(-ONE, piece(place)), high, low)
    if high is not inf and forms.is_zero(subtract(high, low)):
        return ZERO
    stretches = []
    while low is not high:
        place = Place(low, 1)
        u = piece(place)
        end = place.end()
        low = high if end is None or (high is not inf and not subtract(end, high) < 0) else end
        stretches.append((u, place, Place(low)))
    ends = [(u, place) for u, *places in stretches for place in places]
    if infinities := {p.sign(u) for u, p in ends if p.leading(u)[0] <= ((0, 1) if p.point is inf else (0, -1))}:
        raise NoValue(sum(infinities))
    total = ZERO
    for u, start, stop in stretches:
        regular, residue, pole = primitive(u)
        total = add(total, subtract(stop.limit(regular), start.limit(regular)))
        if not forms.is_zero(residue):
            total = add(total, multiply(residue, forms.logarithm((stop.point - pole) / (start.point - pole))))
    return total


def primitive(u):
    """A primitive as (form, c, b), which stands for form + c·log|x − b|."""
    pole = next(iter(forms.roots(forms.parts(u)[1])), ZERO)
    top, bottom = forms.parts(forms.at(u, add(X, pole)))
    if len(bottom) > 1:
        raise CannotTell
    total = residue = ZERO
    for (p, r, k), c in top.items():
        k -= next(iter(bottom))[2]
        if (p, r) != (1, 0):
            if k < 0:
                raise CannotTell
            for j in range(k, -1, -1):  # by parts
                c = c / forms.rate(p, r)
                total, c = add(total, Form({(p, r, j): c}, UNIT)), -c * j
        elif k == -1:
            residue = c
        else:
            total = add(total, multiply(c / (k + 1), forms.whole_power(X, k + 1)))
    return forms.at(total, subtract(X, pole)), residue, pole


def finite_sum(term, first, last):
    if last - first > _LONGEST_SUM:
        raise CannotTell
    total = ZERO
    for index in range(first, last + 1):
        total = add(total, term(fmpq(index)))
    return total


def series(term, piece, first):
    """The first terms one by one, and then the even and the odd tail."""
    places = [Place(inf, parity=parity) for parity in (0, 1)]
    tails = list(map(piece, places))
    orders, coefficients = zip(*map(Place.leading, places, tails), strict=True)
    if infinities := {1 if c > 0 else -1 for order, c in zip(orders, coefficients, strict=True) if order <= (0, 1)}:
        cancels = orders[0] == orders[1] and forms.is_zero(add(*coefficients))
        if cancels and orders[0] == (0, 1):
            raise CannotTell
        raise NoValue(sum(infinities) or (0 if cancels and type(tails[0]) is type(tails[1]) is fmpq else None))
    start = max(first, *(int(place.inside().ceil()) for place in places))
    total = finite_sum(term, first, start - 1)
    for index in (start, start + 1):
        top, bottom = forms.parts(forms.at(tails[index % 2], add(add(X, X), fmpq(index))))
        if bottom != UNIT:
            raise CannotTell
        for (p, r, k), c in top.items():
            total = add(total, multiply(c, _geometric_moment(p * forms.exponential(fmpq(r)), k)))
    return total


def _geometric_moment(ratio, k):
    """The sum of jᵏ·ratioʲ over j ≥ 0."""
    lower = sum(comb(k, i) * _geometric_moment(ratio, i) for i in range(k))
    return divide(ratio * lower if k else ONE, 1 - ratio)
