"""What a run found about a result, as plain data, since `derive` knows nothing of `verify`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from derive.blackboard.steps import Step
from derive.render.document import Image


@dataclass(frozen=True)
class Ruling:
    """A verdict's status, the rule behind it, and in plain text its witness or reason."""

    status: str
    rule: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Comparison:
    """An independent check. The title is prose; each finding is whether it passed, and plain text."""

    kind: str
    title: str
    passed: bool | None  # None if it could not run
    findings: tuple[tuple[bool, str], ...]


@dataclass(frozen=True)
class Outcome:
    """`steps` includes those borrowed from other results. `errata` is in the order of the derivation's errata."""

    steps: Mapping[Step, Ruling] = field(default_factory=dict)
    checks: tuple[Comparison, ...] = ()
    errata: tuple[Ruling, ...] = ()
    figures: tuple[tuple[str, Image], ...] = ()
    conclusions: Mapping[str, Ruling] = field(default_factory=dict)
