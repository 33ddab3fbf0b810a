"""The semidefinite program for four identical operators."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from casimir_cas.api.result import Result
from casimir_cas.api.table import Table
from casimir_cas.bootstrap import doubts, fitting, sdpb
from casimir_cas.bootstrap.identical import check_unitary, read_identical
from casimir_cas.bootstrap.settings import pole_level, table_settings
from casimir_cas.bootstrap.spectrum import OperatorsLike, Primary, Spectrum, count_couplings_at
from casimir_cas.bootstrap.sum_rule import SumRule, tabulated
from casimir_cas.emit.document import Document, Item, Note, Section, Tabular, counted
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    as_typed,
    quoted,
    read_count,
    read_irrep,
    read_list,
    read_number,
)
from casimir_cas.support import bounds, cache
from casimir_cas.support.errors import AccuracyWarning, InputError
from casimir_cas.tables import export
from casimir_cas.tables.record import TableRecord

if TYPE_CHECKING:
    from numpy.typing import NDArray


def _array(numbers: Sequence[arb], digits: int | None) -> NDArray[Any]:
    """Floats, or `mpmath` numbers of these digits."""
    import mpmath
    import numpy as np

    if digits is None:
        return np.array([float(x.mid()) for x in numbers])
    digits = bounds.check("digits", read_count(digits, "digits", least=1))
    with mpmath.workdps(digits):
        return np.array([mpmath.mpf(tuple(map(int, x.mid().man_exp()))) for x in numbers])


@dataclass(frozen=True, repr=False)
class Problem(Result):
    """The sum rule `identity + Σ λᵀ V(Δ) λ = 0` and an assumed spectrum. Made by `problem`.

    `path` is the file that was written, if any.
    """

    _sum_rule: SumRule
    path: Path | None = None

    def __repr__(self) -> str:
        return f"<Problem: {self._document().heading}>"

    @property
    def equations(self) -> tuple[str, ...]:
        """The name of each component of a crossing vector."""
        return tuple(x.name for x in self._sum_rule.vectors.functionals)

    @property
    def starts(self) -> dict[str, str]:
        """For each irrep, its gap or else its unitarity bound."""
        return {str(irrep): str(x) for irrep, x in self._sum_rule.spectrum.starts.items()}

    @property
    def isolated(self) -> tuple[tuple[str, str], ...]:
        """The irrep and `Δ` of each operator that has a constraint of its own."""
        return tuple((str(irrep), str(delta)) for irrep, delta in self._sum_rule.spectrum.isolated)

    @property
    def digits(self) -> int | None:
        """The digits that the tabulated blocks have; `None` if a table's file does not say."""
        return self._sum_rule.vectors.digits

    def identity(self, *, digits: int | None = None) -> NDArray[Any]:
        """The crossing vector of the unit operator: floats, or `mpmath` numbers of these digits."""
        with self._sum_rule.working():
            return _array(self._sum_rule.vectors.identity(), digits)

    def vectors(
        self, irrep: RowsLike, delta: RowsLike, *, digits: int | None = None
    ) -> NDArray[Any]:
        """`V(Δ)`, indexed `[equation, p, q]` and symmetric in the couplings `p` and `q`.

        A list or an array for `delta` adds a first axis. `digits` is as for `identity`.
        """
        import numpy as np

        exchanged, listed, arrays = read_irrep(irrep), read_list(delta, "delta"), []
        for point in listed or [read_number(delta, "delta")]:
            with self._sum_rule.working():
                matrix = self._sum_rule.at(Primary(exchanged, point))
                numbers = [x for row in matrix for vector in row for x in vector]
                array = _array(numbers, digits).reshape(len(matrix), len(matrix), -1)
            arrays.append(array.transpose(2, 0, 1))
        if len({x.shape for x in arrays}) > 1:
            raise InputError("one delta has more couplings than the others; ask for it alone")
        return np.stack(arrays) if listed else arrays[0]

    def save(self, path: str | Path) -> Path:
        """Write the program for SDPB 3 if the name ends in `.json`, and for SDPB 1 if in `.xml`."""
        self._sum_rule.write(path := Path(path))
        return path

    def _solving(self, path: Path) -> Iterator[Item]:
        target, direction = self._sum_rule.spectrum.target, self._sum_rule.spectrum.direction
        commands, answer = sdpb.instructions(
            path, self._sum_rule.settings.bits, optimum=bool(target)
        )
        yield Section("To solve it, run", [Tabular([[x] for x in commands])])
        if target is None:
            rows = [
                ("... dual feasible ...", "this spectrum is excluded"),
                ("... primal feasible ...", "these equations do not exclude it"),
            ]
        else:
            bound = f"-dualObjective bounds c^2 for {target}"
            rows = [("found primal-dual optimal solution", bound)]
            rows += [("", f"whose couplings are c times ({', '.join(map(as_typed, direction))})")]
        rows += [("anything else", "no conclusion; try more --bits")]
        yield Section(f"Then read terminateReason in {answer}", [Tabular(rows)])

    def _document(self) -> Document:
        spectrum, settings = self._sum_rule.spectrum, self._sum_rule.settings
        correlator, target = self._sum_rule.vectors.correlator, spectrum.target
        external = correlator.operators[0].dimension
        sizes = {"max_derivative": settings.max_derivative, "max_spin": spectrum.max_spin}
        sizes |= {"order": settings.order, "poles": pole_level(settings), "bits": settings.bits}

        def row(irrep: Irrep, where: str, delta: fmpq | None) -> list[str]:
            count = count_couplings_at(correlator, irrep, delta)
            return [f"({irrep})", f"Delta {where}", counted(count, "coupling")]

        def body() -> Iterator[Item]:
            digits = "an unknown number of" if self.digits is None else self.digits
            yield Note(
                f"{counted(len(self.equations), 'equation')} and "
                f"{counted(len(spectrum.starts), 'irrep')}; the blocks have {digits} digits"
            )
            rows = [
                row(irrep, f">= {as_typed(start)}", None)
                for irrep, start in spectrum.starts.items()
                if start > irrep.unitarity_bound(settings.d)
            ]
            rows += [
                row(irrep, f"= {as_typed(delta)}", delta) for irrep, delta in spectrum.isolated
            ]
            if rows:
                yield Section("Gaps and isolated operators", [Tabular(rows)])
            if self.path:
                yield from self._solving(self.path)

        def record() -> dict[str, Any]:
            # These replace the options of the same names, which show decimals as typed.
            return {
                "external": external,
                "equations": self.equations,
                "digits": self.digits,
                "starts": self.starts,
                "isolated": self.isolated,
                "maximize": [str(x) for x in target] if target else None,
                "direction": spectrum.direction or None,
            }

        options = {"external": external} | correlator.options() | sizes
        texts = {name: as_typed(x) for name, x in options.items()}
        if target:
            texts["maximize"] = f"{target.irrep}:{as_typed(target.delta)}"
            texts["direction"] = ",".join(map(as_typed, spectrum.direction))
        parameters = replace(settings.parameters, delta12=None, delta34=None)
        return Document("Problem", parameters, body, record, texts, exact=False)


def _record_of(table: Table | str | Path, out: str | Path | None) -> TableRecord:
    if isinstance(table, Table):
        return table._record
    if not isinstance(table, str | os.PathLike) or table == "":
        raise InputError(f"--table takes a Table or the name of its file, not {quoted(table)}")
    if out is not None and Path(out).is_file() and Path(out).samefile(table):
        raise InputError("the program would overwrite the --table; give -o another name")
    return export.read(Path(table))


def problem(
    spins: RowsLike,
    max_derivative: int | None = None,
    *,
    d: NumberLike = None,
    max_spin: int | None = None,
    external: NumberLike = None,
    conserved: RowsLike | None = None,
    gap: OperatorsLike = None,
    isolated: OperatorsLike = None,
    maximize: OperatorsLike = None,
    direction: RowsLike | None = None,
    order: int | None = None,
    poles: int | None = None,
    bits: int | None = None,
    table: Table | str | Path | None = None,
    out: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Problem:
    """The bootstrap of four identical operators, with every irrep whose first row fits `max_spin`.

    `gap`, `isolated` and `maximize` name an operator as `"2,1:4"` or `((2, 1), 4)`, and several in
    a list or as `{(2, 1): 4, 0: 3}`.

    The program is dual feasible if that spectrum is excluded. With `maximize`, its optimum is
    minus the largest `c²` for which that operator can have the couplings `c * direction`.

    The blocks are computed, unless `table` is a `Table` or its file. That supplies `d` and the
    sizes, of which `max_derivative` and `max_spin` may be lowered.

    >>> ising = problem((0, 0, 0, 0), 3, d=3, max_spin=4, external="0.518", gap="0:1.41")
    >>> ising.starts, ising.vectors(2, 3).shape
    ({'0': '141/100', '2': '3', '4': '5'}, (3, 1, 1))
    """
    jobs = read_count(jobs, "--jobs", least=1)
    if out is not None:
        sdpb.check_path(Path(out))
    if (record := None if table is None else _record_of(table, out)) is not None:
        d = record.settings.d if d is None else d
        max_spin = fitting.highest_spin(record) if max_spin is None else max_spin
    elif max_derivative is None or max_spin is None:
        missing = "--max-derivative" if max_derivative is None else "--max-spin"
        raise InputError(f"a problem needs {missing}, or a --table to take it from")
    correlator = read_identical(spins, d=d, external=external, conserved=conserved)
    check_unitary(correlator)
    sizes = {"order": order, "poles": poles, "bits": bits}
    if record is None:
        settings = table_settings(correlator, max_derivative, **sizes)
    else:
        settings = fitting.settings_from(record, correlator, max_derivative, **sizes)
    assumed = {"gap": gap, "isolated": isolated, "maximize": maximize}
    spectrum = Spectrum.read(correlator, max_spin, direction=direction, **assumed)
    if record is not None:
        record = fitting.blocks_for(record, spectrum)
    for doubt in doubts.before_blocks(correlator, spectrum, settings.max_derivative):
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    record = record or tabulated(settings, spectrum, jobs, executor)
    result = Problem(SumRule.build(correlator, spectrum, settings, record))
    for doubt in doubts.after_blocks(correlator, result.digits):
        warnings.warn(doubt, AccuracyWarning, stacklevel=2)
    if out is not None:
        result = replace(result, path=result.save(out))
    cache.trim()
    return result
