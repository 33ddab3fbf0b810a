"""Derive a large spin case, and check it against the matrix form and the Casimir equation.

python benchmarks/scale.py 3,0,3,0 2,1,2,1
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from measure import CASIMIR, Command, run

import casimir_cas
from casimir_cas.inputs.paper_basis import Spins, structures, tails
from casimir_cas.inputs.reading import read_spins

POINT = {
    "d": Fraction(17, 5),
    "delta": Fraction(31, 7),
    "delta12": Fraction(1, 3),
    "delta34": Fraction(-2, 7),
}


def verify(spins: Spins) -> None:
    """One irrep past the depth of the stencil, down to `j = 0`; then the lowest of each family."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from independent import solves_casimir, three_point_count

    deep = 13 + max(map(sum, tails(spins)))
    cases = [((3, 0, 0), deep), *(((y2, y2, y3), 4) for y2, y3 in tails(spins))]
    for irrep, order in cases:
        start = time.perf_counter()
        blocks = casimir_cas.series(spins, order, irrep=irrep, **POINT).as_json()["blocks"]
        dots = casimir_cas.derive(spins, irrep=irrep, **POINT).solve(order, block=1)
        if dots != casimir_cas.coefficients(spins, order, irrep=irrep, block=1, **POINT):
            raise SystemExit("the two forms disagree")
        expected = three_point_count(*spins[:2], irrep) * three_point_count(*spins[2:], irrep)
        solved = sum(solves_casimir(spins, x["levels"], irrep=irrep, **POINT) for x in blocks)
        print(
            f"  irrep {irrep}, order {order}: {solved} of {expected} blocks solve the Casimir "
            f"equation ({time.perf_counter() - start:.0f} s)",
            flush=True,
        )
        if not solved == len(blocks) == expected:
            raise SystemExit("the check failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spins", nargs="+")
    parser.add_argument("--jobs", default="1")
    options = parser.parse_args()
    for text in options.spins:
        spins = read_spins(text)
        with tempfile.TemporaryDirectory() as folder:
            os.environ["CASIMIR_CACHE_DIR"] = folder
            words = [*CASIMIR, "derive", text, "--out", folder, "--jobs", options.jobs]
            result = run(Command(words), folder)
            dots = sum(len(relation.terms) for relation in casimir_cas.derive(spins))
            print(
                f"{text}: {len(structures(spins))} structures, {dots} dots, "
                f"{result.seconds:.0f} s, {result.megabytes:.0f} MB of memory, "
                f"module of {result.written / 1e6:.2f} MB",
                flush=True,
            )
            verify(spins)


if __name__ == "__main__":
    main()
