import json

import pytest

from derive.core.errors import InputError
from derive.parse.documents import read_document
from derive.parse.documents.chains import chains_of
from derive.parse.latex.tokens import spell


@pytest.fixture
def links(tmp_path):
    """Reads a document into (line, "left sign right") pairs."""

    def read(text, name="notes.tex", decimal_comma=False, **others):
        for stem, content in others.items():
            (tmp_path / stem.replace("_", ".")).write_text(content, encoding="utf-8")
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        outline, read.sources = read_document(tmp_path / name)
        return [
            (read.sources.locate(sign.place).line, spell([*left, sign, *right]).replace(" ", ""))
            for passage in outline.passages
            for chain in chains_of(passage, decimal_comma)
            for sign, left, right in zip(chain.signs, chain.sides, chain.sides[1:], strict=False)
        ]

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$a=b$$c=d$ \(e=f\) \[g=h.\] $$i=j$$ costs \$5", ["a=b", "c=d", "e=f", "g=h", "i=j"]),
        (r"\begin{align*} a &= b \\ &\quad + c \\[2pt] &= d \end{align*}", ["a=b+c", "b+c=d"]),
        (r"\begin{align} a &= b & c &= d \\ &= e & &= f \end{align}", ["a=b", "b=e", "c=d", "d=f"]),
        (r"\begin{align} a &= b && \text{as } p=q \\ &= c \end{align}", ["a=b", "b=c", "p=q"]),
        (r"\begin{align} a &= b \\ -c &= d \end{align}", ["a=b", "-c=d"]),
        (r"\begin{align} a &= b = \\ &= c + \\ &+ d \end{align}", ["a=b", "b=c+d"]),
        (r"\begin{eqnarray} a &=& b \nonumber \\ &=& c \end{eqnarray}", ["a=b", "b=c"]),
        (r"\begin{gather} a = b \\ c = d \end{gather}", ["a=b", "c=d"]),
        (r"\begin{multline} a = b \\ c = d \end{multline}", ["a=bc", "bc=d"]),
        (r"\[\begin{split} a &= \left(b \right. \\ &\left. + c\right) \end{split}\]", ["a=(b+c)"]),
        (r"\begin{alignat}{2} a &= b \end{alignat}", ["a=b"]),
        (r"\[ a \overset{(1)}{=} b, \qquad c \le d \]", ["a=b", r"c\led"]),
        (r"\[ \boxed{a = b} \]", ["a=b"]),
        (r"$P(X = 1) = \sum_{k=0}^1 k$", [r"P(X=1)=\sum_{k=0}^1k"]),
        ("% $a=b$\n\\verb|$a=b$| \\begin{verbatim}$a=b$\\end{verbatim} \\iffalse $a=b$ \\fi 5\\% $c=d$", ["c=d"]),
        (r"$a=b$ \end{document} $c=d$", ["a=b"]),
        (r"\newcommand{\f}[2][1]{#1+#2} $\f{a} = \f[b]c$", ["1+a=b+c"]),
        (r"\def\f#1#2{#2#1}\let\g\f\def\f{x} $\g ab = \f$", ["ba=x"]),
        (r"\def\f(#1,#2){#1-#2} $\f(a,b) = c$", ["a-b=c"]),
        (r"\let\old\sqrt\renewcommand{\sqrt}[1]{\old{#1}} $\sqrt a = b$", [r"\sqrt{a}=b"]),
        (r"\DeclareMathOperator{\Erf}{erf}\DeclarePairedDelimiter\abs||$\Erf x=\abs*{y}$", [r"\erfx=\lverty\rvert"]),
        (r"\def\be{\begin{equation}}\newcommand\ee{\end{equation}} \be a=b \ee", ["a=b"]),
        (r"\newcommand{\al}[1]{\begin{align}#1\end{align}} \al{a &= b \\ &= c}", ["a=b", "b=c"]),
        (r"\newenvironment{eq}{\[}{\]} \begin{eq} a=b \end{eq}", ["a=b"]),
        (r"\newcommand{\R}{\ensuremath{r}} $\R = 1$", ["{r}=1"]),
    ],
)
def test_latex(links, text, expected):
    assert [link for _, link in links(text)] == expected


def test_a_sign_keeps_its_line_inside_a_macro_argument(links):
    text = "\\newcommand{\\al}[1]{\\begin{align}#1\\end{align}}\n\\al{a % c\n&= b \\\\\n\n&= c}"
    assert links(text) == [(3, "a=b"), (5, "b=c")]


def test_decimal_commas_are_told_from_lists(links):
    found = links(r"$a = 0,25$, $k = 0,1,2$", decimal_comma=True)
    assert [link for _, link in found] == ["a=0{,}25", "k=0"]


def test_includes_and_local_packages(links):
    text = "\\usepackage{amsmath,mine}\n\\input{part}\\input missing \n$\\half = c$"
    found = links(text, mine_sty=r"\newcommand{\half}{h} $x=y$", part_tex="\n\n$a = \\half$")
    assert found == [(3, "a=h"), (3, "h=c")]
    (warning,) = links.sources.warnings
    assert "notes.tex:2" in warning
    assert "'missing'" in warning


def test_an_unclosed_formula_costs_only_its_paragraph(links):
    assert links("$a = b\n\n$c = d$") == [(3, "c=d")]
    assert "never closed" in links.sources.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\def\a{\b}\def\b{x\a} $\a$", "loop"),
        (r"\def\a#1{\a{#1#1}} $\a x$", "limit"),
        (r"\def\a#1{#1#1}\a\a", "loop"),
        (r"\input{notes}", "loop"),
    ],
)
def test_loops_are_refused(links, text, message):
    with pytest.raises(InputError, match=f"notes.tex:1: .*{message}"):
        links(text)


MARKDOWN = r"""It costs $5 or $6, which is 50% more: $a = b$ and `$x = y$`.
```{r}
d$x = d$y
```
<!-- $x = y$ -->
\newcommand{\f}{c}
> $$
> \f = d
> $$ {#eq-one}

\begin{align}
e &= f (\#eq:two)
\end{align}
```math
g = h
```
"""


@pytest.mark.parametrize("name", ["a.md", "a.qmd", "a.Rmd", "a.txt"])
def test_markdown(links, name):
    assert links(MARKDOWN, name) == [(1, "a=b"), (8, "c=d"), (12, "e=f"), (15, "g=h")]


def test_a_notebook_gives_the_line_of_its_file(links):
    cells = [
        {"cell_type": "code", "source": ["'$x = y$'"]},
        {"cell_type": "markdown", "source": ["Text\n", "$$a\n", "= b$$"]},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    ((line, link),) = links(text, "a.ipynb")
    assert link == "a=b"
    assert "= b" in text.splitlines()[line - 1]


@pytest.mark.parametrize("text", ["{", "[]", '{"cells": [{"cell_type": "markdown", "source": [1]}]}'])
def test_a_broken_notebook_is_refused(links, text):
    with pytest.raises(InputError, match="not a notebook"):
        links(text, "a.ipynb")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings_and_line_ends(links, encoding):
    assert links("Größe\r\n\r\n$a = b$\r\n".encode(encoding)) == [(3, "a=b")]
