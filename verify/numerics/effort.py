"""How an evaluation is to be done, and what it had to rely on."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from math import inf

from derive.core.domain import Domain
from verify.numerics.failures import CannotEvaluate, TooCostly


@dataclass
class Effort:
    seconds: float = inf  # of processor time
    domain: Domain = field(default_factory=Domain)  # tells a limit which values its variable takes
    rigorous: bool = True  # try for an error bound even where an estimate is much cheaper
    as_sympy: bool = False  # principal complex values, and backward sums that count negatively
    bound_bits: int = 0  # if set, estimates are refused, and error bounds aim at so many bits but may be wider

    extrapolated: bool = False  # set once more precision would not give more digits
    partial: bool = False  # set once a limit may exist only along the places that were tried
    convention: str = ""  # set once the value depends on `as_sympy`
    analytic: bool = False  # set while a complex ball must stay clear of branch cuts
    spanning: bool = False  # set while a real ball stands for a whole interval, in which a formula may jump

    def __post_init__(self) -> None:
        self._deadline = time.thread_time() + self.seconds
        self._ticks = 0
        self._estimates = 0

    def estimate(self) -> None:
        """Called before anything is inferred from samples: a value, its radius, or a divergence."""
        if self.bound_bits:
            raise CannotEvaluate("no error bound is known")
        self._estimates += 1

    @property
    def estimates(self) -> int:
        return self._estimates

    @property
    def estimated(self) -> bool:
        return self._estimates > 0

    def tick(self) -> None:
        """Called once a term or node."""
        self._ticks += 1
        if self._ticks % 16 == 0 and self.expired():
            raise TooCostly("the evaluation takes too long")

    def expired(self) -> bool:
        return time.thread_time() > self._deadline


_current: ContextVar[Effort] = ContextVar("effort")


def current() -> Effort:
    return _current.get(None) or Effort()


@contextmanager
def making(effort: Effort) -> Iterator[Effort]:
    token = _current.set(effort)
    try:
        yield effort
    finally:
        _current.reset(token)
