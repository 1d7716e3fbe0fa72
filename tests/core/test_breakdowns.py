"""Whatever stops a command, its exit status is not that of a verdict, and there is no traceback."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import derive
from verify.evidence import Check, Evidence, Run
from verify.evidence.report import exit_status
from verify.evidence.runner import run_all

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

COMMAND = [sys.executable, "-m", "verify"]
DOCUMENT = "$$\\frac{1}{2} + \\frac{1}{3} = \\frac{5}{6}$$\n"
AMPLE = 120


@pytest.fixture
def start(tmp_path):
    """Starts the command in a process group of its own, as a shell does."""
    (tmp_path / "notes.md").write_text(DOCUMENT)
    started = []

    def popen(*arguments, **options):
        usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path, "process_group": 0}
        usual["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
        started.append(psutil.Popen([*COMMAND, *arguments], encoding="utf-8", **usual | options))
        return started[-1]

    yield popen
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def in_every_worker(tmp_path, monkeypatch):
    """Runs some code as each new worker process starts."""

    def arrange(*lines):
        body = "".join(f"    {line}\n" for line in lines)
        (tmp_path / "site").mkdir()
        (tmp_path / "site/sitecustomize.py").write_text(
            f"import os, sys\nif 'verify.workers.process' in sys.orig_argv:\n{body}"
        )
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)

    return arrange


def wait_until(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)
    return found


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("arguments", [["--help"], ["check", "1 = 2"]], ids=" ".join)
def test_a_closed_pipe_ends_quietly(start, arguments, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(*arguments, stdout=writer, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    os.close(writer)
    assert (process.communicate(timeout=AMPLE)[1], process.returncode) == ("", 141)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["verify", "infection-probability"]], ids=" ".join)
def test_a_full_disk_is_named(start, arguments):
    with open("/dev/full", "w") as full:
        process = start(*arguments, stdout=full, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert process.communicate(timeout=AMPLE)[1] == "epiderive: cannot write the output: No space left on device\n"
    assert process.returncode == 2


def test_a_message_that_cannot_be_written_leaves_the_status_alone(start):
    with open("/dev/full", "w") as full:
        assert start("no-such-command", stderr=full).wait(AMPLE) == 2


@pytest.mark.parametrize(
    ("error", "is_a_bug"), [("EOFError", True), ("KeyError", True), ("BrokenPipeError", False), ("MemoryError", False)]
)
def test_an_error_in_the_command_itself_is_one_line(error, is_a_bug, internal_errors):
    script = f"""
import verify.cli.catalogue
def fail():
    raise {error}(32, "planted")
verify.cli.catalogue.list_ = fail
verify.cli.main()
"""
    done = subprocess.run([sys.executable, "-c", script, "list"], capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 3 and line.startswith("epiderive: could not finish")
    assert ("internal error" in line) == ("planted" in internal_errors()) == is_a_bug


@pytest.mark.slow
def test_the_work_of_a_killed_worker_is_done_again(start):
    process = start("verify", "infection-probability")
    wait_until(process.children, process)[0].kill()
    output, errors = process.communicate(timeout=AMPLE)
    assert (process.returncode, errors) == (0, "") and "1 of 1 results hold" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["verify", "infection-probability"],
        ["errata", "outbreak-size-tail"],
        ["notes", "infection-probability", "-o", "handout.md"],
        ["check", "1 = 2"],
        ["check", "notes.md"],
        ["model", "birth-death", "--part", "r0"],
    ],
    ids=" ".join,
)
def test_workers_that_keep_dying_decide_nothing(start, in_every_worker, arguments):
    in_every_worker("os.kill(os.getpid(), 9)")
    process = start(*arguments)
    said = " ".join("".join(process.communicate(timeout=AMPLE)).split())
    assert process.returncode == 3 and "ended by signal 9" in said and "Traceback" not in said


def test_a_check_that_could_not_run_has_not_failed(internal_errors):
    broken = Evidence([Check("numeric", "broken", divmod)])
    (report,) = run_all([derive.get("infection-probability")], Run(), evidence=lambda _: broken)
    (check,) = report.to_json()["checks"]
    assert exit_status([report]) == 3 and not check["passed"] and "TypeError" in check["breakdown"]
    assert "could not run" in report.problems()[0] and "could not run" in repr(report)
    assert "In the worker" in internal_errors()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("broken", "arguments", "status"),
    [
        ("verify.proof.search.claims._prove", ["check", "x**2 + 1 > 0"], 0),  # evaluation still gives `numeric`
        ("verify.numerics.sampling.survey.Record", ["check", "x + x = 2*x"], 3),
        ("verify.claims.steps.judge", ["verify", "infection-probability"], 3),
        ("verify.documents.examine.Proposal", ["check", "notes.md"], 0),
    ],
)
def test_an_internal_error_is_no_verdict_and_the_tests_hear_of_it(
    start, in_every_worker, internal_errors, broken, arguments, status
):
    module, _, name = broken.rpartition(".")
    in_every_worker(
        f"import {module} as module", "def bug(*_, **__): raise KeyError('planted')", f"module.{name} = bug"
    )
    process = start(*arguments, "--json")
    output, errors = process.communicate(timeout=AMPLE)
    assert (process.returncode, errors) == (status, "") and json.loads(output)
    assert status or '"status": "proved"' not in output
    assert "KeyError: 'planted'" in internal_errors()


def test_an_internal_error_fails_a_test_that_asserts_nothing_about_it(tmp_path):
    (tmp_path / "conftest.py").write_text((Path(__file__).parents[1] / "conftest.py").read_text())
    (tmp_path / "test_it.py").write_text(
        "from verify.workers.stages import Stages\n"
        "def test_it():\n    assert Stages(None).run('it', 1, divmod, 1, 0) is None\n"
    )
    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "ZeroDivisionError" in done.stdout


@pytest.mark.parametrize("arguments", [["verify", "infection-probability"], ["check", "notes.md"]], ids=" ".join)
def test_ctrl_c_waits_for_no_worker_and_leaves_none(start, in_every_worker, tmp_path, arguments):
    in_every_worker("open('started', 'w').close()", "import time", "time.sleep(10**6)")
    process = start(*arguments)
    wait_until((tmp_path / "started").exists, process)
    os.killpg(process.pid, signal.SIGINT)
    # The workers share the command's stderr, so this returns only once all have ended.
    assert (process.communicate(timeout=AMPLE), process.returncode) == (("", ""), 130)
