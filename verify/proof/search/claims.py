"""From a claim to a verdict."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.core.claim import Claim
from derive.core.domain import Domain
from verify.proof.algebra import ball, conditions, pieces, ring, samples
from verify.proof.algebra.whole import is_whole
from verify.proof.calculus import derivatives, formal
from verify.proof.calculus.limits import limit
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Diverges, Unproved, limited, succeeds
from verify.proof.driver.record import Node, apart, aside, states, used
from verify.proof.driver.terms import BINDERS, INFINITE, Rgamma, assuming, condition, depends, of_unknown_convergence
from verify.proof.search import common_domain, questions, signs
from verify.proof.search.writing import Record
from verify.proof.signs import cases
from verify.proof.signs.cases import Case
from verify.verdicts.verdict import Verdict, Witness


class _Refuted(Exception):
    def __init__(self, reason: str, witness: Witness) -> None:
        self.reason, self.witness = reason, witness


def prove(claim: Claim) -> Verdict:
    """`proved` on the whole domain, `refuted` by a proved divergence or different limit, or else `undecided`."""
    try:
        with limited(), apart() as found:
            remark = _prove(replace(claim, domain=questions.prepared(claim.domain)), claim.domain)
    except Unproved as failure:
        return Verdict("undecided", reason=_readable(failure.reason))
    except _Refuted as refutation:
        rule = (
            "divergence" if "diverges" in (refutation.witness.lhs, refutation.witness.rhs) else "series with remainder"
        )
        return Verdict("refuted", rule, refutation.reason, refutation.witness)
    record = Record(Node.of(lambda: claim, found, "normal form"))
    return Verdict("proved", record.rules, remark, record=record)


def _readable(reason: str) -> str:
    return reason.replace("#", "_") if len(reason) < 300 else "no rule applies"


def _prove(claim: Claim, stated: Domain) -> str:
    if conditions.is_empty(claim.domain):
        raise Unproved("no point satisfies the assumptions")
    with aside():
        shared = common_domain.conditions(claim)

    def check(case: Case) -> None:
        (_check_case if case.path else _check)(claim, case, stated)

    cases.everywhere(check, assuming(claim.domain, *shared))
    return (
        "both sides are defined exactly where " + " and ".join(f"{c.lhs} {c.rel_op} {c.rhs}" for c in shared)
        if shared
        else ""
    )


def _pins(case: Case) -> list[Relational]:
    return [condition(symbol, "==", value) for symbol, value in case.values]


def _in_its_case(_: None, claim: Claim, case: Case, stated: Domain) -> Claim:
    """A symbol that the case pins down keeps its name, and has its value as a condition."""
    return replace(claim, domain=assuming(case.domain, *_pins(case)) & Domain((), stated.integers))


@states(_in_its_case, "case")
def _check_case(claim: Claim, case: Case, stated: Domain) -> None:
    unpinned = (relation for relation in case.path if not relation.has(*dict(case.values)))
    used("case", where=sp.Tuple(*unpinned, *_pins(case)))
    _check(claim, case, stated)


def _check(claim: Claim, case: Case, stated: Domain) -> None:
    if claim.limit is not None or claim.relation == "~":
        return _check_asymptotic(claim, case, stated)
    lhs, rhs = (_extended_value(side, case) for side in (claim.lhs, claim.rhs))
    for side, value in zip(claim.written or (), (lhs, rhs), strict=False):
        if isinstance(value, sp.Expr) and value not in INFINITE:
            with aside():
                case.value(side)
    if isinstance(lhs, Diverges) or isinstance(rhs, Diverges) or lhs in INFINITE or rhs in INFINITE:
        return _check_infinite(claim, lhs, rhs, case, stated)
    formal.require_convergent_together(lhs, rhs, case.domain)
    if claim.relation == "=":
        used("normal form", both=partial(_common_form, lhs, rhs, case.domain))
    try:
        signs.establish(condition(lhs - rhs, "==" if claim.relation == "=" else claim.relation), case.domain)
    except Unproved:
        if claim.relation == "=" and (claim.lhs.has(sp.Limit) or claim.rhs.has(sp.Limit)):
            _refute_if_different(lhs, rhs, "the limit has another value", claim, case, stated)
        raise


def _common_form(lhs: sp.Expr, rhs: sp.Expr, domain: Domain) -> sp.Expr | None:
    left, right = (lhs, rhs) if lhs == rhs else (pieces.simplified(side, domain) for side in (lhs, rhs))
    return left if left == right else None


def _extended_value(side: sp.Expr, case: Case) -> sp.Expr | Diverges:
    """The value; or the divergence, if the side is a nonzero multiple of something that diverges."""
    if side in INFINITE:
        return side
    try:
        return case.value(side)
    except Diverges as divergence:
        factors = sp.Mul.make_args(side)
        if divergence.node not in factors:
            raise Unproved(divergence.reason) from None
        sign = ask.strict_sign(case.value(sp.Mul(*(f for f in factors if f != divergence.node))), case.domain)
        if sign is None:
            raise Unproved(divergence.reason) from None
        if isinstance(divergence.node, sp.Limit):
            used("series with remainder", unbounded=divergence.node.args[0])
        else:
            lemmas.cite("divergence-test")
        return Diverges(divergence.reason, divergence.value and sign * divergence.value, divergence.node)


def _check_infinite(claim: Claim, lhs: sp.Expr | Diverges, rhs: sp.Expr | Diverges, case: Case, stated: Domain) -> None:
    """Compares on the extended real line."""
    values = [side.value if isinstance(side, Diverges) else side for side in (lhs, rhs)]
    known = all(value is not None and not of_unknown_convergence(value) for value in values)
    left, right = (value if value in INFINITE else sp.S.Zero for value in values)
    both_diverge = isinstance(lhs, Diverges) and isinstance(rhs, Diverges)
    if known and not both_diverge and sp.Rel(left, right, "==" if claim.relation == "=" else claim.relation):
        if isinstance(lhs, Diverges) or isinstance(rhs, Diverges):
            with aside():
                _require_written_alike(claim, case)
        else:
            used("finite value")
        return
    finite_against_divergent = any(
        isinstance(a, Diverges) and isinstance(b, sp.Expr) and b not in INFINITE for a, b in ((lhs, rhs), (rhs, lhs))
    )
    if claim.relation == "=" and not both_diverge and (known or finite_against_divergent):
        for point in _witness_points(claim, case, stated):
            texts = [
                "diverges" if isinstance(side, Diverges) else str(_tidy(side.xreplace(point))) for side in (lhs, rhs)
            ]
            raise _Refuted(
                "only one side is finite" if (left == 0) != (right == 0) or not known else "the signs differ",
                _witness(claim, point, *texts),
            )
    raise Unproved("a side is not finite")


def _require_written_alike(claim: Claim, case: Case) -> None:
    for side in claim.written or ():
        try:
            side in INFINITE or case.value(side)
        except Diverges:
            continue


def _check_asymptotic(claim: Claim, case: Case, stated: Domain) -> None:
    if claim.limit is None or claim.relation not in ("~", "="):
        raise Unproved("~ needs a limit, and a limit needs ~ or =")
    approach, values = claim.limit, dict(case.values)
    if claim.relation == "=":
        return _check(replace(claim, limit=None), case, stated)
    if approach.variable in values or any(depends(value, approach.variable) for value in values.values()):
        raise Unproved("the assumptions fix the variable of the limit")
    point = approach.point if approach.point in INFINITE else case.value(approach.point)
    lhs, rhs = claim.written or (claim.lhs, claim.rhs)
    quotient = sp.Mul(lhs, sp.Pow(rhs, -1, evaluate=False), evaluate=False)
    try:
        ratio = limit.along(quotient, approach.variable, point, approach.side, values, case.domain)
    except Diverges as divergence:
        if divergence.node is None:
            for at in _witness_points(claim, case, stated):
                raise _Refuted(
                    "the ratio of the two sides is unbounded", _witness(claim, at, "ratio -> oo", "1")
                ) from None
        raise Unproved(divergence.reason) from None
    used("ratio of the sides")
    try:
        ask.require_zero(ratio - 1, case.domain)
    except Unproved:
        _refute_if_different(
            ratio, sp.S.One, f"the ratio of the two sides tends to {_tidy(ratio)}", claim, case, stated
        )
        raise


def _witness_points(claim: Claim, case: Case, stated: Domain) -> list[samples.Point]:
    """Points of the case at which the assumptions, as stated, are verified."""
    symbols = sp.Tuple(*(claim.symbols - {s for s, _ in case.values}), *(value for _, value in case.values))
    inside = (p for p in samples.points_for(symbols, case.domain) if samples.is_inside(p, case.domain))
    points = (p | {s: value.xreplace(p) for s, value in case.values} for p in inside)
    return [p for p in points if all(value.is_Rational for value in p.values()) and samples.is_inside(p, stated)]


def _witness(claim: Claim, point: samples.Point, lhs: str, rhs: str) -> Witness:
    free = claim.lhs.free_symbols | claim.rhs.free_symbols
    shown = sorted((s for s in free if claim.limit is None or s != claim.limit.variable), key=str)
    return Witness({str(s): str(point[s]) for s in shown}, lhs, rhs)


def _refute_if_different(lhs: sp.Expr, rhs: sp.Expr, reason: str, claim: Claim, case: Case, stated: Domain) -> None:
    if lhs.has(AppliedUndef) or rhs.has(AppliedUndef):
        return
    for point in _witness_points(claim, case, stated):
        if ball.sign_at(lhs - rhs, point, bits=2048):
            texts = (str(_tidy(side.xreplace(point))) for side in (lhs, rhs))
            raise _Refuted(reason, _witness(claim, point, *texts))


def _tidy(expr: sp.Expr, domain: Domain = Domain()) -> sp.Expr:  # noqa: B008
    """The shortest of a few equal forms that is defined throughout, in SymPy's own functions."""
    if expr in INFINITE:
        return expr
    forms = [expr]
    for simplify in (ring.factored, pieces.simplified):
        try:
            form = simplify(expr, domain)
            forms += [f for f in (form, sp.powsimp(form, combine="exp")) if succeeds(ask.value, f, domain)]
        except Unproved:
            continue
    best = min(forms, key=sp.count_ops)
    return derivatives.unnamed(
        best.replace(
            Rgamma,
            lambda u: sp.Piecewise((1 / sp.gamma(u), u > 0), (0, True)) if is_whole(u, domain) else 1 / sp.gamma(u),
        )
    )


def closed_form(expr: sp.Expr, domain: Domain, partly: bool = False) -> sp.Expr | None:
    """The expression with its sums, products, integrals, limits and derivatives replaced by proved closed forms.

    None if the expression is not proved to be defined on the whole domain, or if one has none and not `partly`.
    """
    try:
        with limited():
            domain = questions.prepared(domain)
            found = cases.everywhere(lambda case: case.value(expr), domain)
            if not found or (not partly and any(value.has(*BINDERS) for _, value in found)):
                return None
            forms = [_tidy(value, case.domain) for case, value in found]
            for form in forms:
                if len(forms) == 1 or all(succeeds(_require_same, form, value, case) for case, value in found):
                    return form
            paths = [sp.And(*(derivatives.unnamed(c) for c in case.path)) for case, _ in found[:-1]]
            return sp.Piecewise(*zip(forms, [*paths, True], strict=True))
    except Unproved:
        return None


def _require_same(form: sp.Expr, value: sp.Expr, case: Case) -> None:
    ask.require_zero(case.value(form) - value, case.domain)
