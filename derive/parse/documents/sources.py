"""The files of a document, and the way back from a token to its file and line."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from derive.core.errors import InputError

MAX_CHARACTERS = 20_000_000
MAX_FILES = 2_000


class Location(NamedTuple):
    file: str
    line: int
    cell: int | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" + (f" (cell {self.cell})" if self.cell else "")


@dataclass(frozen=True)
class _Piece:
    file: str
    line_starts: list[int]
    file_lines: Sequence[int] | None
    cell: int | None


@dataclass
class Sources:
    """Lays all texts end to end, so that one number says where a token came from."""

    warnings: list[str] = field(default_factory=list)
    _pieces: list[_Piece] = field(default_factory=list)
    _starts: list[int] = field(default_factory=list)
    _length: int = 0
    _files: int = 0

    def add(self, file: str, text: str, file_lines: Sequence[int] | None = None, cell: int | None = None) -> int:
        """The place of the text's first character. A notebook cell gives the file's line for each of its own."""
        start = self._length
        self._length += len(text) + 1
        self._files += cell is None
        if self._length > MAX_CHARACTERS:
            raise InputError(f"{file}: the document is longer than the limit of {MAX_CHARACTERS:,} characters")
        if self._files > MAX_FILES:
            raise InputError(f"{file}: the document includes more than the limit of {MAX_FILES:,} files")
        self._starts.append(start)
        self._pieces.append(_Piece(file, [0, *(m.end() for m in re.finditer("\n", text))], file_lines, cell))
        return start

    def locate(self, place: int) -> Location:
        index = bisect_right(self._starts, place) - 1
        piece = self._pieces[index]
        line = bisect_right(piece.line_starts, place - self._starts[index])
        return Location(piece.file, piece.file_lines[line - 1] if piece.file_lines else line, piece.cell)

    def warn(self, place: int, problem: str) -> None:
        self.warnings.append(f"{self.locate(place)}: warning: {problem}")
