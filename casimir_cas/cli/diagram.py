"""`casimir diagram`."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import casimir_cas
from casimir_cas.cli import options as shared
from casimir_cas.cli.equations import relations
from casimir_cas.cli.expansions import coefficients
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    from casimir_cas.api.diagram import Diagram


def add_to(commands: shared.Commands) -> None:
    summary = "draw the dot diagram of the relations, in the terminal or as a picture"
    examples = [
        "1,0,0,0",
        "2,0,2,0 --relation 3 -o relation.pdf",
        "1,0,1,0 --limit delta=inf -o limit.svg",
        "1/2,1/2,1/2,1/2 --d 3 --sector 2 -o fermions.pdf",
        "1,0,0,0 --sequence -o disentangling.tex",
        "0,0,0,0 --support --irrep 2 --order 6",
    ]
    parser = shared.command(commands, "diagram", run, summary, examples)
    text = "a .svg, .pdf or .png file, or TikZ: .tex to compile, .tikz to \\input"
    parser.add_argument("-o", "--out", metavar="FILE", help=text)
    parser.add_argument("--relation", metavar="S", help="one relation only, by its number from 1")
    subject = parser.add_mutually_exclusive_group()
    for option, text in {
        "--raw": "the relations AR_s, before disentangling",
        "--sequence": "one relation in ar^(1) ... ar^(N), as it comes apart",
        "--support": "the w_s(m, j) that are not zero, up to level N",
    }.items():
        subject.add_argument(option, action="store_true", help=text)
    text = "ar^(N): disentangling stopped after N + 1 steps"
    subject.add_argument("--ar", metavar="N", help=text)
    text = "the N of --sequence (default: 6) or of --support (default: 4)"
    parser.add_argument("--order", metavar="N", help=text)
    shared.add_block(parser)
    shared.add_parameters(parser)
    shared.add_basis(parser)
    shared.add_limit(parser)
    shared.add_frame(parser)
    parser.add_argument("--form", choices=("dots", "matrix"), help=argparse.SUPPRESS)


def _check_combination(options: shared.Options) -> None:
    if options.form == "matrix":
        raise InputError("the matrix form has no dots to draw; leave out --form matrix")
    if options.order is not None and not (options.sequence or options.support):
        raise InputError("--order needs --sequence or --support")
    if options.block is not None and not options.support:
        raise InputError("--block needs --support; --relation picks one relation")
    if options.relation is not None and options.support:
        raise InputError("--support has a panel per block, so pick one with --block")
    if options.limit and options.sequence:
        raise InputError("--sequence takes no --limit; give values with --d, --delta12 and so on")


def _relation(options: shared.Options) -> int | None:
    """The number given with `--relation`, checked before a derivation that may be long."""
    from casimir_cas.inputs.reading import quoted, read_count
    from casimir_cas.pairs.basis import basis_of

    if options.relation is None:
        return None
    s = read_count(options.relation, "the relation", least=1)
    basis = basis_of(shared.request(options))
    numbers = basis.numbers
    # At large l, each w_s brings a second relation, for its correction.
    if s not in numbers and not (options.limit and s - basis.size in numbers):
        raise InputError(
            f"there is no relation {quoted(s)}; they run from {numbers[0]} to {numbers[-1]}"
        )
    return s


def _sequence(options: shared.Options, s: int | None) -> Diagram:
    from casimir_cas.api.raw import first_entangled, read_last

    shared.check_paper_basis(options, "--sequence")
    last = read_last(6 if options.order is None else options.order)
    how = {"frame": options.frame} | shared.parameters(options)
    raw = casimir_cas.raw_relations(shared.spins(options), **how)
    return raw.division_diagram(s or first_entangled(raw), last)


def _diagram(options: shared.Options) -> Diagram:
    from casimir_cas.inputs.reading import read_count

    s = _relation(options)
    if options.sequence:
        return _sequence(options, s)
    if options.support:
        return coefficients(options, 4 if options.order is None else options.order).diagram()
    if options.ar is not None:
        read_count(options.ar, "the N of --ar")
    diagram = relations(options).diagram()
    return diagram if s is None else diagram.panel(s)


def run(options: shared.Options) -> None:
    from casimir_cas.api.diagram import writer_for

    _check_combination(options)
    if options.out is not None:
        writer_for(Path(options.out))
        print(_diagram(options).save(options.out))
    elif sys.stdout.isatty():
        colour = not os.environ.get("NO_COLOR") and os.environ.get("TERM", "dumb") != "dumb"
        print(_diagram(options).text(shutil.get_terminal_size().columns, colour=colour))
    else:
        print(_diagram(options))
