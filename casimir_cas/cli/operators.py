"""`casimir operators`."""

from __future__ import annotations

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show


def add_to(commands: shared.Commands) -> None:
    summary = "print the differential operators that make vector blocks from scalar ones"
    examples = ["1,0,0,0", "1,0,1,0 --format latex --standalone"]
    add_format(shared.command(commands, "operators", run, summary, examples))


def run(options: shared.Options) -> None:
    show(casimir_cas.spin_operators(shared.spins(options)), options)
