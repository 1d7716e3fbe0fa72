import json

import pytest

from derive.core.errors import InputError
from verify.documents.check import check_document


def test_a_wrong_step_is_reported_like_a_compiler_error(epiderive, tmp_path):
    (tmp_path / "notes.tex").write_text("\\input{gone}\nLet $x = 1$.\n\\[ \\frac12 + \\frac13\n = \\frac25 \\]")
    done = epiderive("check", "notes.tex", "--budget", 120)
    assert done.returncode == 1
    assert "notes.tex:4: refuted: 1/2 + 1/3 = 2/5" in done.stdout
    assert "right value: 5/6" in done.stdout
    assert "1 of 2 steps checked" in done.stdout
    assert "notes.tex:1: warning" in done.stderr


def test_unchecked_steps_pass_but_are_counted(epiderive, tmp_path):
    (tmp_path / "notes.md").write_text("<!-- epiderive: skip -->\n$$1 + 1 = 3$$\n")
    done = epiderive("check", "notes.md", "--json")
    report = json.loads(done.stdout)
    assert done.returncode == 0
    (step,) = report["steps"]
    assert [step[key] for key in ("file", "line", "reading", "status")] == ["notes.md", 2, "1 + 1 = 3", "skipped"]
    assert (report["summary"]["checked"], report["summary"]["unchecked"]) == (0, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("notes.tex", "\n% epiderive: assume 0 <\n", "notes.tex:2: cannot read the assumption"),
        ("notes.tex", "% epiderive: assume \\foo > 0\n", "notes.tex:1: cannot read the assumption"),
        ("notes.docx", "", "expected a .tex"),
    ],
)
def test_bad_input_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        check_document(tmp_path / name)


def test_an_empty_document_is_not_taken_for_a_right_one(tmp_path):
    (tmp_path / "notes.tex").write_text("Words only. % epiderive: asume x > 0")
    report = check_document(tmp_path / "notes.tex")
    assert "nothing was checked" in str(report)
    assert "unknown instruction 'asume'" in report.warnings[0]


def test_a_proved_step_has_its_proof_and_no_other_has_one(epiderive, tmp_path):
    (tmp_path / "notes.md").write_text("$$\\int_0^1 3x^2 \\, dx = 1$$\n\n$$\\frac12 + \\frac13 = \\frac25$$\n")
    explained, plain, in_json = (
        epiderive("check", "notes.md", flag).stdout for flag in ("--explain", "--all", "--json")
    )
    assert explained.index("md:1: proved") < explained.index("F = x**3") < explained.index("md:3: refuted")
    assert "F = x**3" not in plain
    right, wrong = json.loads(in_json)["steps"]
    assert "antiderivative" in json.dumps(right["proof"]) and wrong["proof"] is None
