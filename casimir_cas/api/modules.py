"""`write_module` and `check_module`: the generic recurrence as a file of Python."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from casimir_cas.api.matrix import MatrixRecurrence, is_matrix_form
from casimir_cas.emit.python.dots import generic_module
from casimir_cas.emit.python.module import same_recurrence
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import RowsLike, read_count, read_spins
from casimir_cas.recurrence import store
from casimir_cas.support import files


def _module_in(
    folder: str | Path, spins: RowsLike, frame: str, form: str, jobs: int, executor: Executor | None
) -> tuple[Path, Callable[[], str]]:
    """Where the module belongs, and a call that derives its text."""
    four, workers = read_spins(spins), (read_count(jobs, "jobs", least=1), executor)
    if is_matrix_form(form, frame):
        module = MatrixRecurrence(Parameters.of(four))._module()
        return Path(folder) / module.file_name(), module.text

    def fresh() -> str:
        return generic_module(four, frame, store.derived_slices(four, frame, *workers), *workers)

    return Path(folder) / f"{store.case_name(four, frame)}.py", fresh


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
) -> Path:
    """Derive the recurrence, write it as a module in `folder`, and return its path."""
    files.check_folder(Path(folder))
    path, fresh = _module_in(folder, spins, frame, form, jobs, executor)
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
) -> bool:
    """Whether `folder` holds the module, unedited, with the relations that are derived now."""
    return is_current(*_module_in(folder, spins, frame, form, jobs, executor))
