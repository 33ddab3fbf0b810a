"""The commands that give equations: `derive`, `pde` and `recurrence`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.output import add_format, show
from casimir_cas.support.errors import CasimirError, InputError

if TYPE_CHECKING:
    from casimir_cas.api.relations import Relations


def add_to(commands: shared.Commands) -> None:
    _add_derive(commands)
    _add_pde(commands)
    _add_recurrence(commands)


def _add_form(parser: shared.Parser) -> None:
    text = "dots (default), term by term; or matrix, one short formula for any spins"
    parser.add_argument("--form", choices=("dots", "matrix"), default="dots", help=text)


def _add_derive(commands: shared.Commands) -> None:
    summary = "derive the recurrence and write it as a Python module"
    examples = [
        "1,0,1,0",
        "1,1,1,1 --out my_modules --jobs 2",
        "1/2,0,1/2,0 --d 3",
        "2,2,2,2 --form matrix",
        "1,0,1,0 --check",
        "1,0,1,0 --limit delta=inf --delta12 0 --out my_modules",
    ]
    parser = shared.command(commands, "derive", _run_derive, summary, examples)
    parser.add_argument(
        "-o", "--out", default="recurrences_generated", metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument(
        "--check", action="store_true", help="write nothing; fail if the module in DIR is stale"
    )
    shared.add_parameters(parser)
    shared.add_basis(parser)
    shared.add_limit(parser)
    _add_form(parser)
    shared.add_frame(parser)
    shared.add_jobs(parser)


def _run_limit(options: shared.Options, how: dict[str, Any]) -> None:
    """With a limit or a value, the module is `limit_….py`, so it never replaces the generic one."""
    from casimir_cas.api.modules import is_current
    from casimir_cas.support import files

    given, folder = shared.limits(options), Path(options.out)
    if not options.check:
        files.check_folder(folder)
    how = how | shared.parameters(options) | shared.basis(options)
    recurrence = casimir_cas.derive(shared.spins(options), **how).limit(**given)
    module = recurrence._module()
    path = folder / module.file_name()
    if not options.check:
        print(recurrence.write(path))
    elif is_current(path, module.text):
        print(f"{path} is up to date")
    else:
        fix = shlex.join([*module.command(), "--out", options.out])
        raise CasimirError(f"{path} is stale or missing; run: {fix}")


def _run_derive(options: shared.Options) -> None:
    with shared.workers(options) as workers:
        _derive(options, {"frame": options.frame, "form": options.form} | workers)


def _derive(options: shared.Options, how: dict[str, Any]) -> None:
    if options.limit or (request := shared.request(options)) != request.bare():
        return _run_limit(options, how)
    spins, chosen = shared.spins(options), request.choices() | request.values()
    how = how | chosen
    if not options.check:
        print(casimir_cas.write_module(spins, options.out, **how))
    elif casimir_cas.check_module(spins, options.out, **how):
        print(f"the module for {spins} in {options.out} is up to date")
    else:
        chosen |= {"frame": options.frame} if options.form == "dots" else {"form": options.form}
        words = (word for name, x in chosen.items() for word in (f"--{name}", x))
        fix = shlex.join(["casimir", "derive", spins, *words, "--out", options.out])
        raise CasimirError(f"the module for {spins} is stale or missing; run: {fix}")


def _add_pde(commands: shared.Commands) -> None:
    examples = ["0,0,0,0", "1,0,0,0 --function g --d 3", "1,0,1,0 --equation 5 --format latex"]
    examples += ["1,1,1,1 --form matrix", "1/2,0,1/2,0 --d 3"]
    parser = shared.command(
        commands, "pde", _run_pde, "print the Casimir equation as PDEs", examples
    )
    text = "the unknowns: g_s in embedding space, F_s on the cylinder, or W_s (default)"
    parser.add_argument("--function", choices=("g", "F", "W"), default="W", help=text)
    shared.add_parameters(parser)
    shared.add_basis(parser)
    _add_form(parser)
    shared.add_frame(parser)
    add_format(parser, "equation")


def _run_pde(options: shared.Options) -> None:
    how = (
        {"frame": options.frame, "form": options.form}
        | shared.parameters(options)
        | shared.basis(options)
    )
    show(casimir_cas.pde(shared.spins(options), options.function, **how), options)


def _add_recurrence(commands: shared.Commands) -> None:
    summary = "print the relations between the w_s(m, j)"
    examples = [
        "0,0,0,0 --frame short",
        "1,0,1,0 --d 3 --format json",
        "1,0,1,0 --form matrix --format latex --standalone",
        "1/2,0,1/2,0 --d 3",
        "1/2,1/2,1/2,1/2 --d 3 --sector 1,0",
        "1,0,0,0 --ar 4",
        "1,0,1,0 --limit delta=inf --limit l=inf --delta12 0",
    ]
    parser = shared.command(commands, "recurrence", _run_recurrence, summary, examples)
    stage = parser.add_mutually_exclusive_group()
    stage.add_argument(
        "--raw", action="store_true", help="the relations AR_s, before disentangling"
    )
    stage.add_argument("--ar", metavar="N", help="ar^(N): disentangling stopped after N + 1 steps")
    shared.add_parameters(parser)
    shared.add_basis(parser)
    shared.add_limit(parser)
    _add_form(parser)
    shared.add_frame(parser)
    add_format(parser, "relation", "dot")


def relations(options: shared.Options) -> Relations:
    """The recurrence or its limit, or the earlier stage that `--raw` or `--ar` asks for."""
    spins, parameters, given = (
        shared.spins(options),
        shared.parameters(options),
        shared.limits(options),
    )
    if not options.raw and options.ar is None:
        recurrence = casimir_cas.derive(
            spins, form="dots", frame=options.frame, **parameters, **shared.basis(options)
        )
        return recurrence.limit(**given) if given else recurrence
    if given:
        raise InputError("--limit is for the disentangled recurrence, not for --raw or --ar")
    from casimir_cas.api.raw import read_steps

    shared.check_paper_basis(options, "--raw or --ar")
    steps = None if options.raw else read_steps(options.ar)
    raw = casimir_cas.raw_relations(spins, frame=options.frame, **parameters)
    return raw if steps is None else raw.ar(steps)


def _run_recurrence(options: shared.Options) -> None:
    if options.form == "dots":
        return show(relations(options), options)
    if options.raw or options.ar is not None:
        raise InputError("the matrix form needs no disentangling; --raw and --ar need --form dots")
    how = {"frame": options.frame} | shared.parameters(options) | shared.basis(options)
    recurrence = casimir_cas.derive(shared.spins(options), form="matrix", **how)
    show(recurrence.limit(**shared.limits(options)), options)
