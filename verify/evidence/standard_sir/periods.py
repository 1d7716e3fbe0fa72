"""Parameters of gamma periods, in the forms that the exact laws take."""

import math
from typing import Any

from flint import fmpq

from verify.evidence.compare import fraction


def shape_of(shape: Any) -> fmpq | None:
    """None stands for the infinite shape of a constant period."""
    return None if shape == math.inf else fraction(shape)


def period_name(shape: Any) -> str:
    return "exponential" if shape == 1 else "constant" if shape == math.inf else f"gamma({shape})"
