"""`casimir recurrence`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show

if TYPE_CHECKING:
    from casimir_cas.recurrence.relations import Relations


def add_to(commands: shared.Commands) -> None:
    summary = "print the relations between the w_s(m, j)"
    examples = ["0,0,0,0 --frame short", "1,0,1,0 --d 3 --format json", "1,0,0,0 --ar 4"]
    parser = shared.command(commands, "recurrence", run, summary, examples)
    stage = parser.add_mutually_exclusive_group()
    stage.add_argument(
        "--raw", action="store_true", help="the relations AR_s, before disentangling"
    )
    stage.add_argument("--ar", metavar="N", help="ar^(N): disentangling stopped after N + 1 steps")
    shared.add_parameters(parser)
    add_limit(parser)
    shared.add_frame(parser)
    add_format(parser)


def add_limit(parser: shared.Parser) -> None:
    text = "delta=inf, l=inf, h=inf, or a value such as delta12=0; repeat it for limits in turn"
    parser.add_argument("--limit", action="append", default=[], metavar="NAME=VALUE", help=text)


def relations(options: shared.Options) -> Relations:
    """What the options ask for: the spins, parameters, frame and limits, and `raw` or `ar`."""
    spins, parameters = shared.spins(options), shared.parameters(options)
    if not options.raw and options.ar is None:
        return casimir_cas.derive(spins, frame=options.frame, **parameters)
    raw = casimir_cas.raw_relations(spins, frame=options.frame, **parameters)
    return raw if options.raw else raw.ar(options.ar)


def run(options: shared.Options) -> None:
    show(relations(options), options)
