"""`casimir problem`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared

_ARGUMENTS = (
    *("d", "max_spin", "external", "conserved", "gap", "isolated", "maximize", "direction"),
    *("order", "poles", "bits", "table", "out"),
)


def add_to(commands: shared.Commands) -> None:
    summary = "write the bootstrap of four identical operators as input for SDPB"
    ising = "0,0,0,0 --d 3 --external 0.518 --max-derivative 7 --max-spin 14"
    examples = [
        f"{ising} --gap 0:1.5 -o gap.xml",
        f"{ising} --gap 0:1.41 --maximize 2:3 -o pmp.json",
        "1,1,1,1 --d 3 --conserved all --max-derivative 3 --max-spin 8 --gap 2:4 --isolated 2:3 "
        "-o currents.xml",
    ]
    parser = shared.command(commands, "problem", run, summary, examples)
    text = "the most derivatives in z and zb together"
    parser.add_argument("--max-derivative", metavar="L", help=text)
    text = "the longest first row of an exchanged irrep"
    parser.add_argument("--max-spin", metavar="N", help=text)
    text = "the file to write: .json for SDPB 3, or .xml for SDPB 1"
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=text)
    text = "take the blocks from this file of casimir table; it supplies --d and the sizes"
    parser.add_argument("--table", metavar="FILE", help=text)
    shared.add_jobs(parser)
    group = parser.add_argument_group("parameters", "Exact, so 0.3 is 3/10.")
    group.add_argument("--d", metavar="D", help="the dimension, 2 or more")
    group.add_argument("--external", metavar="X", help="the dimension of the four operators")
    group.add_argument("--conserved", metavar="all", help="they are conserved, which fixes X")
    about = "Y:X is an irrep and a dimension, such as 0:1.41 or 2,1:4."
    group = parser.add_argument_group("the spectrum to exclude", about)
    for name, text in {
        "gap": "this irrep starts here, and not at its unitarity bound; it repeats",
        "isolated": "allow this operator below its gap; it repeats",
        "maximize": "bound this operator's squared OPE coefficient instead",
    }.items():
        group.add_argument(f"--{name}", metavar="Y:X", action="append", help=text)
    text = "the ratios of its couplings, if it has several, such as 1,-2"
    group.add_argument("--direction", metavar="V", help=text)
    group = parser.add_argument_group("accuracy", "The defaults grow with --max-derivative.")
    group.add_argument("--order", metavar="N", help="the last level of the blocks")
    group.add_argument("--poles", metavar="K", help="the last level whose poles are kept")
    group.add_argument("--bits", metavar="B", help="the precision of the file and of the solver")


def run(options: shared.Options) -> None:
    given = {name: getattr(options, name) for name in _ARGUMENTS}
    with shared.workers(options) as workers:
        print(
            casimir_cas.problem(shared.spins(options), options.max_derivative, **given, **workers)
        )
