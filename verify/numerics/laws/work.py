"""The limit on the work that an exact law may take."""

from derive.core.errors import InputError

MOST_BITS = 2**21
# In products of short numbers. This many take one to four minutes.
MOST_PRODUCTS = 2.5e8
_LONG_PRODUCT_BITS = 1700


def require_affordable(products: int, bits: int, task: str) -> None:
    """Refuse, before it starts, a computation with this many products at this precision."""
    if bits > MOST_BITS or products > MOST_PRODUCTS / (1 + (bits / _LONG_PRODUCT_BITS) ** 1.5):
        raise InputError(
            f"{task} is past the limit on work, which is a few minutes: ask for a smaller size or for fewer digits"
        )
