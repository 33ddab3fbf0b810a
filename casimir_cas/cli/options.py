"""The options that commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, TypeAlias

from casimir_cas.support.errors import InputError

Parser = argparse.ArgumentParser
Options = argparse.Namespace

if TYPE_CHECKING:
    from casimir_cas.inputs.parameters import Parameters

    Commands: TypeAlias = argparse._SubParsersAction[Parser]

_PARAMETERS = {
    "d": ("D", "the dimension, 2 or more"),
    "delta": ("X", "the exchanged dimension"),
    "irrep": ("Y", "the exchanged irrep by its rows, such as 4, 4,1, l,1 or 5/2"),
    "delta12": ("X", "Delta_1 - Delta_2"),
    "delta34": ("X", "Delta_3 - Delta_4"),
}


def command(
    commands: Commands,
    name: str,
    run: Callable[[Options], int | None],
    summary: str,
    examples: Sequence[str],
) -> Parser:
    """A command that takes the four spins."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="\n  ".join(["examples:", *(f"casimir {name} {x}" for x in examples)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("spins", nargs="+", metavar="SPINS", help="the external spins, as 1,0,1,0")
    parser.add_argument("--allow-large", action="store_true", help="lift the limits on size")
    parser.set_defaults(run=run, parser=parser)
    return parser


def spins(options: Options) -> str:
    return " ".join(options.spins)


def add_parameters(parser: Parser, *, required: Sequence[str] = (), numeric: bool = False) -> None:
    """With `numeric`, the differences have defaults; otherwise an omitted value stays a symbol."""
    omitted = (
        "--delta takes a list too, such as 3,7/2,4; --delta12 and --delta34\n"
        "default to what --conserved or --identical fix, and otherwise to 0"
        if numeric
        else "one left out stays a symbol"
    )
    group = parser.add_argument_group("parameters", f"Exact, so 0.3 is 3/10; {omitted}.")
    for name, (metavar, text) in _PARAMETERS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=text, required=name in required)


def parameters(options: Options) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _PARAMETERS}


def request(options: Options) -> Parameters:
    """The spins, the parameters and the basis, for checks before work that may be long."""
    from casimir_cas.inputs.parameters import Parameters

    return Parameters.read(spins(options), **parameters(options), **basis(options))


def check_paper_basis(options: Options, what: str) -> None:
    if request(options).basis != "paper":
        raise InputError(f"the helicity basis needs no disentangling, so it has no {what}")


def add_limit(parser: Parser) -> None:
    text = "delta=inf, l=inf, h=inf, or a value such as delta12=0; repeat it for limits in turn"
    parser.add_argument("--limit", action="append", default=[], metavar="NAME=VALUE", help=text)


def limits(options: Options) -> dict[str, str]:
    """The values of `--limit`, checked before a derivation that may be long."""
    from casimir_cas.inputs.limits import read_assignments, with_limits

    given = read_assignments(options.limit)
    with_limits(request(options), given)
    return given


def add_constraints(parser: Parser) -> None:
    group = parser.add_argument_group("couplings", "Keep only some combinations of the blocks.")
    text = "the operators that are conserved, such as 1,3; or all, for all that have spin"
    group.add_argument("--conserved", metavar="WHICH", help=text)
    text = "operators 1 and 2 are the same, and so are 3 and 4: --pair-symmetry even,even"
    group.add_argument("--identical", action="store_true", help=text)
    text = "even, odd or none under the exchange within each pair, as in even,none"
    group.add_argument("--pair-symmetry", metavar="S,S", help=text)
    text = "in integer d, only what is independent with d-dimensional polarisations"
    group.add_argument("--reduce", action="store_true", help=text)


def constraints(options: Options) -> dict[str, Any]:
    names = ("conserved", "identical", "pair_symmetry", "reduce")
    return {name: getattr(options, name) for name in names}


def add_basis(parser: Parser, *, sector: bool = True) -> None:
    about = "A spin is a number or a list of rows, as in 1/2,0,1/2,0 or '[1,1],0,[1,1],0'."
    group = parser.add_argument_group("representations", about)
    text = "orthogonal, or spin for Spin(d): no parity, and a whole d. Spinors imply it"
    group.add_argument("--group", metavar="G", help=text)
    text = "paper, the default wherever it exists, or helicity"
    group.add_argument("--basis", metavar="B", help=text)
    if sector:
        text = "one sector of the helicity basis, by its number or its two total spins, such as 1,0"
        group.add_argument("--sector", metavar="S", help=text)


def basis(options: Options) -> dict[str, Any]:
    return {x: getattr(options, x) for x in ("group", "basis", "sector") if x in options}


def add_frame(parser: Parser) -> None:
    text = "the paper's expansion (default), or one with shorter recurrences"
    parser.add_argument("--frame", choices=("paper", "short"), default="paper", help=text)


def add_order(parser: Parser) -> None:
    parser.add_argument("--order", metavar="N", required=True, help="the last level")


def add_block(parser: Parser) -> None:
    text = "one block only, by its number from 1 or its label, such as 2 or 1,2"
    parser.add_argument("--block", metavar="B", help=text)


def add_method(parser: Parser) -> None:
    text = "casimir (default), poles or operators; all give the same blocks"
    parser.add_argument("--method", default="casimir", metavar="M", help=text)


def add_jobs(parser: Parser) -> None:
    parser.add_argument("--jobs", default="1", metavar="N", help="the number of processes")
    text = "use all the workers of a Dask cluster instead, such as tcp://127.0.0.1:8786"
    parser.add_argument("--scheduler", metavar="ADDRESS", help=text)


@contextmanager
def workers(options: Options) -> Iterator[dict[str, Any]]:
    """The keywords `jobs` and `executor`, connected to the cluster if there is one."""
    from casimir_cas.support.cluster import connected

    with nullcontext() if options.scheduler is None else connected(options.scheduler) as executor:
        yield {"jobs": options.jobs, "executor": executor}


def add_normalization(parser: Parser) -> None:
    text = "paper (default), dolan-osborn, lightcone, monic or ope"
    parser.add_argument(
        "--normalization", "--normalisation", default="paper", metavar="NAME", help=text
    )


def add_numerics(parser: Parser) -> None:
    """Everything that `block` and `derivatives` share."""
    add_parameters(parser, required=("d", "delta", "irrep"), numeric=True)
    parser.add_argument("--digits", default="30", metavar="N", help="significant digits (30)")
    add_normalization(parser)
    add_block(parser)
    add_method(parser)
    add_basis(parser)
    add_constraints(parser)


def numerics(options: Options) -> dict[str, Any]:
    names = ("block", "normalization", "method")
    chosen = {x: getattr(options, x) for x in names}
    return parameters(options) | basis(options) | constraints(options) | chosen
