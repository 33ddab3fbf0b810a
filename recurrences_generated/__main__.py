"""`python -m recurrences_generated`, in a clone, remakes every recurrence that is shipped."""

from pathlib import Path

import casimir_cas
from casimir_cas.cylinder.frames import FRAMES
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.pairs.basis import paper
from casimir_cas.recurrence import store

PAPER_CASES: list[Spins] = [(0, 0, 0, 0), (1, 0, 0, 0), (1, 0, 1, 0), (2, 0, 2, 0)]
MATRIX_CASES: list[Spins] = [(1, 1, 1, 1), (2, 2, 2, 2)]
# The spins of dots in the helicity basis, and the d of their Spin(d).
HELICITY_CASES = {"1/2,0,1/2,0": 3, "1/2,1/2,1/2,1/2": 3, "[1,1],0,[1,1],0": None}

if __name__ == "__main__":
    for spins in PAPER_CASES:
        for frame in FRAMES:
            store.ship(paper(spins), frame)
            print(casimir_cas.write_module(spins, Path(__file__).parent, frame=frame))
    for spins in MATRIX_CASES:
        print(casimir_cas.write_module(spins, Path(__file__).parent, form="matrix"))
    for text, d in HELICITY_CASES.items():
        print(casimir_cas.write_module(text, Path(__file__).parent, d=d))
