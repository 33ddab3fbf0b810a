"""`casimir derivatives`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    summary = "give the derivatives of each g_s at z = zb = 1/2, with every digit right"
    examples = [
        "0,0,0,0 --d 3 --delta 7/5 --irrep 0 --max-derivative 3",
        "1,0,1,0 --d 3 --delta 4.5 --irrep 2,1 --max-derivative 7 --digits 50 --format json",
    ]
    parser = shared.command(commands, "derivatives", run, summary, examples)
    text = "the largest m + n in d_z^m d_zb^n"
    parser.add_argument("--max-derivative", required=True, metavar="L", help=text)
    shared.add_numerics(parser)
    add_format(parser, formulas=False)


def run(options: shared.Options) -> None:
    how = shared.numerics(options) | {"digits": options.digits}
    show(casimir_cas.derivatives(shared.spins(options), options.max_derivative, **how), options)
