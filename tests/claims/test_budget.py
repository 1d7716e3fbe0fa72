import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

from derive.core.errors import InputError
from derive.parse.plain import parse_claims, parse_expression
from verify.workers.budget import Allowance, OutOfMemory, OutOfTime, WorkerLost, within
from verify.workers.pool import Pool, available_cores

AMPLE = 120


def test_a_worker_is_reused():
    assert within(AMPLE, os.getpid) == within(AMPLE, os.getpid) != os.getpid()


def test_a_call_stuck_in_compiled_code_is_stopped_and_the_next_one_works():
    with pytest.raises(OutOfTime):
        within(0.2, pow, 7, 10**9)
    assert within(AMPLE, pow, 7, 2) == 49


def test_exceptions_come_back():
    with pytest.raises(InputError, match="position"):
        within(AMPLE, parse_expression, "1 +")
    with pytest.raises(ZeroDivisionError):
        within(AMPLE, divmod, 1, 0)


def test_printing_does_not_disturb_the_reply():
    assert within(AMPLE, os.write, 1, b"noise") == 5


def test_a_crash_is_reported():
    with pytest.raises(WorkerLost, match="status 7"):
        within(AMPLE, os._exit, 7)


def test_a_call_whose_worker_dies_midway_is_made_again(tmp_path):
    mark = tmp_path / "mark"
    mark.touch()
    dies_once = "os.path.exists(mark) and (os.remove(mark), os._exit(1)) or 'answer'"
    assert within(AMPLE, eval, f"(lambda os: {dies_once})(__import__('os'))", {"mark": str(mark)}) == "answer"
    assert not mark.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_worker_starts_no_threads_for_linear_algebra():
    script = """
import os
from verify.workers.budget import within
threads = lambda: len(within(120, os.listdir, "/proc/self/task"))
before = threads()
within(120, exec, "import numpy, scipy.linalg")
print(threads() - before)
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "64"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert int(done.stdout) <= 0


def test_a_new_worker_orders_sets_as_the_last_one_did():
    first = within(AMPLE, hash, "x")
    with pytest.raises(OutOfTime):
        within(0.01, time.sleep, 60)
    assert within(AMPLE, hash, "x") == first


def test_cores_are_counted_by_affinity(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {5}, raising=False)
    with Pool() as pool:
        workers = set(pool.map(lambda _: within(AMPLE, os.getpid), range(8)))
    assert available_cores() == len(workers) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
def test_memory_is_limited():
    with pytest.raises(OutOfMemory):
        within(AMPLE, bytes, 6 << 30)


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: within(AMPLE, pow, n, 2), range(30))) == [n * n for n in range(30)]


def test_an_allowance_is_used_up():
    allowance = Allowance(0.2)
    with pytest.raises(OutOfTime):
        allowance.run(1, time.sleep, 60)
    with pytest.raises(OutOfTime, match="no time is left"):
        allowance.run(1, abs, 1)


def test_formulas_arrive_as_they_were_written():
    (claim,) = parse_claims("x/x + Sum(k/k, (k, 0, 2)) = sqrt(x)**2 + Max(x, x)")
    assert sp.srepr(within(AMPLE, tuple, claim.written)) == sp.srepr(claim.written)


def test_a_script_needs_no_main_guard_and_its_worker_ends_with_it(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\nfrom verify.workers.budget import within\nprint(within(60, abs, -3), flush=True)\nos._exit(0)\n"
    )
    # The worker shares the script's stderr, so this returns only once both have ended.
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=AMPLE)
    assert (done.stdout, done.stderr) == ("3\n", "")
