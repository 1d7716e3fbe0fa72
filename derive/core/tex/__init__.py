"""Formulas in TeX, as a person would set them."""
