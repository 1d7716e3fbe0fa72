import os
import signal
import subprocess
import sys

import cloudpickle
import pytest

import verify
from derive import InputError, Model
from verify.evidence.report import exit_status
from verify.simulate import cluster
from verify.simulate.sample import sample
from verify.workers.breakdown import Breakdown

SIR = Model(["S -> I: b*S*I", "I ->: I"], {"b": 0.002}, {"S": 1000, "I": 2})


def start_cluster(**options):
    distributed = pytest.importorskip("distributed")
    # Dask serves HTTP even without a dashboard, by default on the fixed port 8787.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        threads_per_worker=1, host="127.0.0.1", scheduler_port=0, scheduler_kwargs=scheduler, **options
    )


@pytest.fixture(scope="module")
def local_cluster():
    with start_cluster(n_workers=2) as running:
        yield running


@pytest.fixture
def small_cluster():
    with start_cluster(n_workers=1, processes=False, protocol="tcp://") as running:
        yield running


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_also_when_a_worker_is_killed(local_cluster):
    runs, victim = 100_000, next(iter(local_cluster.workers.values())).pid
    killed_at = []

    def kill_midway(done):
        if not killed_at and done > runs / 10:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            killed_at.append(done)

    model = SIR.with_values(S=5000, b=0.0004)
    with cluster.connect(local_cluster.scheduler_address) as executor:
        remote = sample(model, range(9), runs=runs, seed=3, executor=executor, progress=kill_midway)
    assert killed_at[0] < runs / 2
    assert remote == sample(model, range(9), runs=runs, seed=3)


@pytest.mark.slow
def test_the_command_on_a_cluster_prints_what_it_prints_here(local_cluster, epiderive):
    command = ("simulate", "sir", "--runs", 500, "--json")
    remote = epiderive(*command, "--scheduler", local_cluster.scheduler_address)
    assert (remote.returncode, remote.stderr, remote.stdout) == (0, "", epiderive(*command).stdout)


def test_a_fault_on_a_worker_comes_back_as_bad_input(local_cluster):
    with cluster.connect(local_cluster.scheduler_address) as executor, pytest.raises(InputError, match="event limit"):
        sample(SIR, runs=100, executor=executor, max_events=10)


@pytest.mark.parametrize("address", ["", "nonsense://x"])
def test_an_address_that_is_none(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="scheduler"), cluster.connect(address):
        pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="cluster"), cluster.connect("tcp://127.0.0.1:8786"):
        pass


@pytest.mark.parametrize(
    ("change", "named"),
    [("sys.modules[name] = None", "another"), ("sys.modules[name] = type('', (), {'release': lambda: 'old'})", "old")],
)
def test_a_worker_with_another_version_is_refused_even_if_it_comes_later(local_cluster, change, named):
    def on_workers(code):
        client.run(exec, f"import sys; name = 'verify.workers.release'; {code}", {})

    with local_cluster.get_client() as client, cluster.connect(local_cluster.scheduler_address) as executor:
        on_workers(change)
        try:
            with pytest.raises(InputError, match=f"has {named}"):
                sample(SIR, runs=100, executor=executor)
            with pytest.raises(InputError, match=f"tcp://127.0.0.1.* has {named}"):
                sample(SIR, runs=100, executor=client.get_executor())
        finally:
            on_workers("del sys.modules[name]")


def test_a_scheduler_needs_no_epiderive(local_cluster):
    with cluster.connect(local_cluster.scheduler_address) as executor:
        packed = cloudpickle.dumps(executor._call)
    script = "import pickle, sys; sys.modules.update(verify=None, derive=None); pickle.load(sys.stdin.buffer)"
    assert subprocess.run([sys.executable, "-c", script], input=packed).returncode == 0


def test_when_all_workers_have_left_the_checks_are_undecided(small_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "RETURN_SECONDS", 0.1)
    with cluster.connect(small_cluster.scheduler_address) as executor:
        small_cluster.scale(0)
        small_cluster.sync(small_cluster._correct_state)
        report = verify.run("extinction-probability", executor=executor)
    assert exit_status([report]) == 3 and "workers have left" in report.problems()[0]


@pytest.mark.slow
def test_a_lost_scheduler_is_named(small_cluster):
    with cluster.connect(small_cluster.scheduler_address) as executor, pytest.raises(Breakdown, match="scheduler"):
        sample(SIR, runs=10**9, executor=executor, progress=lambda _: small_cluster.close())
