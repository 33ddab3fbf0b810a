"""`write_module` and `check_module`: the generic recurrence as a file of Python."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from casimir_cas.api.matrix import MatrixRecurrence, is_matrix_form
from casimir_cas.emit.python.dots import generic_module
from casimir_cas.emit.python.helicity_dots import HelicityModule
from casimir_cas.emit.python.module import same_recurrence
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_count
from casimir_cas.pairs.basis import basis_of
from casimir_cas.recurrence import store
from casimir_cas.recurrence.solver import System
from casimir_cas.support import files
from casimir_cas.support.errors import InputError


def _generic(
    spins: RowsLike, d: NumberLike, group: str | None, basis: str | None, sector: RowsLike | None
) -> Parameters:
    request = Parameters.read(spins, d=d, group=group, basis=basis, sector=sector)
    if request != request.bare():
        raise InputError(
            "this module serves every d; for one d, use derive(spins, d=…).write(path)"
        )
    return request


def module_text(
    request: Parameters,
    frame: str,
    slices: tuple[store.Slice, ...],
    jobs: int = 1,
    executor: Executor | None = None,
) -> str:
    """The source of the module of dots in which every parameter is free."""
    if request.basis == "paper":
        return generic_module(request.spins, frame, slices, jobs, executor)
    basis = basis_of(request)
    general, low = store.joined(slices, basis, frame)
    return HelicityModule(request, frame, (), System({0: general}, {}, low={0: low})).text()


def _module_in(
    folder: str | Path,
    request: Parameters,
    frame: str,
    form: str,
    jobs: int,
    executor: Executor | None,
) -> tuple[Path, Callable[[], str]]:
    """Where the module belongs, and a call that derives its text."""
    basis, workers = basis_of(request), (read_count(jobs, "jobs", least=1), executor)
    if is_matrix_form(form, frame):
        module = MatrixRecurrence(request)._module()
        return Path(folder) / module.file_name(), module.text

    def fresh() -> str:
        return module_text(request, frame, store.derived_slices(basis, frame, *workers), *workers)

    return Path(folder) / f"{store.case_name(basis, frame)}.py", fresh


def is_current(path: Path, fresh: Callable[[], str]) -> bool:
    return (stored := files.read_sealed(path)) is not None and same_recurrence(stored, fresh())


def write_module(
    spins: RowsLike,
    folder: str | Path = "recurrences_generated",
    *,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
    form: str = "dots",
    d: NumberLike = None,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Path:
    """Derive the recurrence, write it as a module in `folder`, and return its path.

    `d` is only for `Spin(d)`. Every other parameter stays an argument of the module's functions.
    """
    files.check_folder(Path(folder))
    path, fresh = _module_in(
        folder, _generic(spins, d, group, basis, sector), frame, form, jobs, executor
    )
    files.write_sealed(path, fresh())
    return path


def check_module(
    spins: RowsLike,
    folder: str | Path = "recurrences_generated",
    *,
    frame: str = "paper",
    jobs: int = 1,
    executor: Executor | None = None,
    form: str = "dots",
    d: NumberLike = None,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> bool:
    """Whether `folder` holds the module, unedited, with the relations that are derived now."""
    return is_current(
        *_module_in(folder, _generic(spins, d, group, basis, sector), frame, form, jobs, executor)
    )
