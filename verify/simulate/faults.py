"""Why a simulation stopped, in the words of the model. The kernel gives only the counts at which it did."""

import math
from collections.abc import Sequence

import sympy as sp

from derive.core.errors import InputError
from derive.models import validity
from derive.models.model import Model
from derive.models.transition import Transition

_COUNTS_SHOWN = 8


class EventLimitError(InputError):
    """A run went on past the limit of events."""


def event_limit(model: Model, counts: Sequence[int], limit: int, time: float, until_absorbed: bool) -> InputError:
    advice = (
        "it may never absorb: give times to stop at" if until_absorbed else "it may explode: stop at an earlier time"
    )
    where = f"t = {time:.6g}, {_state(model, counts, model.compartments)}"
    message = f"a run reached the event limit of {limit:,} at {where}; {advice}, or raise the limit (--max-events)"
    return EventLimitError(_in_file(model, message))


def count_limit(model: Model, counts: Sequence[int]) -> InputError:
    largest = model.spelled(model.compartments[counts.index(max(counts))])
    return InputError(_in_file(model, f"{largest} reached the limit of 2^53 for a count"))


def bad_rate(model: Model, counts: Sequence[int]) -> InputError:
    rates = [(transition, _rate(model, transition, counts)) for transition in model.transitions]
    for transition, rate in rates:
        if not math.isfinite(rate):
            return _refusal(model, transition, counts, "the rate is not a finite real number")
        if rate < 0:
            return _refusal(model, transition, counts, f"the rate is negative ({rate:.6g})")
    return InputError(
        _in_file(model, f"the rates leave the range of doubles at {_state(model, counts, model.compartments)}")
    )


def empty_compartment(model: Model, before: Sequence[int], after: Sequence[int]) -> InputError:
    change = {x: new - old for x, old, new in zip(model.compartments, before, after, strict=True) if new != old}
    suspects = [t for t in model.transitions if {x: by for x, by in t.change.items() if by} == change]
    transition = max(suspects, key=lambda suspect: _rate(model, suspect, before))
    emptied = next(model.spelled(x) for x, count in zip(model.compartments, after, strict=True) if count < 0)
    return _refusal(model, transition, before, f"it would make {emptied} negative: it fires from an empty compartment")


def _rate(model: Model, transition: Transition, counts: Sequence[int]) -> float:
    # Floats, because an exact 2^X need not fit in memory.
    state = {
        x: sp.Float(count, 30) if count else sp.S.Zero for x, count in zip(model.compartments, counts, strict=True)
    }
    try:
        value = transition.rate.xreplace(model.parameters | state).evalf(20)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
    if value is sp.nan and any(state[x] == 0 for x in transition.reactants):
        return 0.0
    return float(value) if value.is_real else math.nan


def _refusal(model: Model, transition: Transition, counts: Sequence[int], fault: str) -> InputError:
    involved = [x for x in model.compartments if x in transition.change or transition.rate.has(x)]
    return InputError(
        _in_file(model, f"{validity.named(transition.text)}: {fault} at {_state(model, counts, involved)}")
    )


def _state(model: Model, counts: Sequence[int], shown: Sequence[sp.Symbol]) -> str:
    values = dict(zip(model.compartments, counts, strict=True))
    more = ", …" if len(shown) > _COUNTS_SHOWN else ""
    return ", ".join(f"{model.spelled(x)} = {values[x]}" for x in shown[:_COUNTS_SHOWN]) + more


def _in_file(model: Model, message: str) -> str:
    return f"{model.source}: {message}" if model.source else message
