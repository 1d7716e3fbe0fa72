"""Decimal strings in which every digit is right.

The precision doubles until both ends of a ball round alike. See Ziv, "Fast evaluation of elementary mathematical
functions with correctly rounded last bit".
"""

from collections.abc import Callable, Iterator, Sequence
from math import ceil, log2
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from verify.numerics.failures import CannotEvaluate, Imprecise

_GUARD_BITS = 32
_MOST_EXTRA_BITS = 1 << 17
_TIE_BITS = 4000


def bits_for(digits: int) -> int:
    return ceil(digits * log2(10))


def precisions(digits: int) -> Iterator[int]:
    """Working precisions in bits, doubling from a little more than `digits`."""
    bits = bits_for(digits) + _GUARD_BITS
    most = 4 * bits + _MOST_EXTRA_BITS
    while bits <= most:
        yield bits
        bits *= 2


def correct_digits(compute: Callable[[], Any], digits: int) -> Any:
    """What `compute()` returns (a ball, a rational, or a list of them), rounded to `digits` significant digits.

    It is called at rising precision until the rounding is certain, so it must build its inputs itself:

    >>> correct_digits(lambda: 1 - (-arb(fmpq(1, 10**400))).exp(), 5)
    '1e-400'
    """
    for bits in precisions(digits):
        with ctx.workprec(bits):
            try:
                found = compute()
            except Imprecise:
                continue
            many = isinstance(found, Sequence)
            texts = [rounded(number, digits) for number in (found if many else [found])]
        if None not in texts:
            return texts if many else texts[0]
    raise CannotEvaluate(f"cannot get {digits} digits right, even at a working precision of {bits} bits")


def rounded(number: arb | fmpq | fmpz | int, digits: int) -> str | None:
    """The number rounded half to even, or None if the ball is too wide to tell."""
    if not isinstance(number, arb):
        return _rounded_rational(fmpq(number), digits)
    if number.is_zero():
        return "0"
    accuracy = number.rel_accuracy_bits()
    if not number.is_finite() or accuracy < bits_for(digits):
        return None
    mid, radius, exponent = number.mid_rad_10exp(digits + 10 + min(accuracy, 2 * _TIE_BITS) // 3)
    size = abs(mid)
    low, high = _round(size - radius, digits), _round(size + radius, digits)
    if low != high and accuracy < bits_for(digits) + _TIE_BITS:
        return None
    # A ball that straddles a tie for a thousand digits is taken for the tie.
    lead, shift = low if low[0] % 2 == 0 else high
    looks_exact = abs(lead * fmpq(10) ** shift - size) <= radius and size > radius * fmpz(10) ** (digits + 5)
    return _text(mid < 0, lead, shift + exponent, digits, looks_exact)


def _rounded_rational(number: fmpq, digits: int) -> str:
    if number == 0:
        return "0"
    places = digits + 3 - int((number.p.bit_length() - number.q.bit_length()) / log2(10))
    scaled = abs(number) * fmpq(10) ** places
    whole = 10 * scaled.floor() + int(scaled.q != 1)  # the last digit remembers that more follows
    lead, shift = _round(whole, digits)
    return _text(number < 0, lead, shift - places - 1, digits, lead * fmpq(10) ** shift == whole)


def _round(whole: fmpz, digits: int) -> tuple[fmpz, int]:
    """`lead` with exactly that many digits, and `shift`, such that lead·10^shift is nearest to `whole`."""
    shift = len(str(whole)) - digits
    if shift <= 0:
        return whole * fmpz(10) ** -shift, shift
    unit = fmpz(10) ** shift
    lead, rest = divmod(whole, unit)
    lead += int(2 * rest > unit or (2 * rest == unit and lead % 2 == 1))
    return (lead // 10, shift + 1) if len(str(lead)) > digits else (lead, shift)


def _text(negative: bool, lead: fmpz, shift: fmpz | int, digits: int, exact: bool) -> str:
    figures = str(lead).rstrip("0") if exact else str(lead)
    exponent = shift + digits - 1
    sign = "-" if negative else ""
    if not -7 < exponent < digits:
        return f"{sign}{figures[0]}{'.' if figures[1:] else ''}{figures[1:]}e{'+' if exponent > 0 else ''}{exponent}"
    before = int(exponent) + 1
    if before <= 0:
        return f"{sign}0.{'0' * -before}{figures}"
    return f"{sign}{figures[:before].ljust(before, '0')}{'.' if figures[before:] else ''}{figures[before:]}"
