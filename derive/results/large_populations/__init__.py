"""In a large population an outbreak either stays small or reaches a nearly fixed share of it."""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(5, "large-populations", "Large populations")
