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
from typing import Any

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.rotations import halved
from casimir_cas.pairs.basis import Basis
from casimir_cas.recurrence import products, quotient, symmetry
from casimir_cas.recurrence.dots import RECURRENCE, Dot, LowRelations, ShiftMatrix, in_order
from casimir_cas.support import bounds, cache, costs, files, work
from casimir_cas.support.errors import InputError

_VERSION = 1
_SHIPPED = Path(__file__).with_name("shipped")

# With every dot and every low j to derive, the 30 structures of 3,0,3,0 cost as much as 39.
_WITHOUT_SYMMETRY = 1.3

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
    FLINT's parser, which executes nothing. Any relations for a low `j` follow, under `2j`.
    """

    text: str

    def __reduce__(self) -> tuple[object, ...]:
        return Slice, (self.text,)

    @cached_property
    def entries(self) -> ByDot:
        return _parsed(json.loads(self.text)["entries"])

    @cached_property
    def low(self) -> dict[Row, ByDot]:
        """By `j`, the whole relation that replaces the general one there."""
        stored = json.loads(self.text).get("low", {})
        return {halved(int(doubled)): _parsed(rows) for doubled, rows in stored.items()}


def _parsed(rows: list[Any]) -> ByDot:
    return {
        (s, Dot(*dot)): RationalFunction(
            RECURRENCE, RECURRENCE.polynomial(above).numerator, tuple(map(tuple, below))
        )
        for s, dot, above, below in rows
    }


def _rows(entries: ByDot) -> list[Any]:
    return [(s, dot, str(x.numerator), x.denominator) for (s, dot), x in entries.items()]


def _derive_slice(basis: Basis, frame: str, t: int) -> Slice:
    low: dict[Row, ByDot] = {}
    if frame == "paper":
        general, by_spin = products.relation(basis, t)
        entries = {(t, dot): x for dot, x in general.items()}
        low = {j: {(t, dot): x for dot, x in terms.items()} for j, terms in by_spin.items()}
    else:
        entries = quotient.column(basis.request.spins, frame, t)
    text = _heading(basis, frame, t) + json.dumps(_rows(entries))
    if low:
        text += f', "low": {json.dumps({int(2 * j): _rows(x) for j, x in low.items()})}'
    derived = Slice(text + "}\n")
    # This process need not read back what it has just written.
    vars(derived).update(entries=entries, low=low)
    return derived


def check_size(basis: Basis) -> None:
    """Sectors are derived apart, so their costs add up, where those of structures multiply."""
    power = costs.DOTS.seconds[1]
    as_one = sum(x.size**power for x in basis.sectors) ** (1 / power)
    as_one *= 1 if symmetry.reflects(basis) else _WITHOUT_SYMMETRY
    bounds.check_dots(
        f"deriving {basis.request.correlator.text} as dots", round(as_one), costs.DOTS
    )


def derived_slices(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> tuple[Slice, ...]:
    """The slices as this very source derives them, taking from the cache those that it has."""
    if frame != "paper" and basis.request.basis != "paper":
        raise InputError(f"the dots of the {frame} frame need the paper's basis; leave out --frame")
    check_size(basis)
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


@lru_cache(maxsize=8)
def _low(parts: tuple[Slice, ...]) -> LowRelations:
    by_spin: dict[Row, dict[int, dict[Dot, RationalFunction]]] = {}
    for j, entries in (item for each in parts for item in each.low.items()):
        for (s, dot), value in entries.items():
            by_spin.setdefault(j, {}).setdefault(s, {})[dot] = value
    return {j: {s: in_order(x) for s, x in by_spin[j].items()} for j in sorted(by_spin)}


def with_low_relations(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> tuple[ShiftMatrix, LowRelations]:
    """The `relations`, and those that replace them at low `j`. The paper's basis needs none."""
    return joined(slices(basis, frame, jobs, executor), basis, frame)


def joined(parts: tuple[Slice, ...], basis: Basis, frame: str) -> tuple[ShiftMatrix, LowRelations]:
    """The general relations and the low ones that these slices make up."""
    return _completed(parts, basis, frame), {} if basis.request.basis == "paper" else _low(parts)


def relations(
    basis: Basis, frame: str, jobs: int = 1, executor: Executor | None = None
) -> ShiftMatrix:
    """Every relation in full, with every parameter a symbol."""
    return _completed(slices(basis, frame, jobs, executor), basis, frame)
