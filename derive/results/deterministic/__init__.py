"""Differential equations describe an epidemic once every compartment is large."""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(6, "deterministic", "Deterministic models")
