"""The public name of `derive.blackboard.moves`."""

from derive.blackboard.moves import *  # noqa: F403
from derive.blackboard.moves import Move as Move
from derive.blackboard.moves import __all__ as __all__
from derive.blackboard.moves import knowing_signs as knowing_signs
