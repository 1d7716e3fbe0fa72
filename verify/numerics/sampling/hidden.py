"""What it takes to see every part of a claim. Fifty digits are too few for 1 + exp(-1000), or for erf(30)."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import sympy as sp
from flint import arb, ctx, fmpq

from verify.numerics.balls import value
from verify.numerics.effort import Effort, making
from verify.numerics.failures import NoValue
from verify.numerics.formula import OPERATORS, formula
from verify.numerics.sampling.points import Sampler
from verify.numerics.sampling.subject import Subject
from verify.numerics.tails import far_variable, lead, reach
from verify.numerics.values import Point, magnitude, sign
from verify.numerics.zeros import SCANNED, coefficients

_SECONDS = 0.5


def hidden_bits(subject: Subject, points: Sequence[Point]) -> int:
    """The size of the smallest effect that the claim's own constants and terms suggest, in bits."""
    with making(Effort(_SECONDS, subject.domain, rigorous=False)):
        return max(reach(subject.sides, {}), _tails(subject), faintest_term(subject, points))


def _tails(subject: Subject) -> int:
    """A number c in an exponent, an argument or a limit can make a term as small as exp(-c²)."""
    places: list[sp.Basic] = [test for test in subject.domain.conditions if test.free_symbols & set(subject.variables)]
    for node in sp.preorder_traversal(subject.sides):
        if isinstance(node, sp.Pow) and not (node.base.is_number and node.exp.is_number):
            places.append(node.exp)
        elif isinstance(node, sp.Sum | sp.Product | sp.Integral):
            places += node.limits
        elif isinstance(node, sp.Function) and not isinstance(node, sp.log | sp.Abs | sp.Piecewise | sp.sin | sp.cos):
            places += node.args
    largest = max((_size(node) for part in places for node in sp.preorder_traversal(part)), default=0)
    if any(node.args[0].has(sp.exp) for node in subject.sides.atoms(sp.exp)):
        largest = 3 ** min(largest, 40)
    return 3 * largest**2 // 2


def _size(node: sp.Basic) -> int:
    """A constant or its reciprocal, whichever is larger; 0 for anything else."""
    if not isinstance(node, sp.Expr) or node.free_symbols or node.has(*OPERATORS):
        return 0
    try:
        size = abs(arb(value(node, {})))
    except NoValue:
        return 0
    return 0 if size.contains(0) else round(min(float(size.max(1 / size).mid()), 1e18))


def has_unseen_break(sampler: Sampler, points: Sequence[Point]) -> bool:
    """Whether a part of a break, such as log(log(x)) - 20, changes its sign beyond the range that is scanned."""
    parts = {part for g in sampler.breaks for part in g.atoms(sp.Add)}
    for point, x, edge, side in product(points, sampler.subject.variables, SCANNED, (1, -1)):
        if sampler.allows(last := {**point, x: side * edge}, x):
            beyond = {**point, x: far_variable(0).real_power(fmpq(1 if edge > 1 else -1)) * side}
            for part in (part for part in parts if part.has(x) and coefficients(part, x) is None):
                with suppress(NoValue):
                    if sign(value(part, last)) * sign(lead(formula(part)(beyond))[0]) < 0:
                        return True
    return False


def faintest_term(subject: Subject, points: Sequence[Point]) -> int:
    """How far the smallest term of a sum lies below its neighbours, at the point where it shows best."""
    faintest = 0
    for node in subject.sides.atoms(sp.Add):
        if not node.free_symbols <= set(subject.variables):
            continue
        gaps = []
        for point in points[: 1 if node.has(*OPERATORS) else None]:
            with suppress(NoValue), ctx.workprec(100), making(Effort(_SECONDS, subject.domain, rigorous=False)):
                terms = [arb(value(term, point)) for term in node.args]
                sizes = [magnitude(term) for term in terms if not term.contains(0)]
                gaps.append(max(sizes, default=0) - min(sizes, default=0))
        faintest = max(faintest, min(gaps, default=0))
    return faintest
