"""People meet a few neighbours again and again, not everybody alike."""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(7, "networks", "Graphs and networks")
