"""The commands about three-point structures: `couplings` and `count`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    _add_couplings(commands)
    _add_count(commands)


def _add_couplings(commands: shared.Commands) -> None:
    summary = "list the three-point structures of a pair of spins, or of both pairs of four"
    examples = [
        "1,1 --irrep 2,1",
        "1,0 --matrices",
        "2,2 --conserved all --identical --irrep l --format latex",
        "1,0,1,0 --conserved all --d 3 --irrep 2",
        "1/2,1/2 --d 3 --identical",
        "1,1 --basis helicity",
    ]
    parser = shared.command(commands, "couplings", _run_couplings, summary, examples)
    text = "also the matrices N, K and s^2 that make up the Casimir"
    parser.add_argument("--matrices", action="store_true", help=text)
    shared.add_parameters(parser)
    shared.add_basis(parser, sector=False)
    shared.add_constraints(parser)
    add_format(parser)


def _run_couplings(options: shared.Options) -> None:
    given = shared.parameters(options) | shared.constraints(options) | shared.basis(options)
    show(casimir_cas.couplings(shared.spins(options), matrices=options.matrices, **given), options)


def _add_count(commands: shared.Commands) -> None:
    summary = "count the couplings, the four-point structures and the free functions"
    examples = ["2,0,2,0", "1,1,1,1 --conserved all --identical", "2,2,2,2 --d 3"]
    examples.append("1/2,1/2,1/2,1/2 --d 3 --identical")
    parser = shared.command(commands, "count", _run_count, summary, examples)
    text = "the dimension (default: generic); in the paper's basis an integer implies --reduce"
    parser.add_argument("--d", metavar="D", help=text)
    shared.add_basis(parser)
    shared.add_constraints(parser)
    add_format(parser)


def _run_count(options: shared.Options) -> None:
    given = shared.constraints(options) | shared.basis(options)
    show(casimir_cas.count(shared.spins(options), d=options.d, **given), options)
