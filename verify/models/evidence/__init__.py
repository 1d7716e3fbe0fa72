"""The checks, figures and numbers of each part of a model; mirrors derive/models/parts.

Each module has `gather(case, result, found)`, which fills `found`. A check computes from the table of transitions,
and reads what was derived only from the result that it is handed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.blackboard.statement import Result
from derive.models.model import Model
from verify.evidence import Check, Evidence, Figure
from verify.models.formulas import Array
from verify.models.paths import Diverges
from verify.verdicts.finding import Finding

MOST_CURVES = 6


@dataclass
class Found(Evidence):
    """Evidence, and what the part comes to at the model's values."""

    values: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def numeric(self, title: str, compare: Callable[..., Iterable[Finding]], *arguments: Any) -> None:
        self.checks.append(Check("numeric", title, partial(compare, *arguments)))

    def simulation(self, title: str, compare: Callable[..., Iterable[Finding]], *arguments: Any) -> None:
        self.checks.append(Check("simulation", title, partial(compare, *arguments)))

    def figure(self, caption: str, draw: Callable[..., None], *arguments: Any) -> None:
        self.figures.append(Figure(" ".join(caption.split()), partial(_as_far_as_possible, draw, *arguments)))


def _as_far_as_possible(draw: Callable[..., None], *arguments: Any) -> None:
    try:
        draw(*arguments)
    except Diverges as error:
        axes = arguments[-1]
        axes.text(0.5, 0.5, f"Not drawn: {error}.", ha="center", transform=axes.transAxes, wrap=True)


def tabulate(result: Result, rows: Iterable[tuple[Any, float]]) -> None:
    result.derivation.table(("Quantity", "At the model's values"), [(name, f"{value:.10g}") for name, value in rows])


def right_side(result: Result, name: str) -> sp.Expr:
    """0 for an entry that the derivation left out."""
    fact = result.derivation.facts.get(name)
    return sp.S.Zero if fact is None else fact.rhs


def quantity_json(model: Model, formula: sp.Expr | None, value: float) -> dict[str, Any]:
    """`expr` is in plain syntax and the model's own spelling, except for `lambda`, which SymPy cannot read."""
    if formula is None:
        return {"expr": None, "value": value}
    spelled = {s: sp.Symbol(model.spelled(s)) for s in formula.free_symbols if model.spelled(s) != "lambda"}
    return {"expr": _Printer(spelled).doprint(formula), "value": value}


class _Printer(sp.StrPrinter):
    def __init__(self, spelled: Mapping[sp.Symbol, sp.Symbol]) -> None:
        super().__init__()
        self.spelled = spelled

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return str(self.spelled.get(symbol, symbol).name)

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        """Without `True`, which a reader of plain names would take for a parameter."""
        if len(cases.args) != 2 or cases.args[1].cond != sp.true:
            return str(self._print_Function(cases))
        (first, condition), (second, _) = cases.args
        parts = map(self._print, (first, condition, second, condition.negated))
        return "Piecewise(({}, {}), ({}, {}))".format(*parts)


def close(what: str, derived: Any, computed: Any, digits: int = 9, scale: Any = 0.0) -> Finding:
    """Agreement in doubles, relative to the computed values or to `scale`, the size of terms that cancel in them."""
    derived, computed = np.broadcast_arrays(np.asarray(derived, float), np.asarray(computed, float))
    allowed = 10.0**-digits * (np.abs(computed) + scale)
    defined = np.isfinite(allowed)  # a trial state may lie outside the model's own range
    derived, computed = derived[defined], computed[defined]
    excess = np.abs(derived - computed) - allowed[defined]
    if excess.size and np.all(excess <= 0):
        return Finding(True, f"{what}: {digits} digits agree")
    if not excess.size:
        return Finding(False, f"{what}: there was nothing to compare")
    worst = np.argmax(np.nan_to_num(excess, nan=np.inf))
    return Finding(False, f"{what}: derived {derived.flat[worst]:.12g}, computed {computed.flat[worst]:.12g}")


def trial_states(start: Array, seed: int, count: int = 8) -> Array:
    """States above the initial one, a column each."""
    return start[:, None] + np.random.default_rng(seed).integers(3, 40, (len(start), count))


def shown(model: Model, first: Sequence[sp.Symbol] = ()) -> list[int]:
    """The compartments to plot: all of a small model, else a few, the infected before the others."""
    few = model.compartments
    if len(few) > MOST_CURVES:
        few = tuple(dict.fromkeys([*(first or model.infected or ()), *few]))[:MOST_CURVES]
    return [model.compartments.index(x) for x in few]
