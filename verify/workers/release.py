"""Which epiderive this is. A version number does not tell two checkouts apart, so it is a digest of the source."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def release() -> str:
    return hashlib.sha256(b"".join(name.encode() + text for name, text in sources().items())).hexdigest()[:8]


def sources() -> dict[str, bytes]:
    """The files as they are now, by their path in the installation."""
    root = Path(__file__).parents[2]
    found = (file for package in ("derive", "verify") for file in (root / package).rglob("*"))
    files = (file.relative_to(root) for file in found if file.suffix in (".py", ".toml"))
    names = sorted(file.as_posix() for file in files if not any(part.startswith(".") for part in file.parts))
    return {name: (root / name).read_bytes().replace(b"\r\n", b"\n") for name in names}
