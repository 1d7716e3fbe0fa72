"""At the threshold every outbreak ends, yet its mean size is infinite. This chapter finds the law of the
size, its heavy tail, and the scales at which a finite population cuts that tail off.
"""

from derive.blackboard.statement import Chapter

CHAPTER = Chapter(3, "outbreaks", "Outbreaks near the threshold")
