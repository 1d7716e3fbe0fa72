"""The ways in which a formula can fail to have a computed value."""

from collections.abc import Callable
from typing import Any


class NoValue(ArithmeticError):
    """Any of the failures below."""


class Undefined(NoValue):
    """The formula certainly has no value here: a division by zero, a pole."""


class NotReal(Undefined):
    """The formula has no real value here: the root or logarithm of a negative number."""


class Divergent(NoValue):
    """A sum, integral or limit has no finite value. `sign` is 1 for oo, -1 for -oo, and 0 for neither."""

    def __init__(self, message: str = "diverges", sign: int | None = None) -> None:
        super().__init__(message)
        self.sign = sign  # None: not known

    def times(self, sign: int) -> "Divergent":
        return Divergent(str(self), self.sign and self.sign * sign)


class CannotEvaluate(NoValue):
    """The formula may well have a value, but we cannot compute it."""


class Imprecise(CannotEvaluate):
    """A ball is too wide to tell a sign or a case. More precision may help."""


class TooCostly(CannotEvaluate):
    """The evaluation needs more terms or more time than it may use."""


def or_divergent(compute: Callable[..., Any], *arguments: Any) -> Any:
    """The value, or the `Divergent` that stands in its place."""
    try:
        return compute(*arguments)
    except Divergent as divergence:
        return divergence
