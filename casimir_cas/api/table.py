"""A finished table: saving, loading and evaluating it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from casimir_cas.api.derivative_values import DerivativeValues
from casimir_cas.api.spelling import either_spelling
from casimir_cas.cylinder.blocks import warn_if_vanishing
from casimir_cas.inputs.constraints import SymmetriesLike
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
from casimir_cas.pairs.basis import paper
from casimir_cas.pairs.blocks import BlockChoice, all_blocks, chosen_blocks
from casimir_cas.support import bounds, cache, files, work
from casimir_cas.support.errors import (
    AccuracyWarning,
    ConvergenceError,
    InputError,
    SingularError,
)
from casimir_cas.tables import build, export, sizing, storage
from casimir_cas.tables.accuracy import Accuracy, digits_at, lowest_delta
from casimir_cas.tables.entries import StoredBlock, StoredFunctions
from casimir_cas.tables.precision import working
from casimir_cas.tables.record import TableRecord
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

    _record: TableRecord

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._record == other._record

    @property
    def accuracy(self) -> Accuracy | None:
        """The digits that the table shares with the blocks; `None` if its file does not say."""
        return self._record.accuracy

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value}" for name, value in self.settings.items())
        return f"Table({given}, irreps={'; '.join(self.irreps)})"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `table` that made it, other than the irreps."""
        return self._record.settings.describe()

    @property
    def irreps(self) -> tuple[str, ...]:
        return tuple(map(str, self._record.irreps))

    def blocks(self, irrep: RowsLike) -> dict[str, TableBlock]:
        """The poles and polynomials of each block of an irrep, by the block's label."""
        return {
            label: TableBlock(
                tuple(Fraction(int(x.p), int(x.q)) for x in block.poles),
                DerivativeValues(block.spread(block.stored)),
            )
            for label, block in self._record.blocks(self._held(irrep)).items()
        }

    def _held(self, irrep: RowsLike) -> Irrep:
        if (held := read_irrep(irrep)) not in self._record.irreps:
            raise InputError(f"the table has no irrep ({held}), only {listed(self._record.irreps)}")
        return held

    def as_sympy(
        self, irrep: RowsLike | None = None
    ) -> (
        dict[str, dict[str, DerivativeValues[sympy.Expr]]] | dict[str, DerivativeValues[sympy.Expr]]
    ):
        """`[irrep][label][s, m, n]` is `(4r*)^Delta` times a rational function of `Delta`.

        Given an `irrep`, only its blocks are converted, and the first index is left out.
        """

        def blocks(held: Irrep) -> dict[str, DerivativeValues[sympy.Expr]]:
            return {
                k: _as_sympy(x, self._record.settings.digits)
                for k, x in self._record.blocks(held).items()
            }

        if irrep is None:
            return {str(x): blocks(x) for x in self._record.irreps}
        return blocks(self._held(irrep))

    def subs(
        self, *, irrep: RowsLike | None = None, digits: int = 30, **values: RowsLike
    ) -> TableValues | TableScan | dict[str, TableValues | TableScan]:
        """What `evaluate` gives at `delta` or `Delta`: for one `irrep`, or else by irrep."""
        fixed = self._record.settings.parameters.numbers() | {"d": self._record.settings.d}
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
        for held in self._record.irreps if irrep is None else [self._held(irrep)]:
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
        several, settings = read_list(delta, "delta"), self._record.settings
        points = several or [read_number(delta, "delta")]
        digits = bounds.check("digits", read_count(digits, "digits", least=1))
        check_size("digits", digits)
        stored, parameters = self._record.blocks(irrep), settings.of(irrep)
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
        stated = self._record.stated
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
        balls, bits = functions(delta), self._record.settings.bits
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
            where = f"below Delta = {lowest}" if self._record.stated else "until it is made again"
            notes.append(f"the table does not know how many digits are the blocks' {where}")
        if known and min(known) < asked:
            notes.append(f"only {min(known)} of the {asked} digits are known to be the blocks'")
        return notes

    def save(self, path: str | Path, *, format: str = "json") -> Path:
        """Write the table, with gzip if the name ends in `.gz`. The other format is `mathematica`.

        An interruption leaves the old file, or none.
        """
        storage.warn_if_misnamed(path := Path(path), read_choice(format, "format", storage.OUTPUTS))
        export.write(self._record, path, format)
        return path


def _warn(notes: Sequence[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, AccuracyWarning, stacklevel=3)


def load_table(path: str | Path) -> Table:
    """Read the JSON from `casimir table` or `Table.save`. A damaged or newer file is refused."""
    return Table(export.read(Path(path)))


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

    The work is shared among `jobs` processes or sent to `executor`. Only the irreps that the cache
    lacks are computed. The table is saved if `out` is given.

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
    # Only a single column can vanish, and the harmonics of high spins are slow to build.
    for x in (x for x in irreps if x.l == 1 and settings.normalization == "paper" and not reduce):
        warn_if_vanishing(settings.of(x), paper(settings.parameters.spins).blocks(x))

    def make(sized: TableSettings) -> tuple[TableRecord, int]:
        build.check_cost(sized, irreps, jobs, executor)
        record = build.build(sized, irreps, jobs, executor)
        return record, record.stated.digits if record.stated else 0

    record = sizing.reaching(goal, settings, irreps, damping, make) if goal else make(settings)[0]
    work.log.info("accuracy: %s", record.accuracy)
    if out is not None:
        export.write(record, Path(out), format)
    cache.trim()
    return Table(record)
