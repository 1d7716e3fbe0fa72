"""While susceptibles are plentiful, infectives act independently of each other. Their number is then a
birth and death process, whose law can be found exactly.
"""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(2, "birth-death", "Birth and death")
