"""Builds one part of a model's analysis. This runs in a worker, on a budget."""

from __future__ import annotations

import inspect
from functools import partial
from importlib import import_module

from derive.blackboard.statement import Result
from derive.models.algebra import TooBig
from derive.models.model import Model
from derive.models.onset import Onset, find_onset
from derive.models.parts.case import Case
from derive.models.scope import NotApplicable
from verify.models.evidence import Found

# The id's ending, the title, and the module of that name in derive/models/parts and in verify/models/evidence.
PARTS = (
    ("master-equation", "The model and its master equation", "master_equation"),
    ("mean-field", "Mean-field equations", "mean_field_equations"),
    ("equilibria", "Equilibria", "equilibria"),
    ("r0", "The basic reproduction number", "reproduction"),
    ("extinction", "Extinction probabilities", "extinction"),
    ("final-size", "The final size", "final_size"),
    ("moments", "Moment equations", "moments"),
    ("linear-noise", "The linear noise approximation", "linear_noise"),
    ("pairs", "Pair equations on a network", "network"),
)


def onset_or_reason(model: Model) -> Onset | str:
    try:
        return find_onset(model)
    except NotApplicable as reason:
        return str(reason)


def build(name: str, case: Case) -> tuple[Result, Found] | str:
    """The part with its evidence, or the reason why it does not apply."""
    title, module = next((title, module) for known, title, module in PARTS if known == name)
    write = import_module(f"derive.models.parts.{module}").write
    summary = " ".join((inspect.getdoc(write) or "").split())
    result, found = Result(f"model-{name}", title, summary, partial(write, case=case), case.scope.shared), Found()
    try:
        result.derivation  # noqa: B018
        import_module(f"verify.models.evidence.{module}").gather(case, result, found)
    except NotApplicable as reason:
        return str(reason)
    except TooBig:
        return "Its formulas are too large to write down."
    return result, found
