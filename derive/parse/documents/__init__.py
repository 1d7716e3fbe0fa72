"""Documents as they were really written: files in, formulas with their places out. TeX is never run."""

from pathlib import Path

from derive.core.errors import InputError
from derive.parse.documents.expansion import Expansion
from derive.parse.documents.formats import MARKDOWN_SUFFIXES, TEX_SUFFIXES
from derive.parse.documents.passages import Outline, outline
from derive.parse.documents.sources import Sources

SUFFIXES = (*TEX_SUFFIXES, *MARKDOWN_SUFFIXES, ".ipynb")


def read_document(path: str | Path) -> tuple[Outline, Sources]:
    """The formulas and comments of a document and all that it includes."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot check {path}: expected a .tex, .md, .qmd, .Rmd, .txt or .ipynb file")
    sources = Sources()
    return outline(Expansion(Path(path), sources), sources), sources
