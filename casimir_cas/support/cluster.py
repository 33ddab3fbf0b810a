"""Other people's workers: any executor, and above all a Dask cluster.

A task carries the fingerprint of the code that sent it, and whether the limits on size are lifted.
Dask gets it as opaque bytes, so its scheduler needs no copy of this package, and a worker that
lacks one answers with an error instead of dying.
"""

from __future__ import annotations

import logging
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

from casimir_cas.support import bounds, source
from casimir_cas.support.errors import CasimirError, InputError

Result = TypeVar("Result")

_log = logging.getLogger("casimir_cas")

_CONNECT_SECONDS = 10

# These libraries log a traceback for each connection that breaks.
_TALKATIVE = ("distributed", "tornado", "asyncio")


class OtherCode(Exception):
    """Raised in a worker whose source is not that of the process that sent the task."""


def _run_task(
    fingerprint: str, lifted: bool, function: Callable[..., Result], *arguments: object
) -> Result:
    if fingerprint != source.fingerprint():
        raise OtherCode
    with bounds.lifting(lifted):
        return function(*arguments)


def task(function: Callable[..., object], *arguments: object) -> tuple[Any, ...]:
    """A function and its arguments, for `submit`, that run as they would here or not at all."""
    return _run_task, source.fingerprint(), bounds.is_lifted(), function, *arguments


class _Call:
    """Unpickling this calls a function."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _opaque_task(function: Callable[..., object], *arguments: object) -> tuple[Any, ...]:
    """A `task` that names only the standard library. The fingerprint is checked before its
    arguments are unpickled, since other code may not be able to."""
    import pickle

    inner = pickle.dumps(_Call(function, *arguments))
    return pickle.loads, pickle.dumps(_Call(*task(pickle.loads, inner)))


@contextmanager
def refusing_other_code(worker: str = "a worker") -> Iterator[None]:
    """Turn a worker's failure to start a `task` into one line."""
    try:
        yield
    except (OtherCode, ModuleNotFoundError) as error:
        missing = getattr(error, "name", None)
        if missing == "casimir_cas":
            cause = "does not have casimir-cas"
        elif missing and not missing.startswith("casimir_cas."):
            cause = f"does not have {missing}, which casimir-cas needs"
        else:
            cause = "has other code of casimir-cas"
        raise CasimirError(
            f"{worker} {cause}; install this very copy on every worker, and restart them"
        ) from None


class Cluster:
    """The workers behind an executor of Dask."""

    def __init__(self, executor: Any) -> None:
        self._executor, self._client = executor, executor._client
        self._was_empty = False

    @staticmethod
    def behind(executor: object) -> Cluster | None:
        """The cluster of a Dask client or of its executor; `None` for any other executor."""
        if (dask := sys.modules.get("distributed")) is None:
            return None
        if isinstance(executor, dask.Client):
            return Cluster(executor.get_executor(pure=False))
        return Cluster(executor) if isinstance(executor, dask.cfexecutor.ClientExecutor) else None

    def _lost(self) -> CasimirError:
        return CasimirError(
            "the connection to the Dask scheduler was lost; finished parts are in the cache, so "
            "the same command resumes"
        )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn what Dask raises on losing its scheduler, or on a cancellation, into one line."""
        try:
            yield
        except Exception as error:
            broken = isinstance(error, sys.modules["distributed"].comm.CommClosedError)
            if broken or self._client.status != "running":
                raise self._lost() from None
            if isinstance(error, CancelledError):
                raise CasimirError("the Dask scheduler cancelled the work, or restarted") from None
            raise

    def _workers(self) -> dict[str, dict[str, Any]]:
        """What the scheduler knows of each worker that the executor may use, by its address."""
        if self._client.status != "running":
            raise self._lost()
        with self.explaining():
            addresses = self._client.nthreads()
            known = self._client.scheduler_info()["workers"]
            if len(known) < len(addresses):
                # Some releases of Dask list only a few unless asked.
                known = self._client.scheduler_info(n_workers=-1)["workers"]
        options = self._executor._kwargs
        if not (named := options.get("workers")) or options.get("allow_other_workers"):
            return dict(known)
        names = {named} if isinstance(named, str | int) else set(named)
        return {x: y for x, y in known.items() if names & {x, y["name"], y["host"]}}

    def size(self) -> int:
        """The number of worker processes. Their threads add nothing, since FLINT holds the GIL."""
        return len(self._workers())

    def _on_each(self, function: Callable[[], Result], addresses: list[str]) -> dict[str, Result]:
        """Run a function in each worker that is still there, and refuse one with other code."""
        if not addresses:
            return {}
        with self.explaining():
            answers = self._client.run(
                *_opaque_task(function), workers=addresses, on_error="return"
            )
        for address, answer in answers.items():
            if isinstance(answer, OtherCode | ModuleNotFoundError):
                with refusing_other_code(f"the worker at {address}"):
                    raise answer
        return {x: y for x, y in answers.items() if not isinstance(y, Exception)}

    def check_code(self) -> None:
        """Refuse other code before any work. Each task checks again, for workers that join."""
        self._on_each(source.fingerprint, list(self._workers()))

    def memory(self) -> int:
        """The bytes that the poorest worker can take: its limit, or its part of its host."""
        workers = self._workers()
        neighbours = Counter(x["host"] for x in workers.values())
        free = self._on_each(bounds.available_memory, list(workers))
        parts = [x // neighbours[workers[address]["host"]] for address, x in free.items()]
        limits = [x["memory_limit"] for x in workers.values() if x["memory_limit"]]
        return min([*parts, *limits], default=sys.maxsize)

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        future: Future[Result] = self._executor.submit(*_opaque_task(function, *arguments))
        return future

    def watch(self) -> None:
        """Call this while waiting: fail if the scheduler has gone, and say if the workers have."""
        was_empty, self._was_empty = self._was_empty, not self.size()
        if self._was_empty and not was_empty:
            _log.warning("the scheduler has no workers; waiting for one")


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    # Dask gives some of its modules' loggers a level of their own.
    names = [x for x in [*logging.root.manager.loggerDict] if x.partition(".")[0] in _TALKATIVE]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at an address, for a command whose errors are one line."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'casimir-cas[dask]'") from None
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    with _quiet_libraries():
        try:
            client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CasimirError(f"no Dask scheduler answers at {address!r}: {error}") from None
        with client:
            yield client.get_executor(pure=False)
