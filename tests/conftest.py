import gc
import os
import subprocess
import sys

import pytest
from hypothesis import settings

from verify.cli import _status
from verify.workers.breakdown import LOG_VARIABLE
from verify.workers.store import FOLDER_VARIABLE, STATE_VARIABLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests keep compiled kernels in the checkout, and remember no verdicts unless they ask to."""
    folder = config.rootpath / ".pytest_cache" / "epiderive"
    os.environ.update({FOLDER_VARIABLE: str(folder / "cache"), STATE_VARIABLE: str(folder), "EPIDERIVE_FRESH": "1"})


@pytest.fixture(scope="session", autouse=True)
def _error_log(tmp_path_factory):
    """Workers and commands inherit the variable, and some outlive the test that started them."""
    path = tmp_path_factory.mktemp("errors") / "log"
    path.touch()
    with pytest.MonkeyPatch.context() as patch, open(path, encoding="utf-8") as log:
        patch.setenv(LOG_VARIABLE, str(path))
        yield log


@pytest.fixture(autouse=True)
def internal_errors(_error_log):
    """Users see an internal error as `undecided`, but it fails a test. One that expects it calls this to read it."""
    yield _error_log.read
    if unexpected := _error_log.read():
        pytest.fail(f"An internal error was reported as undecided:\n{unexpected}", pytrace=False)


@pytest.fixture
def epiderive(tmp_path):
    """Runs the command in an empty folder, as a user would."""

    def run(*args, **options):
        command = [sys.executable, "-m", "verify", *map(str, args)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", **{"cwd": tmp_path, **options})

    return run


@pytest.fixture
def epiderive_here(tmp_path, monkeypatch, capsys):
    """Like `epiderive`, but in this process: where the work is little, starting another would be most of the time."""

    def run(*args):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("verify.cli.start_early", lambda module: None)  # the workers of earlier tests will do
        monkeypatch.setattr(sys, "argv", ["epiderive", *map(str, args)])
        return subprocess.CompletedProcess(args, _status(), *capsys.readouterr())

    return run


def pytest_collection_finish():
    """The imports and the catalogue stay to the end, so the garbage collector need not search them again and again."""
    gc.freeze()
