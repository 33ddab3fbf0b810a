"""A finished table: saving, loading and evaluating it."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from casimir_cas.api.derivative_values import DerivativeValues
from casimir_cas.api.spelling import either_spelling
from casimir_cas.cylinder.blocks import warn_if_vanishing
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
    read_list,
    read_number,
)
from casimir_cas.numerics.routes import route
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import BlockChoice, all_blocks, chosen_blocks
from casimir_cas.support import bounds, files, work
from casimir_cas.support.errors import (
    AccuracyWarning,
    ConvergenceError,
    InputError,
    SingularError,
    TooLargeError,
)
from casimir_cas.tables import build, cost, entries, sizing, storage
from casimir_cas.tables.accuracy import Accuracy, at_special_points, digits_at, lowest_delta
from casimir_cas.tables.entries import StoredBlock, StoredFunctions
from casimir_cas.tables.layout import layout, swapped
from casimir_cas.tables.precision import working
from casimir_cas.tables.settings import IrrepsLike, TableSettings, check_size, listed

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class TableBlock:
    """`∂_z^m ∂_zb^n g_s = (4r*)^Δ Σ_k numerators[s, m, n][k] Δ^k / Π (Δ - pole)`.

    A double pole is listed twice. The coefficients are decimal strings.
    """

    poles: tuple[Fraction, ...]
    numerators: DerivativeValues[list[str]] = field(repr=False)


class TableValues(dict[str, DerivativeValues[str]]):
    """`[label][s, m, n]` is the value of a stored function, as a decimal string.

    `digits` says how many are the block's, counted on its largest derivative of that order or
    below. It is `None` where the table does not know.
    """

    digits: int | None = None


class TableScan(tuple[TableValues, ...]):
    """`TableValues` at each of the `deltas`. Index or iterate, in the order given."""

    deltas: tuple[str, ...] = ()


def _as_sympy(block: StoredBlock, digits: int) -> DerivativeValues[sympy.Expr]:
    import sympy

    from casimir_cas.algebra.bridge import number

    delta = sympy.Symbol("Delta")
    poles = sympy.Mul(*(delta - number(x) for x in block.poles))
    factor = (12 - 8 * sympy.sqrt(2)) ** delta / poles

    def function(numerator: Iterable[str]) -> sympy.Expr:
        terms = (sympy.Float(x, digits) * delta**k for k, x in enumerate(numerator) if x != "0")
        return factor * sympy.Add(*terms)

    return DerivativeValues(block.spread({key: function(x) for key, x in block.stored.items()}))


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """Derivatives of blocks at `z = zb = 1/2`, as functions of `Δ`. Made by `table`."""

    _settings: TableSettings
    # JSON text is the most compact form, and is what gets saved.
    _parts: Mapping[Irrep, str]
    _stated: Accuracy | None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and (self._settings, self._parts) == (other._settings, other._parts)
            and (self._stated == other._stated or self.accuracy == other.accuracy)
        )

    @cached_property
    def accuracy(self) -> Accuracy | None:
        """The digits that the table shares with the blocks; `None` if its file does not say."""
        if self._stated and not self._stated.generic:
            return at_special_points(self._settings, self._parts, self._stated)
        return self._stated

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
                tuple(Fraction(int(x.p), int(x.q)) for x in block.poles),
                DerivativeValues(block.spread(block.stored)),
            )
            for label, block in self._stored(self._held(irrep)).items()
        }

    def _held(self, irrep: RowsLike) -> Irrep:
        if (held := read_irrep(irrep)) not in self._parts:
            raise InputError(f"the table has no irrep ({held}), only {listed(self._parts)}")
        return held

    def _stored(self, irrep: Irrep) -> dict[str, StoredBlock]:
        return entries.blocks_in(self._settings, self._parts[irrep])

    def as_sympy(
        self, irrep: RowsLike | None = None
    ) -> (
        dict[str, dict[str, DerivativeValues[sympy.Expr]]] | dict[str, DerivativeValues[sympy.Expr]]
    ):
        """`[irrep][label][s, m, n]` is `(4r*)^Delta` times a rational function of `Delta`.

        Given an `irrep`, only its blocks are converted, and the first index is left out.
        """

        def blocks(held: Irrep) -> dict[str, DerivativeValues[sympy.Expr]]:
            return {k: _as_sympy(x, self._settings.digits) for k, x in self._stored(held).items()}

        if irrep is None:
            return {str(x): blocks(x) for x in self._parts}
        return blocks(self._held(irrep))

    def subs(
        self, *, irrep: RowsLike | None = None, digits: int = 30, **values: RowsLike
    ) -> TableValues | TableScan | dict[str, TableValues | TableScan]:
        """What `evaluate` gives at `delta` or `Delta`: for one `irrep`, or else by irrep."""
        fixed = self._settings.parameters.numbers() | {"d": self._settings.d}
        fixed |= {name.lower(): x for name, x in fixed.items()}
        for name in [x for x in values if x not in ("delta", "Delta")]:
            if name not in fixed:
                raise TypeError(f"Table.subs() got an unexpected keyword argument {name!r}")
            if read_number(values.pop(name), name) != fixed[name]:
                raise InputError(
                    f"{name} is fixed at {fixed[name]} in this table; only Delta is free"
                )
        if len(values) != 1:
            raise InputError("give Delta once, as delta= or Delta=; it is a table's only symbol")
        (delta,) = values.values()
        results, notes = {}, []
        for held in self._parts if irrep is None else [self._held(irrep)]:
            results[str(held)], own = self._evaluate(delta, held, None, digits)
            notes += own
        _warn(notes)
        return results if irrep is None else results.popitem()[1]

    def evaluate(
        self, delta: RowsLike, irrep: RowsLike, *, block: BlockChoice = None, digits: int = 30
    ) -> TableValues | TableScan:
        """The table's functions at one `Δ`, laid out as the `values` of `derivatives`.

        The result's `digits` says how many digits are those of the blocks. Asking for more gives
        those of the stored functions, as far as the bits go, and an `AccuracyWarning`. A list or an
        array for `delta` gives a `TableScan`.
        """
        result, notes = self._evaluate(delta, self._held(irrep), block, digits)
        _warn(notes)
        return result

    def _evaluate(
        self, delta: RowsLike, irrep: Irrep, block: BlockChoice, digits: int
    ) -> tuple[TableValues | TableScan, list[str]]:
        """The result of `evaluate`, and its warnings."""
        several, settings = read_list(delta, "delta"), self._settings
        points = several or [read_number(delta, "delta")]
        digits = bounds.check("digits", read_count(digits, "digits", least=1))
        check_size("digits", digits)
        stored, parameters = self._stored(irrep), settings.of(irrep)
        labels = [x.label for x in chosen_blocks(parameters, block)]
        for point in points:
            if singular := [label for label in labels if point in stored[label].poles]:
                raise SingularError(
                    f"Delta = {point} is a pole of block{'s' * (len(singular) > 1)} "
                    + ", ".join(singular)
                    + "; ask for another with block=" * (len(singular) < len(stored))
                )
        lowest = lowest_delta(settings, irrep, (x for label in labels for x in stored[label].poles))
        # A file that has no generic digits states them as its only ones.
        stated = self._stated
        generic = (stated.generic or stated.irreps)[str(irrep)] if stated else None
        scan = TableScan(TableValues() for _ in points)
        scan.deltas = tuple(map(str, points))
        for point, values in zip(points, scan, strict=True):
            if generic is not None and point >= lowest:
                values.digits = min(digits, generic)
        with working(settings.bits + 4 * digits + max(x.height_bits() for x in points) + 128):
            for label in labels:
                functions = StoredFunctions(stored[label], settings.bits)
                start = lowest_delta(settings, irrep, functions.poles)
                for point, values in zip(points, scan, strict=True):
                    values[label] = self._decimals(functions, point, digits)
                    if values.digits and generic:
                        here = digits_at(functions, point, start, generic)
                        values.digits = min(values.digits, here)
        notes = self._notes_on_digits(scan, lowest, digits)
        notes += [
            f"irrep ({irrep}) has further conserved blocks at Delta = {x} alone, which "
            "derivatives gives and a table does not hold"
            for x in points
            if block is None and len(all_blocks(replace(parameters, delta=x))) > len(labels)
        ]
        return scan if several else scan[0], notes

    def _decimals(
        self, functions: StoredFunctions, delta: fmpq, digits: int
    ) -> DerivativeValues[str]:
        balls, bits = functions(delta), self._settings.bits
        noise = max(map(arb.abs_lower, balls.values())) / 2 ** (bits // 2)
        if any(x.rel_accuracy_bits() < 4 and x.abs_upper() > noise for x in balls.values()):
            raise ConvergenceError(
                f"at Delta = {quoted(delta)} the numerators cancel all {bits} bits of the table; "
                "make it with more bits"
            )
        return DerivativeValues({key: x.str(digits, radius=False) for key, x in balls.items()})

    def _notes_on_digits(self, scan: TableScan, lowest: fmpq, asked: int) -> list[str]:
        notes, known = [], [x.digits for x in scan if x.digits is not None]
        if len(known) < len(scan):
            where = f"below Delta = {lowest}" if self._stated else "until it is made again"
            notes.append(f"the table does not know how many digits are the blocks' {where}")
        if known and min(known) < asked:
            notes.append(f"only {min(known)} of the {asked} digits are known to be the blocks'")
        return notes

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
        header = _header(self._settings)
        return header | ({"accuracy": self.accuracy.as_json()} if self.accuracy else {})


def _warn(notes: Sequence[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, AccuracyWarning, stacklevel=3)


def _header(settings: TableSettings) -> dict[str, Any]:
    """The fields of a file that its settings decide."""
    header: dict[str, Any] = {"version": settings.file_version, "normalization": "paper"}
    header |= settings.describe()
    if "poles" in header:
        header["pole_level"] = header.pop("poles")
    header.pop("damping", None)
    if settings.file_version >= 3:
        header["damping"] = settings.damping
    header["structures"] = route(settings.parameters).names(settings.parameters)
    if settings.correlator.identical:
        header["stored_as"] = list(layout(settings).stored_as.values())
    if images := swapped(settings):
        header["swapped"] = list(images.values())
    return header


def load_table(path: str | Path) -> Table:
    """Read the JSON from `casimir table` or `Table.save`. A damaged or newer file is refused."""
    header, texts = storage.read(path := Path(path))
    try:
        sizes = (header[name] for name in ("max_derivative", "order", "bits"))
        given = {name: header[name] for name in ("d", "delta12", "delta34")}
        given |= {
            x: header[x]
            for x in (*ConstraintOptions.__annotations__, "group", "basis")
            if x in header
        }
        settings = TableSettings.read(
            Parameters.read(header["spins"], **given),
            *sizes,
            poles=header.get("pole_level"),
            normalization=header["normalization"],
            damping=header["damping"] if header["version"] >= 3 else None,
        )
        if header["version"] < 3:
            settings = replace(settings, damping=settings.implied_damping)
        parts = storage.Parts()
        for text in texts:
            parts.add(entries.checked(settings, json.loads(text)), text)
        stated = Accuracy.of(header["accuracy"]) if "accuracy" in header else None
        result = Table(settings, parts, stated)
        expected = _header(settings)
        if any(header.get(x) != expected.get(x) for x in ("structures", "stored_as", "swapped")):
            raise InputError("it has other structures than its options say")
        if stated and {tuple(stated.irreps), tuple(stated.generic or stated.irreps)} != {
            result.irreps
        }:
            raise InputError("it states the accuracy of other irreps than it holds")
        return result
    except TooLargeError:
        raise
    except InputError as error:
        raise storage.damaged(path, str(error)) from None
    except (KeyError, TypeError, ValueError):
        raise storage.damaged(path, "a field is missing or of the wrong type") from None


@either_spelling
def table(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    irrep: IrrepsLike,
    order: int | None = None,
    digits: int | None = None,
    bits: int = 660,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    out: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    poles: int | None = None,
    damping: int | None = None,
    normalization: str = "paper",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    format: str = "json",
    group: str | None = None,
    basis: str | None = None,
) -> Table:
    """`∂_z^m ∂_zb^n g_s` at `z = zb = 1/2`, as `(4r*)^Δ` times a rational function of `Δ`.

    `irrep` is text such as `"0..20"`, `"0..20:2"`, `"0..20; 1..20,1"` or `"0..20,all"`, one spin,
    or a collection such as `range(21)` or `[0, (2, 1)]`. The recursion in `Δ` stops at `r^order`.
    If `poles` is given, those of higher levels are folded into those up to that level.
    `damping` is the power of `1 - r²` that speeds convergence, by default one that suits the spins.
    With `digits`, whichever of `order` and `poles` is not given is raised until the table's
    `accuracy` has so many. If they are out of reach, there is an `AccuracyWarning`.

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
        group=group,
        basis=basis,
    )
    if order is None and digits is None:
        raise InputError("a table needs an order, or the digits to reach")
    settings = TableSettings.read(
        parameters,
        max_derivative,
        0 if order is None else order,
        bits,
        poles=poles,
        normalization=normalization,
        damping=None if order is None else damping,
    )
    goal = None if digits is None else sizing.Goal.read(digits, order, settings)
    irreps, jobs = settings.irreps(irrep), read_count(jobs, "jobs", least=1)
    read_choice(format, "format", storage.OUTPUTS)
    jobs = work.shares(jobs, executor)
    if out is not None:
        files.check_file(Path(out))
        storage.warn_if_misnamed(Path(out), format)
    tried: list[TableSettings] = []

    def make(sized: TableSettings) -> tuple[Table, int]:
        cost.check(sized, irreps, jobs, executor)
        # Only a single column can vanish, and the harmonics of high spins are slow to build.
        if not tried and sized.normalization == "paper" and not reduce:
            for x in (x for x in irreps if x.l == 1):
                warn_if_vanishing(sized.of(x), paper(sized.parameters.spins).blocks(x))
        tried.append(sized)
        parts, accuracy = build.build(sized, irreps, jobs, executor)
        return Table(sized, parts, accuracy), accuracy.digits if goal else 0

    result = sizing.reaching(goal, settings, irreps, damping, make) if goal else make(settings)[0]
    work.log.info("accuracy: %s", result.accuracy)
    if out is not None:
        result._write(Path(out), format)
    for sized in tried:
        build.forget(sized, irreps)
    return result
