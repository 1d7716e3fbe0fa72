"""Compiled code in the user's cache folder. A cache that fails costs time and nothing else."""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
import platformdirs

from derive.core.errors import InputError
from derive.core.files import write_atomically

FOLDER_VARIABLE = "EPIDERIVE_CACHE"
_DIGEST_BYTES = 32


def folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("epiderive")) / "kernels"


def load(key: str) -> bytes | None:
    """What was stored under `key` for this machine, unless it is missing or damaged."""
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None


def store(key: str, content: bytes) -> None:
    """One file a key, replaced in one move: concurrent runs need no lock."""
    with suppress(OSError, InputError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(_path(key), hashlib.sha256(content).digest() + content)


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


def _path(key: str) -> Path:
    versions = (sys.version, numba.__version__, np.__version__, llvm.llvm_version_info)
    whole_key = repr((key, versions, llvm.get_process_triple(), processor()))
    return folder() / hashlib.sha256(whole_key.encode()).hexdigest()[:40]
