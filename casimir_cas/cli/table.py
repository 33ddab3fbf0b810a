"""`casimir table`."""

from __future__ import annotations

import re

import casimir_cas
from casimir_cas.cli import options as shared

_ARGUMENTS = (
    *("d", "digits", "order", "bits", "poles", "damping", "delta12", "delta34"),
    *("normalization", "out", "format"),
)


def add_to(commands: shared.Commands) -> None:
    summary = "write derivatives at z = zb = 1/2 as rational functions of Delta, for the bootstrap"
    examples = [
        "0,0,0,0 --d 3 --irrep 0..20:2 --max-derivative 11 --order 40 --poles 14 -o scalars.json",
        "0,0,0,0 --d 3 --irrep 0..4:2 --max-derivative 5 --digits 12 -o scalars.json",
        "1,0,1,0 --d 4 --irrep 0..4 1..4,1 --max-derivative 3 --order 20 --bits 200 -o mixed.json",
        "1/2,0,1/2,0 --d 3 --irrep 1/2..5/2 --max-derivative 3 --order 12 --poles 6 -o psi.json",
        "1,1,1,1 --conserved all --identical --reduce --d 3 --max-spin 4 --max-derivative 3 "
        "--order 12 --poles 8 -o currents.json.gz",
    ]
    parser = shared.command(commands, "table", run, summary, examples)
    text = "the most derivatives in z and zb together"
    parser.add_argument("--max-derivative", metavar="L", required=True, help=text)
    text = "the digits to reach; picks the order and the poles, unless they are given"
    parser.add_argument("--digits", metavar="N", help=text)
    parser.add_argument("--order", metavar="N", help="the last level; needed without --digits")
    text = "keep only the poles up to this level, and fold the others into them"
    parser.add_argument("--poles", metavar="K", help=text)
    text = "the power of 1 - r^2 that speeds convergence (default: by the spins and the order)"
    parser.add_argument("--damping", metavar="P", help=text)
    text = "the precision of the stored numbers (default: %(default)s)"
    parser.add_argument("--bits", metavar="B", default="660", help=text)
    shared.add_normalization(parser)
    text = "the file to write; with gzip if its name ends in .gz"
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=text)
    formats = ("json", "mathematica")
    parser.add_argument("--format", choices=formats, default="json", help="default: json")
    shared.add_jobs(parser)
    group = parser.add_argument_group("parameters", "Exact, so 0.3 is 3/10.")
    group.add_argument("--d", metavar="D", required=True, help="the dimension, 2 or more")
    which = group.add_mutually_exclusive_group(required=True)
    text = "irreps or ranges, such as 4, 0..20, 0..20:2 (in steps), 1..20,1 or 0-26,49-52"
    which.add_argument("--irrep", metavar="Y", nargs="+", action="extend", help=text)
    text = "every irrep that has a block, up to this first row; the same as --irrep 0..N,all"
    which.add_argument("--max-spin", metavar="N", help=text)
    default = "(default: 0, or what --conserved fixes)"
    group.add_argument("--delta12", metavar="X", help=f"Delta_1 - Delta_2 {default}")
    group.add_argument("--delta34", metavar="X", help=f"Delta_3 - Delta_4 {default}")
    shared.add_basis(parser, sector=False)
    shared.add_constraints(parser)


def run(options: shared.Options) -> None:
    from casimir_cas.inputs.reading import read_row
    from casimir_cas.support import files

    given = {name: getattr(options, name) for name in _ARGUMENTS} | shared.constraints(options)
    given |= shared.basis(options)
    if options.irrep is None:
        given["irrep"] = f"0..{read_row(options.max_spin, 'the maximal spin')},all"
    else:
        # The shell splits `2, 1` and `0 - 26` into words, but each is one item.
        given["irrep"] = re.sub(r";?(,|\.\.|(?<=;)[-–](?=;));?", r"\1", ";".join(options.irrep))
    with shared.workers(options) as workers:
        casimir_cas.table(shared.spins(options), options.max_derivative, **given, **workers)
    if files.standard_stream(options.out) != 1:
        print(options.out)
