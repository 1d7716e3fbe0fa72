"""For which parameter values a model's formulas are claimed."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from derive.core.domain import Domain
from derive.models.algebra import evident_sign
from derive.models.model import Model
from derive.models.validity import evaluate

MAX_SHARED = 10


class NotApplicable(Exception):
    """A part of the theory does not apply to this model. The message, in prose, says why."""


class Scope:
    """Each parameter keeps the sign of its value, and stays below 1 if it is below 1 and the model has a 1 − p."""

    def __init__(self, model: Model) -> None:
        self.model = model
        formulas = sp.Tuple(*(t.rate for t in model.transitions), *model.disease_free.values())
        self._values = {p: v for p, v in model.parameters.items() if p in formulas.free_symbols and v != 0}
        sums = formulas.atoms(sp.Add)
        self._fractions = [p for p, v in self._values.items() if 0 < v < 1 and (1 - p in sums or p - 1 in sums)]

    @cached_property
    def domain(self) -> Domain:
        return Domain.of([p > 0 if v > 0 else p < 0 for p, v in self._values.items()], [p < 1 for p in self._fractions])

    @property
    def shared(self) -> Domain:
        """The domain of a whole part. With many parameters each step states its own few, and is checked far sooner."""
        return self.domain if len(self._values) <= MAX_SHARED else Domain()

    def sign(self, expr: sp.Expr) -> int:
        """1 or -1 if that sign is evident on the domain, with all other symbols positive; else 0."""
        mirrored = {p: -p for p, value in self._values.items() if value < 0}
        return evident_sign(sp.S(expr).xreplace(mirrored | {p: p / (1 + p) for p in self._fractions}))

    def value(self, expr: sp.Expr) -> sp.Expr:
        return evaluate(sp.S(expr), self.model.parameters)

    def where(self, *expressions: sp.Expr) -> Domain:
        """Positive counts, and what else it takes for the expressions to be defined near the model's values."""
        whole = sp.Tuple(*expressions)
        conditions = [x > 0 for x in self.model.compartments if x in whole.free_symbols]
        bases = {p.base for p in whole.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
        for base in sorted(bases | {f.args[0] for f in whole.atoms(sp.log)}, key=sp.default_sort_key):
            if base.free_symbols and not self.sign(base):
                number = self.value(base)
                conditions.append(base < 0 if number.is_number and number.is_negative else base > 0)
        own = [c for c in self.domain.about(whole.free_symbols).conditions if c not in self.shared.conditions]
        return Domain.of(own, conditions)
