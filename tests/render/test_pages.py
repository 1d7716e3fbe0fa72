import json
import re
import shutil
import subprocess

import nbformat
import pytest
import sympy as sp
from markdown_it import MarkdownIt

import derive
from derive.core.tex.escape import escape
from derive.core.tex.mathtree import parse, write
from derive.core.tex.vocabulary import ARGUMENTS, FROM_UNICODE, SIGNS
from derive.render import prose_to_text, show
from derive.render.compose import Part, compose
from derive.render.latex import PACKAGES, to_latex
from derive.render.markdown import document_to_markdown
from derive.render.notebook import to_notebook
from derive.render.outcome import Comparison, Outcome, Ruling
from derive.render.prose import with_numbers

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
FORMATS = ("text", "markdown", "latex")


def document(*results, status="proved", checks=(), exercises=False):
    ruling = Ruling(status, "a rule", "at x = 1")
    outcomes = {
        r: Outcome(dict.fromkeys(r.steps, ruling), checks, (ruling,) * len(r.derivation.errata)) for r in results
    }
    return compose([Part("Notes", results)], outcomes, "Notes", exercises)


def faults(tex, folder):
    (folder / "page.tex").write_text(tex, encoding="ascii")
    (folder / "secret.tex").write_text(r"\errmessage{a user's text read a file}")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "-no-shell-escape", "page.tex"]
    subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    log = (folder / "page.log").read_text(errors="replace")
    return re.findall(r"^(?:! |Overfull |Missing character).*", log, re.MULTILINE)


@pytest.mark.parametrize("format", FORMATS)
def test_show_marks_what_is_assumed_and_calls_nothing_proved(format):
    page = show(derive.get("extinction-probability"), format)
    assert "[given]" in page
    assert "[cited: Athreya and Ney" in " ".join(page.split())
    assert not re.search("proved|✓|checkmark", page)


def test_show_refuses_an_unknown_format():
    with pytest.raises(derive.InputError, match="Did you mean 'latex'"):
        show(derive.get("infection-probability"), "LaTeX")


@pytest.mark.parametrize(
    ("prose", "text"),
    [
        (r"costs \$5, at rate $\lambda_1^2$", "costs $5, at rate λ₁²"),
        ("between $5 and $6", "between $5 and $6"),
        ("by [[infection-probability]]", "by “Infection before recovery”"),
        ("by [[no-such-result]]", "by “no-such-result”"),
        (r"$\frac{a+b}{2c} x$", "((a + b)/(2c))x"),
        (r"$\mathbb{P}(X \not\in A \mid \hat y \le 1)$", "ℙ(X ∉ A | ŷ ≤ 1)"),
        (r"$\input{x}$", r"\input{x}"),
        ("red\x1b[31m", "red[31m"),
    ],
)
def test_prose_as_text(prose, text):
    assert prose_to_text(prose) == text


@pytest.mark.parametrize("status", ["refuted", "undecided", "numeric"])
def test_a_step_without_proof_is_printed_as_such_and_taints_the_statement(status):
    page = to_latex(document(derive.get("infection-probability"), status=status))
    body = " ".join(page.partition(r"\appendix")[0].split())
    assert r"\checkmark" not in body
    assert body.count("rests on a step that is") == 2
    assert "(at x = 1)" in body


def test_a_failed_check_is_printed_as_such():
    failed = Comparison("simulation", "racing clocks", False, ((True, "fine"), (False, "off by 9 errors")))
    page = document_to_markdown(document(derive.get("infection-probability"), checks=(failed,)))
    assert r"racing clocks **\[failed\]**" in page
    assert "**Failed:** off by 9 errors" in page


def test_numbers_in_findings_are_set_as_mathematics():
    line = with_numbers("at lam = 3/2: -0.5 against 3139/1000; level 2e-07; 100,000 runs of SIR-2")
    formulas = [part.tex for part in line if not isinstance(part, str)]
    assert formulas == [r"\lambda = 3/2", "-0.5", "3.139", r"2 \cdot 10^{-7}"]


def test_a_statement_that_rests_on_a_heuristic_says_so():
    @derive.result("rough", "Rough")
    def rough(d):
        d.start(derive.quantity("a")).heuristic(sp.Symbol("N") + 1, "a guess", relation="=")
        d.conclude("a", d.step(1 + sp.Symbol("N"), "exactly"))

    assert show(rough).endswith("a = N + 1   (heuristic)")


def test_exercises_keep_the_derivation_for_the_end():
    page = document_to_markdown(document(derive.get("infection-probability"), exercises=True))
    problems, _, solutions = page.partition("Solutions")
    assert "**Show** that, for" in problems
    assert r"\int" not in problems
    assert r"\int" in solutions


def test_an_exercise_explains_the_letters_that_it_inherits():
    page = document_to_markdown(document(derive.get("outbreak-size-tail"), exercises=True))
    assert re.search(r"Notation\.\* \$G_\{n\}\$: probability", page)


def test_users_text_is_no_markup_in_markdown_or_notebooks(hostile):
    page = document(hostile)
    notebook = nbformat.reads(to_notebook(page), as_version=4)
    nbformat.validate(notebook)
    for markdown in (document_to_markdown(page), "\n\n".join(cell.source for cell in notebook.cells)):
        html = MarkdownIt().render(markdown)
        assert not re.search(r'<script|href="y"|<code>|<em>a</em>', html)
        assert r"\input{" not in "".join(re.findall(r"\$\$.*?\$\$", markdown, re.DOTALL))
    assert "\\u001b" not in json.dumps([notebook, *(show(hostile, format) for format in FORMATS)])


@needs_tex
@pytest.mark.parametrize("exercises", [False, True])
def test_hostile_text_and_huge_formulas_fit_the_page(hostile, huge, exercises, tmp_path):
    assert faults(to_latex(document(hostile, huge, exercises=exercises)), tmp_path) == []


@needs_tex
def test_a_fragment_fits_a_plain_article(hostile, huge, tmp_path):
    results = [hostile, huge, derive.get("pair-approximation"), derive.get("clt-variance")]
    fragments = [show(result, "latex") for result in results]
    host = rf"\documentclass[11pt]{{article}}\usepackage{{{PACKAGES}}}\usepackage{{lmodern}}\begin{{document}}"
    assert faults("\n".join([host, *fragments, r"\end{document}"]), tmp_path) == []


@needs_tex
def test_latex_knows_the_whole_vocabulary_and_every_escaped_character(tmp_path):
    formulas = [f"a {sign} b" for sign in (*SIGNS, *FROM_UNICODE)] + [name + "{A}" * n for name, n in ARGUMENTS.items()]
    lines = [f"${write(parse(formula))}$" for formula in formulas]
    lines += [escape(chr(code)) for code in (*range(0x400), *range(0x1E00, 0x2300))]
    host = rf"\documentclass{{article}}\usepackage{{{PACKAGES},lmodern}}\begin{{document}}\raggedright"
    assert faults("\n".join([host, *lines, r"\end{document}"]), tmp_path) == []
