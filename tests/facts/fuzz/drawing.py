"""Composes one derivation from a seed: a world, perhaps a result to borrow from, facts, steps and conclusions."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from math import prod
from random import Random

import sympy as sp

from . import oracle
from .domains import REGIMES, narrowing, some_range
from .evaluation import functions_in, symbols_of
from .facts import propose_facts
from .script import MIRRORED, Entry, Line, Setting, domain_of
from .steps import continuation, instance, propose_step
from .worlds import a, draw_world, n, t

_STEPS = 16
_LARGEST_LINE = 40  # nodes; longer lines cost time and test nothing more
# SymPy's answers to a derivative in 0, and the like.
_MALFORMED = (ValueError, TypeError, NotImplementedError, sp.PolynomialError)


def draw(seed, effort=1):
    """A world and the entries of a derivation whose assumed lines are true in it.

    A step that would take `verify` more than `effort` times as long as a simple one is drawn that much less often.
    """
    rng = Random(seed)
    writer = _Writer(rng, draw_world(rng), effort)
    if rng.random() < (0.4 if writer.hiding else 0.15):
        writer.open("first")
        writer.assume(rng.randint(2, 3))
        writer.derive(2, only_true=True)
    borrows = bool(writer.known)
    writer.open("second" if borrows else "only")
    writer.assume(rng.randint(0, 2) if borrows else rng.randint(3, 5))
    writer.derive(_STEPS)
    writer.conclude(4)
    return writer.world, writer.entries


class _Writer:
    def __init__(self, rng, world, effort):
        self.rng, self.world, self.effort = rng, world, effort
        self.entries, self.known, self.setting = [], {}, None
        self.hiding = any(a in symbols_of(unknown.call, world) for unknown in world.values())
        # Each derivation favours a few kinds of fact and step, so that rare ones meet.
        self.taste = defaultdict(lambda: rng.choice([0.3, 1, 1, 4]))

    def open(self, name):
        rng = self.rng
        where = some_range(rng, a) if self.hiding or rng.random() < 0.2 else ()
        if self.hiding and name != "only" and rng.random() < 0.7:
            where = (rng.choice([c for c in REGIMES if not self.setting or c not in self.setting.where]),)
        where += rng.choice([(), (), (), (), (), ("t >= 0",), ("t >= 0",), some_range(rng, t), some_range(rng, n)])
        self.setting = Setting(name, where, rng.choice(["", "t n"]))

    def assume(self, count):
        rng, stop = self.rng, len(self.entries) + count
        for _ in range(4 * count):
            if len(self.entries) >= stop:
                break
            with suppress(*_MALFORMED):
                for line in propose_facts(rng, rng.choice(list(self.world.values())), self.world, self.taste):
                    if line := self._where_true(line):
                        self._add(Entry(self.setting, "given" if rng.random() < 0.9 else "cited", line), True)

    def _where_true(self, line):
        if not (_well_formed(line) and functions_in(line.sides)):
            return None
        hidden = symbols_of(line.sides, self.world) & {a}
        for where in narrowing(self.rng, line.sides.free_symbols | hidden):
            placed = replace(line, where=line.where + where)
            if placed in self.known.values():
                return None
            if oracle.of_given(placed.claim(self.setting.where), self.world, domain_of(self.setting.where)).holds:
                return placed
        return None

    def derive(self, count, *, only_true=False):
        stop = len(self.entries) + count
        for _ in range(6 * count if self.known else 0):
            if len(self.entries) < stop:
                with suppress(*_MALFORMED):
                    self._try_step(only_true)

    def _try_step(self, only_true):
        rng, last = self.rng, self.entries[-1]
        chained = last in self.known and last.setting == self.setting and not last.line.limit and rng.random() < 0.25
        if chained:
            line, using = continuation(rng, last.line.rhs, self.known, self.world)
            line = replace(line, where=last.line.where)
        else:
            line, using = propose_step(rng, self.known, self.world, self.taste)
        using = tuple(dict.fromkeys(using))
        chance = self.effort / _cost(line, [self.known[use.entry] for use in using])
        if rng.random() > chance or not _well_formed(line):
            return
        holds = oracle.of_derived(line.claim(self.setting.where), self.world).holds
        # Only a false step can be a fault, so most of the time goes to those. The prover has tests of its own.
        plain = not using and not functions_in(line.sides)
        if rng.random() < (0.8 * chance if holds else 0 if only_true or plain else 0.1 if holds is None else 1):
            as_text = rng.random() < 0.08 and not line.rhs.has(sp.Subs, sp.E)
            self._add(Entry(self.setting, "step", line, using, last if chained else None, as_text), holds)

    def conclude(self, count):
        own = [entry for entry in self.known if entry.setting == self.setting]
        for entry in self.rng.choices(own, [1 if e.assumed else 3 for e in own], k=count) if own else ():
            with suppress(*_MALFORMED):
                use, _ = instance(self.rng, entry, self.known[entry], self.world, 0.6)
                self.entries.append(Entry(self.setting, "conclude", None, (use,)))

    def _add(self, entry, reusable):
        self.entries.append(entry)
        relations = {link.line.relation for link in entry.chain} - {"="}
        if reusable and (len(relations) < 2 or relations in ({"<", "<="}, {">", ">="})):
            line = entry.line
            relation = min(relations & MIRRORED.keys() or relations, default="=")
            self.known[entry] = Line(entry.chain[0].line.lhs, relation, line.rhs, line.where, line.limit)


def _cost(line, facts):
    """Roughly how long `verify` takes over a step, in units of a simple substitution."""
    nodes, named = _nodes(line.sides), [node for fact in facts for node in _nodes(fact.sides)]
    kinds = set(map(type, nodes))
    slow = {sp.Integral: 4, sp.Sum: 2, sp.log: 2, sp.exp: 1.4}
    factor = prod(weight for kind, weight in slow.items() if kind in kinds) * (1.8 if n in nodes else 1)
    return factor * 1.05 ** (len(nodes) + len(named) / 2 + 2 * len(facts) + 3 * len(line.where) - 18)


@lru_cache(maxsize=1024)
def _nodes(expression):
    return list(sp.preorder_traversal(expression))


def _well_formed(line):
    nodes = _nodes(line.sides)
    odd = not {sp.nan, sp.zoo, sp.I}.isdisjoint(nodes) or not {sp.re, sp.im, sp.AccumBounds}.isdisjoint(
        map(type, nodes)
    )
    return line.lhs != line.rhs and len(nodes) <= _LARGEST_LINE and not odd
