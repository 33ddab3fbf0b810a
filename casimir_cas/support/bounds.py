"""Bounds on the size of a request, so that a slip of the finger is refused instead of run."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from casimir_cas.support.errors import TooLargeError


class Bound(NamedTuple):
    subject: str
    most: int


BOUNDS = {
    "structures": Bound("the number of structures", 10_000),
    "cross-ratio structures": Bound("the number of functions of the cross ratios", 1_000),
    "couplings": Bound("the number of couplings of a pair to one irrep", 1_000),
    "counted spin": Bound("a spin to count", 16),
    "pair spin": Bound("the sum of a pair's spins", 8),
    "external row": Bound("a row of an external operator", 40),
    "external rows": Bound("the number of rows of an external operator", 12),
    "spin dimension": Bound("d, for Spin(d),", 24),
    "weights": Bound("the number of weights in a product of two operators", 200_000),
    "sectors": Bound("the number of sectors", 100_000),
    "order": Bound("the order", 2_000),
    "pole order": Bound("the order of the recursion in Delta", 120),
    "irrep": Bound("a row of the irrep", 2_000),
    "digits": Bound("the number of digits", 10_000),
    "number": Bound("the number of digits in an input", 20_000),
    "degree": Bound("a power in an equation", 100),
    "derivative": Bound("the number of derivatives", 200),
}

# For work whose cost can be estimated.
MOST_SECONDS, MOST_BYTES = 3600, 16 * 10**9

# What even the smallest work takes. An estimate below it is not worth a look at the machine.
SETUP_BYTES = 4 * 10**7

_HOW_TO_LIFT = "--allow-large lifts it (in Python, `with casimir_cas.allow_large():`)"

_lifted = ContextVar("lifted", default=False)


def duration(seconds: float) -> str:
    """A time, to the accuracy that an estimate deserves.

    >>> [duration(x) for x in (0.2, 42, 1000, 9000, 1e7)]
    ['1 s', '42 s', '17 min', '2.5 h', '116 days']
    """
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.2g} h" if seconds < 2e5 else f"{seconds / 86400:.3g} days"


def is_lifted() -> bool:
    return _lifted.get()


@contextmanager
def lifting(lifted: bool) -> Iterator[None]:
    token = _lifted.set(lifted)
    try:
        yield
    finally:
        _lifted.reset(token)


@contextmanager
def allow_large() -> Iterator[None]:
    """Lift every limit on the size of a request, inside a `with` block."""
    with lifting(True):
        yield


def within(kind: str, count: int) -> bool:
    return count <= BOUNDS[kind].most or _lifted.get()


def check(kind: str, count: int, *, exact: bool = True, subject: str = "") -> int:
    """Return `count`, or refuse it. With `exact=False` it is only a lower bound.

    A `subject` replaces the usual name of the count, to say which option it came from.
    """
    if within(kind, count):
        return count
    # The command imports this file before it can take a signal, and FLINT is slow to load.
    from flint import fmpz

    subject, most, text = subject or BOUNDS[kind].subject, BOUNDS[kind].most, str(fmpz(count))
    if len(text) > 40:
        text, exact = f"10^{len(text) - 1}", False
    raise TooLargeError(
        f"{subject} is {'' if exact else 'at least '}{text}, above the limit of {most}; "
        + _HOW_TO_LIFT
    )


def _fields(path: Path) -> dict[str, int]:
    """The numbers in one of Linux's files of lines such as `MemAvailable: 123 kB`."""
    rows = (line.replace(":", " ").split() for line in path.read_text(errors="replace").split("\n"))
    return {x[0]: int(x[1]) * (1024 if "kB" in x else 1) for x in rows if x[1:] and x[1].isdigit()}


def _left_in_control_groups(root: Path) -> Iterator[int]:
    """What containers and batch systems leave to this process, in its group and those above."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        # Version 1 names the controller, and version 2 does not.
        limit, used = (
            ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
        )
        group = Path(name.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / controllers / x for x in (group, *group.parents)):
            with suppress(OSError, ValueError):
                most = int((folder / limit).read_text())
                yield most - _fields(folder / "memory.stat").get(used, 0)


def available_memory(root: Path = Path("/")) -> int:
    """The bytes that this process can still take, as far as the system tells."""
    left, used = [sys.maxsize], {}
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            left.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        with suppress(OSError, KeyError):
            used = _fields(root / "proc/self/status")
            left.append(_fields(root / "proc/meminfo")["MemAvailable"])
            left += _left_in_control_groups(root)
        for kind, name in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left.append(most - used.get(name, 0))
    return max(0, min(left))


def check_memory(subject: str, memory: float, available: Callable[[], int]) -> None:
    """Refuse work by a bound on its bytes. `available` is called only if the answer matters."""
    if (
        not _lifted.get()
        and memory > SETUP_BYTES
        and memory > (most := min(available(), MOST_BYTES))
    ):
        limit = "the limit of {} GB" if most == MOST_BYTES else "the limit of the {} GB available"
        raise TooLargeError(
            f"{subject} needs up to {memory / 1e9:.3g} GB of memory, above "
            f"{limit.format(f'{most / 1e9:.3g}')}; {_HOW_TO_LIFT}"
        )


def check_cost(subject: str, *, seconds: float = 0, memory: float = 0) -> None:
    """Refuse work by its estimated time, or by a bound on the bytes that it will take."""
    if _lifted.get():
        return
    check_memory(subject, memory, available_memory)
    if seconds > MOST_SECONDS:
        raise TooLargeError(
            f"{subject} takes about {duration(seconds)}, above the limit of "
            f"{duration(MOST_SECONDS)}; {_HOW_TO_LIFT}"
        )


class Growth(NamedTuple):
    """The costs of some work at a number of structures, each with the power that it grows as."""

    structures: int
    seconds: tuple[float, float]
    memory: tuple[float, float]
    output: tuple[float, float]


def check_dots(subject: str, structures: int, measured: Growth) -> None:
    """Refuse to write out every structure, with all that it would cost and the way around it."""
    ratio = structures / measured.structures
    seconds, memory, output = (x * ratio**n for x, n in measured[1:])
    try:
        check_cost(subject, seconds=seconds, memory=memory)
    except TooLargeError:
        raise TooLargeError(
            f"{subject} takes about {duration(seconds)} and {memory / 1e9:,.1f} GB of memory, for "
            f"{output / 1e9:,.2f} GB of formulas, which is above the limit; derive, pde and "
            f"recurrence take seconds with --form matrix, or {_HOW_TO_LIFT}"
        ) from None
