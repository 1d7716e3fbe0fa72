"""A claim without its unknowns, and the points at which to try it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import sympy as sp

from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.errors import InputError
from verify.numerics.formula import OPERATORS
from verify.numerics.instances.expansion import Instance, tests_of
from verify.numerics.instances.lines import calls_in, key
from verify.numerics.instances.nodes import (
    Cases,
    Coefficient,
    Computed,
    Whole,
    everything_in,
    minus,
    plain,
    required,
    symbols_in,
)
from verify.numerics.instances.roots import Roots
from verify.numerics.instances.scope import Scope
from verify.numerics.sampling.points import Sample, Sampler
from verify.numerics.sampling.subject import Subject
from verify.numerics.zeros import critical

KINDS = ("closed form", "recurrence", "ODE", "root", "series")


@dataclass(frozen=True)
class _Expanded(Subject):
    """Its variables include the parameters of solvers, and the sampler sees only what it can evaluate alone."""

    symbols: tuple[sp.Symbol, ...] = ()

    @cached_property
    def variables(self) -> list[sp.Symbol]:
        return list(self.symbols)

    @cached_property
    def is_elementary(self) -> bool:
        return False

    @cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        gap = [] if self.relation == "=" else [minus(self.lhs, self.rhs)]
        found = (g for part in (*super().breaks, *gap) for g in critical(sp.Abs(plain(part), evaluate=False)))
        return tuple(dict.fromkeys(g for g in found if _is_plain(g) and g.free_symbols <= set(self.symbols)))


class Trial:
    """Raises `Undetermined` unless the premises say what each unknown of the sides and of the domain is."""

    def __init__(self, instance: Instance, claim: Claim, lhs: sp.Expr, relation: str, rhs: sp.Expr) -> None:
        self.instance = instance
        tests = tests_of(claim.domain)
        own = [test for test in tests if not calls_in(test) and not test.has(*OPERATORS)]
        scope = Scope().given(own)
        self._sides = [instance.expand(side, scope) for side in (lhs, rhs)]
        self.tests = [instance.expand(test, scope) for test in tests if test not in own]
        self.roots = Roots(instance, set(map(key, calls_in(lhs, rhs, *tests))))
        self._parts = [*self._sides, *self.tests, *self.roots.formulas]
        differentiated = {x for node in sp.Tuple(lhs, rhs).atoms(sp.Derivative) for x, _ in node.variable_count}
        symbols = symbols_in(*self._parts) | (differentiated & sp.Tuple(*self._sides).atoms(sp.Symbol))
        named = tuple(sorted((x for x in symbols if not x.is_Dummy), key=sp.default_sort_key))
        domain = _domain(own + self.tests)
        self.subject = _Expanded(self._sides[0], relation, self._sides[1], domain, claim.relation == "~", symbols=named)
        wished = [*own, *(plain(test) for test in required(sp.Tuple(*self._sides, *self.tests)))]
        wished += [test for test in self.roots.wished if not test.free_symbols & claim.domain.symbols]
        self._region = _domain([test for test in wished if _is_plain(test)])

    @property
    def kinds(self) -> tuple[str, ...]:
        parts = sp.Tuple(*everything_in(*self._parts))
        found = {node.kind for node in parts.atoms(Computed)} | ({"root"} if self.roots.symbols else set())
        series = (node for node in parts.atoms(sp.Sum) if node.limits[-1][2] == sp.oo)
        if self.subject.sides.has(Coefficient) or any(node.has(Computed) for node in series):
            found.add("series")
        if any(not node.args[-1].has(Computed) for node in sp.Tuple(*self._sides).atoms(Cases)):
            found.add("closed form")
        return tuple(kind for kind in KINDS if kind in found) or KINDS[:1]

    @property
    def is_cheap(self) -> bool:
        return not (self.subject.depth or self.roots.symbols or self.subject.sides.has(Computed))

    def samples(self) -> Iterator[Sample]:
        """An inner point, which is the likeliest to have a value, then the boundaries and the rest.

        Each lies in the claim's domain, but for its conditions on unknowns.
        """
        samples, early = _samples(replace(self.subject, domain=self._region)), []
        for sample in samples:
            if sample.kind == "interior":
                yield sample
                break
            early.append(sample)
        yield from chain(early, samples)

    def is_possible(self) -> bool:
        """Whether the conditions on the symbols that play no part can be met too."""
        symbols = tuple(sorted(self._region.symbols, key=sp.default_sort_key))
        return any(True for _ in _samples(_Expanded(sp.S.Zero, "=", sp.S.Zero, self._region, symbols=symbols)))


def _samples(subject: Subject) -> Iterator[Sample]:
    with suppress(InputError):  # the domain is empty
        if sp.false not in subject.domain.conditions:
            yield from Sampler(subject).essential()


def _domain(tests: Sequence[sp.Basic]) -> Domain:
    whole = frozenset(test.args[0] for test in tests if isinstance(test, Whole))
    return Domain.of([test for test in tests if not isinstance(test, Whole)]) & Domain((), whole)


def _is_plain(part: sp.Basic) -> bool:
    return not part.has(Cases, Coefficient, Computed, sp.Dummy, *OPERATORS)
