"""The file that notes go to, and the folder of figures beside it."""

import hashlib
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from derive.core.errors import InputError
from derive.core.files import write_atomically
from derive.render.document import Document, Picture
from derive.render.latex import to_latex
from derive.render.markdown import document_to_markdown
from verify.notes import pdf

_FIGURE_FORMATS: Mapping[str, str] = {".tex": "pdf", ".pdf": "pdf", ".md": "svg", ".qmd": "svg", ".ipynb": "png"}


@dataclass(frozen=True)
class Output:
    """Refuses at once what could not be written, since a run takes a while."""

    path: Path
    fragment: bool = False

    def __post_init__(self) -> None:
        if self.suffix not in _FIGURE_FORMATS:
            raise InputError(f"cannot write {self.path}: the name must end in one of {' '.join(_FIGURE_FORMATS)}")
        if self.fragment and self.suffix != ".tex":
            raise InputError(f"a fragment is LaTeX for \\input, so {self.path} must end in .tex")
        try:
            if not self.path.parent.is_dir():
                raise InputError(f"cannot write {self.path}: there is no folder {self.path.parent}")
            if self.path.is_dir():
                raise InputError(f"cannot write {self.path}: it is a folder")
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        if not os.access(self.path.parent, os.W_OK):
            raise InputError(f"cannot write {self.path}: the folder is read-only")
        if self.suffix == ".pdf":
            pdf.require_tex()

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def figure_format(self) -> str:
        return _FIGURE_FORMATS[self.suffix]

    @property
    def figure_folder(self) -> str:
        """A name that TeX and Markdown take as it is, and that no other file's figures share."""
        stem = self.path.stem
        plain = re.sub(r"[^A-Za-z0-9_-]+", "-", stem).strip("-")[:80]
        digest = hashlib.sha256(os.fsencode(stem)).hexdigest()[:6]
        return f"{stem if plain == stem else f'{plain}-{digest}'.lstrip('-')}-figures"

    def write(self, document: Document) -> None:
        figures = {e.image.file: e.image.content for e in document.elements if isinstance(e, Picture)}
        if self.suffix == ".ipynb":
            from derive.render.notebook import to_notebook

            write_atomically(self.path, to_notebook(document))
            return
        is_latex = self.suffix in (".tex", ".pdf")
        text = to_latex(document, self.fragment) if is_latex else document_to_markdown(document)
        if is_latex and (code_point := re.search(r"\{\[(U\+[0-9A-F]+)\]\}", text)):
            warnings.warn(
                f"pdflatex lacks some characters, such as {code_point[1]}, so they are printed as code points; "
                ".md and .ipynb keep them",
                stacklevel=4,
            )
        if self.suffix == ".pdf":
            write_atomically(self.path, pdf.build(text, figures)[0])
        else:
            self._write_figures(figures)
            write_atomically(self.path, text)

    def _write_figures(self, figures: Mapping[str, bytes]) -> None:
        for name, content in figures.items():
            file = self.path.parent / name
            try:
                file.parent.mkdir(exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {file.parent}: {error.strerror}") from None
            write_atomically(file, content)
