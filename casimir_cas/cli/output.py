"""Printing a result in the format asked for."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from casimir_cas.cli.options import Options, Parser

if TYPE_CHECKING:
    from casimir_cas.display import Displayed


def add_format(parser: Parser, *, formulas: bool = True) -> None:
    """`formulas` is for commands whose result is symbolic; the others give only numbers."""
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")


def show(result: Displayed, options: Options) -> None:
    print(json.dumps(result.as_json(), indent=1) if options.format == "json" else result)
