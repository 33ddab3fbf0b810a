"""Results as LaTeX. A module that defines a result may register its own items:

    @as_latex.register
    def _latex(result: Thing) -> Iterator[Item]:
        yield from header("Thing", result.parameters)
        yield Heading("Block 1")
        yield Equation("M_{11}", [(result.weight, "")])
        yield Equation(None, [(result.a, "f"), (result.b, r"\\partial_r f")])

`Heading` and `Text` take plain text and escape it. An `Equation` takes rational functions, and
factors them and breaks its lines. `coefficient` gives one of them on one line.
"""

from casimir_cas.emit.latex import results as results
from casimir_cas.emit.latex.header import header
from casimir_cas.emit.latex.inline import coefficient, symbol
from casimir_cas.emit.latex.items import Equation, Heading, Item, Row, Text, as_latex

__all__ = [
    "Equation",
    "Heading",
    "Item",
    "Row",
    "Text",
    "as_latex",
    "coefficient",
    "header",
    "symbol",
]
