"""The commands that show the paper's other two methods: `poles` and `operators`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    _add_poles(commands)
    _add_operators(commands)


_PARAMETERS = ("irrep", "d", "delta12", "delta34")


def _add_poles(commands: shared.Commands) -> None:
    summary = "list the poles in Delta of the blocks, with their null states and residues"
    examples = [
        "1,0,1,0 --irrep l,1",
        "0,0,0,0 --irrep 2 --d 4 --order 6",
        "2,2,2,2 --irrep 4,2,1",
        "1/2,0,1/2,0 --d 3 --irrep 5/2",
        "1,1,1,1 --irrep 2 --d 3 --conserved all --identical --reduce",
    ]
    parser = shared.command(commands, "poles", _run_poles, summary, examples)
    text = "list each pole up to this level, after the closed forms (default: 2)"
    parser.add_argument("--order", metavar="N", default="2", help=text)
    group = parser.add_argument_group("parameters", "Exact; one left out stays a symbol.")
    group.add_argument("--irrep", metavar="Y", help="the exchanged irrep, such as 4, 4,1 or l,1")
    group.add_argument("--d", metavar="D", help="the dimension, 2 or more")
    group.add_argument("--delta12", metavar="X", help="Delta_1 - Delta_2")
    group.add_argument("--delta34", metavar="X", help="Delta_3 - Delta_4")
    shared.add_basis(parser)
    shared.add_constraints(parser)
    add_format(parser)


def _run_poles(options: shared.Options) -> None:
    given = {name: getattr(options, name) for name in _PARAMETERS} | shared.constraints(options)
    given |= shared.basis(options)
    show(casimir_cas.find_poles(shared.spins(options), order=options.order, **given), options)


def _add_operators(commands: shared.Commands) -> None:
    summary = "print the differential operators that make vector blocks from scalar ones"
    examples = ["1,0,0,0", "1,0,1,0 --format latex --standalone"]
    add_format(shared.command(commands, "operators", _run_operators, summary, examples))


def _run_operators(options: shared.Options) -> None:
    show(casimir_cas.spin_operators(shared.spins(options)), options)
