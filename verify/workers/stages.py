"""The stages of one verdict share a budget, and one that stops does not stop the others."""

from collections.abc import Callable
from math import inf
from typing import TypeVar

from derive.core.errors import InputError
from verify.workers.breakdown import described
from verify.workers.budget import Allowance, OutOfMemory, OutOfTime

T = TypeVar("T")


class Stages:
    def __init__(self, allowance: Allowance | None) -> None:
        self._allowance = allowance
        self.mishaps: list[str] = []

    @property
    def seconds(self) -> float:
        return inf if self._allowance is None else self._allowance.left

    def run(self, name: str, share: float, function: Callable[..., T], *args: object) -> T | None:
        """What the stage returns, or None if it was stopped or broke down. Neither says anything about the claim."""
        try:
            return function(*args) if self._allowance is None else self._allowance.run(share, function, *args)
        except InputError:
            raise
        except (OutOfTime, OutOfMemory) as stop:
            self.mishaps.append(f"{name} ran out of budget ({stop})")
        except Exception as error:
            self.mishaps.append(f"{name} broke down ({described(error)})")
        return None
