"""One pass through a document, which turns every relation sign into a question or a reason to skip it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import sympy as sp

from derive.core.domain import Domain, integer
from derive.core.errors import InputError
from derive.parse.documents.chains import Chain, chains_of
from derive.parse.documents.passages import Directive, Outline, Passage
from derive.parse.documents.sources import Sources
from derive.parse.latex import looks_like_latex
from derive.parse.latex.tokens import spell, tokenise
from derive.parse.plain import parse_assumption, parse_limit
from derive.parse.tree import ParseError
from verify.documents import cues, report
from verify.documents.context import IN_DOCUMENT, AnySign, Context, Definition, Fact, Position, facts_in
from verify.documents.questions import Question, Stance, impossible_probability, links
from verify.documents.report import Outcome, skipped
from verify.documents.sides import Side, read_sides

_REMARKS_AHEAD = 4


class Item(NamedTuple):
    place: int
    passage: int
    task: Question | Outcome


@dataclass
class _Statement:
    chain: Chain
    sides: list[Side]
    facts: list[Fact]


def agenda(outline: Outline, sources: Sources, assumed: Domain) -> list[Item]:
    passages = outline.passages
    statements = list(_statements(passages, sources))
    context, items = Context(), []
    context.learn([assumed], None)
    directives = {index: list(group) for index, group in groupby(outline.directives, lambda d: d.passage)}
    letter_p = any(spell(p.tokens[:2]) == "P_" and cues.calls_probability(p.after) for p in passages)
    with_matrices = {passage.section for passage in passages if cues.speaks_of_matrices(passage.before)}
    sentence, before = 0, ""
    for index, passage in enumerate(passages):
        for directive in directives.pop(index, ()):
            context.learn(_instructed(directive, sources), None)
        if cues.ends_sentence(passage.before) or (index and _closes_sentence(passages[index - 1])):
            sentence, before = sentence + 1, ""
        before = cues.last_sentence(f"{before} § {passage.before}")
        after = "" if _closes_sentence(passage) else cues.first_sentence(passage.after)
        here = Position(sentence, passage.paragraph, passage.section)
        later = _later_remarks(passages, statements, index)
        for_all = _quantified(passages, statements, index, before)
        for number, statement in enumerate(statements[index]):
            chain, sides = statement.chain, statement.sides
            if not all(side.lone or side.value.is_Number for side in sides):
                remarks = [s for s in statements[index][number + 1 :][:_REMARKS_AHEAD] if _is_remark(s)]
                context.learn([fact for remark in remarks + later for fact in remark.facts], here)
            words = f"{before} {chain.lead_in}"
            stance = Stance(
                displayed=bool(passage.environment),
                among_matrices=passage.section in with_matrices,
                as_equation=cues.poses_equation(words, after),
                as_mistake=cues.disowns(words, after),
                as_approximation=cues.announces_approximation(f"{words} {after}"),
                for_all=frozenset() if _is_range(statement) else for_all,
            )
            found = [Item(place, index, task) for place, task in links(chain, sides, stance, context, here)]
            objection = None if stance.as_mistake else impossible_probability(chain, sides, letter_p)
            if objection and isinstance(found[-1].task, Outcome):
                found[-1] = found[-1]._replace(task=objection)
            items += found
            context.learn(statement.facts, here)
            context.note_derived(chain, sides, here)
        context.learn(_said_in_words(passage, statements[index]), here)
    for directive in directives.pop(len(passages), ()):
        _instructed(directive, sources)
    return _without_requested(items, outline, sources)


def _closes_sentence(passage: Passage) -> bool:
    if passage.environment and cues.starts_sentence(passage.after):
        return True
    return bool(re.search(r"(?<!\\right)\.\s*(?:\\end\s*\{\w+\*?\}\s*)*$", spell(passage.tokens[-14:])))


def _statements(passages: list[Passage], sources: Sources) -> Iterator[list[_Statement]]:
    """The chains of each formula, read. A display that opens with a sign goes on from the last one."""
    commas = sum(
        len(re.findall(r"(?<![\d,(\[{_])(?:0,\d\d(?!,)|\d+,\d+\\%)", "".join(t.text for t in p.tokens)))
        for p in passages
    )
    points = sum(len(re.findall(r"\d\.\d", "".join(t.text for t in p.tokens))) for p in passages)
    functions: set[str] = set()
    braced = any("{,}" in "".join(t.text for t in p.tokens) for p in passages)
    usual = replace(IN_DOCUMENT, point_may_group=braced or commas > points / 4)
    notation, section, last = usual, 0, None
    for passage in passages:
        if passage.section != section:
            notation, section, last = usual, passage.section, None
        try:
            chains = chains_of(passage, decimal_comma=commas > points / 4)
        except ParseError as error:
            sources.warn(error.position, f"{error.problem}, so the formula is not checked")
            chains = []
        if chains and not chains[0].sides[0] and last and len(passage.before.split()) <= 12:
            chains[0].sides[0] = last.sides[-1]
            if passage.before.strip(" ¶\n\t") or len(last.sides) - 1 in last.unsure:
                chains[0].unsure.add(0)
        if chains and cues.gives_unit(passage.after):
            chains[-1].with_unit = True
        if chains and cues.rescales(passage.after):
            chains[-1].unsure.add(len(chains[-1].sides) - 1)
        found = []
        for chain in chains:
            letter = spell(chain.sides[0])
            if letter in ("e", r"\pi") and chain.signs[0].text in ("=", r"\in", "<") and not _is_the_constant(chain):
                notation = replace(notation, variables=notation.variables | {letter.lstrip("\\")})
            sides = read_sides(chain.sides, notation, functions)
            facts = list(facts_in(chain, sides))
            if cues.gives_unit(passage.after):
                facts = [fact for fact in facts if not isinstance(fact, Definition)]
            found.append(_Statement(chain, sides, facts))
        aside = not passage.environment and 0 < len(passage.before.split()) <= 12 and len(passage.tokens) < 25
        if not aside:
            last = chains[-1] if chains else None
        yield found


def _is_the_constant(chain: Chain) -> bool:
    return bool(re.search(r"3(?:\.|\{,\})1|2(?:\.|\{,\})7|!|\\(?:sum|int|prod|arctan|lim)", spell(chain.sides[1])))


def _is_remark(statement: _Statement) -> bool:
    return bool(statement.facts) and len(statement.sides) <= 4


def _later_remarks(passages: list[Passage], statements: list[list[_Statement]], index: int) -> list[_Statement]:
    """The "for |x| < 1" and "where q = 1 - p" that follow a formula."""
    remarks: list[_Statement] = []
    for ahead in range(index + 1, min(index + 1 + _REMARKS_AHEAD, len(passages))):
        between = passages[ahead].before
        opens_new_clause = ahead == index + 1 and re.match(r"\W*(?:and|und|et)\b", between)
        if not cues.qualifies(between) or opens_new_clause or _closes_sentence(passages[ahead - 1]):
            break
        remarks += filter(_is_remark, statements[ahead])
    return remarks


def _is_range(statement: _Statement) -> bool:
    """Whether it only bounds a name, as 0 < x < 1, |s| <= 1 and t \\in \\mathbb{R} do."""
    domains = [fact for fact in statement.facts if isinstance(fact, Domain | AnySign) and fact != Domain()]
    return bool(domains) and all(side.names_a_quantity or not side.symbols for side in statement.sides)


def _quantified(
    passages: list[Passage], statements: list[list[_Statement]], index: int, before: str
) -> frozenset[sp.Symbol]:
    """The names of a "for all x > 0" just before, inside or just after a formula, if the sentence asserts it."""
    last = index
    while last + 1 < min(len(passages), index + _REMARKS_AHEAD) and not _closes_sentence(passages[last]):
        if not cues.qualifies(passages[last + 1].before):
            break
        last += 1
    after = "" if _closes_sentence(passages[last]) else passages[last].after
    words = [before, *(passage.before for passage in passages[index + 1 : last + 1])]
    words += [statement.chain.lead_in for statement in statements[index]]
    claims = [s for place in range(index, last + 1) for s in statements[place] if not _is_range(s)]
    goes_on = last + 1 < len(passages) and after and not cues.ends_sentence(after) and not re.search(r"\w", after)
    if len(claims) != 1 or goes_on or cues.hedges(" ".join(words)) or not cues.ends_claim(after):
        return frozenset()
    names: set[sp.Symbol] = set()
    opens = index > 0 and not _closes_sentence(passages[index - 1]) and cues.asserts(passages[index].before)
    for place in range(index - opens, last + 1):
        passage, announced = passages[place], cues.quantifies(passages[place].before)
        if announced and not statements[place]:
            names |= {side.value for side in read_sides([passage.tokens], IN_DOCUMENT, set()) if side.lone}
        for statement in statements[place]:
            if _is_range(statement) and ((announced and place != index) or cues.quantifies(statement.chain.lead_in)):
                for fact in statement.facts:
                    names |= {fact.name} if isinstance(fact, AnySign) else getattr(fact, "symbols", set())
    return frozenset(names)


def _said_in_words(passage: Passage, statements: list[_Statement]) -> list[Fact]:
    """As in "an integer n" and "λ may be negative"."""
    if passage.environment or len(passage.tokens) > 12:
        return []
    whole = cues.calls_integer(cues.last_sentence(passage.before), cues.first_sentence(passage.after))
    if not whole and (statements or not cues.allows_any_sign(passage.after)):
        return []
    sides = statements[0].sides if statements else read_sides([passage.tokens], IN_DOCUMENT, set())
    return [(integer if whole else AnySign)(side.value) for side in sides if side.lone and not side.opaque]


def _instructed(directive: Directive, sources: Sources) -> list[Fact]:
    """The facts of an `assume` comment, in plain syntax or LaTeX. A faulty comment is bad input."""
    command, text = re.findall(r"(\S*)\s*(.*)", directive.text, re.DOTALL)[0]
    where = sources.locate(directive.place)
    if re.match(r"skip\b", command, re.IGNORECASE):
        return []
    if command.lower() != "assume":
        sources.warn(directive.place, f"unknown instruction '{command}': expected 'assume' or 'skip'")
        return []
    if not looks_like_latex(text):
        try:
            parts = re.split(r"[,;]", text)
            limits = [parse_limit(part) for part in parts if "->" in part]
            rest = ",".join(part for part in parts if "->" not in part)
            return [*limits, *([parse_assumption(rest)] if rest or not limits else [])]
        except InputError as error:
            raise InputError(f"{where}: cannot read the assumption {error}") from None
    formula = Passage(tokenise(text.replace("$", " ")), "", 0, 0, 0, 0, "")
    try:
        found = [list(facts_in(c, read_sides(c.sides, IN_DOCUMENT, set()))) for c in chains_of(formula, False)]
    except ParseError:
        found = []
    if not found or not all(facts and Domain() not in facts for facts in found):
        raise InputError(f"{where}: cannot read the assumption '{text}'")
    return [fact for facts in found for fact in facts]


def _without_requested(items: list[Item], outline: Outline, sources: Sources) -> list[Item]:
    """Apply the `skip` comments: to their own line, or else to the formula or row that comes next."""
    by_passage = {index: list(group) for index, group in groupby(items, lambda item: item.passage)}
    unwanted: set[int] = set()
    for directive in outline.directives:
        if re.match(r"skip\b", directive.text, re.IGNORECASE):
            unwanted |= {id(item) for item in _meant_by(directive, outline.passages, by_passage, sources)}
    return [
        item._replace(task=skipped(_text_of(item.task), report.REQUESTED)) if id(item) in unwanted else item
        for item in items
    ]


def _text_of(task: Question | Outcome) -> str:
    return task.text if isinstance(task, Question) else task.reading


def _meant_by(
    directive: Directive, passages: list[Passage], items: dict[int, list[Item]], sources: Sources
) -> list[Item]:
    line, index = sources.locate(directive.place), directive.passage
    inside = index < len(passages) and passages[index].start < directive.place < passages[index].end
    if not directive.own_line:
        first = index
        while first and sources.locate(passages[first - 1].end) == line:
            first -= 1
        ended = [item for earlier in range(first, index) for item in items.get(earlier, [])]
        row = [item for item in items.get(index, []) if inside and sources.locate(item.place) == line]
        if ended or row:
            return ended + row
    if inside:
        own = items.get(index, [])
        rows = [item for item in own if item.place > directive.place]
        if len(rows) == len(own) or not rows:
            return own
        return [item for item in rows if sources.locate(item.place) == sources.locate(rows[0].place)]
    meant: list[Item] = []
    for ahead in range(index, len(passages)):
        passage = passages[ahead]
        new_line = ahead > index and sources.locate(passage.start) != sources.locate(passages[ahead - 1].end)
        if passage.paragraph != passages[index].paragraph or (new_line and any(_is_checked(item) for item in meant)):
            break
        meant += items.get(ahead, [])
        if passage.environment:
            break
    return meant


def _is_checked(item: Item) -> bool:
    return isinstance(item.task, Question) or item.task.status != "skipped"
