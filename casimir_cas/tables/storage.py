"""The file format: JSON with a header, one line for each irrep, and a checksum.

A table can be larger than the memory, so it is written and read one irrep at a time.
"""

from __future__ import annotations

import gzip
import hashlib
import json
import os
import re
import tempfile
import threading
import warnings
import weakref
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import read_number
from casimir_cas.support import files
from casimir_cas.support.errors import InputError

FORMAT, VERSION = "casimir-cas table", 3

OUTPUTS = ("json", "mathematica")

# The fields of the table and of all that is inside it, in the order that is written.
_FIELDS = (
    *(
        "format",
        "version",
        "spins",
        "group",
        "basis",
        "d",
        "delta12",
        "delta34",
        "max_derivative",
        "order",
        "bits",
    ),
    *("normalization", "conserved", "identical", "pair_symmetry", "reduce"),
    *("pole_level", "damping", "structures", "stored_as"),
    *("swapped", "accuracy", "irrep", "blocks", "label", "delta", "digits"),
    *("generic_digits", "irreps"),
    *("comparisons", "sha256", "poles", "swap_of", "derivatives", "s", "m", "n", "numerator"),
)
_PLACES = {name: place for place, name in enumerate(_FIELDS)}

_OTHER_FORMATS = re.compile(
    r"\.(m|wls?|nb|mx|xml|[ct]sv|bz2|xz|zst|zip|h5|hdf5?|np[yz]|pkl|pickle|mat|ya?ml|py|jl|tex)",
    re.IGNORECASE,
)

_LIST, _END = ',"irreps":[\n', '],"sha256":"{}"}}\n'

_GZIP = b"\x1f\x8b"

# The entries of a smaller table stay in memory.
_HELD_BYTES = 5 * 10**7

# What reading a file that is cut short or is not JSON can raise.
_UNREADABLE = (ValueError, RecursionError, EOFError, gzip.BadGzipFile, zlib.error)


class Parts(Mapping[Irrep, str]):
    """The text of each irrep's entry. What is too much for memory waits in a temporary file."""

    def __init__(self, order: Iterable[Irrep] = ()) -> None:
        # The text itself, or where it starts in the file and its length.
        self._texts: dict[Irrep, str | tuple[int, int]] = dict.fromkeys(order, "")
        self._file: IO[bytes] | None = None
        self._held, self._lock = 0, threading.Lock()

    def add(self, irrep: Irrep, text: str) -> None:
        if self._held + len(text) <= _HELD_BYTES:
            self._texts[irrep], self._held = text, self._held + len(text)
            return
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._texts[irrep] = self._file.seek(0, os.SEEK_END), self._file.write(text.encode())
        self._file.flush()

    def __getitem__(self, irrep: Irrep) -> str:
        if isinstance(place := self._texts[irrep], str):
            return place
        assert self._file is not None
        (start, length), data = place, b""
        with self._lock:
            while len(data) < length:
                if hasattr(os, "pread"):
                    # Forked processes share a file's position, which this does not use.
                    data += os.pread(self._file.fileno(), length - len(data), start + len(data))
                else:
                    self._file.seek(start)
                    data = self._file.read(length)
        return data.decode()

    def __contains__(self, irrep: object) -> bool:
        return irrep in self._texts

    def __iter__(self) -> Iterator[Irrep]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (list(self.items()),)


def compact(value: object) -> str:
    """The one spelling of a value that is written, and that the checksum covers."""
    return json.dumps(value, separators=(",", ":"))


def _json(header: Mapping[str, Any], parts: Iterable[str]) -> Iterator[str]:
    start = compact(_parsed(compact({"format": FORMAT} | dict(header))))
    digest, separator = hashlib.sha256(start.encode()), _LIST
    yield start[:-1]
    for part in parts:
        digest.update(part.encode())
        yield from (separator, part)
        separator = ",\n"
    yield "\n" + _END.format(digest.hexdigest())


def _mathematica(header: Mapping[str, Any], parts: Iterable[str]) -> Iterator[str]:
    """The same fields as lists of rules, with numbers in place of their texts."""
    precision = f"`{max(1, header['bits'] * 30103 // 100000)}"

    def decimal(text: str) -> str:
        mantissa, mark, exponent = text.partition("e")
        return "0" if text == "0" else mantissa + precision + (mark and f"*^{int(exponent)}")

    def rule(name: str, x: Any) -> str:
        return f'"{name}" -> {value(name, x)}'

    def value(name: str, x: Any) -> str:
        if name == "numerator":
            return f"{{{', '.join(map(decimal, x))}}}"
        if isinstance(x, dict):
            return f"{{{', '.join(rule(*item) for item in x.items())}}}"
        if isinstance(x, list):
            separator = ",\n" if name in ("blocks", "derivatives") else ", "
            return f"{{{separator.join(value(name, y) for y in x)}}}"
        if name in ("d", "delta", "delta12", "delta34", "poles"):
            return str(read_number(x, name))
        return '"' + re.sub(r"[^\w ,()*^/[\]-]", "?", x) + '"' if isinstance(x, str) else str(x)

    yield "(* D[g[s][z, zb], {z, m}, {zb, n}] at z = zb = 1/2 is (12 - 8 Sqrt[2])^Delta times\n"
    yield "   FromDigits[Reverse[numerator], Delta] / Times @@ (Delta - poles) *)\n{"
    yield from (f"{rule(*item)},\n" for item in header.items())
    for k, part in enumerate(parts):
        yield from (",\n" if k else '"irreps" -> {\n', value("", json.loads(part)))
    yield "\n}}\n"


def _compressed(pieces: Iterable[str]) -> Iterator[bytes]:
    # Digits do not repeat, so a search for repetitions would only cost time.
    packer = zlib.compressobj(wbits=16 + zlib.MAX_WBITS, strategy=zlib.Z_HUFFMAN_ONLY)
    yield from (packer.compress(piece.encode()) for piece in pieces)
    yield packer.flush()


def write(path: Path, header: Mapping[str, Any], parts: Iterable[str], form: str = "json") -> None:
    """Write one of the `OUTPUTS`, with gzip if the name ends in `.gz`."""
    pieces = (_json if form == "json" else _mathematica)(header, parts)
    files.write_pieces(path, _compressed(pieces) if path.suffix.lower() == ".gz" else pieces)


def warn_if_misnamed(path: Path, form: str) -> None:
    suffix = (path.with_suffix("") if path.suffix.lower() == ".gz" else path).suffix
    if form == "json" and _OTHER_FORMATS.fullmatch(suffix):
        hint = "; see the format mathematica" * (suffix.lower() in (".m", ".wl", ".wls"))
        message = f"{path} will hold plain JSON, although its name ends in {suffix}{hint}"
        warnings.warn(message, stacklevel=3)
    elif form != "json" and suffix.lower() == ".json":
        warnings.warn(f"{path} will hold Mathematica input, and not JSON", stacklevel=3)


def damaged(path: Path, reason: str) -> InputError:
    return InputError(f"the table {path} is damaged: {reason}; make it again with casimir table")


def _in_written_order(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    known = all(name in _PLACES for name, _ in fields)
    return dict(sorted(fields, key=lambda field: _PLACES[field[0]]) if known else fields)


def _whole(text: str) -> int | float:
    """JSON does not tell 1 from 1.0."""
    return int(number) if (number := float(text)).is_integer() else number


def _parsed(text: str | bytes) -> Any:
    return json.loads(text, object_pairs_hook=_in_written_order, parse_float=_whole)


def _decoded(data: bytes) -> str:
    data = gzip.decompress(data) if data.startswith(_GZIP) else data
    # Some editors add a second byte-order mark, or DOS's mark for the end of a file.
    return data.decode(json.detect_encoding(data)).strip("\ufeff\x1a\0")


def _check_version(path: Path, header: object) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"{path} is not a table from casimir table")
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise damaged(path, "it has no version")
    if version > VERSION:
        raise InputError(
            f"the table {path} has format version {version}, but this casimir-cas reads only up "
            f"to {VERSION}; upgrade it"
        )


def _lines(path: Path) -> Iterator[str]:
    """The header and each entry of a file as it was written. Anything else is a `ValueError`."""
    with path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
        if not (first := file.readline(10**7).decode()).endswith(_LIST):
            raise ValueError
        yield (start := first.removesuffix(_LIST) + "}")
        digest = hashlib.sha256(start.encode())
        while (line := file.readline()).startswith(b"{"):
            digest.update(entry := line.removesuffix(b"\n").removesuffix(b","))
            yield entry.decode()
        if line.decode() != _END.format(digest.hexdigest()) or file.read(1):
            raise ValueError


def _is_as_written(path: Path) -> bool:
    try:
        # A pipe can be read only once.
        return path.is_file() and sum(1 for _ in _lines(path)) > 1
    except _UNREADABLE:
        return False


def read(path: Path) -> tuple[dict[str, Any], Iterator[str]]:
    """The header, and the text of each irrep's entry, however the JSON is spelt or packed.

    A file that another program has laid out anew is read whole.
    """
    lines = _lines(path) if _is_as_written(path) else None
    try:
        header = _parsed(next(lines) if lines else _decoded(path.read_bytes()))
    except _UNREADABLE:
        raise damaged(path, "it is cut short, or is not JSON") from None
    _check_version(path, header)
    if lines:
        return header, lines
    entries, checksum = header.pop("irreps", None), header.pop("sha256", None)
    if not isinstance(entries, list):
        raise damaged(path, "it has no list of irreps")
    parts, digest = [compact(entry) for entry in entries], hashlib.sha256(compact(header).encode())
    for part in parts:
        digest.update(part.encode())
    if checksum != digest.hexdigest():
        raise damaged(path, "its checksum does not match")
    return header, iter(parts)
