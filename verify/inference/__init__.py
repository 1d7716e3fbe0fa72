"""Proves a step from the facts that it uses. `kernel` makes the theorems; the rules here only search for them."""

from verify.inference.countersign import judge, judge_conclusion

__all__ = ["judge", "judge_conclusion"]
