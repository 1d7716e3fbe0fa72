"""Results as a book or a handout, plain or as exercises."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from string import ascii_uppercase

from derive.blackboard.statement import Result
from derive.render import appendices, prose
from derive.render.document import Document, Element, Heading, Items, Line, Link, Paragraph, Styled
from derive.render.outcome import Outcome
from derive.render.section import PROVED, Section

_KEY: Line = (
    "Beside each step stands its reason. A step marked ",
    PROVED,
    " was proved by computer algebra from the line before it and the facts that it uses, for all stated values of "
    "its symbols. The others are ",
    Styled("given"),
    " (a definition or a modelling assumption), ",
    Styled("cited"),
    " (a theorem from the literature) or ",
    Styled("heuristic"),
    " (an approximation or a scaling argument).",
)


@dataclass(frozen=True)
class Part:
    """A chapter of a book, or the whole of a handout. `left_out` says why a topic is missing. All text is prose."""

    title: str
    results: Sequence[Result]
    introduction: str = ""
    left_out: Mapping[str, str] = field(default_factory=dict)


def compose(parts: Sequence[Part], outcomes: Mapping[Result, Outcome], title: str, exercises: bool = False) -> Document:
    """Several parts make a book, and one a handout."""
    is_book = len(parts) > 1
    by_part = _sections(parts, outcomes, exercises)
    sections = [section for members in by_part for section in members]
    elements: list[Element] = []
    if is_book:
        elements += [Heading(1, ("How to read these notes",)), Paragraph(_KEY), *appendices.preface(sections)]
    for number, (part, members) in enumerate(zip(parts, by_part, strict=True), 1):
        read = members[0].read if members else prose.read
        elements += [Heading(1, prose.read(part.title), str(number), f"chap:{number}")] * is_book
        elements += [Paragraph(read(part.introduction))] * bool(part.introduction)
        for section in members:
            link = section.link
            elements.append(Heading(1 + is_book, prose.read(section.result.title), link.number, link.label))
            elements += section.problem() if exercises else section.whole()
        if part.left_out:
            lines = (prose.sentence((*read(topic), ": ", *read(why))) for topic, why in part.left_out.items())
            elements += [Heading(1 + is_book, ("Parts that do not apply",)), Items(tuple(lines))]

    back_matter = {
        "Solutions": [element for section in sections for element in _solution(section)] if exercises else [],
        "Errata of the sources": appendices.errata(sections),
        "Evidence": [*([] if is_book else [Paragraph(_KEY)]), *appendices.evidence(sections)],
    }
    letters = iter(ascii_uppercase)
    for name, content in back_matter.items():
        elements += [Heading(1, (name,), next(letters)), *content] if content else []
    if works := appendices.bibliography(sections):
        elements += [Heading(1, ("Bibliography",)), *works]
    return Document(prose.read(title), tuple(elements), ("Exercises" if exercises else "Lecture notes",), is_book)


def _sections(parts: Sequence[Part], outcomes: Mapping[Result, Outcome], exercises: bool) -> list[list[Section]]:
    """Numbers the results and their figures as LaTeX will."""
    is_book, noun = len(parts) > 1, "Problem" if exercises else "Section"
    seen: Counter[str] = Counter()
    drawn: Counter[str] = Counter()
    everywhere: dict[str, Link] = {}
    by_part: list[list[Section]] = []
    for chapter, part in enumerate(parts, 1):
        nearby: dict[str, Link] = {}  # two models use the same ids, and each means its own
        refer = partial(_refer, (nearby, everywhere))
        prefix = f"{chapter}." * is_book
        figure_prefix = "A." if is_book and exercises else prefix
        by_part.append([])
        for number, result in enumerate(part.results, 1):
            seen[result.id] += 1
            label = f"sec:{result.id}" + f":{seen[result.id]}" * (seen[result.id] > 1)
            link = nearby[result.id] = Link(noun, f"{prefix}{number}", label)
            everywhere.setdefault(result.id, link)
            earlier = drawn[figure_prefix]
            drawn[figure_prefix] += len(outcomes[result].figures)
            figures = tuple(f"{figure_prefix}{n + 1}" for n in range(earlier, drawn[figure_prefix]))
            by_part[-1].append(Section(result, link, outcomes[result], refer, figures))
    return by_part


def _refer(scopes: Sequence[Mapping[str, Link]], result_id: str) -> Line:
    return next(((scope[result_id],) for scope in scopes if result_id in scope), ()) or prose.by_title(result_id)


def _solution(section: Section) -> list[Element]:
    return [Heading(2, (section.link, ": ", *prose.read(section.result.title))), *section.solution()]
