"""One result as document elements: the question, the derivation, the statement and the evidence."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

import sympy as sp

from derive.blackboard.statement import Result
from derive.blackboard.steps import Block, Chain, Fact, Prose, Step, Table, Theorem
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.tex.formula import RELATIONS, approach_to_tex, to_tex
from derive.render import prose
from derive.render.conditions import conditions_to_tex, shared, without
from derive.render.document import (
    Display,
    Element,
    Equations,
    Framed,
    Line,
    Link,
    Math,
    Paragraph,
    Picture,
    Row,
    Styled,
    Tabular,
)
from derive.render.glossary import notation_in
from derive.render.outcome import Outcome
from derive.render.prose import listing, sentence

PROVED = Math(r"\checkmark")
_DOUBTS = {"refuted": "refuted", "undecided": "undecided", "numeric": "agrees numerically, not proved"}
_UNPASSED = {False: "[failed]", None: "[could not run]"}
_CHECKED_BY = {"numeric": "Checked numerically: ", "simulation": "Checked by simulation: "}


@dataclass(frozen=True)
class Section:
    """Without an outcome nothing was checked, and nothing is called proved."""

    result: Result
    link: Link
    outcome: Outcome | None = None
    refer: Callable[[str], Line] = prose.by_title
    figure_numbers: tuple[str, ...] = ()

    def read(self, text: str) -> Line:
        return prose.read(text, self.refer)

    def label(self, kind: str, name: object) -> str:
        return f"{kind}:{self.link.label.removeprefix('sec:')}:{name}"

    def whole(self) -> list[Element]:
        return [*self.question(), *self.solution()]

    def problem(self) -> list[Element]:
        """The question, the prose and tables that set up the model, and the statement as a task."""
        opening = takewhile(lambda block: isinstance(block, Prose | Table), self.result.derivation.blocks)
        claims = [self.result[name].claim for name in self.result.derivation.conclusions]
        notation = notation_in((to_tex(side) for claim in claims for side in (claim.lhs, claim.rhs)), self.result)
        glossary = listing(((*what, ": ", *self.read(meaning)) for what, meaning in notation), ". ", ". ")
        letters = [Paragraph(sentence((Styled("Notation."), " ", *glossary)))] if glossary else []
        return [*self.question(), *self.blocks(opening), *letters, *self.statement(as_task=True)]

    def solution(self) -> list[Element]:
        return [*self.blocks(self.result.derivation.blocks), *self.ending()]

    def question(self) -> list[Element]:
        conditions = self.conditions(self.result.derivation.domain)
        throughout = sentence((" Throughout, ", *conditions)) if conditions else ()
        line = (*self.read(self.result.summary), *throughout)
        return [Paragraph(line)] if line else []

    def ending(self) -> list[Element]:
        statement = self.statement()
        return [*([Framed(tuple(statement))] if statement else []), *self.evidence(), *self.pictures()]

    def conditions(self, domain: Domain, integers: frozenset[sp.Expr] = frozenset()) -> Line:
        formulas = conditions_to_tex(domain, integers)
        separator = "; " if any("," in formula for formula in formulas[:-1]) and len(formulas) > 2 else ", "
        return listing(((Math(formula),) for formula in formulas), separator)

    def blocks(self, blocks: Iterable[Block]) -> list[Element]:
        elements: list[Element] = []
        for is_chain, run in groupby(blocks, key=lambda block: isinstance(block, Chain)):
            if not is_chain:
                elements += [self.block(block) for block in run if not isinstance(block, Chain)]
                continue
            chains = [block for block in run if isinstance(block, Chain)]
            known = self.result.derivation.domain
            common = shared([without(chain.where, known) for chain in chains])
            before = elements[-1] if elements else None
            conditions = self.conditions(common, known.integers)
            if (
                conditions
                and len(chains) > 1
                and isinstance(before, Paragraph)
                and sentence(before.line) == before.line
            ):
                stated = all(part in before.line for part in conditions if isinstance(part, Math))
                elements[-1] = before if stated else Paragraph((*before.line, " For ", *conditions, ":"))
                known &= common
            elements.append(Display(tuple(self.chain(chain, known) for chain in chains)))
        return elements

    def block(self, block: Prose | Theorem | Table) -> Element:
        if isinstance(block, Prose):
            return Paragraph(self.read(block.text))
        if isinstance(block, Table):
            return Tabular(tuple(map(self.read, block.header)), tuple(tuple(map(self.cell, row)) for row in block.rows))
        origin = ": ".join(filter(None, [block.step.kind, _citation(block.step)]))
        lead = Styled("Theorem" if block.step.kind == "cited" else "Assumption", bold=True)
        return Paragraph((lead, f" ({origin}). ", *sentence(self.read(block.step.reason))))

    def cell(self, cell: str | sp.Basic) -> Line:
        return self.read(cell) if isinstance(cell, str) else (Math(to_tex(cell, inline=True)),)

    def chain(self, chain: Chain, known: Domain) -> Equations:
        where = conditions_to_tex(without(chain.where, known), known.integers)
        rows, limit = [], None
        for step in chain.steps:
            assert step.claim
            remark = _remark([*where, *(_limit(step.claim) if step.claim.limit != limit else [])])
            rows.append(Row(RELATIONS[step.claim.relation], to_tex(step.claim.rhs), remark, self.note(step)))
            where, limit = [], step.claim.limit or limit
        return Equations(to_tex(chain.start), tuple(rows))

    def status(self, step: Step) -> str:
        if step.kind != "derived" or self.outcome is None:
            return step.kind
        return self.outcome.steps[step].status if step in self.outcome.steps else "undecided"

    def note(self, step: Step) -> Line:
        reason, status = self.read(step.reason), self.status(step)
        if status == "derived":
            return reason
        if status == "proved":
            return (*reason, "\u00a0" * bool(reason), PROVED)
        mark = _DOUBTS.get(status) or ": ".join(filter(None, [status, _citation(step)]))
        return (*reason, " " * bool(reason), Styled(f"[{mark}]", bold=status in _DOUBTS))

    def statement(self, as_task: bool = False) -> list[Paragraph | Display]:
        derivation = self.result.derivation
        facts = {name: derivation.facts[name] for name in derivation.conclusions}
        if not facts:
            return []
        common = shared([fact.claim.domain for fact in facts.values()])
        conditions = self.conditions(common)
        if as_task:
            lead: Line = (Styled("Show", bold=True), *((" that, for ", *conditions, ",") if conditions else (" that",)))
        else:
            lead = (Styled("Result.", bold=True), *((" For ", *conditions, ",") if conditions else ()))
        chains = tuple(self.conclusion(name, fact, common, labelled=not as_task) for name, fact in facts.items())
        return [Paragraph(lead), Display(chains)]

    def conclusion(self, name: str, fact: Fact, common: Domain, labelled: bool) -> Equations:
        claim = fact.claim
        statuses = {self.status(step) for step in fact.support()}
        doubt = next((status for status in _DOUBTS if status in statuses), "")
        caveats = [rf"\textbf{{rests on a step that is {doubt.replace('numeric', 'not proved')}}}"] * bool(doubt)
        own = self.outcome.conclusions.get(name) if self.outcome and not doubt else None
        caveats += [r"\textbf{does not follow from the steps}"] * (own is not None and own.status in _DOUBTS)
        caveats += [r"\text{heuristic}"] * ("heuristic" in statuses)
        caveats += [r"\text{cited}"] * any(step.kind == "cited" for step in fact.steps)
        remark = _remark([*conditions_to_tex(without(claim.domain, common), common.integers), *_limit(claim), *caveats])
        label = self.label("eq", name) if labelled else ""
        return Equations(to_tex(claim.lhs), (Row(RELATIONS[claim.relation], to_tex(claim.rhs), remark, (), label),))

    def counts(self) -> Counter[str]:
        return Counter(map(self.status, self.result.steps))

    def evidence(self) -> list[Element]:
        sentences = [self.builds_on()]
        if self.outcome is None:
            return [Paragraph(sentences[0], small=True)] if sentences[0] else []
        counts = self.counts()
        tally = [(f"{counts[s]} {s}",) for s in ("proved", "given", "cited", "heuristic", *_DOUBTS) if counts[s]]
        sentences.insert(0, ("Steps: ", *listing(tally, last=", "), ".") if tally else ())
        for step in self.result.derivation.support():
            if (status := self.status(step)) in _DOUBTS:
                detail = self.outcome.steps[step].detail if step in self.outcome.steps else ""
                verdict = Styled(_DOUBTS[status].capitalize() + ":", bold=True)
                sentences.append(
                    (verdict, " the step “", *self.read(step.reason), "”", f" ({detail})" * bool(detail), ".")
                )
        for kind, lead in _CHECKED_BY.items():
            checks = [check for check in self.outcome.checks if check.kind == kind]
            titles = [
                (*self.read(c.title), *(() if c.passed else (" ", Styled(_UNPASSED[c.passed], bold=True))))
                for c in checks
            ]
            sentences += [sentence((lead, *listing(titles, "; ", "; ")))] if titles else []
        if links := [Link("Figure", picture.number, picture.label) for picture in self.pictures()]:
            sentences.append(("See ", *listing(_in_plural(links)), "."))
        body = listing(filter(None, sentences), " ", " ")
        return [Paragraph((Styled("Evidence."), " ", *body), small=True)] if body else []

    def builds_on(self) -> Line:
        places = [self.refer(result_id) for result_id in self.result.derivation.uses]
        links = [part for place in places for part in place if isinstance(part, Link)]
        others = [place for place in places if not isinstance(place[0], Link)]
        return ("Builds on ", *listing([*_in_plural(links), *others]), ".") if places else ()

    def pictures(self) -> list[Picture]:
        figures = zip(self.outcome.figures if self.outcome else (), self.figure_numbers, strict=True)
        return [
            Picture(image, sentence(self.read(caption)), number, self.label("fig", index))
            for index, ((caption, image), number) in enumerate(figures, 1)
        ]


def _in_plural(links: list[Link]) -> list[Line]:
    """Sections 1.2, 1.3 and 2.1"""
    links = sorted(links, key=lambda link: [part.zfill(9) for part in link.number.split(".")])
    plural = "s" * (len(links) > 1)
    return [(replace(link, noun="" if index else link.noun + plural),) for index, link in enumerate(links)]


def _citation(step: Step) -> str:
    return " ".join(str(part) for part in (step.source.authors, step.source.year) if part) if step.source else ""


def _limit(claim: Claim) -> list[str]:
    return [approach_to_tex(claim.limit.variable, claim.limit.point, claim.limit.side)] if claim.limit else []


def _remark(formulas: list[str]) -> str:
    return "(" + (r";\ " if any("," in f for f in formulas) else r",\ ").join(formulas) + ")" if formulas else ""
