"""Machine code kept in the user's own cache folder. Nothing that goes wrong here stops a fit.

An entry begins with a checksum of its key and its code, so a damaged one is compiled again. It is
written beside its place and renamed, so two fits at once never see half of one.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import platformdirs

from bayespeck.errors import InputError
from bayespeck.files import write_files

_SUFFIX = ".compiled"
_MOST_ENTRIES = 200  # of about 100 kB each
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    chosen = os.environ.get("BAYESPECK_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("bayespeck", appauthor=False)


def read(key: str) -> bytes | None:
    """The code that was kept under a key, if it is there and whole."""
    try:
        entry = (folder() / f"{key}{_SUFFIX}").read_bytes()
    except (OSError, RuntimeError):  # the second, if the user has no home
        return None
    code = entry[_CHECKSUM_BYTES:]
    return code if entry == _entry(key, code) else None


def write(key: str, code: bytes) -> None:
    """Keep some code if that can be done, and remove the oldest entries if there are many."""
    with suppress(OSError, RuntimeError, InputError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_files({folder() / f"{key}{_SUFFIX}": _entry(key, code)})
    with suppress(OSError, RuntimeError):
        entries = sorted(folder().glob(f"*{_SUFFIX}"), key=lambda path: path.stat().st_mtime)
        for path in entries[:-_MOST_ENTRIES]:
            path.unlink()


def _entry(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest() + code
