"""The commands that solve the recurrence exactly: `coefficients` and `series`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show

if TYPE_CHECKING:
    from casimir_cas.api.coefficients import Coefficients


def add_to(commands: shared.Commands) -> None:
    _add_coefficients(commands)
    _add_series(commands)


def _add_coefficients(commands: shared.Commands) -> None:
    summary = "print the coefficients w_s(m, j) of each block"
    examples = [
        "0,0,0,0 --order 2",
        "1,0,1,0 --order 1 --irrep l,1",
        "1,0,0,0 --order 4 --d 3 --delta 7/2 --irrep 1",
        "1/2,0,1/2,0 --order 1 --d 3",
        "0,0,0,0 --order 6 --limit l=inf",
        "1,1,1,1 --order 1 --irrep 2 --conserved all --identical",
    ]
    parser = shared.command(commands, "coefficients", _run_coefficients, summary, examples)
    shared.add_order(parser)
    shared.add_parameters(parser)
    shared.add_basis(parser)
    shared.add_constraints(parser)
    shared.add_limit(parser)
    shared.add_block(parser)
    shared.add_frame(parser)
    add_format(parser, "coefficient", "level")


def coefficients(options: shared.Options, order: int, **constraints: Any) -> Coefficients:
    """The coefficients for the spins, parameters, block, frame and limits in the options."""
    from casimir_cas.api.coefficients import read_order, solved
    from casimir_cas.inputs.limits import read_assignments, with_limits

    given = shared.request(options)
    order = read_order(order)
    # A limit can supply the integer d that a constraint needs.
    given = with_limits(given, read_assignments(options.limit)).constrained(**constraints)
    return solved(given, options.frame, order, options.block)


def _run_coefficients(options: shared.Options) -> None:
    show(coefficients(options, options.order, **shared.constraints(options)), options)


def _add_series(commands: shared.Commands) -> None:
    summary = "print the polynomials level_0 ... level_N of each block"
    examples = [
        "0,0,0,0 --order 2 --irrep 1",
        "1,0,1,0 --order 4 --d 3 --delta 4.5 --irrep 2,1",
        "1/2,0,1/2,0 --order 1 --d 3 --irrep 1/2 --block 1",
        "1,0,0,0 --order 2 --irrep 1 --level 2 --format mathematica",
        "1,1,1,1 --order 2 --d 3 --delta 3 --irrep 2 --conserved all --identical --reduce",
    ]
    parser = shared.command(commands, "series", _run_series, summary, examples)
    shared.add_order(parser)
    shared.add_parameters(parser, required=["irrep"])
    shared.add_basis(parser)
    shared.add_constraints(parser)
    shared.add_block(parser)
    shared.add_frame(parser)
    shared.add_method(parser)
    shared.add_normalization(parser)
    add_format(parser, "level")


def _run_series(options: shared.Options) -> None:
    how = {"block": options.block, "frame": options.frame, "method": options.method}
    how["normalization"] = options.normalization
    how |= shared.parameters(options) | shared.basis(options) | shared.constraints(options)
    show(casimir_cas.series(shared.spins(options), options.order, **how), options)
