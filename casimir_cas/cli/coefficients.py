"""`casimir coefficients`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    summary = "print the coefficients w_s(m, j) of each block"
    examples = [
        "0,0,0,0 --order 2",
        "1,0,1,0 --order 1 --irrep l,1",
        "1,0,0,0 --order 4 --d 3 --delta 7/2 --irrep 1",
    ]
    parser = shared.command(commands, "coefficients", run, summary, examples)
    shared.add_order(parser)
    shared.add_parameters(parser)
    shared.add_block(parser)
    shared.add_frame(parser)
    add_format(parser)


def run(options: shared.Options) -> None:
    how = {"block": options.block, "frame": options.frame} | shared.parameters(options)
    show(casimir_cas.coefficients(shared.spins(options), options.order, **how), options)
