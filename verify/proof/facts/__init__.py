"""Proves a step from the facts that it uses. `kernel` makes the theorems; the rules only search for them."""
