"""Printing a result in the format asked for."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from casimir_cas.cli.options import Options, Parser
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    from casimir_cas.api.result import Result


_PARTS = {
    "equation": ("S", "only this equation, counted from 1"),
    "relation": ("S", "only this relation, counted from 1"),
    "dot": ("S,DM,DJ", "only the coefficient of w_S(m+DM, j+DJ), such as 1,-1,1"),
    "coefficient": ("S,M,J", "only w_S(M, J), such as 1,2,3, or 1,2,l+1 when l is a symbol"),
    "level": ("M", "only this level, counted from 0"),
}


def add_format(parser: Parser, *parts: str, formulas: bool = True) -> None:
    """`parts` are those that the result can select. One without `formulas` gives only numbers."""
    formats = ("text", "json", "latex", "mathematica") if formulas else ("text", "json")
    parser.set_defaults(standalone=False, numbered=False, label=None, in_terms_of="h", parts=parts)
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=formats, default="text", help="default: text")
    if formulas:
        text = "with --format latex, a whole document for pdflatex"
        group.add_argument("--standalone", action="store_true", help=text)
        text = "with --format latex, give each equation a number"
        group.add_argument("--numbered", action="store_true", help=text)
        text = "with --format latex, give each a number and a label that starts with PREFIX"
        group.add_argument("--label", metavar="PREFIX", help=text)
        text = "write formulas in h = d/2 (default) or in d; not for JSON"
        group.add_argument("--in-terms-of", choices=("h", "d"), help=text)
    for name in parts:
        metavar, text = _PARTS[name]
        group.add_argument(f"--{name}", metavar=metavar, help=text)


def check_format(options: Options) -> None:
    if getattr(options, "standalone", False) and options.format != "latex":
        raise InputError("--standalone makes a LaTeX document, so it needs --format latex")
    label = getattr(options, "label", None)
    if (label is not None or getattr(options, "numbered", False)) and options.format != "latex":
        name = "--numbered" if label is None else "--label"
        raise InputError(f"{name} is for LaTeX's equations, so it needs --format latex")
    if getattr(options, "in_terms_of", "h") != "h" and options.format == "json":
        raise InputError("JSON is always in terms of h; --in-terms-of is for the other formats")
    if label is not None:
        from casimir_cas.emit.labels import Labels

        # A bad prefix is refused before the work.
        Labels(label)


def show(result: Result, options: Options) -> None:
    if choice := {x: value for x in options.parts if (value := getattr(options, x)) is not None}:
        result = result.select(**choice)
    variable = options.in_terms_of
    if options.format == "latex":
        layout = {name: getattr(options, name) for name in ("standalone", "numbered", "label")}
        print(result.latex(**layout, in_terms_of=variable))
    elif options.format == "mathematica":
        print(result.mathematica(in_terms_of=variable))
    elif options.format == "json":
        print(json.dumps(result.as_json(), indent=1))
    else:
        print(result.text(in_terms_of=variable))
