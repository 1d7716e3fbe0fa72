"""Limits by series with remainders."""
