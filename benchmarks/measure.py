"""Every measurement is a process of its own, so that its time and memory are its own."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
import psutil

ROOT = Path(__file__).resolve().parent.parent
REQUIREMENTS = Path(__file__).with_name("requirements.txt")
PEERS = platformdirs.user_cache_path("epiderive") / "peers"


@dataclass(frozen=True)
class Process:
    output: str
    cpu: float
    wall: float
    megabytes: float

    @property
    def report(self) -> dict[str, Any]:
        return json.loads(self.output.splitlines()[-1])


@dataclass(frozen=True)
class Job:
    """The timed part of a process."""

    cpu: float
    wall: float
    work: float
    answer: float
    megabytes: float

    @property
    def rate(self) -> float:
        return self.work / self.cpu


def run(*command: object, expected_status: int = 0, **environment: str) -> Process:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        arguments = list(map(str, command))
        child = subprocess.Popen(arguments, stdout=output, stderr=errors, cwd=ROOT, env=os.environ | environment)
        sums = [0]
        threading.Thread(target=_sample_memory, args=(child.pid, sums), daemon=True).start()
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode != expected_status:
            sys.exit(f"{' '.join(arguments)} failed:\n{output.read()[-2000:]}{errors.read()[-2000:]}")
        peak_bytes = max(*sums, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        return Process(output.read(), usage.ru_utime + usage.ru_stime, wall, peak_bytes / 1e6)


def _sample_memory(pid: int, sums: list[int]) -> None:
    """The resident memory of a process and its workers together, until it ends."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running():
            with suppress(psutil.Error):  # a worker has just ended
                sums.append(sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
            time.sleep(0.1)


def epiderive(*arguments: object, **environment: str) -> Process:
    return run(sys.executable, "-m", "verify", *arguments, **environment)


def peer_process(job: str, **arguments: Any) -> Process:
    return run(peers_python(), "-m", "benchmarks.peers", job, json.dumps(arguments))


def peer(job: str, **arguments: Any) -> Job:
    return _job(peer_process(job, **arguments))


def our_process(job: str, environment: dict[str, str] | None = None, **arguments: Any) -> Process:
    return run(sys.executable, "-m", "benchmarks.ours", job, json.dumps(arguments), **(environment or {}))


def ours(job: str, **arguments: Any) -> Job:
    return _job(our_process(job, **arguments))


def _job(process: Process) -> Job:
    return Job(**process.report, megabytes=process.megabytes)


@cache
def peers_python() -> Path:
    """The interpreter of the peers' environment, which is made or brought up to date first."""
    python, installed = PEERS / "bin" / "python", PEERS / REQUIREMENTS.name
    if not installed.exists() or installed.read_text() != REQUIREMENTS.read_text():
        print(f"Installing the peers in {PEERS}", file=sys.stderr)
        run(sys.executable, "-m", "venv", "--clear", PEERS)
        run(python, "-m", "pip", "install", "-r", REQUIREMENTS)
        installed.write_text(REQUIREMENTS.read_text())
    return python
