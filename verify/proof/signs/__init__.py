"""Rules for signs, case distinctions, and the real domain of each function."""
