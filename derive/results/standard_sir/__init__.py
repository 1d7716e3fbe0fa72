"""The final size of an epidemic in a closed population has an exact law, for any infectious period."""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(4, "standard-sir", "The standard SIR model")
