"""Work that is timed inside its process, without imports. Prints the CPU seconds that it took.

python benchmarks/workloads.py NAME

Only public names are used, so that any release can run it.
"""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial

# Work is stopped after this many seconds, which are then only a lower bound.
PATIENCE = 30


def symbolic(spins: str, order: int) -> Callable[[], object]:
    """Load the recurrence, solve it with all five parameters free, and factor every result."""
    from casimir_cas import coefficients

    # This loads the code that prints.
    coefficients(spins, 0).as_json()
    return lambda: coefficients(spins, order).as_json()


def symbolic_sympy() -> Callable[[], object]:
    """Run the scalar recurrence on SymPy symbols, with `cancel` after each step."""
    import sympy

    from recurrences_generated import spins_0_0_0_0

    symbols = {name: sympy.Symbol(name) for name in ("h", "Delta", "Delta12", "Delta34")}
    spin = sympy.Symbol("l")
    return partial(spins_0_0_0_0.solve, spin, 1, 4, sympy.cancel, **symbols)


def scalar_derivatives() -> Callable[[], object]:
    """Spins 0 to 20, a little above their unitarity bounds, after one call at another `Δ`."""
    from casimir_cas import derivatives

    derivatives("0,0,0,0", 19, d=3, delta="7/5", irrep=0)
    return lambda: [
        derivatives("0,0,0,0", 19, d=3, delta=f"{l + 1}.37", irrep=l) for l in range(21)
    ]


WORKLOADS = {
    "scalars-level-4": partial(symbolic, "0,0,0,0", 4),
    "sympy-level-4": symbolic_sympy,
    "scalars-level-6": partial(symbolic, "0,0,0,0", 6),
    "vectors-level-3": partial(symbolic, "1,0,1,0", 3),
    "scalar-derivatives": scalar_derivatives,
}


def give_up(*_: object) -> None:
    print(PATIENCE, flush=True)
    os._exit(0)


if __name__ == "__main__":
    work = WORKLOADS[sys.argv[1]]()
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    # While that timer runs, the clock of the whole process ticks too coarsely.
    start = time.thread_time()
    work()
    print(time.thread_time() - start)
