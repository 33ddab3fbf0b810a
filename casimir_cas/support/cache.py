"""The user's cache of derived recurrences and of blocks.

Recurrences live in a folder named after the package's source, so other versions never read them.
Blocks live in `Slot`s, whose keys say what they depend on, and whose total size is limited. Each
entry is written atomically and carries a checksum, so a damaged one counts as missing.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from casimir_cas.support import files, source
from casimir_cas.support.work import log

# Room for a few large tables, and little of any disk.
_DEFAULT_MEGABYTES = 5000

# A smaller slot counts as this much, so that there are never too many to look through quickly.
_LEAST_BYTES = 10**5

_SLOT_NAME = re.compile(r"[0-9a-f]{64}\.[a-z]+")


def _root() -> Path:
    import platformdirs

    root = os.environ.get("CASIMIR_CACHE_DIR") or platformdirs.user_cache_dir("casimir-cas")
    return Path(root).expanduser()


def _write(path: Path, text: str) -> None:
    """Keep the text if possible. A cache that cannot be written only costs time."""
    try:
        files.write_sealed(path, text)
    except OSError as error:
        _warn(f"cannot write to the cache in {_root()}: {error.strerror}")


@cache
def _warn(message: str) -> None:
    log.warning(message)


def load(name: str) -> str | None:
    return files.read_sealed(_root() / source.fingerprint() / name)


def save(name: str, text: str) -> None:
    _write(_root() / source.fingerprint() / name, text)


class Slot(NamedTuple):
    """The place for one result. `key` is the SHA-256 of all that it depends on, its code too."""

    key: str
    kind: str

    @property
    def path(self) -> Path:
        return _root() / "blocks" / f"{self.key}.{self.kind}"

    def is_filled(self) -> bool:
        return os.path.isfile(self.path)

    def load(self) -> str | None:
        with suppress(OSError):
            os.utime(self.path)
        return files.read_sealed(self.path)

    def save(self, text: str) -> None:
        _write(self.path, text)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _limit() -> int:
    """The bytes that the slots may take."""
    text = os.environ.get("CASIMIR_CACHE_MB", "").strip() or str(_DEFAULT_MEGABYTES)
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text) * 10**6
    _warn(f"CASIMIR_CACHE_MB is not a whole number of megabytes, so {_DEFAULT_MEGABYTES} is used")
    return _DEFAULT_MEGABYTES * 10**6


def trim() -> None:
    """Discard the slots that were used longest ago, until the rest fit the limit.

    Call it once a result is safe, so that an interrupted run resumes however large it is.
    """
    slots, room = [], _limit()
    with suppress(OSError), os.scandir(_root() / "blocks") as listing:
        for entry in listing:
            with suppress(OSError):
                if _SLOT_NAME.fullmatch(entry.name):
                    slots.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.name))
    for _, size, name in sorted(slots, reverse=True):
        if (room := room - max(size, _LEAST_BYTES)) < 0:
            Slot(*name.split(".")).discard()
