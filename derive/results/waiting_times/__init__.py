"""Every model in these notes is built from exponential clocks, and from the counts that they produce."""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(1, "waiting-times", "Waiting times")
