"""Which epiderive this is. A version number does not tell two checkouts apart, so it is a digest of the source."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def release() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    found = (file for package in ("derive", "verify") for file in (root / package).rglob("*"))
    files = (file.relative_to(root) for file in found if file.suffix in (".py", ".toml"))
    for name in sorted(file.as_posix() for file in files if not any(part.startswith(".") for part in file.parts)):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]
