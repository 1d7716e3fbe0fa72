"""Why a step that fails may be no error. Most equals signs in notes are not offered as identities."""

from __future__ import annotations

import sympy as sp
from flint import fmpq

from derive.parse.tree import Node, as_written, decimal, normal_cdf, walk
from verify.documents import report
from verify.documents.decimals import printed_unit
from verify.documents.plausible import contains, is_rate, sample
from verify.documents.probe import Probe, compared, value_at
from verify.documents.report import Outcome, skipped
from verify.documents.sides import CALCULATIONS
from verify.documents.slips import is_slip
from verify.documents.versions import Version

_SMALLEST_CONVERSION = 6.5  # weeks to days
_CLOSE = 0.01  # within this share, ≈ is taken to mean an approximation and not a rounding


def excuse(version: Version) -> Outcome | None:
    """The reason why a step that fails is no error, if there is one."""
    question, stance = version.question, version.question.stance
    if stance.as_mistake:
        return skipped(question.text, report.DISOWNED)
    if question.relation == "≈" and (version.symbols or stance.as_approximation or _is_close_estimate(version)):
        return skipped(question.text, report.APPROXIMATION)
    if question.relation == "~" and _is_order_of_magnitude(version):
        return skipped(question.text, report.APPROXIMATION, "an order of magnitude")
    if version.used and states_a_value(version):
        return skipped(question.text, report.NO_IDENTITY)
    if stance.unsure or _may_be_in_degrees(version) or (stance.with_unit and _may_change_unit(version)):
        kind = report.AMBIGUOUS
    elif version.used and stance.as_equation:
        kind = report.NO_IDENTITY
    elif version.symbols and (not _offered_as_identity(version) or _may_be_related(version)):
        unknown = version.symbols & question.opaque
        kind = report.CONDITION if version.relation != "=" else report.UNKNOWNS if unknown else report.NO_IDENTITY
    else:
        return None
    return None if is_slip(version) else skipped(question.text, kind)


def _may_be_related(version: Version) -> bool:
    """Whether the step may use a relation between its symbols, such as ρ = λ/μ, that was not substituted."""
    constants = {name for name in version.symbols if name.name in "ABCK" and not version.question.stance.in_chain}
    if len(version.symbols) < 2 or not (constants or version.symbols & version.question.derived):
        return False
    closed = not any(side.has(sp.Integral, sp.Limit, sp.Derivative) for side in version.sides)
    return closed and (bool(constants) or _has_solutions(version))


def _may_change_unit(version: Version) -> bool:
    """As in 1/4 = 15 minutes, or 45057474 ≈ 45 million."""
    ratios = [abs(s.left / s.right) for s in version.probe.finite_failures if s.left != 0 and s.right != 0]
    return not all(1 / _SMALLEST_CONVERSION < ratio < _SMALLEST_CONVERSION for ratio in ratios)


def _may_be_in_degrees(version: Version) -> bool:
    angles = [part.args[0].doit() for side in version.written for part in side.atoms(sp.sin, sp.cos, sp.tan)]
    return any(angle.is_Integer and abs(angle) >= 10 for angle in angles)


def states_a_value(version: Version) -> bool:
    """A lone λ/μ = 1 is a new case, whatever λ and μ were before."""
    sides = [as_written(tree) for tree in version.question.readings[0]]
    worked = version.question.stance.in_chain or any(side.has(*CALCULATIONS) for side in sides)
    question = version.question
    numbers = [said for said in question.definitions if said.fact in version.used and not said.fact.value.free_symbols]
    just_given = all(said.within(question.here, 0) for said in numbers)
    if any(d.name in sides and all(d.name in side.free_symbols for side in sides) for d in version.used):
        return True  # an equation for q, whatever q was before
    return not worked and (any(side.is_Symbol for side in sides) or not just_given)


def _is_close_estimate(version: Version) -> bool:
    """Whether ≈ may come from an approximation such as Poisson's or Stirling's, or from rounded inputs."""
    nodes = [n for tree in version.trees if printed_unit(tree, True) is None for n in walk(tree) if isinstance(n, Node)]
    laborious = any(
        node.head in (decimal, normal_cdf, sp.binomial, sp.factorial, sp.Sum, sp.Product, sp.Integral)
        or (node.head is sp.Pow and isinstance(node.args[1], sp.Integer) and node.args[1] >= 10)
        for node in nodes
    )
    finite = version.probe.finite_failures
    return any((laborious and abs(s.left - s.right) < _CLOSE * abs(s.left)) or version.trees[1] == 0 for s in finite)


def _is_order_of_magnitude(version: Version) -> bool:
    """Without a stated limit, `~ n^2` often leaves the constant out on purpose."""
    right = as_written(version.trees[1]).doit()
    return (version.question.approach is None or version.question.stance.as_approximation) and right.as_base_exp()[
        0
    ].is_Symbol


def _offered_as_identity(version: Version) -> bool:
    stance, probe, (left, right) = version.question.stance, version.probe, version.symbols_by_side
    calculates = any(side.has(*CALCULATIONS, sp.binomial, sp.factorial) for side in version.sides)
    if left - right and right - left:
        return False
    if version.is_universal:
        return True
    if version.relation != "=":
        return (
            left == right
            and not stance.as_equation
            and stance.in_chain
            and not version.symbols & version.question.opaque
        )
    if left != right:
        fuller, extra = version.sides[0 if left - right or version.question.relation == "~" else 1], left ^ right
        if _free_of(version, fuller, extra):
            return stance.in_chain or not stance.as_equation
        if version.approach or stance.as_equation or extra & version.question.opaque or not fuller.has(*CALCULATIONS):
            return False
        return _lost_a_parameter(version, fuller, extra) or not _has_solutions(version)
    if version.symbols & version.question.opaque:
        return stance.in_chain and not stance.as_equation and not any(side.is_Symbol for side in version.written)
    if any(side.is_Symbol for side in version.written):
        if calculates and version.written[1].is_Symbol and is_rate(version.written[1]):
            return not stance.as_equation  # nobody solves an integral for its own rate
        return (calculates or stance.in_chain) and not stance.as_equation and not _has_solutions(version)
    if stance.as_equation:
        return (stance.in_chain or calculates) and not probe.crosses
    return calculates or stance.in_chain or not _has_solutions(version)


def _lost_a_parameter(version: Version, fuller: sp.Expr, extra: frozenset[sp.Symbol]) -> bool:
    """A sum or an integral is set equal to a formula in its other parameters, and not to a target value."""
    other = version.sides[fuller == version.sides[0]]
    bounds = {
        name for part in fuller.atoms(sp.Sum, sp.Integral) for limit in part.limits for name in limit.free_symbols
    }
    given = {said.fact.name for said in version.question.definitions}
    inside = {name for part in fuller.atoms(sp.Sum, sp.Integral) for name in part.free_symbols}
    constants = {name for name in extra if name.name[0] in "cCKAZ"}
    return bool(other.free_symbols) and not other.is_Symbol and extra <= inside - bounds - given - constants


def _free_of(version: Version, side: sp.Expr, extra: frozenset[sp.Symbol]) -> bool:
    """Whether the side keeps its value as these symbols vary, as a total probability does."""
    points, tried = [s.point for s in version.probe.finite_failures], 0
    for point, other in zip(points, points[1:] + points[:1], strict=True):
        moved = point | {name: other[name] for name in extra}
        if all(moved[name] != point[name] for name in extra) and contains(version.domain, moved):
            sign = compared(value_at(side, point, version.domain), value_at(side, moved, version.domain))
            if sign:
                return False
            tried += sign == 0
    return tried > 0


def _has_solutions(version: Version) -> bool:
    """Whether the step could be an equation for its unknowns."""
    if version.probe.crosses or not version.probe.finite_failures:
        return True
    calculates = any(side.has(*CALCULATIONS) for side in version.sides)
    if not calculates and len(version.symbols) == 1:
        (name,) = version.symbols
        gap = sp.together(version.sides[0] - version.sides[1]).as_numer_denom()[0]
        if gap.is_polynomial(name) and (poly := sp.Poly(gap, name)).domain in (sp.ZZ, sp.QQ):
            return poly.degree() > 20 or any(root not in (0, 1) for root in poly.real_roots())
    first = version.probe.finite_failures[0]
    factors = [fmpq(1, 1000), fmpq(1, 30), fmpq(12)] + [fmpq(1000)] * (not calculates)
    outliers = [
        first.point | {name: value}
        for name in sorted(version.symbols - version.domain.integers, key=str)
        for factor in factors
        for value in (first.point[name] * factor, 1 - (1 - first.point[name]) * factor)
        if value > 0
    ]
    points = [point for point in outliers if contains(version.domain, point)] + sample(
        version.domain, version.symbols, 20
    )[10:]
    further = Probe.of(version.sides[0], "=", version.sides[1], points, version.domain)
    return Probe((first, *further.finite_failures)).crosses
