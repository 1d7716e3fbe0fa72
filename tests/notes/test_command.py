import os
import re
import shutil
import subprocess

import nbformat
import pytest
import sympy as sp

import derive
import verify
from derive.blackboard.registry import catalogue, chapters
from derive.blackboard.steps import with_support
from derive.render.compose import compose
from derive.render.document import Image
from derive.render.latex import PACKAGES, to_latex
from derive.render.outcome import Outcome, Ruling
from verify.evidence import Figure, Run, evidence_for
from verify.evidence.figures import draw_to_bytes
from verify.notes import pdf
from verify.notes.outcomes import draw_all
from verify.notes.output import Output
from verify.notes.typesetting import parts_of

needs_tex = pytest.mark.skipif(not shutil.which("latexmk"), reason="latexmk is not installed")
FAULTS = re.compile(r"^Overfull .*|^! .*|^LaTeX Warning: .*(?:undefined|multiply).*", re.MULTILINE)
x = sp.Symbol("x")


def own(expansion):
    @derive.result("square", "A square")
    def square(d):
        """What is $(x+1)^2$? Compare [[infection-probability]]."""
        d.conclude("square", d.start((x + 1) ** 2).step(expansion, "multiply out"))

    return square


def test_own_result_is_typeset_with_the_verdicts_of_a_real_run(tmp_path):
    (right,) = verify.typeset(own(sp.expand), tmp_path / "right.md")
    (wrong,) = verify.typeset([own(x**2 + 1)], tmp_path / "wrong.md")
    assert right.ok and wrong.failed
    page = (tmp_path / "right.md").read_text(encoding="utf-8")
    assert "Steps: 1 proved." in page
    assert "“Infection before recovery”" in page
    page = (tmp_path / "wrong.md").read_text(encoding="utf-8")
    assert "Steps: 1 refuted." in page
    assert "rests on a step that is refuted" in page


@pytest.mark.slow
@needs_tex
def test_a_fragment_with_an_awkward_name_compiles_from_another_folder(epiderive, tmp_path):
    (tmp_path / "week").mkdir()
    done = epiderive("notes", "infection-probability", "--fragment", "-o", "week/Übung 1 #50%.tex")
    assert (done.returncode, done.stderr) == (0, "")
    (tmp_path / "week/Übung 1 #50%.tex").rename(tmp_path / "week/one.tex")
    host = rf"\documentclass{{article}}\usepackage{{{PACKAGES}}}\begin{{document}}\input{{week/one}}\end{{document}}"
    (tmp_path / "host.tex").write_text(host)
    built = subprocess.run(["latexmk", "-pdf", "-interaction=nonstopmode", "host"], cwd=tmp_path, capture_output=True)
    log = (tmp_path / "host.log").read_text(errors="replace")
    assert (built.returncode, FAULTS.findall(log)) == (0, [])
    assert "infection-probability-1.pdf" in log.replace("\n", "")


@pytest.mark.slow
def test_markdown_has_its_figures_beside_it_and_a_notebook_within(tmp_path):
    verify.typeset("infection-probability", tmp_path / "a.md")
    (figure,) = re.findall(r"!\[Figure 1\]\((.*)\)", (tmp_path / "a.md").read_text(encoding="utf-8"))
    assert b"<svg" in (tmp_path / figure).read_bytes()
    verify.typeset("infection-probability", tmp_path / "b.ipynb")
    notebook = nbformat.read(tmp_path / "b.ipynb", as_version=4)
    nbformat.validate(notebook)
    (cell,) = [cell for cell in notebook.cells if cell.get("outputs")]
    assert cell.source.startswith('verify.plot("infection-probability"')
    assert sorted(os.listdir(tmp_path)) == ["a-figures", "a.md", "b.ipynb"]


@pytest.mark.slow
@needs_tex
def test_a_model_becomes_a_pdf(epiderive, tmp_path):
    (tmp_path / "m.toml").write_text(
        'name = "Tod & Geburt: 100% \\\\input{x} $"\ntransitions = ["I -> 2 I: b*I", "I -> : d*I"]\n'
        'infected = ["I"]\n[parameters]\nb = 1\nd = 2\n[initial]\nI = 5\n'
    )
    done = epiderive("notes", "m.toml", "--set", "d=3", "-o", "m.pdf")
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "m.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(os.listdir(tmp_path)) == ["m.pdf", "m.toml"]


@pytest.mark.slow
@needs_tex
def test_the_book_has_no_overfull_line_and_no_broken_reference():
    """Layout only: the verdicts are stand-ins, and one figure stands for all."""
    first = derive.get("infection-probability")
    image = Image("f.pdf", draw_to_bytes(evidence_for(first).figures[0], first, Run(), "pdf"))
    outcomes = {
        result: Outcome(
            dict.fromkeys(with_support(result.steps), Ruling("proved")),
            errata=tuple(Ruling("refuted", detail="at n = 1: left 1, right 2") for _ in result.derivation.errata),
            figures=tuple((figure.caption, image) for figure in evidence_for(result).figures),
        )
        for result in catalogue()
    }
    tex = to_latex(compose(parts_of(catalogue()), outcomes, "Course"))
    assert FAULTS.findall(pdf.build(tex, {image.file: image.content})[1]) == []
    assert tex.count(r"\label{chap:") == len(chapters()) == 7
    assert not re.findall(r".*(?:textbackslash|\[U\+|\[\[).*", tex), "TeX outside the vocabulary, or a stray reference"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.docx"], ".tex .pdf .md"),
        (["-o", "missing/a.tex"], "no folder missing"),
        (["-o", "a.md", "--fragment"], "must end in .tex"),
        (["final-sise", "-o", "a.tex"], "Did you mean 'final-size'"),
        (["absent.toml", "-o", "a.tex"], "absent.toml"),
        (["final-size", "--set", "a=1", "-o", "a.tex"], "no .toml file"),
    ],
    ids=str,
)
def test_bad_input_is_refused_and_nothing_is_written(epiderive_here, tmp_path, arguments, message):
    done = epiderive_here("notes", *arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert os.listdir(tmp_path) == []


def test_missing_tex_is_reported_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    never = derive.Result("never", "Never derived", "", lambda d: pytest.fail("the work began"))
    with pytest.raises(derive.InputError, match=r"latexmk and pdflatex not found.*needs no TeX"):
        verify.typeset(never, tmp_path / "a.pdf")


@needs_tex
def test_an_error_of_tex_is_named():
    with pytest.raises(derive.InputError, match="Undefined control sequence"):
        pdf.build(r"\documentclass{article}\begin{document}\nonesuch\end{document}", {})


def test_characters_that_tex_lacks_are_reported(tmp_path):
    with pytest.warns(UserWarning, match=r"U\+6D41"):
        verify.typeset(own(sp.expand), tmp_path / "a.tex", title="流感")


def test_a_broken_figure_is_left_out_with_a_warning(tmp_path, internal_errors):
    result = derive.get("infection-probability")
    figures = {result: [Figure("broken", divmod), *evidence_for(result).figures[:1]]}
    with pytest.warns(UserWarning, match="figure 1 of infection-probability is left out"):
        drawn = draw_all(figures, Run(), Output(tmp_path / "a.tex"), lambda *_: None)
    assert [image.content[:4] for _, image in drawn[result]] == [b"%PDF"] and "divmod" in internal_errors()


def test_plot_takes_changed_parameters_and_is_reproducible():
    usual, again = (verify.plot("final-size")._repr_png_() for _ in range(2))
    assert usual == again != verify.plot("final-size", lam=2.5)._repr_png_()
    with pytest.raises(derive.InputError, match="Did you mean 'lam'"):
        verify.plot("final-size", lamm=2)
    with pytest.raises(derive.InputError, match="lam = '2' is not of the same kind"):
        verify.plot("final-size", lam="2")
    with pytest.raises(derive.InputError, match="no figure 9"):
        verify.plot("final-size", 9)
