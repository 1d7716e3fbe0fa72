"""Results as text, Markdown, LaTeX and notebooks: one document model, and a thin back end for each."""

import sympy as sp

from derive.blackboard.statement import Result
from derive.core.errors import InputError, suggestion
from derive.core.tex.formula import to_tex
from derive.render import prose
from derive.render.document import Element, Heading, Link, Math
from derive.render.latex import fragment_to_latex
from derive.render.markdown import to_markdown
from derive.render.section import Section
from derive.render.text import line_to_text, to_text

_BACK_ENDS = {"text": to_text, "markdown": to_markdown, "latex": fragment_to_latex}


def show(result: Result, format: str = "text") -> str:
    """One derivation, step by step. Nothing is checked, so no step is called proved."""
    if format not in _BACK_ENDS:
        raise InputError(
            f"the format '{format}' is not one of {', '.join(_BACK_ENDS)}.{suggestion(format, _BACK_ENDS)}"
        )
    link = Link("Section", "1", f"sec:{result.id}")
    heading = Heading(1, prose.read(result.title), *((link.number, link.label) if format == "latex" else ()))
    elements: list[Element] = [heading, *Section(result, link).whole()]
    return _BACK_ENDS[format](elements).rstrip("\n")


def prose_to_text(text: str) -> str:
    """Prose on one line of Unicode."""
    return line_to_text(prose.read(text))


def formula_to_text(expression: sp.Basic) -> str:
    """A formula on one line of Unicode."""
    return line_to_text((Math(to_tex(expression)),))
