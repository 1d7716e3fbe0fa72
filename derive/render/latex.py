"""The LaTeX back end. It defines no macros, so that any part of its output can be pasted elsewhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from derive.core.tex.escape import escape
from derive.render.document import Display, Document, Element, Framed, Heading, Items, Math, Paragraph, Picture, Tabular
from derive.render.latex_displays import display_to_latex
from derive.render.latex_lines import label, line_to_latex
from derive.render.latex_tables import tables_to_latex
from derive.render.text import line_to_text

PACKAGES = "amsmath,amssymb,array,booktabs,graphicx,longtable"
STANDALONE_PACKAGES = (*PACKAGES.split(","), "caption", "geometry", "hyperref", "lmodern", "microtype", "parskip")
_OWN_WIDTH = 41.0  # em: 16 cm at 11 pt
_HOST_WIDTH = 32.5  # the narrowest of LaTeX's standard classes in one column
_INDENT = 1.5
_TOLERANT = r"\allowdisplaybreaks \tolerance=2000 \emergencystretch=0.25\linewidth"
_PREAMBLE = r"""\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[a4paper,textwidth=16cm,vmargin=2.6cm]{geometry}
\usepackage{%s}
\usepackage{microtype,parskip}
\usepackage[font=small,labelfont=bf,margin=1em]{caption}
\usepackage[hidelinks,bookmarksnumbered]{hyperref}
\setlength{\mathindent}{1.5em}
\setlength{\jot}{4.5pt}
\renewcommand{\arraystretch}{1.15}
\renewcommand{\topfraction}{0.85}
\renewcommand{\bottomfraction}{0.7}
\renewcommand{\textfraction}{0.1}
\renewcommand{\floatpagefraction}{0.8}
\clubpenalty=10000 \widowpenalty=10000 \raggedbottom"""
# Lets a fragment find its figures when it is read from another folder.
_FIGURE_PATH = r"\ifdefined\CurrentFilePath \edef\next{\noexpand\graphicspath{{\CurrentFilePath/}}}\next \fi"


def to_latex(document: Document, fragment: bool = False) -> str:
    if fragment:
        return fragment_to_latex(document.elements)
    page = _Page(_OWN_WIDTH, ("chapter",) * document.is_book + ("section", "subsection", "subsubsection"), True)
    size = r"\Huge" if document.is_book else r"\LARGE"
    title = rf"{size}\textbf{{{line_to_latex(document.title, 8)}}}\\[1ex] \large {line_to_latex(document.subtitle)}"
    lines = [
        rf"\documentclass[11pt,fleqn]{{{'report' if document.is_book else 'article'}}}",
        _PREAMBLE % PACKAGES,
        rf"\hypersetup{{pdftitle={{{_bookmark(line_to_text(document.title))}}}}}",
        rf"\title{{{title}}}",
        r"\author{}",
        r"\date{}" if document.is_book else r"\date{\vspace{-3\baselineskip}}",
        "",
        r"\begin{document}",
        _TOLERANT,
        r"\maketitle" + "\n\\pagestyle{headings}\n{\\setlength{\\parskip}{0pt}\\tableofcontents}" * document.is_book,
        "",
        page.body(document.elements),
        "",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def fragment_to_latex(elements: Sequence[Element]) -> str:
    page = _Page(_HOST_WIDTH, ("section", "subsection", "subsubsection"), False)
    figures = [_FIGURE_PATH] * any(isinstance(element, Picture) for element in elements)
    head = [rf"% Needs \usepackage{{{PACKAGES}}}", r"\begingroup", _TOLERANT, *figures]
    return "\n".join([*head, "", page.body(elements), "", r"\endgroup"]) + "\n"


@dataclass
class _Page:
    room: float
    divisions: tuple[str, ...]
    standalone: bool
    in_appendix: bool = False

    def body(self, elements: Sequence[Element]) -> str:
        """A display belongs to the paragraph before it."""
        tex, before = "", None
        for are_tables, run in groupby(elements, key=lambda element: isinstance(element, Tabular)):
            if are_tables:
                tex += "\n\n" + tables_to_latex([table for table in run if isinstance(table, Tabular)], self.room - 0.5)
                before = None
                continue
            for element in run:
                runs_on = isinstance(element, Display) and isinstance(before, Paragraph)
                tex, before = tex + ("\n" if runs_on else "\n\n") + self.element(element), element
        return tex.lstrip("\n")

    def element(self, element: Element) -> str:
        if isinstance(element, Heading):
            return self.heading(element)
        if isinstance(element, Paragraph):
            text = _wrapped(line_to_latex(element.line).strip())
            return rf"{{\small\noindent {text}\par}}" if element.small else text
        if isinstance(element, Display):
            return display_to_latex(element, self.room - _INDENT)
        if isinstance(element, Framed):
            return self.framed(element)
        if isinstance(element, Items):
            items = (_wrapped(rf"\item{{}} {line_to_latex(line)}") for line in element.lines)
            size = r"\footnotesize\raggedright\setlength{\parskip}{0pt}" if element.small else ""
            return "\n".join([r"\begin{itemize}" + size, *items, r"\end{itemize}"])
        assert isinstance(element, Picture)
        graphic = (
            rf"\includegraphics[width=0.88\linewidth,height=0.6\textheight,keepaspectratio]{{{element.image.file}}}"
        )
        caption = _wrapped(rf"\caption[]{{{line_to_latex(element.caption)}}}\label{{{label(element.label)}}}")
        return "\n".join([r"\begin{figure}[!htbp]", r"\centering", graphic, caption, r"\end{figure}"])

    def framed(self, framed: Framed) -> str:
        inside = self.body(framed.blocks)
        if inside.count(r"\\") > 16:  # too tall to keep on one page
            return f"\\medskip\\hrule\\nopagebreak\\medskip\\noindent\n{inside}\n\\hrule\\medskip"
        top = r"\medskip\noindent\begin{minipage}{\linewidth}\hrule\medskip"
        return f"{top}\n{inside}\n\\hrule\\end{{minipage}}\\par\\nopagebreak\\medskip\\nopagebreak"

    def heading(self, heading: Heading) -> str:
        division, title = self.divisions[min(heading.level, len(self.divisions)) - 1], line_to_latex(heading.title, 8)
        if heading.level == 3:
            division = "subsubsection"
        lettered = heading.number.isalpha()
        plain = _bookmark(line_to_text(heading.title))
        if self.standalone and (any(isinstance(part, Math) for part in heading.title) or "\\" in title):
            listed = rf"\texorpdfstring{{{title}}}{{{plain}}}"
        else:
            listed = title
        if not heading.number or (lettered and not self.standalone):
            entry = rf"\addcontentsline{{toc}}{{chapter}}{{{listed}}}\markright{{\MakeUppercase{{{title}}}}}"
            return rf"\{division}*{{{title}}}" + ("\n" + entry) * (division == "chapter")
        opening = ""
        if lettered and not self.in_appendix:
            self.in_appendix = True
            opening = "\\clearpage\n" * (plain == "Solutions") + "\\appendix\n"
        return opening + rf"\{division}{{{listed}}}" + rf"\label{{{label(heading.label)}}}" * bool(heading.label)


def _bookmark(text: str) -> str:
    """PDF outlines take letters and accents, but no mathematics."""
    written = (escape(character) for character in text)
    return "".join("?" if "ensuremath" in letter or "[U+" in letter else letter for letter in written)


def _wrapped(tex: str) -> str:
    """Source lines of a readable length. A newline is a space to TeX."""
    return re.sub(r"(.{90,}?(?<!\\)) +(?=\S)", r"\1\n", tex)
