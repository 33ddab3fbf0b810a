"""A finished table: saving, loading and evaluating it."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import arb, fmpq

from casimir_cas.cylinder.blocks import warn_if_vanishing
from casimir_cas.embedding.structures import q_structures
from casimir_cas.inputs.constraints import ConstraintOptions, SymmetriesLike
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    quoted,
    read_choice,
    read_count,
    read_irrep,
    read_number,
)
from casimir_cas.pairs.blocks import BlockChoice, all_blocks, chosen_blocks
from casimir_cas.pairs.low_spin import blocks_of
from casimir_cas.support import bounds, files, work
from casimir_cas.support.errors import (
    AccuracyWarning,
    ConvergenceError,
    InputError,
    SingularError,
    TooLargeError,
)
from casimir_cas.tables import build, cost, entries, storage
from casimir_cas.tables.accuracy import Accuracy, digits_at
from casimir_cas.tables.entries import DerivativeKey, StoredBlock, StoredFunctions
from casimir_cas.tables.layout import layout, swapped
from casimir_cas.tables.precision import working
from casimir_cas.tables.settings import IrrepsLike, TableSettings, listed


@dataclass(frozen=True)
class TableBlock:
    """`∂_z^m ∂_zb^n g_s = (4r*)^Δ Σ_k numerators[s, m, n][k] Δ^k / Π (Δ - pole)`.

    A double pole is listed twice. The coefficients are decimal strings.
    """

    poles: tuple[Fraction, ...]
    numerators: dict[DerivativeKey, list[str]] = field(repr=False)


class TableValues(dict[str, dict[DerivativeKey, str]]):
    """`[label][s, m, n]` is the value of a stored function, as a decimal string.

    `digits` says how many are the block's, counted on its largest derivative of that order or
    below. It is `None` where the table does not know.
    """

    digits: int | None = None


@dataclass(frozen=True, repr=False)
class Table:
    """Derivatives of blocks at `z = zb = 1/2`, as functions of `Δ`. Made by `table`.

    `accuracy` is `None` only for a file that does not state it.
    """

    _settings: TableSettings
    # JSON text is the most compact form, and is what gets saved.
    _parts: Mapping[Irrep, str]
    accuracy: Accuracy | None

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value}" for name, value in self.settings.items())
        return f"Table({given}, irreps={'; '.join(self.irreps)})"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `table` that made it, other than the irreps."""
        return self._settings.describe()

    @property
    def irreps(self) -> tuple[str, ...]:
        return tuple(map(str, self._parts))

    def blocks(self, irrep: RowsLike) -> dict[str, TableBlock]:
        """The poles and polynomials of each block of an irrep, by the block's label."""
        return {
            label: TableBlock(
                tuple(Fraction(int(x.p), int(x.q)) for x in block.poles), block.spread(block.stored)
            )
            for label, block in self._stored(self._held(irrep)).items()
        }

    def _held(self, irrep: RowsLike) -> Irrep:
        if (found := read_irrep(irrep)) not in self._parts:
            raise InputError(f"the table has no irrep ({found}), only {listed(self._parts)}")
        return found

    def _stored(self, irrep: Irrep) -> dict[str, StoredBlock]:
        return entries.blocks_in(self._settings, self._parts[irrep])

    def evaluate(
        self, delta: NumberLike, irrep: RowsLike, *, block: BlockChoice = None, digits: int = 30
    ) -> TableValues:
        """The table's functions at one `Δ`, laid out as the `values` of `derivatives`.

        The result's `digits` says how many digits are those of the blocks. Asking for more gives
        those of the stored functions, as far as the bits go, and an `AccuracyWarning`.
        """
        point, settings, held = read_number(delta, "delta"), self._settings, self._held(irrep)
        digits = bounds.check("digits", read_count(digits, "digits", least=1))
        stored, parameters = self._stored(held), settings.of(held)
        labels = [x.label for x in chosen_blocks(parameters, block)]
        poles = {label: stored[label].poles for label in labels}
        if singular := [label for label in labels if point in poles[label]]:
            raise SingularError(
                f"Delta = {point} is a pole of block{'s' * (len(singular) > 1)} "
                + ", ".join(singular)
                + "; ask for another with block=" * (len(singular) < len(stored))
            )
        lowest = max([held.unitarity_bound(settings.d), *(x for y in poles.values() for x in y)])
        values = TableValues()
        if self.accuracy and point >= lowest:
            values.digits = min(digits, stated := self.accuracy.irreps[str(held)])
        with working(settings.bits + 4 * digits + point.height_bits() + 128):
            for label in labels:
                balls = (functions := StoredFunctions(stored[label], settings.bits))(point)
                noise = max(map(arb.abs_lower, balls.values())) / 2 ** (settings.bits // 2)
                if any(y.rel_accuracy_bits() < 4 and y.abs_upper() > noise for y in balls.values()):
                    raise ConvergenceError(
                        f"at Delta = {quoted(point)} the numerators cancel all {settings.bits} "
                        "bits of the table; make it with more bits"
                    )
                values[label] = {key: y.str(digits, radius=False) for key, y in balls.items()}
                if values.digits:
                    values.digits = min(values.digits, digits_at(functions, point, lowest, stated))
        self._warn(held, point, lowest, values, digits, whole=block is None)
        return values

    def _warn(
        self, irrep: Irrep, point: fmpq, lowest: fmpq, values: TableValues, asked: int, whole: bool
    ) -> None:
        notes = []
        if values.digits is None:
            where = f"below Delta = {lowest}" if self.accuracy else "until it is made again"
            notes.append(f"the table does not know how many digits are the blocks' {where}")
        elif values.digits < asked:
            notes.append(f"only {values.digits} of the {asked} digits are known to be the blocks'")
        here = replace(self._settings.of(irrep), delta=point)
        if whole and len(all_blocks(here)) > len(values):
            notes.append(
                f"irrep ({irrep}) has further conserved blocks at Delta = {point} alone, which "
                "derivatives gives and a table does not hold"
            )
        for note in notes:
            warnings.warn(note, AccuracyWarning, stacklevel=3)

    def save(self, path: str | Path, *, format: str = "json") -> Path:
        """Write the table, with gzip if the name ends in `.gz`. The other format is `mathematica`.

        An interruption leaves the old file, or none.
        """
        storage.warn_if_misnamed(path := Path(path), read_choice(format, "format", storage.OUTPUTS))
        self._write(path, format)
        return path

    def _write(self, path: Path, form: str) -> None:
        storage.write(path, self._header(), self._parts.values(), form)

    def _header(self) -> dict[str, Any]:
        """Its version is the lowest that can hold the table."""
        settings = self._settings
        header: dict[str, Any] = {"version": 1 if settings.is_released else storage.VERSION}
        header |= {"normalization": "paper"} | self.settings
        if "poles" in header:
            header["pole_level"] = header.pop("poles")
        names = q_structures(settings.parameters.spins)
        header["structures"] = [str(names[s - 1]) for s in layout(settings).kept]
        if settings.correlator.identical:
            header["stored_as"] = list(layout(settings).stored_as.values())
        if images := swapped(settings):
            header["swapped"] = list(images.values())
        return header | ({"accuracy": self.accuracy.as_json()} if self.accuracy else {})


def load_table(path: str | Path) -> Table:
    """Read the JSON from `casimir table` or `Table.save`. A damaged or newer file is refused."""
    header, texts = storage.read(path := Path(path))
    try:
        sizes = (header[name] for name in ("max_derivative", "order", "bits"))
        given = {name: header[name] for name in ("d", "delta12", "delta34")}
        given |= {x: header[x] for x in ConstraintOptions.__annotations__ if x in header}
        settings = TableSettings.read(
            Parameters.read(header["spins"], **given),
            *sizes,
            poles=header.get("pole_level"),
            normalization=header["normalization"],
        )
        parts = storage.Parts()
        for text in texts:
            parts.add(entries.checked(settings, json.loads(text)), text)
        stated = Accuracy.of(header["accuracy"]) if "accuracy" in header else None
        result = Table(settings, parts, stated)
        expected = result._header()
        if any(header.get(x) != expected.get(x) for x in ("structures", "stored_as", "swapped")):
            raise InputError("it has other structures than its options say")
        if stated and tuple(stated.irreps) != result.irreps:
            raise InputError("it states the accuracy of other irreps than it holds")
        return result
    except TooLargeError:
        raise
    except InputError as error:
        raise storage.damaged(path, str(error)) from None
    except (KeyError, TypeError, ValueError):
        raise storage.damaged(path, "a field is missing or of the wrong type") from None


def table(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    irrep: IrrepsLike,
    order: int,
    bits: int = 660,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    out: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    poles: int | None = None,
    normalization: str = "paper",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    format: str = "json",
) -> Table:
    """`∂_z^m ∂_zb^n g_s` at `z = zb = 1/2`, as `(4r*)^Δ` times a rational function of `Δ`.

    `irrep` is text such as `"0..20"`, `"0..20:2"`, `"0..20; 1..20,1"` or `"0..20,all"`, one spin,
    or a collection such as `range(21)` or `[0, (2, 1)]`. The recursion in `Δ` stops at `r^order`.
    If `poles` is given, those of higher levels are folded into those up to that level.

    The work is shared among `jobs` processes or sent to `executor`. Each irrep stays in the cache
    until the table is complete, and saved if `out` is given.

    >>> scalars = table((0, 0, 0, 0), 2, d=3, irrep="0..2", order=20, bits=100)
    >>> scalars.evaluate(3, irrep=2, digits=10)["(1,1)"][1, 1, 1]
    '4.242640687'
    """
    parameters = Parameters.read(
        spins,
        d=d,
        delta12=delta12,
        delta34=delta34,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
    )
    settings = TableSettings.read(
        parameters, max_derivative, order, bits, poles=poles, normalization=normalization
    )
    irreps, jobs = settings.irreps(irrep), read_count(jobs, "jobs", least=1)
    read_choice(format, "format", storage.OUTPUTS)
    cost.check(settings, irreps, jobs)
    if out is not None:
        files.check_file(Path(out))
        storage.warn_if_misnamed(Path(out), format)
    # Only a single column can vanish, and the harmonics of high spins are slow to build.
    for x in (x for x in irreps if x.l == 1 and normalization == "paper" and not reduce):
        warn_if_vanishing(settings.of(x), blocks_of(settings.parameters.spins, x))
    result = Table(settings, *build.build(settings, irreps, jobs, executor))
    work.log.info("accuracy: %s", result.accuracy)
    if out is not None:
        result._write(Path(out), format)
    build.forget(settings, irreps)
    return result
