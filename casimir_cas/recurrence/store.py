"""Recurrences as data: shipped with the package, or derived once and kept in the cache.

There is one slice for each structure `s`: relation `s` in the paper's frame, and the coefficients
of `w_s` in the short one. They are derived independently, so they are the unit of parallel work,
and an interrupted run loses only one.
"""

from __future__ import annotations

import gzip
import json
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence import products, quotient, symmetry
from casimir_cas.recurrence.dots import RECURRENCE, Dot, ShiftMatrix
from casimir_cas.support import bounds, cache, costs, files, work
from casimir_cas.support.errors import InputError

_VERSION = 1
_SHIPPED = Path(__file__).with_name("shipped")

# Coefficients by relation and dot.
ByDot = dict[tuple[int, Dot], RationalFunction]


def case_name(basis: Basis, frame: str) -> str:
    """`spins_1_0_1_0`, or `spins_1_0_1_0_short`."""
    return "_".join([basis.name, *[frame] * (frame != "paper")])


def _heading(basis: Basis, frame: str, t: int) -> str:
    return f'{{"version": {_VERSION}, "case": "{case_name(basis, frame)}", "t": {t}, "entries": '


@dataclass(frozen=True)
class Slice:
    """The coefficients of one slice that `symmetry` does not give, as one line of JSON.

    Each entry is `[s, [t, dm, dj], numerator, [[factor, power], …]]`. The polynomials are read by
    FLINT's parser, which executes nothing.
    """

    text: str

    def __reduce__(self) -> tuple[object, ...]:
        return Slice, (self.text,)

    @cached_property
    def entries(self) -> ByDot:
        return {
            (s, Dot(*dot)): RationalFunction(
                RECURRENCE, RECURRENCE.polynomial(above).numerator, tuple(map(tuple, below))
            )
            for s, dot, above, below in json.loads(self.text)["entries"]
        }


def _derive_slice(basis: Basis, frame: str, t: int) -> Slice:
    if frame == "paper":
        entries = {(t, dot): x for dot, x in products.relation(basis, t).items()}
    else:
        entries = quotient.column(basis.request.spins, frame, t)
    rows = [(s, dot, str(x.numerator), x.denominator) for (s, dot), x in entries.items()]
    derived = Slice(f"{_heading(basis, frame, t)}{json.dumps(rows)}}}\n")
    # This process need not read back what it has just written.
    vars(derived)["entries"] = entries
    return derived


def derived_slices(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> tuple[Slice, ...]:
    """The slices as this very source derives them, taking from the cache those that it has."""
    if (basis.request.correlator.rotations.d or 0) > 3:
        raise InputError("from d = 4 on, Spin(d) has only --form matrix")
    bounds.check_dots(
        f"deriving {basis.request.correlator.text} as dots", len(basis.numbers), costs.DOTS
    )
    partners, folder = symmetry.partners(basis, frame), case_name(basis, frame)
    wanted = [s for s in basis.numbers if partners.get(s, s) >= s]
    slices = {
        t: Slice(text)
        for t in wanted
        if (text := cache.load(f"{folder}/{t}")) and text.startswith(_heading(basis, frame, t))
    }
    missing = [t for t in wanted if t not in slices]
    if slices and missing:
        work.log.info("resuming with %d of %d structures finished", len(slices), len(wanted))
    results = work.completed(partial(_derive_slice, basis, frame), missing, jobs, executor)
    for t, each in work.progress(
        results, len(missing), f"deriving {basis.request.correlator.text}, structures"
    ):
        cache.save(f"{folder}/{t}", each.text)
        slices[t] = each
    return tuple(slices[t] for t in wanted)


def _shipped_path(basis: Basis, frame: str) -> Path:
    return _SHIPPED / f"{case_name(basis, frame)}.jsonl.gz"


@lru_cache(maxsize=8)
def shipped_slices(basis: Basis, frame: str) -> tuple[Slice, ...]:
    """The slices that come with the package; there are none for most spins."""
    if not (path := _shipped_path(basis, frame)).exists():
        return ()
    return tuple(map(Slice, gzip.decompress(path.read_bytes()).decode().splitlines(True)))


def ship(basis: Basis, frame: str) -> None:
    """Put freshly derived slices into the package."""
    text = "".join(each.text for each in derived_slices(basis, frame))
    files.write_atomically(_shipped_path(basis, frame), gzip.compress(text.encode(), mtime=0))


def slices(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> tuple[Slice, ...]:
    return shipped_slices(basis, frame) or derived_slices(basis, frame, jobs, executor)


@lru_cache(maxsize=8)
def _completed(parts: tuple[Slice, ...], basis: Basis, frame: str) -> ShiftMatrix:
    stored: dict[int, dict[Dot, RationalFunction]] = {}
    for each in work.progress(parts, len(parts), "loading the recurrence, structures"):
        for (s, dot), value in each.entries.items():
            stored.setdefault(s, {})[dot] = value
    return symmetry.completed_relations(stored, basis, frame)


def relations(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> ShiftMatrix:
    """Every relation in full, with every parameter a symbol."""
    return _completed(slices(basis, frame, jobs, executor), basis, frame)
