"""The user's cache of derived recurrences, and of the finished parts of long work.

Entries live in a folder named after the package's source, so other versions never read them. Each
is written atomically and carries a checksum, so a damaged one counts as missing.
"""

from __future__ import annotations

import os
import shutil
from functools import cache
from pathlib import Path

from casimir_cas.support import files, source
from casimir_cas.support.work import log


def _path(name: str) -> Path:
    import platformdirs

    root = os.environ.get("CASIMIR_CACHE_DIR") or platformdirs.user_cache_dir("casimir-cas")
    return Path(root).expanduser() / source.fingerprint() / name


def load(name: str) -> str | None:
    return files.read_sealed(_path(name))


def save(name: str, text: str) -> None:
    """Keep the text if possible. A cache that cannot be written only costs time."""
    try:
        files.write_sealed(_path(name), text)
    except OSError as error:
        _warn(f"cannot write to the cache in {_path('')}: {error.strerror}")


@cache
def _warn(message: str) -> None:
    log.warning(message)


def discard(folder: str) -> None:
    shutil.rmtree(_path(folder), ignore_errors=True)
