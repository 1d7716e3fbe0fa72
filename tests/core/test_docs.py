"""The examples in the README and the manual run, and print what they show."""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RUNNABLE = [
    ROOT / "README.md",
    *(ROOT / f"docs/{n}.md" for n in ("commands", "writing-derivations", "checking-claims", "plain-syntax")),
]


def blocks(language):
    return [
        block for page in RUNNABLE for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
    ]


COMMANDS = [example.partition("\n")[::2] for block in blocks("console") for example in re.split(r"(?m)^\$ ", block)[1:]]


def case(command, shown):
    slow = command.split()[1] in ("verify", "notes", "model")
    return pytest.param(command, shown, id=command[:60], marks=[pytest.mark.slow] if slow else [])


@pytest.mark.parametrize(("command", "shown"), [case(*example) for example in COMMANDS])
def test_command(command, shown, epiderive):
    program, *arguments = shlex.split(command, comments=True)
    if any(argument.endswith(".pdf") for argument in arguments) and not shutil.which("latexmk"):
        pytest.skip("needs latexmk")
    done = epiderive(*arguments, env={**os.environ, "PYTHONUTF8": "1"})
    verdicts = shown.split("Errata")[0]
    status = 1 if "refuted" in verdicts else 3 if "undecided" in verdicts else 0
    assert (program, done.returncode) == ("epiderive", status), done.stderr
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert not shown or doctest.OutputChecker().check_output(shown, done.stdout, flags), done.stdout


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.strip().splitlines()[-1][:50])
def test_python(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert" in code
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
