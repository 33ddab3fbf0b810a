"""The commands that give numbers at given `Δ`: `block` and `derivatives`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    _add_block(commands)
    _add_derivatives(commands)


def _add_block(commands: shared.Commands) -> None:
    summary = "give the g_s of each block at a point, with every digit right"
    examples = [
        "0,0,0,0 --d 3 --delta 3 --irrep 2 --z 1/2 --zb 1/2",
        "1,0,1,0 --d 4 --delta 5.5 --irrep 2,1 --z 0.3+0.2i --zb 0.3-0.2i --digits 50",
        "1/2,0,1/2,0 --d 3 --delta 5/2 --irrep 1/2 --z 0.3 --zb 0.4 --digits 10",
        "1,0,0,0 --d 3 --delta 9/2 --irrep 2 --r 0.1 --eta -0.5 --block 2",
        "1,1,1,1 --d 3 --delta 4,9/2 --irrep 2 --z 0.3 --zb 0.4 --conserved all --reduce",
    ]
    parser = shared.command(commands, "block", _run_block, summary, examples)
    point = parser.add_argument_group("point", "Either --z and --zb, or --r and --eta.")
    for name in ("z", "zb", "r", "eta"):
        flags = [f"--{name}", *["--zbar"] * (name == "zb")]
        point.add_argument(*flags, metavar="X", help="real, or complex as in 0.3+0.2i")
    shared.add_numerics(parser)
    add_format(parser, formulas=False)


def _run_block(options: shared.Options) -> None:
    blocks = casimir_cas.block(shared.spins(options), **shared.numerics(options))
    point = {name: getattr(options, name) for name in ("z", "zb", "r", "eta")}
    show(blocks.values(**point, digits=options.digits), options)


def _add_derivatives(commands: shared.Commands) -> None:
    summary = "give the derivatives of each g_s at z = zb = 1/2, with every digit right"
    examples = [
        "0,0,0,0 --d 3 --delta 7/5 --irrep 0 --max-derivative 3",
        "1,0,1,0 --d 3 --delta 4.5 --irrep 2,1 --max-derivative 7 --digits 50 --format json",
        "1/2,0,1/2,0 --d 3 --delta 5/2 --irrep 1/2 --max-derivative 1 --digits 10",
        "1,1,1,1 --d 3 --delta 3 --irrep 2 --max-derivative 3 --conserved all --identical",
    ]
    parser = shared.command(commands, "derivatives", _run_derivatives, summary, examples)
    text = "the largest m + n in d_z^m d_zb^n"
    parser.add_argument("--max-derivative", required=True, metavar="L", help=text)
    shared.add_numerics(parser)
    add_format(parser, formulas=False)


def _run_derivatives(options: shared.Options) -> None:
    how = shared.numerics(options) | {"digits": options.digits}
    show(casimir_cas.derivatives(shared.spins(options), options.max_derivative, **how), options)
