"""The claims that a question may stand for: each reading, with and without the text's definitions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain, integer
from derive.parse.tree import Node, ParseError, Tree, as_written, evaluated, replaced, walk
from verify.documents.context import Definition
from verify.documents.plausible import (
    admits_whole_numbers,
    plausible,
    sample,
    sign_matters,
    where_defined,
    whole_numbers,
)
from verify.documents.probe import Probe
from verify.documents.questions import Question
from verify.documents.report import Outcome
from verify.documents.wording import domain_text, formula_text

POINTS = 10
_USUAL_RANGES = ((sp.S.Zero, sp.oo), (-sp.oo, sp.oo), (sp.S.Zero, sp.S.One))
_P, _Q = sp.symbols("p q")


@dataclass(frozen=True)
class Version:
    question: Question
    trees: tuple[Tree, Tree]
    used: tuple[Definition, ...] = ()
    note: str = ""
    guessed: bool = False  # it rests on something that the text does not say, so it cannot refute
    unsaid: str = ""  # a condition that the text leaves out
    approach: Approach | None = None

    @cached_property
    def written(self) -> tuple[sp.Expr, sp.Expr]:
        return as_written(self.trees[0]), as_written(self.trees[1])

    @cached_property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """Two expressions to compare. A limit is folded into the left one."""
        left, right = map(evaluated, self.trees)
        if self.approach is None:
            return left, right
        left, right = (left / right, sp.S.One) if self.question.relation == "~" else (left, right)
        return sp.Limit(left, self.approach.variable, self.approach.point, self.approach.side), right

    @cached_property
    def symbols_by_side(self) -> tuple[frozenset[sp.Symbol], frozenset[sp.Symbol]]:
        moving = {self.approach.variable} if self.approach else set()
        return frozenset(self.written[0].free_symbols - moving), frozenset(self.written[1].free_symbols - moving)

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return self.symbols_by_side[0] | self.symbols_by_side[1]

    @property
    def relation(self) -> str:
        return "=" if self.question.relation in ("≈", "~", "->") else self.question.relation

    @cached_property
    def required(self) -> Domain:
        moving = {part.args[1] for side in self.sides for part in side.atoms(sp.Limit) if part.args[2].is_infinite}
        whole = whole_numbers(self.written, self.symbols | moving)
        whole = {name for name in whole if admits_whole_numbers(self.stated, name)}
        return integer(*whole) & where_defined(self.written, self.symbols, whole)

    @cached_property
    def stated(self) -> Domain:
        near = self.question.near
        for definition in self.used:
            near = near.subs({definition.name: definition.value})
        return Domain(tuple(c for c in near.conditions if c.is_Relational), near.integers).about(self.symbols)

    @cached_property
    def domain(self) -> Domain:
        counted = Domain((), self.stated.integers)
        unsigned = sign_matters(self.written) | self.question.stance.any_sign
        return plausible(self.required & counted, self.stated, self.symbols, unsigned)

    @property
    def is_universal(self) -> bool:
        """Whether the text claims the step for all values of each of its symbols."""
        question = self.question
        literal = not (self.used or self.approach or question.derived or question.relation == "≈")
        return literal and bool(self.symbols) and self.symbols <= question.stance.for_all

    def probe_on(self, domain: Domain, count: int = POINTS) -> Probe:
        return Probe.of(self.sides[0], self.relation, self.sides[1], sample(domain, self.symbols, count), domain)

    @cached_property
    def probe(self) -> Probe:
        return self.probe_on(self.domain)

    def claim(self, domain: Domain) -> Claim:
        if self.question.relation == "~":
            return Claim(evaluated(self.trees[0]), "~", evaluated(self.trees[1]), domain, self.approach)
        return Claim(self.sides[0], self.relation, self.sides[1], domain)  # type: ignore[arg-type]

    def using(self, definitions: Sequence[Definition]) -> Version:
        trees = self.trees
        used: list[Definition] = []
        for _ in range(3):  # definitions may build on each other
            for definition in definitions:
                present = any(definition.name in as_written(tree).free_symbols for tree in trees)
                if present and not _captures(trees, definition) and definition not in used:
                    first, second = (replaced(tree, definition.name, definition.tree) for tree in trees)
                    trees, used = (first, second), [*used, definition]
                    evaluated(first), evaluated(second)
        return replace(self, trees=trees, used=tuple(used))


def _captures(trees: Sequence[Tree], definition: Definition) -> bool:
    """Whether substituting would meet a bound variable."""
    bound = set()
    for node in (node for tree in trees for node in walk(tree) if isinstance(node, Node)):
        if node.head in (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative) or node.head.__name__[0] == "_":
            bound.add(node.args[1].args[0] if isinstance(node.args[1], Node) else node.args[1])
    return definition.name in bound


def versions(question: Question) -> Iterator[Version]:
    """The most literal first."""
    for number, trees in enumerate(question.readings):
        for base in _with_ranges(Version(question, trees, guessed=number > 0)):
            for version in _with_approach(base):
                yield version
                try:
                    yield from _with_definitions(version)
                except ParseError:  # the value that the text gave makes the formula undefined or too large
                    continue


def _with_definitions(version: Version) -> Iterator[Version]:
    moving = version.approach and version.approach.variable
    stated = [said.fact for said in version.question.definitions if said.fact.name != moving]
    left, right = version.symbols_by_side
    one_sided = [definition for definition in stated if definition.name in left ^ right]
    symbolic = [definition for definition in stated if definition.value.free_symbols]
    seen = [set[Definition]()]
    if (
        {_P, _Q} <= version.symbols
        and 1 - _P not in [d.value for d in stated]
        and 1 - _Q not in [d.value for d in stated]
    ):
        usual = version.using([Definition(_Q, 1 - _P, 1 - _P)])
        yield replace(usual, used=(), guessed=True, unsaid="q = 1 - p")
    for group in (*([definition] for definition in (*one_sided, *symbolic[:4])), one_sided, symbolic, stated):
        if set((found := version.using(group)).used) not in seen:
            seen.append(set(found.used))
            yield found


def _with_approach(version: Version) -> Iterator[Version]:
    question, (left, right) = version.question, version.symbols_by_side
    if question.relation not in ("~", "->"):
        yield version
        return
    movers = left - right if question.relation == "->" else left & right
    counts = whole_numbers(version.written, movers)
    subscripts = {letter for name in left | right for letter in name.name.partition("_")[2]}
    if subscripts & {name.name for name in left | right} or (
        question.approach and str(question.approach.variable) in subscripts
    ):
        return  # p_n moves with n, and we do not know how
    if question.approach and question.approach.variable in (movers if question.relation == "->" else left):
        yield replace(version, approach=question.approach)
    elif len(counts or movers) == 1:
        (variable,) = counts or movers
        guessed = version.guessed or not counts
        yield replace(version, approach=Approach(variable, sp.oo), guessed=guessed)


def _with_ranges(version: Version) -> Iterator[Version]:
    """An integral without limits is an antiderivative, or runs over a range that the author takes as known."""
    bare = [
        node
        for tree in version.trees
        for node in walk(tree)
        if isinstance(node, Node) and node.head is sp.Integral and not isinstance(node.args[1], Node)
    ]
    if not bare:
        yield version
        return
    variables = {node.args[1] for node in bare}
    left, right = version.symbols_by_side
    if len(variables) == 1 and variables <= left & right and version.relation == "=":
        (variable,) = variables
        first, second = (evaluated(tree).diff(variable) for tree in version.trees)
        if not any(len(limit) == 1 for part in (first - second).atoms(sp.Integral) for limit in part.limits):
            yield replace(version, trees=(first, second), note=f"both sides differentiated by {variable}")
    for low, high in _USUAL_RANGES:
        first, second = (_ranged(tree, low, high) for tree in version.trees)
        yield replace(version, trees=(first, second), guessed=True, note=f"integrals taken from {low} to {high}")


def _ranged(tree: Tree, low: sp.Expr, high: sp.Expr) -> Tree:
    if not isinstance(tree, Node):
        return tree
    args = tuple(_ranged(arg, low, high) for arg in tree.args)
    if tree.head is sp.Integral and not isinstance(args[1], Node):
        args = (args[0], Node(sp.Tuple, (args[1], low, high)))
    return Node(tree.head, args, tree.position)


def draft_of(version: Version, domain: Domain) -> Outcome:
    """The outcome as far as the reading and the assumptions go."""
    question, trees = (
        version.question,
        version.question.readings[0] if version.used or version.unsaid else version.trees,
    )
    reading = f"{formula_text(trees[0])} {question.relation} {formula_text(trees[1])}"
    reading += (f" as {version.approach}" if version.approach else "") + (f" ({version.note})" if version.note else "")
    used = [f"{definition.name} = {formula_text(definition.tree)}" for definition in version.used]
    implicit = {c for c in version.required.conditions if not _is_linear(c.lhs)}
    domain = Domain(tuple(c for c in domain.conditions if c not in implicit), domain.integers & version.symbols)
    return Outcome("undecided", reading, assuming=", ".join(filter(None, [*used, domain_text(domain)])))


def _is_linear(expr: sp.Expr) -> bool:
    return all(term.as_coeff_Mul()[1].is_Atom for term in sp.Add.make_args(expr))
