"""Compiled code in the user's cache folder. A cache that fails costs time and nothing else."""

import hashlib
import sys
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np

from verify.workers import store as entries

SHELF = "kernels"


def load(key: str) -> bytes | None:
    """What was stored under `key` for this machine, unless it is missing or altered."""
    return entries.load(SHELF, _whole(key))


def store(key: str, content: bytes) -> None:
    entries.save(SHELF, {_whole(key): content})


@cache
def source_digest(path: str) -> str:
    """Part of a key, so that editing a source file retires the code compiled from it."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@cache
def processor() -> tuple[str, str]:
    """LLVM's name of the processor and its features. `NUMBA_CPU_NAME` overrides them, as for any Numba code."""
    from numba.core.registry import cpu_target

    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    return name, features


def _whole(key: str) -> bytes:
    versions = (sys.version, numba.__version__, np.__version__, llvm.llvm_version_info)
    return repr((key, versions, llvm.get_process_triple(), processor())).encode()
