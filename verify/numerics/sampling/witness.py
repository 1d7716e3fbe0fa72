"""A failed comparison in words and numbers."""

import sympy as sp
from flint import acb, arb, fmpq

from verify.numerics.digits import rounded
from verify.numerics.failures import Divergent, NoValue
from verify.numerics.sampling.compare import Comparison
from verify.numerics.sampling.subject import Subject
from verify.numerics.values import Point, Value, is_real
from verify.verdicts.verdict import Verdict, Witness

_DIGITS = 15
_MOST_DIGITS = 60
_SHORT_FRACTION_BITS = 50


def refutation(subject: Subject, point: Point, found: Comparison) -> Verdict:
    left, right = found.left, found.right
    digits, reason = _DIGITS, "the two sides differ" if subject.relation == "=" else "the inequality fails"
    shared = int(found.shared_bits * 0.30103) if found.has_values and left != right else 0
    if shared > _DIGITS - 5 and not arb(found.gap).contains(0):
        digits = shared + 5 if shared + 5 <= _MOST_DIGITS else _DIGITS
        reason += f": left minus right is {number(arb(found.gap), 3)}"
    for name, side, expr in (("left", left, subject.lhs), ("right", right, subject.rhs)):
        if isinstance(side, NoValue) and expr not in (sp.oo, -sp.oo):
            what = "the ratio" if subject.is_ratio else f"the {name} side"
            reason = f"{what} {_divergence(side)}" if isinstance(side, Divergent) else f"{what} is undefined ({side})"
    if subject.is_ratio and is_real(left):
        reason = f"the ratio tends to {number(left, digits)}, not to 1"
    shown = [
        str(expr) if expr in (sp.oo, -sp.oo) else number(side, digits)
        for side, expr in zip((left, right), subject.sides, strict=True)
    ]
    return Verdict("refuted", "evaluation", reason, Witness(coordinates(subject, point), *shown))


def doubt(subject: Subject, found: Comparison) -> str:
    """What an estimate suggests, where no error bound bears it out."""
    left, right = (number(side, _DIGITS) for side in (found.left, found.right))
    if left == right and found.has_values:
        values = f"left minus right is {number(arb(found.gap), 3)}"
    elif subject.is_ratio:
        values = f"the ratio tends to {left}" if found.has_values else "the ratio has no limit"
    else:
        values = f"left {left}, right {subject.rhs if subject.rhs in (sp.oo, -sp.oo) else right}"
    return f"it seems to fail, but only by an estimate without an error bound ({values})"


def _divergence(failure: Divergent) -> str:
    towards = {1: "diverges to oo", -1: "diverges to -oo"}
    return towards.get(failure.sign or 0) or str(failure).replace("a term diverges", "has a term that diverges")


def coordinates(subject: Subject, point: Point) -> dict[str, str]:
    return {str(x): _exact(point[x]) for x in subject.variables}


def place(subject: Subject, point: Point) -> str:
    """'at x = 1: ', or nothing if there is no variable."""
    listed = ", ".join(
        f"{x} = {text}"
        if len(text := _exact(point[x])) < 40 or type(point[x]) is not fmpq
        else f"{x} ≈ {number(point[x], _DIGITS)}"
        for x in subject.variables
    )
    return f"at {listed}: " if listed else ""


def _exact(coordinate: Value) -> str:
    if type(coordinate) is arb:
        mantissa, bits = coordinate.man_exp()
        return f"{'-' * (mantissa < 0)}2**({bits})"
    if type(coordinate) is fmpq and coordinate.height_bits() > _SHORT_FRACTION_BITS:
        for exponent in {len(str(coordinate.p)) - 1, 1 - len(str(coordinate.q))}:
            for side in (1, -1):
                rest = coordinate - side * fmpq(10) ** exponent
                if rest.height_bits() <= _SHORT_FRACTION_BITS:
                    return f"{'-' * (side < 0)}1e{exponent}" + (
                        f" {'-' if rest < 0 else '+'} {abs(rest)}" if rest else ""
                    )
    return str(coordinate)


def number(side: Value, digits: int) -> str:
    """A value in plain syntax, with no more digits than are right."""
    if isinstance(side, NoValue):
        return "diverges" if isinstance(side, Divergent) else "undefined"
    if type(side) is acb:
        return "undefined"
    if type(side) is fmpq and side.height_bits() <= _SHORT_FRACTION_BITS:
        return str(side)
    if type(side) is arb and side.contains(0) and side.rad() < 10.0**-_DIGITS:
        return "0"
    texts = (rounded(side, count) for count in range(digits, 0, -1))
    return next((text for text in texts if text), None) or side.str(3, more=True)
