"""Facts, steps, moves and results: a derivation as data."""
