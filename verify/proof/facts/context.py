"""What is known at one step, and how the obligations of the kernel are answered from it.

A step reasons from the facts in its `using`. That something has a value may also be shown from any given or cited line
of the derivation: nobody should have to cite the differential equation in order to write down a derivative.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import product

import sympy as sp
from sympy.core.relational import Relational

from derive.blackboard.parameters import Premise, key
from derive.blackboard.premises import Premises
from derive.blackboard.rewriting import guesses
from derive.core.claim import INFORMAL, Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.notation import unknowns
from derive.core.written import BINDERS, INFINITE, alike, built, domain_at, free, guards, opened, unsupported
from verify.proof.driver.record import Node, Use
from verify.proof.facts import kernel, operators, prover, regularity
from verify.proof.facts.kernel import Needed, Theorem, Unmet
from verify.proof.facts.reading import read
from verify.proof.facts.scopes import Scope, bound_on, possible_edges
from verify.proof.search.writing import Record
from verify.verdicts.verdict import Verdict

_MAX_DEPTH = 9
_MAX_PASSES = 3
_PLAIN_VALUES = tuple(map(sp.Rational, ("1", "1/2", "0", "2", "-1")))


class Context:
    """`outer` is the domain of the step. `readers` are further derivations that say something about the unknowns."""

    def __init__(
        self,
        premises: Premises,
        outer: Domain,
        facts: Callable[[], Iterable[Theorem]],
        readers: Sequence[Premises],
        decide: prover.Decide,
    ) -> None:
        self.premises, self.outer, self.readers = premises, outer, (premises, *readers)
        self.decide = decide
        self.needs: dict[str, None] = {}  # what was missed, for the reader
        self.smooth: set[str] = set()  # the functions that were taken to be smooth
        self.masks: dict[Hashable, type] = {}
        self._facts = cache(lambda: list(facts()))
        self._line = cache(_as_theorems)
        self._granted: list[Theorem] = []
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._answers: dict[Hashable, tuple[bool, int]] = {}
        self._used: dict[Theorem, None] = {}
        self._depth = 0

    @property
    def facts(self) -> list[Theorem]:
        return self._facts()

    @property
    def granted(self) -> frozenset[sp.Expr]:
        return frozenset(theorem.lhs for theorem in self._granted)

    def knowing(self, facts: Iterable[Theorem]) -> Context:
        """The same context with other facts."""
        other, chosen = copy.copy(self), list(facts)
        other._facts = cache(lambda: chosen)
        other._start_afresh()
        return other

    def granting(self, parts: Iterable[sp.Expr], domain: Domain) -> Context:
        """The same context, in which just these parts are taken to have a value, at the point in hand."""
        other = copy.copy(self)
        other._granted = [theorem for part in parts for theorem in _presence(part, domain)]
        other._start_afresh()
        return other

    def unmet(self, need: str) -> Unmet:
        if not self._depth:
            self.needs[need] = None
        return Needed(need)

    def is_generic(self, call: sp.Expr) -> bool:
        """Whether no line says anything about this function."""
        return not any(reader.mentions(call) for reader in self.readers)

    def asking(self, question: Hashable, answer: Callable[[], bool]) -> bool:
        """The answer, which is no while the same question is open, and no for a search that has grown too deep."""
        known, depth = self._answers.get(question, (False, _MAX_DEPTH))
        if known or self._depth >= depth:
            return known
        self._answers[question] = False, 0
        self._depth += 1
        try:
            known = answer()
        except Unmet:
            known = False
        finally:
            self._depth -= 1
        self._answers[question] = known, self._depth
        return known

    # Does a theorem speak here?

    def speaks(self, theorem: Theorem, scope: Scope, *, is_known: bool = True) -> bool:
        need = self._need(theorem, scope)
        if need:
            self.unmet(need)
        elif is_known:
            self._used[theorem] = None
        return not need

    def _need(self, theorem: Theorem, scope: Scope) -> str:
        if need := self.dependence(theorem.parts, scope):
            return need
        try:
            self.premises.refuse_varying_a_parameter(theorem.claim)
        except InputError as error:
            return f"another form of {theorem}, as {error}"
        setting = Domain() if theorem.local else self.premises.setting(*theorem.parts)
        shown = Domain(tuple(c for c in setting.conditions if free(c) & free(sp.Tuple(theorem.lhs, theorem.rhs))))
        for needed, place in ((setting, Scope(self.outer)), (shown, scope)):
            if (missing := self.missing(needed, place)) is not None:
                return f"{_text(missing)}, where the unknowns of {theorem} were introduced"
        if (missing := self._missing_without_idle_symbols(theorem, scope)) is not None:
            where = " near the point" if scope.closing else " throughout the range" if scope.shadows else ""
            if missing is sp.false:
                return f"{theorem}, which lies outside the domain of its fact"
            return f"{_text(missing)}{where}, for the fact {theorem}"
        for x, edge in sorted(theorem.edges, key=str):
            if _about(x, theorem.domain) != _about(x, scope.domain) and not self.holds(edge, scope.around(x)):
                return f"{_text(edge.strict)}: at the edge, the derivative in {theorem} is one-sided"
        for proviso in sorted(theorem.provisos | _provisos_at_new_edges(theorem, scope), key=sp.default_sort_key):
            there = scope
            for x in sorted(operators.differentiated(proviso), key=str):
                if possible_edges(x, scope.domain) - possible_edges(x, theorem.domain):
                    there = there.inside(sp.Subs(proviso, x, x))  # from inside is not enough
            if not self.has_value(proviso, there):
                return f"{self.lack(proviso, there)}{' from both sides' * (there != scope)}, for the fact {theorem}"
        return ""

    def dependence(self, parts: Sequence[sp.Basic], scope: Scope) -> str:
        """What is wrong, if a binder varies something that an unknown in these parts may depend on."""
        if not scope.shadows:
            return ""
        if hidden := self.premises.parameters(*parts) & scope.varied:
            return f"{min(map(str, hidden))} as an argument of the unknowns that depend on it, since it varies here"
        setting = self.premises.setting(*parts)
        for place in (scope, Scope(self.outer)) if setting.symbols & scope.varied else ():
            if (missing := self.missing(setting, place)) is not None:
                return f"{_text(missing)} throughout the range, as the unknowns were introduced under that condition"
        return ""

    def _missing_without_idle_symbols(self, theorem: Theorem, scope: Scope) -> sp.Basic | None:
        """What holds for every t ≥ 0 without mentioning t holds for t = 1."""
        shown = free(sp.Tuple(theorem.lhs, theorem.rhs, *theorem.provisos, *(edge for _, edge in theorem.edges)))
        shown |= {theorem.limit.variable, *free(theorem.limit.point)} if theorem.limit else set()
        domain = theorem.domain
        idle = domain.symbols - shown - theorem.fixed - self.premises.parameters(*theorem.parts)
        for x in sorted(idle, key=str):
            ends = [bound for c in domain.conditions if x in free(c) and (bound := bound_on(x, c))]
            values = [x, *_PLAIN_VALUES, *(end + side * step for side, end in ends for step in (0, 1))]
            values += [(a + b) / 2 for (up, a), (down, b) in product(ends, ends) if up > down]
            own = Domain(
                tuple(c for c in domain.conditions if x in free(c) and not free(c) & idle - {x}),
                frozenset(whole for whole in domain.integers if x in free(whole)),
            )
            idle -= {x}
            for value in (value for value in values if not guards(value)):
                if self.missing(domain_at(own, {x: value}), scope) is None:
                    domain = domain_at(domain, {x: value})
                    break
        return self.missing(domain, scope)

    def missing(self, needed: Domain, scope: Scope) -> sp.Basic | None:
        """A condition that is not shown to hold throughout the scope, or an expression not shown to be whole."""
        if sp.false in needed.conditions:
            return sp.false
        wholes = sorted(needed.integers - scope.domain.integers, key=str)
        unmet = (c for c in needed.conditions if not self.holds(c, scope))
        return next(unmet, next((whole for whole in wholes if not self._is_whole(whole, scope)), None))

    def covers(self, needed: object, domain: Domain) -> bool:
        return self.missing(Domain.of(needed), Scope(domain)) is None

    def _is_whole(self, expression: sp.Expr, scope: Scope) -> bool:
        forms = self.forms(expression, scope, self.facts) if unknowns(expression) else [expression]
        return any(not operators.has_operator(form) and prover.is_whole(form, scope.domain) for form in forms)

    def holds(self, condition: sp.Basic, scope: Scope) -> bool:
        """Whether both sides have a value, and the condition is true, throughout the scope."""
        if condition in scope.domain.conditions or not isinstance(condition, Relational):
            return condition is not sp.false
        if not unknowns(condition) and prover.follows(condition, scope.domain):
            return True
        return self.asking((condition, scope), partial(self._holds, condition, scope))

    def _holds(self, condition: Relational, scope: Scope) -> bool:
        if any(possible_edges(x, scope.domain) for x in operators.differentiated(condition)):
            return False  # in a condition a derivative is two-sided, and here it may be known from inside only
        if any(self.holds(at_the_point, scope) for at_the_point in scope.at_the_point(condition)):
            return True
        domain, (lhs, rhs) = self.informed(condition.args, scope, self.facts)
        if (domain != scope.domain or unknowns(condition)) and prover.follows(built(condition.func, lhs, rhs), domain):
            return True
        sides = tuple(kernel.replace(side, self.facts, scope, self).rhs for side in condition.args)
        return sides != condition.args and self.holds(built(condition.func, *sides), scope)

    # Does an expression have a value?

    def has_value(self, expression: sp.Expr, scope: Scope) -> bool:
        return not self._lacking(expression, scope)

    def _lacking(self, expression: sp.Expr, scope: Scope) -> list[sp.Expr]:
        """The innermost part that is not shown to have a value, if there is one."""
        for part in sorted(guards(expression), key=lambda part: (sp.count_ops(part), sp.default_sort_key(part))):
            plain = not unknowns(part) and prover.is_defined(part, scope.domain)
            if not plain and not self.asking((part, scope), partial(self._has_value, part, scope)):
                return [part]
        return []

    def _has_value(self, part: sp.Expr, scope: Scope) -> bool:
        if operators.is_operator(part) and self.is_known_to_exist(part, scope):
            return True
        try:
            domain, (plain,) = self.informed([part], scope, self.about(part), opaque=True)
            if prover.is_defined(plain, domain):
                return True
        except Unmet:
            pass
        return not operators.is_operator(part) and self.is_known_to_exist(part, scope)

    def is_known_to_exist(self, part: sp.Expr, scope: Scope) -> bool:
        """Whether a line says that it exists, or it is equal to something that does."""

        def answer() -> bool:
            present = [theorem for theorem in self.present(part, scope) if operators.same_kind(theorem.lhs, part)]
            if any(True for theorem in present for _ in kernel.instances(theorem, part, scope, self)):
                return True
            following = kernel.replace(part, self.about(part), scope, self).rhs
            if following != part and self.has_value(following, scope):
                return True
            others = (t for t in present if isinstance(part, BINDERS) and kernel.seen_from(t, scope) is t)
            twins = (t for t in others if any(alike(form, part) for form in self.forms(t.lhs, scope, self.facts)[1:]))
            return any(self.speaks(twin, scope) for twin in twins)

        return self.asking(("exists", part, scope), answer)

    def present(self, part: sp.Basic, scope: Scope) -> Iterator[Theorem]:
        """Theorems whose left side has a value wherever they speak."""
        yield from self._granted
        for condition in (c for c in scope.domain.conditions if operators.has_operator(c)):
            claim = Claim(condition.lhs, condition.rel_op.replace("==", "="), condition.rhs)
            for asserted in operators.asserted_by(claim):
                yield kernel.stated(Claim(asserted, "=", asserted, scope.domain))
        yield from (theorem for line in self._lines_about(part) for theorem in self._line(line)[1:])
        for theorem in dict.fromkeys([*self.facts, *self._used]):
            if theorem.is_equation and theorem.lhs != theorem.rhs and not theorem.limit:
                for side, other in ((theorem.lhs, theorem.rhs), (theorem.rhs, theorem.lhs)):
                    provisos = theorem.provisos if theorem.has_values else theorem.provisos | guards(other)
                    for each in (each for each in guards(side) - provisos if operators.same_kind(each, part)):
                        yield dataclasses.replace(theorem, lhs=each, rhs=each, provisos=provisos)

    def about(self, part: sp.Basic) -> list[Theorem]:
        """The facts, and the given and cited lines about the unknowns in this part."""
        return [*self.facts, *(self._line(line)[0] for line in self._lines_about(part))]

    def _lines_about(self, part: sp.Basic) -> list[Premise]:
        keys = set(map(key, unknowns(part)))
        formal = (line for line in self.premises.lines if line.kind != "heuristic" and not line.claim.limit)
        return [line for line in formal if line.keys & keys and _is_usable(line.claim)]

    def lack(self, expression: sp.Expr, scope: Scope) -> str:
        for part in self._lacking(expression, scope):
            if part.is_Pow and part.exp == -1:
                return f"{part.base} != 0"
            if isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Rational):
                return f"{part.args[0]} {'>=' if part.is_Pow and part.exp > 0 else '>'} 0"
            if isinstance(part, sp.Integral) and operators.is_operator(part) and not operators.is_improper(part):
                return f"{part} to exist, as it does if a line says that its unknowns are continuous"
            return f"{part} to {'converge' if operators.is_improper(part) else 'exist' if part.args else 'be a number'}"
        return f"{expression} to have a value"

    def forms(self, expression: sp.Expr, scope: Scope, equations: Sequence[Theorem]) -> list[sp.Expr]:
        """The expression, and what a few passes make of it."""
        found = [expression]
        for _ in range(_MAX_PASSES):
            if (following := kernel.replace(found[-1], equations, scope, self).rhs) in found:
                break
            found.append(following)
        return found

    # What the prover is given.

    def submit(self, claim: Claim, countersigned: bool) -> Verdict:
        sides, scope = claim.sides, Scope(claim.domain)
        plain = Claim(sides[0], claim.relation, sides[1], claim.domain, claim.limit)
        verdict = Verdict("undecided")
        if not unknowns(*sides, *claim.domain.conditions):
            verdict = prover.verdict_on(plain, self.decide, countersigned)
            if verdict.status != "undecided" or all(fact.is_equation for fact in self.facts):
                return verdict
        if claim.limit:
            near = scope.near(claim.limit)
            if any(operators.moving(side, claim.limit.variable) for side in sides):
                raise self.unmet(f"a formula for {claim.lhs} and {claim.rhs} as {claim.limit}")
            if need := self.dependence(sides, near):
                raise self.unmet(need)
        for opaque in (False, True) if any(map(operators.has_operator, sides)) else (False,):
            domain, (lhs, rhs) = self.informed(sides, scope, self.facts, opaque=opaque, rewriting=True)
            for where in self._with_divisors(sides, domain, scope):
                fitted = dataclasses.replace(plain, lhs=lhs, rhs=rhs, domain=where)
                attempt = prover.verdict_on(fitted, self.decide, countersigned)
                if attempt.status == "proved":
                    return self._with_its_bounds(attempt, plain)
                verdict = attempt if attempt.reason and not verdict.reason else verdict
        return verdict

    def _with_its_bounds(self, verdict: Verdict, claim: Claim) -> Verdict:
        """The prover took the inequalities among the facts for assumptions; the reader is shown where they are from."""
        bounds = dict.fromkeys(bound.why for bound in self._bounds(claim.sides, Scope(claim.domain), self.facts))
        node = Node(lambda: claim, (Use("known inequalities", {}),), (*filter(None, bounds), prover.tree(verdict)))
        return dataclasses.replace(verdict, record=Record(node)) if bounds else verdict

    def _with_divisors(self, sides: Sequence[sp.Expr], domain: Domain, scope: Scope) -> Iterator[Domain]:
        yield domain
        divisions = (part for part in guards(sp.Tuple(*sides)) if part.is_Pow and part.exp == -1 and unknowns(part))
        unclear = [
            part
            for part in sorted(divisions, key=sp.default_sort_key)
            if not operators.has_operator(part) and not prover.is_defined(part, domain)
        ]
        if shown := [sp.Ne(part.base, 0) for part in unclear if self.has_value(part, scope)]:
            yield Domain.of(domain, shown)
        for part in unclear:
            if not self.has_value(part, scope):
                self.unmet(self.lack(part, scope))

    def informed(
        self,
        parts: Sequence[sp.Expr],
        scope: Scope,
        theorems: Sequence[Theorem],
        opaque: bool = False,
        rewriting: bool = False,
    ) -> tuple[Domain, list[sp.Expr]]:
        """The domain with the inequalities that bear on these parts, and the parts, both fit for the prover."""
        fit = regularity.Preparation(self, scope, opaque)
        prepared = [fit(part) for part in parts]
        bounds = (_as_condition(bound) for bound in self._bounds(parts, scope, theorems))
        conditions = list(dict.fromkeys([*scope.domain.conditions, *bounds]))
        for condition in [c for c in conditions if rewriting and unknowns(c)]:
            sides = [kernel.replace(side, theorems, scope, self).rhs for side in condition.args]
            if not sp.Tuple(*sides).has(*BINDERS):  # the rules for signs have no use for a sum
                conditions.append(built(condition.func, *sides))
        usable = [fit.condition(c) if c.has(*BINDERS) else c for c in conditions]
        return Domain.of(usable, fit.convergent) & Domain((), scope.domain.integers), prepared

    def _bounds(self, parts: Sequence[sp.Expr], scope: Scope, theorems: Sequence[Theorem]) -> Iterator[Theorem]:
        """An inequality speaks only where both of its sides have a value."""
        for theorem in theorems:
            if theorem.relation in ("=", "~") or not (visible := kernel.seen_from(theorem, scope)):
                continue
            fixed = visible.fixed | self.premises.parameters(*visible.parts)
            for values in [{}, *guesses(sp.Tuple(visible.lhs, visible.rhs), sp.Tuple(*parts), fixed)]:
                try:
                    bound = kernel.instantiate(visible, values, self.premises)
                except Unmet:
                    continue
                bound = dataclasses.replace(bound, provisos=bound.provisos | guards(bound.lhs) | guards(bound.rhs))
                if bound.lhs not in INFINITE and self.asking((bound, scope), partial(self.speaks, bound, scope)):
                    yield bound
                elif (values or not unknowns(*parts) or unknowns(*parts) & unknowns(*bound.parts)) and not self._depth:
                    self.speaks(bound, scope)  # so that the reader learns why not


def _provisos_at_new_edges(theorem: Theorem, scope: Scope) -> frozenset[sp.Expr]:
    """Sides that both lack a value may differ once an edge gives one to a derivative on just one of them."""
    left, right = (operators.operators_in(side) for side in (theorem.lhs, theorem.rhs))
    varied = [operators.differentiated(part) for part in (*left, *right)]
    if theorem.has_values or not (left and right) or len(set(varied)) < 2:
        return frozenset()
    new = {x for each in varied for x in each if possible_edges(x, scope.domain) - possible_edges(x, theorem.domain)}
    return frozenset(part for part in (*left, *right) if operators.differentiated(part) & new)


def _about(x: sp.Symbol, domain: Domain) -> set[sp.Basic]:
    """Where two domains agree in this, a derivative by x means the same in both."""
    return {part for part in (*domain.conditions, *domain.integers) if x in free(part)}


def _as_condition(bound: Theorem) -> sp.Basic:
    return built(type(sp.Rel(0, 0, bound.relation, evaluate=False)), bound.lhs, bound.rhs)


def _is_usable(claim: Claim) -> bool:
    claim = read(claim)
    return claim.relation not in INFORMAL and not unsupported(sp.Tuple(*claim.parts))


def _as_theorems(line: Premise) -> list[Theorem]:
    """The line, and then that each of its derivatives, integrals, series and limits of unknowns exists."""
    theorem = kernel.assume(line)
    provisos = frozenset(part for part in theorem.provisos if not operators.has_operator(part))
    parts = operators.asserted_by(read(line.claim))
    for part in (part for part in parts if isinstance(part, sp.Derivative)):
        body, x, (order,) = opened(part)
        parts += [sp.Derivative(body, (x, order - 1))] if order.is_Integer and order > 1 else []
    return [theorem, *(dataclasses.replace(theorem, lhs=p, relation="=", rhs=p, provisos=provisos) for p in parts)]


def _presence(part: sp.Expr, domain: Domain) -> Iterator[Theorem]:
    """That it has a value at the point in hand, and so has whatever a sum or integral in it runs over."""
    point = kernel.stated(Claim(part, "=", part, domain), local=True)
    yield point
    if isinstance(part, sp.Sum | sp.Product) and (x := opened(part).variable) not in domain.symbols:
        inside = Scope(domain).inside(part).domain
        for inner in operators.operators_in(opened(part).body):
            yield dataclasses.replace(point, lhs=inner, rhs=inner, domain=inside, fixed=point.fixed - {x})


def _text(condition: sp.Basic) -> str:
    if isinstance(condition, Relational):
        return f"{condition.lhs} {condition.rel_op.replace('==', '=')} {condition.rhs}"
    return f"{condition} integer"
