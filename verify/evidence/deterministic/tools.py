"""Differential equations from models, and simulations extrapolated to an infinite population."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import sympy as sp
from flint import ctx

from derive.core.names import symbol
from verify.evidence import Run
from verify.evidence.compare import rational
from verify.numerics.ode import Problem
from verify.simulate import driver

ODE_DIGITS = 30
_GROWTH = 4


def precisely() -> AbstractContextManager[Any]:
    """Enough bits for `ODE_DIGITS`."""
    return ctx.workprec(120)


def roughly() -> AbstractContextManager[Any]:
    """Enough bits for a plot or a statistical test."""
    return ctx.workprec(30)


def problem(rates: Mapping[sp.Expr, sp.Expr], start: Mapping[sp.Expr, Any], **parameters: Any) -> Problem:
    values = {symbol(name): rational(value) for name, value in parameters.items()}
    return Problem(rates, {unknown: rational(value) for unknown, value in start.items()}, values)


def path(equations: Problem, times: Any) -> dict[sp.Expr, np.ndarray]:
    """Each unknown at these times, in floats."""
    with roughly():
        states = equations.at([rational(time) for time in times])
    return {unknown: np.array([float(state[unknown]) for state in states]) for unknown in equations.rates}


def extrapolated_sample(
    task: Callable[[int], Any], observe: Callable[[Any], Any], size: int, runs: int, run: Run
) -> np.ndarray:
    """Counts per head, with the error of order 1/size removed from their mean.

    Each row combines one run of `task(size)` with an independent one at four times the size, as in Richardson's rule.
    """
    small, large = (driver.collect(task(n), runs, run.part(n).seed, observe) / n for n in (size, _GROWTH * size))
    return (_GROWTH * large - small) / (_GROWTH - 1)
