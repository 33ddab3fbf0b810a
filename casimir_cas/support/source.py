"""Telling this code from any other. The version is not enough: it stays the same between edits."""

import re
import time
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]

_LOADED = time.time()

_LONG = r'''"""(?:[^"\\]++|\\.|"(?!""))*+"""'''

# The first group is code to keep: a run without quotes or comments, or one whole string. Outside it
# are comments, and docstrings, which are the long strings that have their lines to themselves.
_PIECES = re.compile(
    rf"\#[^\n]*+|\n\ *+{_LONG}(?=\n)"
    rf"""|([^"'\#\n]++|{_LONG}|'{{3}}.*?'{{3}}|"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|.)""",
    re.DOTALL,
)

_MENTIONS = re.compile(r"(casimir_cas(?:\.\w+)*)(?: import (\([^)]*|.*))?")


def _new_digest() -> Any:
    # Every command loads this file, and few need a hash.
    import hashlib

    return hashlib.sha256()


@cache
def fingerprint() -> str:
    """A hash of all the package's source. Workers and cached recurrences must have the same."""
    digest = _new_digest()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return str(digest.hexdigest()[:16])


def code_of(text: str) -> str:
    """The source without docstrings, comments and blank lines. Parsing it would take far longer.

    >>> code_of('x = "#1"  # the first\\n\\ny = 2\\n')
    'x = "#1"\\ny = 2'
    """
    lines = "".join(_PIECES.findall(f"\n{text}\n")).split("\n")
    return "\n".join(filter(None, map(str.rstrip, lines)))


def _path_of(module: str) -> Path | None:
    stem = _PACKAGE.joinpath(*module.split(".")[1:])
    return next((x for x in (stem / "__init__.py", stem.with_suffix(".py")) if x.is_file()), None)


def reachable_from(module: str) -> dict[Path, str]:
    """The code of a module and of all that it can import, late or by name too.

    The package's own `__init__` is left out, since it only lists the public names.
    """
    codes: dict[Path, str] = {}
    waiting, seen = {module}, {"casimir_cas"}
    while waiting:
        seen.add(name := waiting.pop())
        named = {name.rpartition(".")[0]}
        if path := _path_of(name):
            codes[path] = code_of(path.read_text(encoding="utf-8"))
            for parent, members in _MENTIONS.findall(codes[path]):
                named.add(parent)
                if members and _PACKAGE.joinpath(*parent.split(".")[1:]).is_dir():
                    named.update(f"{parent}.{x}" for x in re.findall(r"\w+", members))
        waiting |= named - seen - {""}
    return codes


@cache
def version_of(module: str) -> str:
    """A hash of the code that a module can run. Its prose, and all other code, may change."""
    digest = _new_digest()
    for path, code in sorted(reachable_from(module).items()):
        digest.update(f"{path.relative_to(_PACKAGE).as_posix()}\0{code}\0".encode())
        if _LOADED < path.stat().st_mtime <= time.time():
            # This process may be running the file as it was, so no other may trust its results.
            digest.update(repr(_LOADED).encode())
    return str(digest.hexdigest()[:16])
