"""Puts the record of a proof into words, and marks the nodes that a reader is spared."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.core.claim import Claim
from derive.core.plain import plain
from derive.core.written import BINDERS, alike
from verify.proof.driver import lemmas
from verify.proof.driver.record import Node, Use
from verify.proof.search import spelling, wording
from verify.proof.search.spelling import Names, Printer
from verify.verdicts.proof import Citation, Proof

_IDLE = wording.ROUTINE.keys() | wording.SILENT
_TIDIED = ("F", "c", "derivative", "expansion", "formula", "ratio")


class Record:
    """What the rules hand over. It is put into words when it is first read, or when it leaves the process."""

    def __init__(self, root: Node) -> None:
        self.root = root

    @property
    def rules(self) -> str:
        """The names of the rules that matter, each after those that it rests on."""
        names = list(dict.fromkeys(use.rule for node in self.root.walk() for use in node.uses if not use.minor))
        notable = [name for name in names if name not in _IDLE and name not in wording.MINOR]
        plain = ("case distinction", "term by term", "normal form" if self.root.claim().relation == "=" else "signs")
        return ", ".join(notable or [name for name in plain if name in names] or plain[-1:])

    def written(self) -> Proof:
        return self._proof

    @cached_property
    def _proof(self) -> Proof:
        return _Writer().proof(self.root, {}, aside=False, is_main=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Proof.written, (self.written(),)


class _Writer:
    def __init__(self) -> None:
        self._written: dict[tuple[Node, bool], Proof] = {}
        self._domains: dict[tuple[str, bool], list[set[str]]] = {}  # on which each claim has been proved
        self._claims: dict[str, Claim] = {}
        self._texts: dict[object, str] = {}

    def proof(self, node: Node, inherited: Names, aside: bool, is_main: bool = False) -> Proof:
        """A node that is `aside` is routine whatever its rule, and one that `is_main` is never."""
        if not is_main and (earlier := self._written.get((node, aside))):
            return earlier
        wished = {**inherited, **{old: inherited.get(new) or plain(new) for old, new in node.names.items()}}
        claim = spelling.unshadowed(node.claim(), wished)
        uses = [_filled(use, claim, aside) for use in node.uses if not use.aside]
        entries = [entry for use in uses for entry in use.certificate.items()]
        names = spelling.letters(claim, entries, wished)
        printer = Printer(names)
        own = {name: value for use in uses if not use.lemma for name, value in use.certificate.items()}
        proof = self._bare(claim, names, _rule(uses), is_tidied=not aside and "difference" not in own)
        is_main |= "where" in own
        domains = self._domains.setdefault((proof.claim, aside), [])
        if not is_main and any(domain.issubset(proof.domain) for domain in domains):
            return replace(proof, routine=True, repeated=True)
        premises, hides_signs = [], not _is_sign(claim) and not any(use.rule in wording.BY_SIGNS for use in uses)
        for premise in node.premises:
            hidden = aside or premise in node.asides or (hides_signs and _is_sign(premise.claim()))
            is_difference = claim.relation != "=" and "difference" in own and premise.claim().lhs == own["difference"]
            premises.append(self.proof(premise, names, hidden, is_difference and not hidden))
        certificate = {name: printer.entry(name, value) for name, value in own.items()}
        cited = tuple(map(_citation, dict.fromkeys(use.lemma for use in node.uses if use.lemma)))
        case = certificate.pop("where", "")
        proof = replace(proof, certificate=certificate, premises=_distinct(premises), lemmas=cited, case=case)
        routine = aside or not (is_main or _says_something(proof, claim, uses))
        proof = replace(proof, routine=routine, reasons=() if aside else _reasons(uses, printer, claim, proof))
        self._written[node, aside] = Proof(proof.claim, proof.rule, proof.domain, routine=True, repeated=True)
        domains.append(set(proof.domain))
        is_plain = all(use.rule in _IDLE for use in uses)
        return self._merged(proof, claim, own, printer) if is_plain and not routine else proof

    def _bare(self, claim: Claim, names: Names, rule: str, is_tidied: bool) -> Proof:
        printer, (lhs, rhs) = Printer(names), claim.sides
        if is_tidied and claim.relation == "=" and isinstance(lhs, BINDERS) and not claim.written:
            rhs = spelling.tidied(rhs, claim.domain)
        statement = f"{printer.text(lhs)} {claim.relation} {printer.text(rhs)}"
        if claim.relation == "~" and (tending := claim.limit):
            statement += f" as {printer.text(tending.variable)} -> {printer.text(tending.point)}"
            statement += tending.side.replace("+-", "")
        self._claims[statement] = claim
        conditions, letters = sorted(f"{printer.text(e)} integer" for e in claim.domain.integers), tuple(names.items())
        for test in claim.domain.conditions:  # most nodes share them, and printing is slow
            if (test, letters) not in self._texts:
                self._texts[test, letters] = printer.condition(test)
            conditions.append(self._texts[test, letters])
        return Proof(statement, rule, tuple(dict.fromkeys(conditions)))

    def _merged(self, proof: Proof, claim: Claim, certificate: dict[str, Any], printer: Printer) -> Proof:
        """A node that only restates its one notable premise takes over that premise's reasons."""
        if proof.rule == "chain":
            proof = _shortened(proof)
        if len(below := proof.notable()) != 1 or below[0].case:
            return proof
        inner, its = below[0], self._claims[below[0].claim]
        is_alike = isinstance(claim.lhs, BINDERS) and (its.lhs.func, its.relation) == (claim.lhs.func, claim.relation)
        if inner.claim == proof.claim:
            reasons = inner.reasons
        elif its.rhs == 0 and its.lhs in (certificate.get("difference"), certificate.get("form")):
            reasons = inner.reasons if claim.relation == "=" or its.lhs == claim.lhs else proof.reasons + inner.reasons
        elif claim.relation == "~" and isinstance(its.lhs, sp.Limit):
            reasons = proof.reasons + inner.reasons
        elif claim.relation != "=" or not is_alike:
            return proof
        elif certificate and not claim.rhs.has(*BINDERS):
            value, reasons = inner.claim.rpartition(" = ")[2], inner.reasons
            if value != printer.text(claim.rhs):
                reasons += (f"this gives {value}, and the rest is algebra",)
        elif its.rhs == claim.rhs and set(inner.domain) <= set(proof.domain):
            reasons = inner.reasons
        else:
            return proof
        merged = replace(_without(proof, inner), reasons=reasons, lemmas=proof.lemmas + inner.lemmas)
        is_restated = [node.claim for node in merged.notable()] == [proof.claim]
        return self._merged(merged, claim, certificate, printer) if is_restated else merged


def _shortened(chain: Proof) -> Proof:
    """A link that is the whole claim needs no others, and lines that the reader has seen need no repeating."""
    links = chain.notable()
    if whole := [link for link in links if link.claim == chain.claim]:
        return replace(chain, premises=tuple(p if p is whole[0] else _as_routine(p) for p in chain.premises))
    if len(links) > 1 and all(link.rule in wording.SEEN for link in chain.premises):
        return replace(_as_routine(chain), routine=False, reasons=("by earlier lines",))
    return replace(chain, reasons=("by algebra, from",)) if len(links) == 1 else chain


def _without(proof: Proof, told: Proof) -> Proof:
    """The same tree, in which the argument passes over a node."""
    if proof is told:
        return replace(proof, routine=True)
    return replace(proof, premises=tuple(_without(p, told) if p is told or p.routine else p for p in proof.premises))


def _rule(uses: list[Use]) -> str:
    names = list(dict.fromkeys(use.rule for use in uses))
    return ", ".join([name for name in names if name not in wording.ROUTINE and name != "cited bound"] or names[:1])


def _reasons(uses: list[Use], printer: Printer, claim: Claim, proof: Proof) -> tuple[str, ...]:
    told = [use for use in uses if use.rule not in wording.SILENT]
    if claim.relation == "=":
        told = [use for use in told if use.rule != "difference of the sides"]
        if [use.rule for use in told] == ["normal form"] and proof.notable():
            return ("by algebra, from",)
    texts = [use._replace(certificate={k: printer.entry(k, v) for k, v in use.certificate.items()}) for use in told]
    return wording.sentences(texts)


def _filled(use: Use, claim: Claim, aside: bool) -> Use:
    """With the parts of the certificate that are made on demand. They are for a reader: no proof rests on them."""
    values = {}
    for name, value in use.certificate.items():
        if isinstance(value, partial):
            value = None if aside else spelling.if_cheap(value)
        if value is not None and (name != "f" or value != claim.lhs):
            values[name] = spelling.tidied(value, claim.domain) if name in _TIDIED and not aside else value
    return use._replace(certificate=values)


def _citation(id: str) -> Citation:
    lemma = lemmas.every()[id]
    hypotheses = () if lemma.instance else tuple(lemma.hypotheses)
    return Citation(id, lemma.name, lemma.statement, hypotheses, lemma.source, tuple(lemma.strict))


def _distinct(premises: list[Proof]) -> tuple[Proof, ...]:
    """Each claim once. The argument skips an inequality that is also proved strictly."""
    best: dict[tuple[str, tuple[str, ...]], Proof] = {}
    for premise in premises:
        key = premise.claim, premise.domain
        best[key] = min(best.get(key, premise), premise, key=lambda p: (p.routine, p.repeated))
    strict = {
        (claim.replace(" > ", " >= "), domain)
        for (claim, domain), p in best.items()
        if " > " in claim and not p.routine
    }
    return tuple(_as_routine(premise) if key in strict else premise for key, premise in best.items())


def _as_routine(proof: Proof) -> Proof:
    return replace(proof, routine=True, premises=tuple(map(_as_routine, proof.premises)))


def _is_sign(claim: Claim) -> bool:
    """On the way to an equation or a convergence, a sign is a side condition."""
    return claim.relation not in ("=", "~") and claim.rhs != sp.oo


def _says_something(proof: Proof, claim: Claim, uses: list[Use]) -> bool:
    is_constant = isinstance(claim.lhs, sp.Limit) and not claim.lhs.args[0].has(claim.lhs.args[1])
    left, _, right = proof.claim.partition(" = ")
    if is_constant or left == right or alike(*claim.sides):
        return False
    return any(use.rule not in _IDLE for use in uses) or bool(proof.notable())
