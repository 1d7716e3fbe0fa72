"""Builds a PDF with latexmk, in a folder of its own."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from derive.core.errors import InputError
from derive.render.latex import STANDALONE_PACKAGES

_SECONDS = 900
_ADVICE = (
    "Install TeX Live, MacTeX or MiKTeX (on Debian and Ubuntu: apt install latexmk texlive-latex-recommended "
    "texlive-fonts-recommended lmodern), or write a .tex, .md or .ipynb file, which needs no TeX."
)


def require_tex() -> None:
    missing = [program for program in ("latexmk", "pdflatex") if not shutil.which(program)]
    if not missing and shutil.which("kpsewhich") and not shutil.which("miktex"):  # MiKTeX fetches what it lacks
        wanted = [f"{package}.sty" for package in STANDALONE_PACKAGES]
        found = subprocess.run(["kpsewhich", *wanted], capture_output=True, text=True, errors="replace").stdout
        missing = [file for file in wanted if file not in {Path(line).name for line in found.splitlines()}]
    if missing:
        raise InputError(f"cannot make a PDF: {' and '.join(missing)} not found. {_ADVICE}")


def build(tex: str, files: Mapping[str, bytes]) -> tuple[bytes, str]:
    """The PDF and TeX's log. `files` are the figures, by their path relative to the document."""
    with tempfile.TemporaryDirectory(prefix="epiderive-") as name:
        folder = Path(name)
        for path, content in {"notes.tex": tex.encode(), **files}.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(content)
        options = ["-norc", "-pdf", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
        try:
            done = subprocess.run(
                [shutil.which("latexmk") or "latexmk", *options, "notes.tex"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"latexmk did not finish within {_SECONDS} s") from None
        log_file = folder / "notes.log"
        log = (log_file.read_bytes() if log_file.exists() else done.stderr).decode(errors="replace")
        if done.returncode:
            error = re.search(r"^! (.*)", log, re.MULTILINE)
            cause = error[1] if error else log.strip()[-300:]
            raise InputError(f"latexmk failed: {cause} Write a .tex file to look into it.")
        return (folder / "notes.pdf").read_bytes(), log
