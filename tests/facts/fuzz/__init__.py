"""Looks for false steps that verify: draws concrete functions, states true facts about them and tries steps."""
