"""Checks the checker: each node of a proof goes to the independent evaluator, and each polynomial sign to Z3.

Run this file to print the counts, and the nodes that neither could judge. `--all` adds the claims of true.txt.
"""

import json
import operator
import runpy
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from itertools import islice
from math import inf
from pathlib import Path

import pytest
import sympy as sp
import z3
from flint import ctx
from sympy.core.function import AppliedUndef

from derive.blackboard.registry import catalogue, select
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.core.plain import assumptions, plain
from derive.core.written import substituted
from derive.parse.plain import parse_claims
from verify.claims.intake import read_claims
from verify.numerics.effort import Effort, making
from verify.numerics.failures import Divergent, Undefined
from verify.numerics.instances import second_opinion
from verify.numerics.sampling.compare import compare
from verify.numerics.sampling.points import Sampler
from verify.numerics.sampling.subject import Subject
from verify.proof import prove
from verify.proof.algebra import normal
from verify.proof.calculus import derivatives
from verify.proof.calculus.integrals import antiderivative
from verify.proof.driver import lemmas
from verify.proof.driver.terms import Rgamma, condition
from verify.proof.facts.judgement import by_the_rules, conclusion_by_the_rules
from verify.proof.search.wording import SEEN
from verify.proof.signs import polynomial

HERE = Path(__file__).parent
CORPUS = [json.loads(line) for line in (HERE.parent / "claims/claims.jsonl").read_text("utf-8").splitlines()]
ASSUMED = {*SEEN, "the induction hypothesis"}
OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}
OPERATORS |= {"=": operator.eq, "==": operator.eq}
NODE_POINTS, LEMMA_POINTS, BITS = 3, 12, 128
SHARDS = 4
HOLDS, REFUTED, OPEN = "holds", "REFUTED", "not judged"


# The evaluator


def evaluated(claim, points, seconds, is_lemma=False):
    """A node speaks where both sides have a value, and a lemma where the terms of its left side do."""
    subject, held = Subject.of(claim), 0
    # Under a sum in a condition, the sampler would look for the boundary without end. An empty domain is an error.
    sampling = Effort(seconds / 3 if any(test.has(sp.Sum) for test in claim.domain.conditions) else inf)
    with ctx.workprec(BITS), making(sampling), suppress(InputError):
        deadline, sampler = time.thread_time() + seconds, Sampler(subject)
        for sample in islice(sampler.essential(), 4 * points):
            found = compare(subject, sample.point, 2 if is_lemma else seconds / 3, BITS)
            if isinstance(found.left, Undefined) or (isinstance(found.right, Undefined) and not is_lemma):
                continue
            if found.seems_to_fail and not found.conventional:
                return f"{REFUTED} at {sample.point}: left {found.left}, right {found.right}"
            held += found.result == "holds" or (found.result == "tie" and claim.relation in ("<=", ">="))
            if isinstance(found.left, Divergent) and found.result == "void" and is_lemma:
                return f"{REFUTED} at {sample.point}: it diverges"
            is_late = time.thread_time() > deadline and (held >= NODE_POINTS or not is_lemma)
            if (held >= points and sample.kind == "interior") or is_late:
                break
    return HOLDS if held else OPEN


def mapped(claim, change):
    lhs, rhs = map(change, claim.sides)
    domain = Domain.of([*map(change, claim.domain.conditions)], integer(*map(change, claim.domain.integers)))
    return Claim(lhs, claim.relation, rhs, domain, claim.limit)


def in_known_functions(expr):
    """Without the functions that only the rules know."""
    if expr.has(Rgamma):
        at_pole = {r: sp.Eq(sp.Abs(r.args[0]) + sp.floor(r.args[0]), 0, evaluate=False) for r in expr.atoms(Rgamma)}
        at_pole = {r: pole & (r.args[0] <= 0) for r, pole in at_pole.items()}
        expr = substituted(
            expr, {r: sp.Piecewise((0, pole), (1 / sp.gamma(*r.args), True)) for r, pole in at_pole.items()}
        )
    return derivatives.unnamed(expr) if expr.has(AppliedUndef) else expr


def with_concrete_functions(claim):
    """A node that rests on no fact holds for all functions, and so for these."""
    calls = sp.Tuple(*claim.sides, *claim.domain.conditions).atoms(AppliedUndef)
    names = sorted({call.name for call in calls})

    def concrete(call):
        number = names.index(call.name) + 2
        return sp.exp(-sp.Add(*(x / (number + i) for i, x in enumerate(call.args)))) / number

    def change(expr):
        return expr.replace(
            lambda e: isinstance(e, AppliedUndef) and all(isinstance(x, sp.Expr) for x in e.args), concrete
        )

    return mapped(claim, change) if calls else None


def by_the_evaluator(claim):
    claim = mapped(claim, in_known_functions)
    binders = sp.Tuple(*claim.sides, *claim.domain.conditions).atoms(sp.Sum, sp.Product, sp.Integral, sp.Limit)
    outcome = OPEN if any(node.has(AppliedUndef) for node in binders) else evaluated(claim, NODE_POINTS, 0.3)
    if outcome == OPEN and (instance := with_concrete_functions(claim)) and sp.false not in instance.domain.conditions:
        return evaluated(instance, NODE_POINTS, 0.3)
    return outcome


# Z3


class Translation:
    """Rational functions as they are. Any other part becomes a real number of which nothing is known."""

    def __init__(self, domain, whole):
        self.integers, self.whole = domain.integers, whole
        self.names, self.provisos, self.is_exact = {}, [], True

    def term(self, expr):
        if expr.is_Rational:
            return z3.RealVal(str(expr))
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(self.term, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and 0 < abs(expr.exp) <= 200:
            power = reduce(operator.mul, [self.term(expr.base)] * abs(int(expr.exp)))
            self.provisos += [self.term(expr.base) != 0] * bool(expr.exp < 0)
            return power if expr.exp > 0 else 1 / power
        self.is_exact &= expr.is_Symbol
        name = f"x{self.names.setdefault(expr, len(self.names))}"
        return z3.ToReal(z3.Int(name)) if self.whole and expr in self.integers else z3.Real(name)

    def relation(self, lhs, relation, rhs):
        return OPERATORS[relation](self.term(lhs), self.term(rhs))


def is_polynomial_sign(claim):
    translation = Translation(claim.domain, whole=False)
    return (
        claim.relation not in ("=", "~")
        and bool(translation.term(claim.lhs - claim.rhs).sexpr())
        and translation.is_exact
    )


def is_finite_relation(claim):
    return claim.relation in OPERATORS and not {claim.lhs, claim.rhs} & {sp.oo, -sp.oo}


def by_z3(claim):
    """Over the reals, which is quick and mostly enough; then with the whole numbers as such."""
    for whole in (False, True):
        translation, solver = Translation(claim.domain, whole), z3.SolverFor("QF_NIRA" if whole else "QF_NRA")
        solver.set(timeout=10_000, rlimit=2_000_000)
        for test in claim.domain.conditions:
            solver.add(translation.relation(test.lhs, test.rel_op, test.rhs))
        solver.add(z3.Not(translation.relation(claim.lhs, claim.relation, claim.rhs)), *translation.provisos)
        if (answer := solver.check()) == z3.unsat:
            return HOLDS
    is_exact = translation.is_exact and all(e.is_Symbol for e in claim.domain.integers)
    return f"{REFUTED} at {solver.model()}" if answer == z3.sat and is_exact else OPEN


# The nodes


def trimmed(claim):
    """Without the conditions that have no bearing on the sides, so that equal nodes look alike."""
    symbols = sp.Tuple(*claim.sides).atoms(sp.Symbol, AppliedUndef)
    parts = (*claim.domain.conditions, *claim.domain.integers)
    for part in parts * len(parts):
        symbols |= own if (own := part.atoms(sp.Symbol, AppliedUndef)) & symbols else set()
    kept = [part for part in parts if part.atoms(sp.Symbol, AppliedUndef) <= symbols]
    conditions = sorted((part for part in kept if part.is_Relational), key=hash)
    return replace(claim, domain=Domain(tuple(conditions), claim.domain.integers.intersection(kept)))


@cache
def judged(claim):
    """What the evaluator says, and Z3 if it is a polynomial sign or the evaluator cannot tell."""
    outcomes = {"evaluator": by_the_evaluator(claim)}
    if is_polynomial_sign(claim):
        outcomes["Z3, polynomial signs"] = by_z3(claim)
    elif outcomes["evaluator"] == OPEN and is_finite_relation(claim):
        outcomes["Z3, others"] = by_z3(claim)
    return outcomes


class Audit:
    def __init__(self):
        self.proofs, self.nodes, self.lemmas, self.assumed = 0, 0, set(), 0
        self.outcomes = {}

    def add(self, verdict, premises=None, support=()):
        """A node that rests on facts is evaluated on the instance that the given lines determine."""
        self.proofs += 1
        conditional = set()
        for node in verdict.record.root.walk():
            self.nodes += 1
            self.lemmas |= {use.lemma for use in node.uses if use.lemma}
            if node.uses[0].rule in ASSUMED:
                self.assumed += 1
                conditional.add(node)
            elif conditional.intersection(node.premises):
                conditional.add(node)
                if (claim := node.claim()) not in self.outcomes:
                    outcome = on_the_instance(claim, premises, support)
                    self.outcomes[claim] = {"evaluator, on the given lines": outcome}
                    if outcome == OPEN:
                        self.outcomes[claim]["Z3, from its premises"] = from_its_premises(node)
            else:
                self.add_claim(node.claim())

    def add_claim(self, claim):
        short = trimmed(claim)
        if any(outcome.startswith(REFUTED) for outcome in judged(short).values()) and short.domain != claim.domain:
            is_empty = by_z3(Claim(sp.S.Zero, ">", sp.S.Zero, claim.domain)) == HOLDS  # by what was trimmed
            self.outcomes[claim] = {"Z3, others": HOLDS} if is_empty else judged(short)
        else:
            self.outcomes[short] = judged(short)

    def refuted(self):
        found = ((claim, judge, o) for claim, each in self.outcomes.items() for judge, o in each.items())
        return [f"{shown(claim)}: {judge}: {outcome}" for claim, judge, outcome in found if outcome.startswith(REFUTED)]

    def unjudged(self):
        return [shown(claim) for claim, each in self.outcomes.items() if set(each.values()) == {OPEN}]

    def require_sound(self):
        assert self.refuted() == []
        assert len(self.unjudged()) < len(self.outcomes) / 5, "the judges have gone blind"


def on_the_instance(claim, premises, support):
    lines = [line.claim for line in premises.lines if line.kind != "heuristic"]
    lines += [step.claim for step in support if step.claim and step.kind == "heuristic"]
    opinion = second_opinion(claim, lines, premises.parameters, lenient=True)
    return f"{REFUTED}: {opinion.objection}" if opinion.objection is not None else HOLDS if opinion.points else OPEN


def from_its_premises(node):
    """Z3 knows no analysis, so it can only confirm."""
    claim, known = node.claim(), []
    for premise in (premise.claim() for premise in node.premises):
        if is_finite_relation(premise) and claim.domain & premise.domain == claim.domain:
            known.append(condition(premise.lhs, "==" if premise.relation == "=" else premise.relation, premise.rhs))
    follows = is_finite_relation(claim) and by_z3(replace(claim, domain=claim.domain & Domain(tuple(known)))) == HOLDS
    return HOLDS if follows else OPEN


def shown(claim):
    tending = f" as {claim.limit}" if claim.relation == "~" else ""
    return f"{plain(claim.lhs)} {claim.relation} {plain(claim.rhs)}{tending} | {assumptions(claim.domain)}"


def of_claims(claims, audit):
    for claim in claims:
        if (verdict := prove(claim)).status == "proved":
            audit.add(verdict)
    return audit


def of_results(results, audit):
    for result in results:
        premises = result.derivation.premises
        for step in (step for step in result.steps if step.kind == "derived"):
            verdict = by_the_rules(step, prove)
            assert verdict.status == "proved", f"{result.id}: {step.claim}: {verdict}"
            audit.add(verdict, step.premises, [earlier for fact in step.using for earlier in fact.support()])
        for name in result.derivation.conclusions:
            if (verdict := conclusion_by_the_rules(result[name], premises, prove)).status == "proved":
                audit.add(verdict, premises, result[name].support())
    return audit


def corpus(part=slice(None)):
    """A claim that is marked open has no proof, and the search for one is long."""
    rows = (row for row in CORPUS[part] if row["true"] and not row.get("open"))
    return (read_claims(row["claim"], row["assume"], row.get("limit"))[0] for row in rows)


def rule_claims(part=slice(None)):
    reader = runpy.run_path(str(HERE / "conftest.py"))
    return map(reader["read_claim"], reader["lines_of"]("true.txt")[part])


@pytest.mark.slow
@pytest.mark.parametrize("shard", range(SHARDS))
def test_every_node_of_the_catalogue(shard):
    of_results(catalogue()[shard::SHARDS], Audit()).require_sound()


@pytest.mark.slow
@pytest.mark.parametrize("shard", range(SHARDS))
def test_every_node_of_the_corpus(shard):
    of_claims(corpus(slice(shard, None, SHARDS)), Audit()).require_sound()


def test_the_nodes_of_some_proofs():
    audit = of_results(select(["infection-probability", "extinction-probability"]), Audit())
    of_claims(rule_claims(slice(None, None, 25)), audit).require_sound()
    judges = {judge for each in audit.outcomes.values() for judge, outcome in each.items() if outcome == HOLDS}
    assert judges >= {"evaluator", "evaluator, on the given lines", "Z3, polynomial signs"}


def test_a_wrong_node_is_found_under_a_true_claim(monkeypatch):
    """Both integrals come out 1 too large, so the claim is proved, and evaluating it would show nothing."""
    between = antiderivative.between
    monkeypatch.setattr(antiderivative, "between", lambda *arguments: between(*arguments) + 1)
    audit = of_claims(parse_claims("Integral(2*x, (x, 0, 1)) = Integral(3*x^2, (x, 0, 1))"), Audit())
    assert audit.proofs == 1
    with pytest.raises(AssertionError, match=r"Integral\(2\*#1, \(#1, 0, 1\)\) = 2"):
        audit.require_sound()


def test_z3_finds_a_wrong_sign_that_the_points_miss(monkeypatch):
    monkeypatch.setattr(polynomial, "by_sturm", lambda *arguments: True)
    audit = of_claims(parse_claims("(x^3 - 1234)^2 > 1/10^9", ["x > 0"]), Audit())
    assert audit.refuted() and all("Z3, polynomial signs" in line for line in audit.refuted())


# The lemmas


def claims_of(lemma):
    """Its links, and their strict forms."""
    sharp = [replace(c, relation=c.relation[0], domain=c.domain & lemma.strict_where) for c in lemma.claims]
    return [mapped(claim, in_known_functions) for claim in (*lemma.claims, *sharp * bool(lemma.strict))]


def lemma_outcomes(lemma):
    claims = claims_of(lemma)
    if lemma.id in ("mellin-cos", "mellin-sin"):  # the evaluator integrates waves of a linear phase only
        claims = [mapped(claim, lambda e: substituted(e, {sp.Symbol("p"): sp.S.One})) for claim in claims]
    return {evaluated(claim, LEMMA_POINTS, 0.3, is_lemma=True) for claim in claims}


def identities_in_code():
    """The table of derivatives, and the definitions of the normal form."""
    u = sp.Symbol("u")
    for function, rule in derivatives._RULES.items():
        slope, margin = rule(u)
        yield Claim(sp.Derivative(function(u), u, evaluate=False), "=", slope, Domain.of(sp.S(margin) > 0))
    yield from (Claim(function(u), "=", definition(u)) for function, definition in normal.DEFINITIONS.items())


@pytest.mark.parametrize(
    "id", [pytest.param(id, marks=[pytest.mark.slow] * bool(i % 10)) for i, id in enumerate(lemmas.every())]
)
def test_lemma(id):
    assert lemma_outcomes(lemmas.every()[id]) == {HOLDS}


def test_the_identities_in_code():
    assert [shown(claim) for claim in identities_in_code() if evaluated(claim, 8, 2) != HOLDS] == []


@pytest.mark.parametrize(
    ("id", "change"),
    [
        ("gamma-integral", {"statement": "Integral(x^(a - 1)*exp(-b*x), (x, 0, oo)) = gamma(a + 1)*b^(-a)"}),
        ("geometric-series", {"hypotheses": ["z < 1", "z >= -1"]}),
        ("exp-tangent", {"strict": ["u >= 0"]}),
        ("bernoulli-convex", {"hypotheses": ["b >= 0", "s >= 0"]}),
    ],
)
def test_a_wrong_lemma_is_refuted(id, change):
    assert any(outcome.startswith(REFUTED) for outcome in lemma_outcomes(replace(lemmas.every()[id], **change)))


def report(title, audit):
    counts = defaultdict(Counter)
    for each in audit.outcomes.values():
        for judge, outcome in each.items():
            counts[judge][outcome.split(" at ")[0].split(":")[0]] += 1
    print(f"{title}: {audit.proofs} proofs, {audit.nodes} nodes, of which {audit.assumed} are assumed lines.")
    print(f"  {len(audit.outcomes)} distinct nodes; {len(audit.unjudged())} judged by neither")
    print(*(f"  {judge}: {dict(count)}" for judge, count in sorted(counts.items())), sep="\n")
    print(*(f"    {line}" for line in [*audit.refuted(), *sorted(audit.unjudged())]), sep="\n")
    print(f"  ({time.process_time():.0f} s of processor time so far)", flush=True)
    return audit


if __name__ == "__main__":
    audits = [
        report("Catalogue", of_results(catalogue(), Audit())),
        report("Corpus", of_claims(corpus(), Audit())),
    ]
    if "--all" in sys.argv:
        audits.append(report("Claims of the rules' tests", of_claims(rule_claims(), Audit())))
    outcomes = {id: lemma_outcomes(lemma) for id, lemma in lemmas.every().items()}
    instances = sum(bool(lemma.instance) for lemma in lemmas.every().values())
    print(f"{sum(o == {HOLDS} for o in outcomes.values())} of {len(outcomes)} lemmas hold, {instances} on an instance")
    print(*(f"    {id}: {o}" for id, o in outcomes.items() if o != {HOLDS}), sep="\n")
    print(f"{len(set().union(*(audit.lemmas for audit in audits)))} of them are cited in these proofs")
    print(f"({time.process_time():.0f} s of processor time)")
    raise SystemExit(any(a.refuted() for a in audits) or any(o != {HOLDS} for o in outcomes.values()))
