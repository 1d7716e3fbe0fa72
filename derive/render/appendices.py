"""What is gathered from all results of a document: notation, errata, evidence and the bibliography."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

from derive.blackboard.steps import Erratum
from derive.core.claim import Claim
from derive.core.tex.formula import claim_to_tex
from derive.render import prose
from derive.render.document import Element, Heading, Items, Line, Math, Paragraph, Styled, Tabular
from derive.render.glossary import notation_line
from derive.render.outcome import Comparison, Ruling
from derive.render.prose import listing, sentence, with_numbers
from derive.render.section import Section
from derive.render.widths import line_width

_WIDEST_TEST = 40.0  # em
_STATUSES = ("proved", "given", "cited", "heuristic", "numeric", "undecided", "refuted")


def preface(sections: list[Section]) -> list[Element]:
    rows: dict[tuple[Line, Line], list[Line]] = {}
    for section in sections:
        for notation, meaning in section.result.derivation.notation:
            rows.setdefault((notation_line(notation), section.read(meaning)), []).append(_number(section))
    about = (
        "Each section poses a question, derives the answer from a model and ends with the result between two rules. "
        "The marks, the figures and the appendix on evidence come from the run that produced this copy. "
        "Numerical checks and simulations start from the model, and never from the formula that they test."
    )
    table = tuple((*row, listing(places, last=", ")) for row, places in rows.items())
    notation_table: list[Element] = [Heading(2, ("Notation",)), Tabular((("Symbol",), ("Meaning",), ("See",)), table)]
    return [Paragraph((about,)), *(notation_table if table else [])]


def errata(sections: list[Section]) -> list[Element]:
    found = [
        (erratum, _erratum(section, erratum, ruling))
        for section in sections
        if section.outcome
        for erratum, ruling in zip(section.result.derivation.errata, section.outcome.errata, strict=True)
    ]
    found.sort(key=lambda pair: (str(pair[0].source), _place_key(pair[0].place)))
    about = (
        "Where the transcription of a source differs from what is derived here, the printed form was put to the "
        "same test as any other claim. The witness in brackets gives the values of the two sides of that test."
    )
    elements: list[Element] = [Paragraph((about,))] if found else []
    for source, pairs in groupby(found, key=lambda pair: pair[0].source):
        elements += [Heading(2, (str(source),)), Items(tuple(line for _, line in pairs))]
    return elements


def _place_key(place: str) -> tuple[bool, str]:
    return not place.startswith("§"), re.sub(r"\d+", lambda number: number[0].zfill(6), place.casefold())


def _erratum(section: Section, erratum: Erratum, ruling: Ruling) -> Line:
    place = Styled(erratum.place[:1].upper() + erratum.place[1:].rstrip(".") + ".", bold=True)
    printed = sentence((Styled("Printed:"), " ", *section.read(erratum.printed)))
    right = _without_stop((Styled("Correct:"), " ", *section.read(erratum.right)))
    return (place, " ", *printed, " ", *right, " (", section.link, "). ", *_refutation(erratum.claim, ruling))


def evidence(sections: list[Section]) -> list[Element]:
    counts = [section.counts() for section in sections]
    total = sum(counts, Counter())
    statuses = [status for status in _STATUSES if total[status]]
    rows = [
        ((*_number(section), " ", *prose.read(section.result.title)), *((str(count[s] or "–"),) for s in statuses))
        for section, count in zip(sections, counts, strict=True)
    ]
    rows.append((("In all",), *((str(total[status]),) for status in statuses)))
    header = (("Steps",), *((status,) for status in statuses))
    elements: list[Element] = [Tabular(header, tuple(rows))] if len(sections) > 1 and statuses else []
    for section in sections:
        if lines := _proof_rules(section) + [
            _check(section, c) for c in (section.outcome.checks if section.outcome else ())
        ]:
            title = (*_number(section), " ", *prose.read(section.result.title))
            elements += [Heading(3, title), Items(tuple(lines), small=True)]
    return elements


def bibliography(sections: list[Section]) -> list[Element]:
    cited = {step.source for section in sections for step in section.result.steps if step.source}
    cited |= {erratum.source for section in sections for erratum in section.result.derivation.errata}
    works = sorted(cited, key=lambda source: (source.authors.casefold(), source.year or 0, source.title))
    entries = (
        (
            *sentence((str(work),)),
            " ",
            Styled(work.title),
            ".",
            *(sentence((" ", work.published)) if work.published else ()),
        )
        for work in works
    )
    return [Items(tuple(entries))] if works else []


def _number(section: Section) -> Line:
    return (replace(section.link, noun=""),)


def _without_stop(line: Line) -> Line:
    return (*line[:-1], line[-1].rstrip(".")) if isinstance(line[-1], str) else line


def _refutation(claim: Claim, ruling: Ruling) -> Line:
    tested = Math(claim_to_tex(claim))
    test: Line = (Styled("Test:"), " ", *((tested,) if line_width((tested,)) < _WIDEST_TEST else ("the printed form",)))
    detail = (" (", *with_numbers(ruling.detail), ")") if ruling.detail else ()
    if ruling.status == "refuted":
        return (*test, " is false", *detail, ".")
    return (*test, " was ", Styled("not refuted", bold=True), f" in this run, but {ruling.status}", *detail, ".")


def _proof_rules(section: Section) -> list[Line]:
    rulings = section.outcome.steps if section.outcome else {}
    proofs = (rulings[step].rule for step in section.result.steps if section.status(step) == "proved")
    rules = Counter(rule for proof in proofs for rule in proof.split(", ") if rule)
    return [(Styled("Proof rules:"), f" {', '.join(rule for rule, _ in rules.most_common())}.")] if rules else []


def _check(section: Section, check: Comparison) -> Line:
    """Every failure, or else one finding as a sample."""
    title = (Styled(check.kind.capitalize() + ":"), " ", *sentence(section.read(check.title)), " ")
    if not check.findings:
        return (*title, Styled("Could not run." if check.passed is None else "Compared nothing.", bold=True))
    if failures := [sentence(with_numbers(text)) for passed, text in check.findings if not passed]:
        return (*title, *listing(((Styled("Failed:", bold=True), " ", *line) for line in failures), " ", " "))
    count = len(check.findings)
    lead = "Passed: " if count == 1 else f"{'Both' if count == 2 else f'All {count}'} comparisons passed. The first: "
    return (*title, lead, *sentence(with_numbers(check.findings[0][1])))
