"""Bounds on the size of a request, so that a slip of the finger is refused instead of run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from flint import fmpz

from casimir_cas.errors import TooLargeError

BOUNDS = {
    "structures": 1_000,
    "order": 2_000,
    "pole order": 120,
    "irrep": 2_000,
    "digits": 10_000,
    "number": 20_000,
    "derivative": 200,
}

_SUBJECTS = {
    "structures": "the number of structures",
    "order": "the order",
    "pole order": "the order of the recursion in Delta",
    "irrep": "the first row of the irrep",
    "digits": "the number of digits",
    "number": "the number of digits in an input",
    "derivative": "the number of derivatives",
}

_lifted = ContextVar("lifted", default=False)


@contextmanager
def allow_large() -> Iterator[None]:
    """Lift the bounds on structures, order, irrep, digits and numbers inside a `with` block."""
    token = _lifted.set(True)
    try:
        yield
    finally:
        _lifted.reset(token)


def within(kind: str, count: int) -> bool:
    return count <= BOUNDS[kind] or _lifted.get()


def check(kind: str, count: int, *, exact: bool = True) -> int:
    """Return `count`, or refuse it. With `exact=False` it is only a lower bound."""
    if within(kind, count):
        return count
    text = str(fmpz(count))
    if len(text) > 40:
        text, exact = f"10^{len(text) - 1}", False
    raise TooLargeError(
        f"{_SUBJECTS[kind]} is {'' if exact else 'at least '}{text}, above the limit of "
        f"{BOUNDS[kind]}; --allow-large lifts it (in Python, `with casimir_cas.allow_large():`)"
    )
