"""`derive`: the recurrence for the `w_s(m, j)`, and its limits."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypedDict, Unpack, overload

from casimir_cas.algebra.linear import Groups, connected
from casimir_cas.api.coefficients import Coefficients, collected, read_order
from casimir_cas.api.matrix import MatrixRecurrence, is_matrix_form
from casimir_cas.api.relations import Relation, Relations
from casimir_cas.api.spelling import either_spelling
from casimir_cas.emit.python.dots import LimitModule, generic_module
from casimir_cas.inputs.limits import with_limits
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    read_count,
)
from casimir_cas.limits.recurrence import Limit, Source, take_limit
from casimir_cas.limits.system import Line
from casimir_cas.pairs.basis import basis_of
from casimir_cas.pairs.blocks import chosen_structures
from casimir_cas.recurrence import store
from casimir_cas.recurrence.coefficients import solve_dots
from casimir_cas.support import files


@dataclass(frozen=True)
class Recurrence(Relations):
    """One relation per `w_s`, whose only dot at level `m` is `w_s(m, j)`."""

    _SOLVED = True

    def _with(self, parameters: Parameters) -> Recurrence:
        recurrence = replace(self, parameters=parameters)
        # Equal external dimensions can make an operator factor needless, which `limit` removes.
        return recurrence.limit() if parameters.delta12 == parameters.delta34 == 0 else recurrence

    def limit(self, **limits: NumberLike) -> LimitRecurrence:
        """The recurrence in a limit, such as `limit(Delta=oo)` or `limit(l=oo, Delta12=0)`.

        Each of `Delta`, `l`, `h` (or `d`), `Delta12` and `Delta34` takes a number, or `sympy.oo`,
        `math.inf` or `"inf"`; `Delta34` also takes `"Delta12"` or `"-Delta12"`.
        Infinite limits are taken in the order given, with `j - l` fixed at
        large `l`. Common factors are removed, and `notes` states any rescaling of the `w_s`.

        >>> import casimir_cas
        >>> large = casimir_cas.derive((0, 0, 0, 0)).limit(Delta="inf")
        >>> large.notes[0], len(large.relation(1).dots)
        ('limit: Delta -> inf', 8)
        """
        return _in_limit((self.generic, self.low), self.frame, with_limits(self.parameters, limits))

    def solve(self, order: int, *, block: int | str | None = None) -> Coefficients:
        """The `w_s(m, j)` up to level `order`, for each block of the irrep or for one."""
        order, starts = read_order(order), chosen_structures(self.parameters, block)
        solutions = solve_dots(self.parameters, starts, order, self.generic, self.low)
        return collected(self.parameters, self.frame, order, starts, solutions)

    def write(self, path: str | Path) -> Path:
        """Write the recurrence as a Python module that needs only the standard library."""
        if self.parameters != self.parameters.bare():
            return self.limit().write(path)
        slices = store.slices(basis_of(self.parameters), self.frame)
        files.write_sealed(Path(path), generic_module(self.parameters.spins, self.frame, slices))
        return Path(path)


@dataclass(frozen=True, kw_only=True)
class LimitRecurrence(Recurrence):
    """A recurrence in a limit. Its `notes` say which, and how the `w_s` are rescaled.

    Iterating gives the general relations, which `len` counts, and then those that replace them on
    special lines. At large `l`, the relation for a correction also holds the `w_s(m, j)` that it
    corrects.
    """

    _limit: Limit = field(repr=False)

    @property
    def infinite(self) -> tuple[str, ...]:
        return self._limit.system.infinite

    @property
    def tie(self) -> int:
        """±1 if `Δ34` has been set to `±Δ12`, and otherwise 0."""
        return self.parameters.tie

    def _on(self, line: Line, s: int) -> Relation:
        where = self._limit.system.where(s, line)
        if where and (l := self.parameters.exchanged.l) is not None:
            where += f" with l = {l}"
        name = f"at {where}, {self.name}" if where else self.name
        return Relation(s, self._expressed(self._limit.terms(line, s)), name, where)

    def relation(self, s: int) -> Relation:
        """The general relation for `w_s`."""
        return self._on(Line.ANYWHERE, super().relation(s).s)

    @cached_property
    def relations(self) -> tuple[Relation, ...]:
        rows = self._limit.system.rows
        lines = sorted(rows, key=lambda line: line.value)
        return tuple(self._on(line, s) for line in lines for s in sorted(rows[line]))

    @cached_property
    def groups(self) -> Groups:
        system = self._limit.system
        links = [[system.owner(dot.s) for dot in x.terms] for x in self]
        return connected([*links, *([s, *image] for (s, _), image in system.folds.items())])

    @property
    def notes(self) -> tuple[str, ...]:
        return *self._limit.notes, *super().notes

    def _with(self, parameters: Parameters) -> Recurrence:
        return _in_limit(self._limit.source, self.frame, parameters)

    def limit(self, **limits: NumberLike) -> LimitRecurrence:
        return _in_limit(self._limit.source, self.frame, with_limits(self.parameters, limits))

    def solve(self, order: int, *, block: int | str | None = None) -> Coefficients:
        limit, order, starts = (
            self._limit,
            read_order(order),
            chosen_structures(self.parameters, block),
        )
        solutions = limit.solve(starts, order)
        return collected(
            self.parameters, self.frame, order, starts, solutions, limit.solution_notes
        )

    def write(self, path: str | Path) -> Path:
        files.write_sealed(Path(path), self._module().text())
        return Path(path)

    def _module(self) -> LimitModule:
        return LimitModule(self.parameters, self.frame, self.notes, self._limit)


def _in_limit(source: Source, frame: str, parameters: Parameters) -> LimitRecurrence:
    limit = take_limit(source, parameters)
    relations, low = limit.system.rows[Line.ANYWHERE], limit.system.low[Line.ANYWHERE]
    return LimitRecurrence(parameters, frame, relations, low=low, _limit=limit)


class _Options(TypedDict, total=False):
    d: NumberLike
    delta: NumberLike
    irrep: RowsLike | None
    delta12: NumberLike
    delta34: NumberLike
    frame: str
    jobs: int
    executor: Executor | None
    group: str | None
    basis: str | None
    sector: RowsLike | None


@overload
def derive(
    spins: RowsLike, *, form: Literal["dots"] = "dots", **options: Unpack[_Options]
) -> Recurrence: ...
@overload
def derive(
    spins: RowsLike, *, form: Literal["matrix"], **options: Unpack[_Options]
) -> MatrixRecurrence: ...
@either_spelling
def derive(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    delta: NumberLike = None,
    irrep: RowsLike | None = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
    form: str = "dots",
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Recurrence | MatrixRecurrence:
    """The recurrence for these external spins. A parameter that is left out stays a symbol.

    The paper's four cases come with the package. Others are derived on first use, in `jobs`
    processes or on `executor`, and kept in the cache. With `form="matrix"` it takes seconds.

    >>> len(derive((0, 0, 0, 0)).relation(1).dots)
    30
    """
    parameters = Parameters.read(
        spins,
        d=d,
        delta=delta,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        group=group,
        basis=basis,
        sector=sector,
    )
    jobs = read_count(jobs, "jobs", least=1)
    if is_matrix_form(form, frame):
        return MatrixRecurrence(parameters)
    relations, low = store.with_low_relations(basis_of(parameters), frame, jobs, executor)
    return Recurrence(parameters, frame, relations, low=low)._with(parameters)
