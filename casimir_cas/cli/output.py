"""Printing a result in the format asked for."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from casimir_cas.cli.options import Options, Parser
from casimir_cas.errors import InputError

if TYPE_CHECKING:
    from casimir_cas.display import Displayed


def add_format(parser: Parser, *, formulas: bool = True) -> None:
    """`formulas` is for commands whose result is symbolic; the others give only numbers."""
    formats = ("text", "json", "latex", "mathematica") if formulas else ("text", "json")
    parser.add_argument("--format", choices=formats, default="text", help="default: text")
    parser.set_defaults(standalone=False)
    if formulas:
        text = "with --format latex, a whole document"
        parser.add_argument("--standalone", action="store_true", help=text)


def show(result: Displayed, options: Options) -> None:
    if options.standalone and options.format != "latex":
        raise InputError("--standalone makes a LaTeX document, so it needs --format latex")
    if options.format == "latex":
        print(result.latex(standalone=options.standalone))
    elif options.format == "mathematica":
        print(result.mathematica())
    else:
        print(json.dumps(result.as_json(), indent=1) if options.format == "json" else result)
