"""The driver: one shared recursion, then each irrep as a unit of parallel and resumable work."""

from __future__ import annotations

import errno
import hashlib
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from casimir_cas import cache, files, work
from casimir_cas.blocks.choice import warn_if_vanishing
from casimir_cas.cylinder.low_spin import blocks_of
from casimir_cas.errors import ConvergenceError
from casimir_cas.reading import NumberLike, RowsLike, read_count
from casimir_cas.spins import Irrep
from casimir_cas.tables.diagonal import Diagonal, diagonals
from casimir_cas.tables.numerators import fractions
from casimir_cas.tables.precision import MARGIN, PrecisionLost, decimals, working
from casimir_cas.tables.request import IrrepsLike, Request, read_irreps
from casimir_cas.tables.result import Table
from casimir_cas.tables.storage import compact

_ATTEMPTS = 10


@dataclass(frozen=True, eq=False)
class _Task:
    request: Request
    irrep: Irrep
    precision: int
    blocks: list[Diagonal]


def _with_list(fields: dict[str, object], name: str, items: str) -> str:
    return f'{compact(fields)[:-1]},"{name}":[{items}]}}'


def _block(task: _Task, label: str, diagonal: Diagonal) -> str:
    """What `compact` would make of the block. Decimals need no escaping, and joining is faster."""
    request = task.request
    poles, numerators = fractions(request.of(task.irrep), diagonal, request.max_derivative)
    texts = {key: decimals(x, request.bits, request.digits) for key, x in numerators.items()}
    derivatives = ",".join(
        f'{{"s":{s + 1},"m":{m},"n":{n},"numerator":["' + '","'.join(x[s]) + '"]}'
        for s in range(len(diagonal.series))
        for (m, n), x in texts.items()
    )
    return _with_list(
        {"label": label, "poles": [str(x) for x in poles]}, "derivatives", derivatives
    )


def _part(task: _Task) -> str | None:
    """The entry of one irrep as JSON, or `None` if the precision was too low."""
    starts = blocks_of(task.request.parameters.spins, task.irrep)
    try:
        with working(task.precision, task.request.max_derivative + 1):
            blocks = [
                _block(task, start.label, diagonal)
                for start, diagonal in zip(starts, task.blocks, strict=True)
            ]
    except PrecisionLost:
        return None
    return _with_list({"irrep": str(task.irrep)}, "blocks", ",".join(blocks))


def _precision(request: Request, irrep: Irrep, attempt: int) -> int:
    """The bits asked for, and what the balls lose to cancellation, with room to spare."""
    # A scalar with Δ = 0 can be the identity. Constant terms then cancel as far as r*^order.
    steps = (1 << attempt) - bool(irrep.l)
    guard = MARGIN + 24 + request.order // 2 + request.max_derivative
    precision = request.bits + guard + steps * (2 * request.order + 8)
    # A number costs the same up to the end of its last machine word.
    return precision + -precision % 64


def _parts(
    request: Request, irreps: list[Irrep], jobs: int, executor: Executor | None
) -> Iterator[tuple[Irrep, str]]:
    """Each irrep with its entry, as they finish. Those short of bits start again with more."""
    for attempt in range(_ATTEMPTS):
        if not irreps:
            return
        precisions = [_precision(request, x, attempt) for x in irreps]
        with working(max(precisions)):
            found = diagonals(request.parameters, irreps, request.order)
        tasks = [_Task(request, *x) for x in zip(irreps, precisions, found, strict=True)]
        for task, text in work.completed(_part, tasks, jobs, executor):
            if text is not None:
                irreps = [x for x in irreps if x != task.irrep]
                yield task.irrep, text
    if irreps:
        raise ConvergenceError(f"irrep ({irreps[0]}) cancels too much to give {request.bits} bits")


def _folder(request: Request, irrep: Irrep) -> str:
    key = compact(request.describe() | {"irrep": str(irrep)})
    return f"table_{hashlib.sha256(key.encode()).hexdigest()[:24]}"


def _check_writable(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    files.check_folder(path.parent)


def table(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    irrep: IrrepsLike,
    order: int,
    bits: int = 660,
    delta12: NumberLike = 0,
    delta34: NumberLike = 0,
    out: str | Path | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Table:
    """`∂_z^m ∂_zb^n g_s` at `z = zb = 1/2`, as `(4r*)^Δ` times a rational function of `Δ`.

    `irrep` is text such as `"0..20"`, `"0..20:2"` or `"0..20; 1..20,1"`, one spin, or a collection
    such as `range(21)` or `[0, (2, 1)]`. The recursion in `Δ` stops at `r^order`. Irreps are shared
    among `jobs` processes or sent to `executor`, and each stays in the cache until the table is
    complete, and saved if `out` is given.

    >>> scalars = table((0, 0, 0, 0), 2, d=3, irrep="0..2", order=20, bits=100)
    >>> scalars.evaluate(3, irrep=2, digits=10)["(1,1)"][1, 1, 1]
    '4.242640687'
    """
    request = Request.read(
        spins, max_derivative, order, bits, d=d, delta12=delta12, delta34=delta34
    )
    irreps, jobs = read_irreps(irrep), read_count(jobs, "jobs", least=1)
    request.check(irreps)
    if out is not None:
        _check_writable(Path(out))
    for x in irreps:
        warn_if_vanishing(request.of(x), blocks_of(request.parameters.spins, x))
    folders = {x: _folder(request, x) for x in irreps}
    parts = {x: text for x in irreps if (text := cache.load(f"{folders[x]}/part"))}
    if parts:
        work.log.info("resuming with %d of %d irreps finished", len(parts), len(irreps))
    missing = [x for x in irreps if x not in parts]
    for x, text in work.progress(_parts(request, missing, jobs, executor), len(missing), "irreps"):
        cache.save(f"{folders[x]}/part", text)
        parts[x] = text
    result = Table(request, {x: parts[x] for x in irreps})
    if out is not None:
        result.save(out)
    for folder in folders.values():
        cache.discard(folder)
    return result
