import multiprocessing
import os
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from derive import Model
from verify.simulate import driver
from verify.simulate.sample import sample
from verify.simulate.sellke import sellke

SIR = Model(["S -> I: b*S*I", "I ->: I"], {"b": 0.002}, {"S": 1000, "I": 2})


def test_any_number_of_threads_gives_the_same_numbers():
    one, *others = (sample(SIR, range(9), runs=3001, seed=1, workers=workers) for workers in (1, 2, 7))
    assert all(other == one for other in others)
    assert sample(SIR, range(9), runs=3001, seed=2).mean != one.mean


def test_more_runs_extend_the_sample():
    task = sellke(50, 1, 2)
    assert (driver.collect(task, 5000, 1)[:37] == driver.collect(task, 37, 1)).all()


def test_a_pool_of_processes_gives_the_same_numbers_and_takes_lambdas():
    def observe():
        return driver.moments(sellke(50, 1, 2), 5000, 1, lambda sizes: sizes[sizes > 10])

    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, driver.running_on(pool):
        remote = observe()
    assert remote == observe()


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        task = driver.bind(lambda seed, first, count: np.ones(count), largest_block=1000)
        tracemalloc.start()
        assert driver.histogram(task, runs, 0, 2)[1] == runs
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    assert peak(3_000_000) < 300_000


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
@pytest.mark.parametrize("transitions", [1, 150])
def test_ctrl_c_ends_a_run_that_would_take_years(transitions):
    script = f"""
import os, signal, threading, derive
from verify.simulate.sample import sample
signal.signal(signal.SIGINT, signal.default_int_handler)
model = derive.Model([f"-> X: {{k + 1}}" for k in range({transitions})], {{}}, {{"X": 0}})
sample(model, [1], runs=1)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
sample(model, runs=100, max_events=10**18)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.returncode == -signal.SIGINT and "KeyboardInterrupt" in done.stderr
