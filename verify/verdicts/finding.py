"""What an independent check found."""

from dataclasses import dataclass
from typing import Literal

CheckKind = Literal["numeric", "simulation"]


@dataclass(frozen=True)
class Finding:
    """The outcome of one comparison, in plain text.

    A statistical test states its null hypothesis, its sample size and the smallest error that it would
    detect. A numeric one states in `detail` how many digits agree.
    """

    passed: bool
    detail: str
    null: str = ""
    runs: int = 0
    detects: str = ""

    def __str__(self) -> str:
        extras = [f"null hypothesis: {self.null}" * bool(self.null), f"{self.runs:,} runs" * bool(self.runs)]
        return "; ".join(filter(None, [self.detail, *extras, f"detects {self.detects}" * bool(self.detects)]))
