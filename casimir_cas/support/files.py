"""Writing files so that an interruption leaves the old file or the new one, never a part."""

import errno
import hashlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

_SEAL = "# sha256 of the text above: "

# A signal is handled only between two writes, so none may be long.
_CHUNK = 1 << 22

# A partial file that nothing has touched for so long has no writer, on whichever host it had one.
_ABANDONED_SECONDS = 24 * 3600

_unfinished: set[Path] = set()


def remove_unfinished() -> None:
    """Remove the temporary files of all writes under way, for a process that is about to end."""
    for temporary in list(_unfinished):
        temporary.unlink(missing_ok=True)


def standard_stream(path: str | Path) -> int | None:
    """1 or 2, if the path leads to standard output or standard error, as `/dev/stdout` does."""
    for descriptor in (1, 2):
        with suppress(OSError):
            # Windows gives every device the number 0.
            if (status := os.stat(path)).st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: Path) -> bool:
    """Whether the path must be written to and not replaced, like a pipe or a device."""
    return bool(standard_stream(path)) or (path.exists() and not path.is_file())


def _chunks(pieces: Iterable[str | bytes]) -> Iterator[bytes]:
    for piece in pieces:
        for start in range(0, len(piece), _CHUNK):
            chunk = piece[start : start + _CHUNK]
            yield chunk.encode() if isinstance(chunk, str) else chunk


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the file system and the user's rights allow."""
    with suppress(OSError):
        status = old.stat()
        new.chmod(status.st_mode & 0o777)
        if sys.platform != "win32":
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)


def write_atomically(path: Path, *pieces: str | bytes) -> None:
    write_pieces(path, pieces)


def _host() -> str:
    """A tag for this machine. A lock on a shared file system may be invisible to other machines."""
    name = "" if sys.platform == "win32" else os.uname().nodename
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:8]


def _lock(file: BinaryIO, *, writing: bool) -> bool:
    """Whether the lock was taken. The system drops it when the process ends, however it does.

    Raises `BlockingIOError` if it is not for `writing` and a writer holds the file.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX if writing else fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


@cache
def _remove_abandoned(folder: Path) -> None:
    """Remove the partial files of killed runs. Each process looks through a folder only once."""
    with suppress(OSError):
        for partial in set(folder.glob(".casimir-*-*.tmp")) - _unfinished:
            with suppress(OSError):
                if partial.is_symlink() or not partial.is_file():
                    continue
                is_old = time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS
                with partial.open("rb") as file:
                    if _lock(file, writing=False) and partial.name.split("-")[1] == _host():
                        partial.unlink()
                if is_old:
                    partial.unlink()


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """A hidden file that takes the place of `path` once it is whole. It is locked until then."""
    _remove_abandoned(path.parent.absolute())
    _unfinished.add(partial := path.with_name(f".casimir-{_host()}-{os.urandom(12).hex()}.tmp"))
    try:
        while True:
            with partial.open("wb") as file:
                locked = _lock(file, writing=True)
                if not partial.exists():
                    # Another run took it for abandoned, in the moment before it was locked.
                    continue
                _copy_permissions(path, partial)
                yield file
                if locked:
                    # Network file systems report errors on closing. Closing a copy keeps the lock.
                    file.flush()
                    os.close(os.dup(file.fileno()))
                else:
                    # Windows cannot rename an open file.
                    file.close()
                os.replace(partial, path)
                return
    finally:
        partial.unlink(missing_ok=True)
        _unfinished.discard(partial)


def write_pieces(path: Path, pieces: Iterable[str | bytes]) -> None:
    """Write atomically, one piece after another, so that a very large text is never held whole."""
    is_stream, descriptor = _is_stream(path), standard_stream(path)
    target = path.resolve() if path.is_symlink() else path
    if not is_stream:
        target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with (
            open(descriptor or path, "wb", closefd=not descriptor)
            if is_stream
            else _replacing(target)
        ) as file:
            file.writelines(_chunks(pieces))
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _seal(data: bytes) -> str:
    return f"{_SEAL}{hashlib.sha256(data).hexdigest()}\n"


def write_sealed(path: Path, text: str) -> None:
    """Write the text atomically, followed by a comment line with its checksum."""
    data = text.encode()
    write_atomically(path, data, _seal(data))


def read_sealed(path: Path) -> str | None:
    """What was sealed into a file, or `None` if the file is missing, cut short or altered."""
    try:
        body, mark, rest = path.read_text(encoding="utf-8").rpartition(_SEAL)
    except (OSError, UnicodeDecodeError):
        return None
    return body if mark + rest == _seal(body.encode()) else None


def check_folder(folder: Path) -> None:
    """Fail now, rather than after long work, if nothing can be written in this folder."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(nearest))
    if not os.access(nearest, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(nearest))


def check_file(path: Path) -> None:
    """Fail now, rather than after long work, if this file cannot be written."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not _is_stream(path):
        check_folder(path.parent)
