"""A second opinion on a step with unknowns: build what the premises determine, and evaluate the step on it.

It checks the proof rules and the rules of inference, so it imports neither.
"""

from verify.numerics.instances.opinion import Opinion, second_opinion

__all__ = ["Opinion", "second_opinion"]
