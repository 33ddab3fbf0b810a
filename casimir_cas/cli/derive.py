"""`casimir derive`."""

from __future__ import annotations

import shlex

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.errors import CasimirError


def add_to(commands: shared.Commands) -> None:
    summary = "derive the recurrence and write it as a Python module"
    examples = ["1,0,1,0", "1,1,1,1 --out my_modules --jobs 2", "2,0,2,0 --check"]
    parser = shared.command(commands, "derive", run, summary, examples)
    parser.add_argument(
        "--out", default="recurrences_generated", metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument(
        "--check", action="store_true", help="write nothing; fail if the module in DIR is stale"
    )
    shared.add_frame(parser)
    shared.add_jobs(parser)


def run(options: shared.Options) -> None:
    spins, how = shared.spins(options), {"frame": options.frame, "jobs": options.jobs}
    if not options.check:
        print(casimir_cas.write_module(spins, options.out, **how))
    elif casimir_cas.check_module(spins, options.out, **how):
        print(f"the module for {spins} in {options.out} is up to date")
    else:
        fix = shlex.join(
            ["casimir", "derive", spins, "--frame", options.frame, "--out", options.out]
        )
        raise CasimirError(f"the module for {spins} is stale or missing; run: {fix}")
