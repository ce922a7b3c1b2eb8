"""The folder of compiled code, which runs share and which may be damaged or read-only."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_CHECKSUM = hashlib.sha256().digest_size


def name_for(*parts: str) -> str:
    """A name for whatever is made from `parts`, and from nothing else."""
    return "kernel_" + hashlib.sha256("\0".join(parts).encode()).hexdigest()[:40]


def read(name: str) -> bytes | None:
    """What was stored, unless it is missing or damaged."""
    try:
        stored = _file(name).read_bytes()
    except OSError:
        return None
    code = stored[_CHECKSUM:]
    return code if stored[:_CHECKSUM] == _checksum(name, code) else None


def write(name: str, code: bytes) -> None:
    """Whole or not at all. A run that cannot write goes without."""
    file = _file(name)
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder, file.name)
            draft.write_bytes(_checksum(name, code) + code)
            draft.replace(file)


def _file(name: str) -> Path:
    folder = (
        os.environ.get("ACTUARIAL_CACHE") or platformdirs.user_cache_path("actuarial") / "kernels"
    )
    return Path(folder, f"{name}.bin")


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
