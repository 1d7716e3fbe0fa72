"""Signed entries in the user's cache folder. A folder that fails costs time and nothing else.

Entries are pickles and machine code, so none is handed out unless it carries an HMAC over its key and its content.
The secret lies outside the folder, and only the user can read it. Whoever else writes there can cause a miss, no more.
"""

import hmac
import os
import re
import stat
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import platformdirs

FOLDER_VARIABLE, STATE_VARIABLE = "EPIDERIVE_CACHE", "EPIDERIVE_STATE"
MAX_BYTES = 128 << 20  # on each shelf
_BLOCK_BYTES, _SECRET_BYTES, _SIGNATURE_BYTES = 4096, 32, 32
_OUR_NAMES = re.compile(r"[0-9a-f]{40}(\w+\.part)?")


def folder(shelf: str) -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("epiderive")) / shelf


def load(shelf: str, key: bytes) -> bytes | None:
    """What this user saved under `key`, unless it is missing or altered."""
    with suppress(OSError):
        path = _path(secret := _secret(), shelf, key)
        stored, _ = _read(path)
        signature, content = stored[:_SIGNATURE_BYTES], stored[_SIGNATURE_BYTES:]
        if hmac.compare_digest(signature, _signature(secret, path, content)):
            with suppress(OSError):
                os.utime(path)  # the longest unused go first
            return content
    return None


def save(shelf: str, entries: Mapping[bytes, bytes]) -> None:
    """One file a key, replaced in one move: concurrent runs need no lock."""
    with suppress(OSError):
        secret = _secret()
        for key, content in entries.items():
            path = _path(secret, shelf, key)
            with suppress(OSError):
                _replace(path, _signature(secret, path, content) + content)
        _prune(folder(shelf))


def _path(secret: bytes, shelf: str, key: bytes) -> Path:
    return folder(shelf) / hmac.digest(secret, f"name in {shelf}/".encode() + key, "sha256").hex()[:40]


def _signature(secret: bytes, path: Path, content: bytes) -> bytes:
    return hmac.digest(secret, f"content of {path.name}".encode() + content, "sha256")


def _secret() -> bytes:
    """One that is damaged, or that others could know, is replaced, which retires all entries.

    It is read each time, so that of several runs that make the first one at once, all go on with the same.
    """
    path = Path(os.environ.get(STATE_VARIABLE) or platformdirs.user_state_dir("epiderive"), "cache-secret")
    with suppress(OSError):
        secret, status = _read(path)
        private = os.name == "nt" or (status.st_uid == os.geteuid() and not status.st_mode & 0o077)
        if private and len(secret) == _SECRET_BYTES:
            return secret
    _replace(path, secret := os.urandom(_SECRET_BYTES))
    return secret


def _read(path: Path) -> tuple[bytes, os.stat_result]:
    """Neither waits for a pipe nor fills the memory."""
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | getattr(os, "O_NONBLOCK", 0))) as file:
        status = os.fstat(file.fileno())
        usable = stat.S_ISREG(status.st_mode) and status.st_size <= MAX_BYTES
        return file.read(status.st_size) if usable else b"", status


def _replace(path: Path, content: bytes) -> None:
    """Unlike `write_atomically`, it follows no link that stands in the file's place, and the file is private."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(".part", path.name, path.parent)
    try:
        with open(handle, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _prune(shelf: Path) -> None:
    files = []
    for path in shelf.iterdir():
        with suppress(OSError):  # another run has just removed it
            files += [(path.lstat(), path)] if _OUR_NAMES.fullmatch(path.name) else []
    size = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        size += max(status.st_size, _BLOCK_BYTES)
        if size > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
