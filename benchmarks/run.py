"""Run the benchmarks, and print the tables of docs/benchmarks.md.

python benchmarks/run.py [--against COMMIT] [--pycftboot CHECKOUT] [--repeats N] [--only GROUP ...]

Both sides of a ratio do the same work, in one run of this script.
"""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from measure import CASIMIR, CHECKOUT, Command, Run, exported, run, side_by_side
from workloads import PATIENCE

HERE = Path(__file__).resolve().parent

NUMBERS = "--d 17/5 --delta 31/7 --delta12 1/3 --delta34 2/7"
TABLE = "--d 3 --irrep 0..20 --max-derivative 19 --order 60 --bits 660 -o OUT/table.json"
MEDIUM = "--max-spin 20 --max-derivative 11 --order 40 --poles 14"
CONSERVED_TABLE = "--conserved all --identical --reduce --d 3 -o OUT/table.json.gz"

# The cells of one line of a table.
Row = list[str]


@dataclass(frozen=True)
class Bench:
    # Where commands write their files; `OUT` stands for it.
    folder: str
    # The checkout, and then the commit of `--against` if there is one.
    packages: Sequence[Path]
    repeats: int
    pycftboot: str | None

    def casimir(self, line: str) -> Command:
        return Command([*CASIMIR, *shlex.split(line.replace("OUT", shlex.quote(self.folder)))])

    def row(self, work: str, command: Command, repeats: int = 0) -> Row:
        """Time one command with each package."""
        commands = [command._replace(package=x) for x in self.packages]
        ours, *released = side_by_side(commands, repeats or self.repeats)
        if ours.written:
            work += f", {ours.written / 1e6:.3g} MB written"
        ratios = [f"{x.seconds / ours.seconds:.2f}" for x in released]
        return [work, seconds(ours), f"{ours.megabytes:.0f} MB", *ratios]

    def command(self, shown: str, rest: str = "", repeats: int = 0) -> Row:
        """Time a command of `casimir`. The page's text, not the row, gives the options `rest`."""
        return self.row(f"`{shown}`", self.casimir(f"{shown} {rest}"), repeats)

    def beside(self, work: str, command: Command, peer: str, peer_command: Command) -> Row:
        """Time the checkout, and a peer once."""
        (ours,), theirs = side_by_side([command], self.repeats), run(peer_command)
        over = "over " * (theirs.seconds == PATIENCE)
        ratio = f"{over}{theirs.seconds / ours.seconds:.3g}"
        return [work, seconds(ours), peer, over + seconds(theirs), ratio]


def seconds(measured: Run) -> str:
    return f"{measured.seconds:.3g} s"


def workload(name: str) -> Command:
    return Command([sys.executable, str(HERE / "workloads.py"), name], times_itself=True)


def matrices(bench: Bench) -> Iterator[Row]:
    for spins in ("2,2,2,2", "3,3,3,3"):
        yield bench.command(f"derive {spins} --form matrix", "--out OUT")


def sectors(bench: Bench) -> Iterator[Row]:
    """The helicity basis, beside the paper's at the commit of `--against`."""
    released, theirs = bench.packages[-1], "derive 2,2,2,2 --form matrix"
    ours, paper = "derive 8,8,8,8 --basis helicity --form matrix", bench.casimir(f"{theirs} -o OUT")
    command = bench.casimir(f"{ours} -o OUT")
    yield bench.beside(f"`{ours}`", command, f"`{theirs}`", paper._replace(package=released))
    solve = "import casimir_cas; casimir_cas.coefficients('2,2,2,2', 2{})"
    command, paper = (
        Command([sys.executable, "-c", solve.format(x)]) for x in (", basis='helicity'", "")
    )
    work = "All 196 symbolic blocks of `(l)` for `2,2,2,2` to level 2, in the helicity basis"
    yield bench.beside(work, command, "the paper's basis", paper._replace(package=released))


def dots(bench: Bench) -> Iterator[Row]:
    for spins in ("2,0,2,0", "2,0,1,1", "1,1,1,1"):
        yield bench.command(f"derive {spins}", "--out OUT")


def large(bench: Bench) -> Iterator[Row]:
    yield bench.command("derive 2,1,2,1", "--out OUT", repeats=1)


def startup(bench: Bench) -> Iterator[Row]:
    repeats = 3 * bench.repeats
    yield bench.command("--help", repeats=repeats)
    yield bench.command("block 0,0,0,0 --delta 3 --irrep 2", "--d 3 --z 1/2 --zb 1/2", repeats)


def expansions(bench: Bench) -> Iterator[Row]:
    repeats = 3 * bench.repeats
    yield bench.row("Symbolic scalars to level 4", workload("scalars-level-4"), repeats)
    yield bench.row("Symbolic scalars to level 6", workload("scalars-level-6"), repeats)
    yield bench.row("Symbolic `1,0,1,0` to level 3", workload("vectors-level-3"), repeats)
    yield bench.command("coefficients 1,1,1,1 --order 1 --irrep 2", "--block 1")
    yield bench.command("coefficients 2,2,2,2 --order 2", "--block 1")
    yield bench.command("series 2,2,2,2 --order 6 --irrep 4", f"--block 1 {NUMBERS}")


def values(bench: Bench) -> Iterator[Row]:
    yield bench.row("Derivatives of 21 scalar blocks, `Λ = 19`", workload("scalar-derivatives"))
    shown = "derivatives 1,1,1,1 --max-derivative 11 --irrep 2"
    yield bench.command(shown, "--block 1 --d 3 --delta 4.37")
    point = "--block 1 --d 3 --delta 6.37 --z 1/2 --zb 1/2"
    yield bench.command("block 2,2,2,2 --digits 15 --irrep 4", point, repeats=1)


def scalars(bench: Bench) -> Iterator[Row]:
    yield bench.command("table 0,0,0,0", TABLE)
    yield bench.command("table 0,0,0,0 --poles 20", TABLE)


def vectors(bench: Bench) -> Iterator[Row]:
    yield bench.command("table 1,0,1,0", TABLE, repeats=1)


def currents(bench: Bench) -> Iterator[Row]:
    yield bench.command(f"table 1,1,1,1 {MEDIUM}", CONSERVED_TABLE, repeats=1)


def fermions(bench: Bench) -> Iterator[Row]:
    """Four Majorana fermions, beside the currents of the same sizes."""
    shown, rest = "table 1/2,1/2,1/2,1/2", "--identical --d 3 -o OUT/table.json.gz"
    ours = bench.casimir(f"{shown} {MEDIUM} {rest}")
    theirs = bench.casimir(f"table 1,1,1,1 {MEDIUM} {CONSERVED_TABLE}")
    peer = theirs._replace(package=bench.packages[-1])
    yield bench.beside(f"`{shown} --identical`", ours, "the table of currents", peer)


def stress(bench: Bench) -> Iterator[Row]:
    shown = "table 2,2,2,2 --max-spin 12 --max-derivative 7 --order 24 --poles 10"
    yield bench.command(shown, CONSERVED_TABLE, repeats=1)


def peers(bench: Bench) -> Iterator[Row]:
    ours, theirs = workload("scalars-level-4"), workload("sympy-level-4")
    yield bench.beside("Symbolic scalars to level 4", ours, "SymPy with `cancel`", theirs)
    if bench.pycftboot:
        ours = bench.casimir(f"table 0,0,0,0 {TABLE}")
        theirs = Command([sys.executable, str(HERE / "pycftboot_table.py"), bench.pycftboot])
        yield bench.beside("`table 0,0,0,0`", ours, "PyCFTBoot", theirs)


# The groups of rows under each heading of the page.
SECTIONS = {
    "Recurrences": (matrices, dots, large),
    "Coefficients and values": (startup, expansions, values),
    "Tables": (scalars, vectors, currents, stress),
    "Peers": (peers, sectors, fermions),
}


def print_row(cells: Row) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(section: str, against: str | None) -> None:
    if section == "Peers":
        columns = ["Work", "Time", "Peer", "Its time", "Times faster"]
    else:
        columns = ["Work", "Time", "Memory", *[f"Times faster than {against}"] * bool(against)]
    print(f"## {section}\n")
    print_row(columns)
    print("|---" * len(columns) + "|")


def main() -> None:
    names = [group.__name__ for groups in SECTIONS.values() for group in groups]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="the latest release, to run in turns")
    parser.add_argument("--pycftboot", metavar="CHECKOUT", help="without it, that row is skipped")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    # Commands run in a scratch folder, where a relative path would lead nowhere.
    pycftboot = options.pycftboot and str(Path(options.pycftboot).resolve())
    with tempfile.TemporaryDirectory() as folder:
        packages = [CHECKOUT]
        if options.against:
            packages.append(exported(options.against, Path(folder, "release")))
        for package in packages:
            # An installed package has its bytecode, as its dependencies do.
            run(Command([sys.executable, "-m", "compileall", "-q", str(package / "casimir_cas")]))
        bench = Bench(folder, packages, options.repeats, pycftboot)
        for section, groups in SECTIONS.items():
            if chosen := [x for x in groups if x.__name__ in options.only]:
                print_header(section, options.against)
                for group in chosen:
                    for row in group(bench):
                        print_row(row)
                print()


if __name__ == "__main__":
    main()
