"""Run the benchmarks, and print them as the Markdown table of docs/benchmarks.md.

python benchmarks/run.py [--pycftboot CHECKOUT] [--repeats N] [--only NAME ...]
"""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measure import CASIMIR, Run, median, run, side_by_side
from workloads import PATIENCE

HERE = Path(__file__).parent

# An untuned single-core derivation on FLINT, in seconds. These are quoted, not measured here.
UNTUNED = {"2,0,2,0": 10, "2,0,1,1": 22, "1,1,1,1": 90}

TABLE = ("--d", "3", "--irrep", "0..20", "--max-derivative", "19", "--order", "60", "--bits", "660")

Rows = Iterator[tuple[str, Run, str, str]]


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def inside(name: str, repeats: int) -> Run:
    """A workload that times itself."""
    runs = [run([sys.executable, str(HERE / "workloads.py"), name]) for _ in range(repeats)]
    return median([replace(x, seconds=float(x.output)) for x in runs])


def derivations(options: argparse.Namespace, folder: str) -> Rows:
    for spins, quoted in UNTUNED.items():
        (ours,) = side_by_side([[*CASIMIR, "derive", spins, "--out", folder]], options.repeats)
        size = Path(ours.output.strip()).stat().st_size / 1e6
        work = f"`derive {spins}`, cold, {size:.2f} MB written"
        yield (
            work,
            ours,
            f"untuned, {quoted} s (quoted)",
            f"{quoted / ours.seconds:.1f} times faster",
        )


def symbolic(options: argparse.Namespace, folder: str) -> Rows:
    ours, plain = inside("symbolic", options.repeats), inside("symbolic-sympy", 1)
    over = "over " * (plain.seconds >= PATIENCE)
    yield (
        "Symbolic scalars to level 4",
        ours,
        f"SymPy with `cancel`, {over}{seconds(plain.seconds)}",
        f"{over}{plain.seconds / ours.seconds:.0f} times faster",
    )
    yield "Symbolic scalars to level 6", inside("scalars-level-6", options.repeats), "", ""
    yield "Symbolic `1,0,1,0` to level 3", inside("vectors-level-3", options.repeats), "", ""


def tables(options: argparse.Namespace, folder: str) -> Rows:
    commands = [
        [*CASIMIR, "table", spins, *TABLE, "-o", f"{folder}/table.json"]
        for spins in ("0,0,0,0", "1,0,1,0")
    ]
    scalar, vectors = side_by_side(commands, options.repeats)
    beside, ratio = "", ""
    if options.pycftboot:
        peer = run([sys.executable, str(HERE / "pycftboot_table.py"), options.pycftboot])
        beside = f"PyCFTBoot, {seconds(peer.seconds)}, {peer.megabytes:.0f} MB"
        ratio = f"{peer.seconds / scalar.seconds:.0f} times faster"
    yield "`table 0,0,0,0`", scalar, beside, ratio
    # Five structures; four blocks for each spin but the scalar, which has one.
    cost = vectors.seconds / (5 * (4 * 20 + 1)) / (scalar.seconds / 21)
    yield (
        "`table 1,0,1,0`",
        vectors,
        "the scalar table",
        f"{cost:.2f} times the cost per block and structure",
    )


def growth(options: argparse.Namespace, folder: str) -> Rows:
    low, high = (inside(name, 3 * options.repeats) for name in ("order-20", "order-200"))
    ratio = f"{high.seconds / low.seconds:.0f} times the time; N² is 100 times"
    yield (
        "A scalar block to order 200, 1,000 bits",
        high,
        f"order 20, {seconds(low.seconds)}",
        ratio,
    )


def startup(options: argparse.Namespace, folder: str) -> Rows:
    block = shlex.split("block 0,0,0,0 --d 3 --delta 3 --irrep 2 --z 1/2 --zb 1/2")
    commands = [[sys.executable, "-c", "import sympy"], [*CASIMIR, "--help"], [*CASIMIR, *block]]
    sympy, *ours = side_by_side(commands, 3 * options.repeats)
    for name, result in zip(
        ("`casimir --help`", "A scalar `block` to 30 digits"), ours, strict=True
    ):
        ratio = f"{result.seconds / sympy.seconds:.2f} times the time"
        yield name, result, f"`import sympy`, {seconds(sympy.seconds)}", ratio


BENCHMARKS = {f.__name__: f for f in (derivations, symbolic, tables, growth, startup)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pycftboot", metavar="CHECKOUT", help="without it, that ratio is skipped")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    options = parser.parse_args()
    print("| Work | Median | Peak memory | Beside | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only:
            for work, ours, beside, ratio in BENCHMARKS[name](options, folder):
                cells = [work, seconds(ours.seconds), f"{ours.megabytes:.0f} MB", beside, ratio]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
