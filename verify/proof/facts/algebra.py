"""Rules for solving: a claim is a multiple of an equation, or follows by eliminating unknowns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

import sympy as sp

from derive.blackboard.rewriting import guesses
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.notation import unknowns
from derive.core.written import built
from verify.proof.facts import kernel
from verify.proof.facts.context import Context
from verify.proof.facts.kernel import Needed, Theorem, Unmet
from verify.proof.facts.scopes import Scope
from verify.proof.facts.substitution import by_substitution, forms, rewritten

MAX_ELIMINATIONS = 12
MAX_INSTANCES = 6


def first_of(attempts: Iterable[Callable[[], Theorem]]) -> Theorem:
    """The first attempt that succeeds; or else the first failure that a reader can learn from."""
    failure = Unmet("it does not follow")
    for attempt in attempts:
        try:
            return attempt()
        except Unmet as unmet:
            failure = unmet if isinstance(unmet, Needed) and not isinstance(failure, Needed) else failure
    raise failure


def by_algebra(claim: Claim, known: Context) -> Theorem:
    """Substitution, then the solving of equations, also after taking logarithms."""
    try:
        return by_substitution(claim, known)
    except Unmet as failure:
        if failure.verdict.status == "refuted":
            raise
    return by_solving(claim, known)


def by_solving(claim: Claim, known: Context) -> Theorem:
    if claim.limit:
        raise Unmet("nothing is solved for in a limit")
    speaking = [f for f in known.facts if f.is_equation and known.speaks(f, Scope(claim.domain))]
    rules = (_as_multiple, _by_elimination, _by_logarithms, _as_multiple_of_an_instance)
    return first_of(partial(rule, claim, speaking, known) for rule in rules)


def _as_multiple(claim: Claim, equations: Sequence[Theorem], known: Context) -> Theorem:
    return first_of(partial(_multiple_of, claim, equation, equation, known) for equation in equations)


def _as_multiple_of_an_instance(claim: Claim, _: Sequence[Theorem], known: Context) -> Theorem:
    """A recurrence about h(n − 1), h(n) and h(n + 1) may have to be shifted before it is solved."""

    def attempts() -> Iterator[Callable[[], Theorem]]:
        for fact in (fact for fact in known.facts if fact.is_equation):
            fixed = fact.fixed | known.premises.parameters(*fact.parts)
            for values in guesses(sp.Tuple(fact.lhs, fact.rhs), sp.Tuple(*claim.sides), fixed)[:MAX_INSTANCES]:
                yield lambda: _multiple_of(claim, kernel.instantiate(fact, values, known.premises), fact, known)  # noqa: B023

    return first_of(attempts())


def _multiple_of(claim: Claim, equation: Theorem, origin: Theorem, known: Context) -> Theorem:
    """lhs − rhs = m·(a − b), where a = b is known, also after the other facts are put into both."""
    if claim.relation != "=" or not known.speaks(equation, Scope(claim.domain)):
        raise Unmet("only an equation is a multiple of one")
    with suppress(Unmet):
        return _combined(claim, equation, known)
    others = known.knowing(fact for fact in known.facts if fact is not origin)
    left, right = (forms(side, others, claim.domain)[-1] for side in claim.sides)
    restated = rewritten(equation, others, claim.domain)
    if (left.rhs, right.rhs, restated.lhs, restated.rhs) == (*claim.sides, equation.lhs, equation.rhs):
        raise Unmet("it is no multiple")
    middle = _combined(Claim(left.rhs, "=", right.rhs, claim.domain), restated, known)
    return kernel.named(
        "multiple of an equation", kernel.chain([left, middle, kernel.reverse(right)], claim.domain, known)
    )


def _combined(claim: Claim, equation: Theorem, known: Context) -> Theorem:
    multiplier = _ratio(claim.lhs - claim.rhs, equation.lhs - equation.rhs)
    if multiplier is None:
        raise Unmet("it is no multiple")
    return kernel.combine(claim, [(multiplier, equation)], known, "multiple of an equation")


def _ratio(numerator: sp.Expr, denominator: sp.Expr) -> sp.Expr | None:
    if denominator == 0:
        return None
    names = {part: sp.Dummy() for part in _generators(numerator) | _generators(denominator)}
    top, bottom = (sp.together(side.xreplace(names)) for side in (numerator, denominator))
    try:
        ratio = sp.factor(sp.cancel(top / bottom))
        vanishing = [factor for factor, _ in sp.factor_list(sp.numer(bottom))[1] if factor.has(*names.values())]
        remaining = {factor for factor, _ in sp.factor_list(sp.denom(ratio))[1]}
    except (sp.PolynomialError, TypeError, RecursionError):  # SymPy cannot factor some powers with symbolic exponents
        return None
    if vanishing and remaining.issuperset(vanishing):  # nothing cancelled, so the multiplier divides by zero
        return None
    return ratio.xreplace({dummy: part for part, dummy in names.items()})


def _by_elimination(claim: Claim, equations: Sequence[Theorem], known: Context) -> Theorem:
    bounds = [fact for fact in known.facts if fact.relation != "="]
    wanted = _generators(claim.lhs) | _generators(claim.rhs)
    solutions = islice(_solved_forms(list(equations), [], wanted, known, claim.domain), MAX_ELIMINATIONS)
    attempts = (partial(by_substitution, claim, known.knowing([*solved, *bounds])) for solved in solutions if solved)
    return kernel.named("elimination", first_of(attempts))


def _solved_forms(
    equations: list[Theorem], solved: list[Theorem], wanted: set[sp.Expr], known: Context, domain: Domain
) -> Iterator[list[Theorem]]:
    """Gaussian elimination, with each choice of pivots that are proved not to vanish."""
    if not equations:
        yield solved
        return
    equation, *rest = equations
    parts = _generators(equation.lhs - equation.rhs)

    def preference(part: sp.Expr) -> tuple[bool, bool, object]:
        return any(other != part and other.has(part) for other in parts), part not in wanted, sp.default_sort_key(part)

    def inserted(theorem: Theorem, solution: Theorem, left: bool) -> Theorem:
        first = kernel.replace(theorem.lhs, [solution] * left, Scope(domain), known)
        last = kernel.replace(theorem.rhs, [solution], Scope(domain), known)
        return kernel.chain([kernel.reverse(first), theorem, last], domain, known)

    stuck = True
    for part in sorted(parts, key=preference):
        try:
            solution = _solution(equation, part, parts, known, domain)
            earlier = [inserted(theorem, solution, left=False) for theorem in solved]
            later = [inserted(theorem, solution, left=True) for theorem in rest]
        except Unmet:
            continue
        stuck = False
        yield from _solved_forms(later, [*earlier, solution], wanted, known, domain)
    if stuck:
        yield from _solved_forms(rest, solved, wanted, known, domain)


def _solution(equation: Theorem, part: sp.Expr, parts: set[sp.Expr], known: Context, domain: Domain) -> Theorem:
    """The value of `part`, if the equation is linear in it once it is cleared of fractions."""
    names = {other: sp.Dummy() for other in parts}
    back = {dummy: other for other, dummy in names.items()}
    numerator, denominator = sp.fraction(sp.together((equation.lhs - equation.rhs).xreplace(names)))
    slope = sp.factor(numerator.diff(names[part]))
    if slope == 0 or slope.has(names[part]):
        raise Unmet(f"an equation that is linear in {part}")
    pivot, rest, scale = (e.xreplace(back) for e in (slope, numerator.subs(names[part], 0), denominator))
    value = Claim(part, "=", -rest / pivot, domain)
    return kernel.combine(value, [(scale / pivot, equation)], known, "elimination", countersigned=False)


def _by_logarithms(claim: Claim, equations: Sequence[Theorem], known: Context) -> Theorem:
    """a = b is the same as log a = log b when both are positive."""
    domain = claim.domain
    if not sp.Tuple(*claim.sides, *(f.lhs - f.rhs for f in equations)).has(sp.log, sp.exp):
        raise Unmet("logarithms are of no use")

    def positive(*sides: sp.Expr) -> bool:
        return all(known.covers(built(sp.Gt, side, sp.S.Zero), domain) for side in sides)

    def equal(first: sp.Expr, second: sp.Expr) -> Theorem:
        return kernel.prove(Claim(first, "=", second, domain), known, countersigned=False)

    def logarithm(side: sp.Expr) -> sp.Expr:
        with suppress(Unmet):
            return equal(sp.log(side), sp.expand_log(sp.log(side), force=True)).rhs
        return sp.log(side)

    def under(head: type, equation: Theorem, lhs: sp.Expr, rhs: sp.Expr) -> Theorem:
        """lhs = head(a) = head(b) = rhs"""
        middle = kernel.replace(head(equation.lhs, evaluate=False), [equation], Scope(domain), known)
        return kernel.chain([equal(lhs, middle.lhs), middle, equal(middle.rhs, rhs)], domain, known)

    def solved(goal: Claim, given: Sequence[Theorem]) -> Theorem:
        having = known.knowing([*given, *(fact for fact in known.facts if fact.relation != "=")])
        return first_of(partial(rule, goal, given, having) for rule in (_as_multiple, _by_elimination))

    def of_the_claim() -> Theorem:
        lhs, rhs = map(logarithm, claim.sides)
        return under(sp.exp, solved(Claim(lhs, "=", rhs, domain), equations), *claim.sides)

    def of_a_fact(one: Theorem) -> Theorem:
        logged = under(sp.log, one, logarithm(one.lhs), logarithm(one.rhs))
        return solved(claim, [logged if fact is one else fact for fact in equations])

    attempts = [of_the_claim] * (claim.relation == "=" and positive(*claim.sides))
    attempts += [partial(of_a_fact, fact) for fact in equations if positive(fact.lhs, fact.rhs)]
    return kernel.named("logarithms", first_of(attempts))


def _generators(expression: sp.Expr) -> set[sp.Expr]:
    """The parts with unknowns of which the expression is a rational function."""
    if not unknowns(expression):
        return set()
    if isinstance(expression, sp.Add | sp.Mul):
        return {part for argument in expression.args for part in _generators(argument)}
    if isinstance(expression, sp.Pow) and expression.exp.is_Integer:
        return _generators(expression.base)
    return {expression}
