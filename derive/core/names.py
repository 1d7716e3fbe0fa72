"""Symbols are bare names. What is known about them lives in a `Domain`."""

from sympy import Symbol

_SPELLINGS = {"lambda": "lam", "lamda": "lam", "λ": "lam"}


def symbol(name: str) -> Symbol:
    """The symbol of that name. Every spelling of λ gives `lam`, also with a subscript."""
    stem, underscore, subscript = name.partition("_")
    return Symbol(_SPELLINGS.get(stem, stem) + underscore + subscript)


def symbols(names: str) -> tuple[Symbol, ...]:
    """Several symbols, from names separated by spaces or commas.

    >>> symbols("lambda, mu t")
    (lam, mu, t)
    """
    return tuple(symbol(name) for name in names.replace(",", " ").split())
