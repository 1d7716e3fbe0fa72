"""Evaluation of a claim at well-chosen points of its domain, independent of the proof rules."""
