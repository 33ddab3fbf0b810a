"""Long work: reporting its progress, and spreading it over processes or a cluster."""

from __future__ import annotations

import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, nullcontext
from queue import Empty, SimpleQueue
from typing import TypeVar

from casimir_cas.support import bounds, source
from casimir_cas.support.bounds import duration
from casimir_cas.support.cluster import Cluster, refusing_other_code, task
from casimir_cas.support.errors import CasimirError, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger("casimir_cas")

_QUIET_SECONDS = 2.0
_WATCH_SECONDS = 1.0
_MOST_WORKERS_ON_WINDOWS = 61


def seconds_left(elapsed: Sequence[float], total: int) -> float | None:
    """The time that a loop still needs, or `None` if it is too early to tell.

    `elapsed[k]` is the time that the first `k` items took. Later levels cost more than earlier
    ones, so this is continued as `k^p`, with `p` measured on the latest third of the items.
    """
    done = len(elapsed) - 1
    earlier = 2 * done // 3
    if not max(3, total // 8) <= done < total or not elapsed[earlier]:
        return None
    power = math.log(elapsed[done] / elapsed[earlier]) / math.log(done / earlier)
    if power < 1:
        # A slow start is over, so the latest pace is the better guide.
        return (elapsed[done] - elapsed[earlier]) * (total - done) / (done - earlier)
    return elapsed[done] * (math.pow(total / done, min(power, 5)) - 1)


class Loop:
    """How far one call of `progress` has come."""

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.elapsed = label, total, [0.0]

    def __str__(self) -> str:
        count = f"{self.label}: {len(self.elapsed) - 1} of {self.total}"
        left = seconds_left(self.elapsed, self.total)
        return count if left is None else f"{count}, about {duration(left)} left"


# The loops under way, the outermost first.
loops: list[Loop] = []


def progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Yield the items, and log a count and the time left every few seconds, if it takes so long."""
    loops.append(loop := Loop(label, total))
    start = reported = time.monotonic()
    try:
        for item in items:
            yield item
            loop.elapsed.append((now := time.monotonic()) - start)
            if now - reported > _QUIET_SECONDS and total > 1:
                log.info("%s", str(loop))
                reported = now
    finally:
        loops.remove(loop)


def end_when_closed(pipe: int) -> None:
    """On Linux, have the kernel end this process once the other end of a silent pipe closes.

    A thread that waits for the pipe cannot do that during a long FLINT call, which holds the GIL.
    """
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETFL, fcntl.fcntl(pipe, fcntl.F_GETFL) | os.O_ASYNC)


def _start_worker() -> None:
    """Make a worker end quietly on Ctrl-C, and not outlive a parent that was killed."""
    import multiprocessing

    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # A shell mutes Ctrl-C for a job in the background, and then the parent goes on too.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    end_when_closed(parent.sentinel)
    threading.Thread(target=watch, daemon=True).start()


def count_workers(jobs: int, items: int) -> int:
    """The number of processes that `completed` starts on this machine."""
    workers = min(jobs, items, 4 * (os.cpu_count() or 1))
    return min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers


def shares(jobs: int, executor: Executor | None) -> int:
    """The number of workers that are really there, and so the shares to cut work into.

    An executor's own size decides. `jobs` stands in where it has none to tell, as for threads or
    for a cluster whose workers are yet to come.
    """
    if executor is None:
        return count_workers(jobs, jobs)
    if cluster := Cluster.behind(executor):
        return cluster.size() or jobs
    from concurrent.futures import ProcessPoolExecutor

    pooled = isinstance(executor, ProcessPoolExecutor)
    return getattr(executor, "_max_workers", jobs) if pooled else jobs


def check_shared_cost(
    subject: str, executor: Executor | None, workers: int, seconds: float, each: float, here: float
) -> None:
    """Refuse work that takes too long, or too many bytes: `each` in a worker, and `here` besides.

    Workers on this machine draw on its memory together. Those of a cluster have their own.
    """
    if not (cluster := Cluster.behind(executor)):
        return bounds.check_cost(subject, seconds=seconds, memory=workers * each + here)
    bounds.check_memory(f"each worker's share of {subject}", each, cluster.memory)
    bounds.check_cost(subject, seconds=seconds, memory=here)


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    """Worker processes, which are killed rather than awaited if the work is given up."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if getattr(multiprocessing.current_process(), "_inheriting", False):
        # This is a new worker, running a script that has no main guard. The parent will say so.
        raise SystemExit(1)
    with ProcessPoolExecutor(workers, initializer=_start_worker) as pool:
        try:
            try:
                pool.submit(int).result()
            except (BrokenExecutor, EOFError, ConnectionError):
                raise CasimirError(
                    "the worker processes did not start; each imports the script again, so it "
                    'must be a file with its work under `if __name__ == "__main__":`, or use jobs=1'
                ) from None
            yield pool
        except BaseException:
            for process in list(pool._processes.values()):
                process.kill()
            raise


def _next_finished(
    finished: SimpleQueue[Future[Result]], cluster: Cluster | None
) -> Future[Result]:
    """Dask can leave a future pending for ever, so its cluster is watched during the wait."""
    while True:
        try:
            return finished.get(timeout=_WATCH_SECONDS)
        except Empty:
            if cluster:
                cluster.watch()


def _submitted(
    function: Callable[[Item], Result], items: Sequence[Item], executor: Executor, *, cancel: bool
) -> Iterator[tuple[Item, Result]]:
    if not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor; a count goes in jobs")
    if (cluster := Cluster.behind(executor)) and items:
        cluster.check_code()
    killed = getattr(sys.modules.get("distributed"), "KilledWorker", BrokenExecutor)
    futures: dict[Future[Result], Item] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        with refusing_other_code(), cluster.explaining() if cluster else nullcontext():
            for item in items:
                future = (
                    cluster.submit(function, item)
                    if cluster
                    else executor.submit(*task(function, item))
                )
                futures[future] = item
                future.add_done_callback(finished.put)
            while futures:
                future = _next_finished(finished, cluster)
                yield futures.pop(future), future.result()
    except (BrokenExecutor, killed):
        raise CasimirError("a worker process died, perhaps for lack of memory") from None
    finally:
        for future in futures if cancel else ():
            future.cancel()


def completed(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int = 1,
    executor: Executor | None = None,
) -> Iterator[tuple[Item, Result]]:
    """Yield `(item, function(item))` as each ends: here, in `jobs` processes, or on `executor`.

    A worker must have this very code, and inherits `allow_large`.
    """
    if executor is not None:
        yield from _submitted(function, items, executor, cancel=True)
    elif (workers := count_workers(jobs, len(items))) > 1:
        # A forked worker has the code that is loaded here, whatever the files hold by then.
        source.fingerprint()
        with _pool(workers) as pool:
            # Killing the workers fails their futures, which Python 3.11 cannot do once cancelled.
            yield from _submitted(function, items, pool, cancel=False)
    else:
        for item in items:
            yield item, function(item)
