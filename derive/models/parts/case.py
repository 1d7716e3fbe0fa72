"""What the parts share: the model in hand, the choices made for it, and how things are written."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.steps import Fact
from derive.core.literature import Source
from derive.core.notation import function, quantity
from derive.models.caveats import caveats
from derive.models.model import Model
from derive.models.onset import Onset
from derive.models.scope import NotApplicable, Scope
from derive.models.variants import with_constant_totals
from derive.models.wording import tex

ETHIER_KURTZ = Source("Ethier and Kurtz", "Markov Processes: Characterization and Convergence", 1986, "Wiley")


@dataclass(frozen=True)
class Case:
    """`onset` is the model near its disease-free state, or the reason why there is none.

    Without `search`, parts give defining equations and look for no closed form.
    """

    model: Model
    onset: Onset | str
    closure: str = "normal"
    network: str = "poisson"
    degree: sp.Rational = sp.Integer(6)  # noqa: RUF009
    search: bool = True

    def required_onset(self) -> Onset:
        if isinstance(self.onset, str):
            raise NotApplicable(self.onset)
        return self.onset

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.model)

    @cached_property
    def plain(self) -> Model:
        """The model with each constant total in a denominator written as a parameter."""
        return with_constant_totals(self.model)[0]

    @property
    def time(self) -> sp.Symbol:
        return self.model.fresh("t")

    @cached_property
    def caveats(self) -> list[str]:
        return caveats(self.model, self.onset) if isinstance(self.onset, Onset) else []

    def warn(self, d: Derivation) -> None:
        for caveat in self.caveats:
            d.say(f"Caution. {caveat}")

    def name_totals(self, d: Derivation) -> None:
        """Introduce the parameters of `plain` that the model lacks."""
        for name, total in with_constant_totals(self.model)[1].items():
            d.domain &= d.domain.of(name > 0)
            d.say(f"No transition changes ${tex(total)}$, so we write ${tex(name)}$ for it.")


def indexed(letter: str, *compartments: sp.Symbol) -> sp.Expr:
    """A quantity with compartments as subscripts, such as q_I."""
    return indexed_function(letter, *compartments)()


def indexed_function(letter: str, *compartments: sp.Symbol) -> Any:
    return function(key(letter, *compartments), f"{letter}_{{{','.join(map(tex, compartments))}}}")


def key(letter: str, *compartments: sp.Expr) -> str:
    """The name under which a fact is kept: `F[E,I]`."""
    return f"{letter}[{','.join(map(str, compartments))}]"


def starred(compartment: sp.Symbol, mark: str, pattern: str) -> sp.Expr:
    return quantity(f"{compartment}_{mark}", f"{{{tex(compartment)}}}^{{{pattern}}}")


def continued(d: Derivation, fact: Fact, line: sp.Expr, reason: str, using: Any = ()) -> Fact:
    """One more step of the open chain, unless it would repeat the last line."""
    return fact if line == d.line else d.step(line, reason, using=using)


def identity(d: Derivation, start: sp.Expr, end: sp.Expr, reason: str, where: Any = None) -> None:
    """A chain of one step, unless both sides are already the same."""
    if start != end:
        d.start(start, where=where).step(end, reason)


def unevaluated_sum(terms: Any) -> sp.Expr:
    """A sum whose terms stay on show even if they cancel."""
    kept = [term for term in terms if term != 0]
    return sp.Add(*kept, evaluate=False) if len(kept) > 1 else sp.Add(*kept)
