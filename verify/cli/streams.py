"""Standard output and error that take any text, and whose failure cannot pass for a verdict."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO


class OutputFailed(BaseException):
    """Not an `OSError`, because Typer and Rich answer a closed pipe with exit status 1."""

    def __init__(self, cause: OSError) -> None:
        self.cause = cause


class _Stream(io.TextIOBase):
    def __init__(self, stream: TextIO, essential: bool) -> None:
        self._stream, self._essential = stream, essential

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, text: str) -> int:
        with self._guarded():
            try:
                self._stream.write(text)
            except UnicodeEncodeError:
                from verify.cli.spelling import spelled_for

                self._stream.write(spelled_for(self.encoding, text))
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with open(os.devnull, "w") as nowhere:  # or Python would try again as it exits
                os.dup2(nowhere.fileno(), self.fileno())
            if self._essential:
                raise OutputFailed(error) from None


def guard_streams() -> None:
    """A remark that cannot be written is dropped. Output that cannot be written raises `OutputFailed`."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="strict")
        setattr(sys, name, _Stream(stream, essential=name == "stdout"))
