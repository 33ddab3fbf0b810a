"""What each `w_s` multiplies in the helicity basis."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from casimir_cas.emit.document import Item, Note, Symbol, Tabular
from casimir_cas.inputs.helicity_basis import HelicityCoupling, helicity_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import helicity

_HARMONIC = Note(
    "w_s multiplies the harmonic of its irrep between a left coupling, with the total spin rho and"
    " the helicity sigma, and a right one, with rho' and sigma'."
)


def _cells(coupling: HelicityCoupling) -> tuple[str, str]:
    return str(coupling.total), helicity_text(coupling.helicity)


def helicity_items(
    parameters: Parameters, shown: Collection[int], *, with_blocks: bool
) -> Iterator[Item]:
    """A table of the structures whose `s` is `shown`."""
    basis = helicity(parameters)
    header = ("", "sector", "irrep", "rho", "sigma", "rho'", "sigma'", *["block"] * with_blocks)
    rows = [
        (Symbol(f"w{x.s}"), x.sector, x.irrep, *_cells(x.left), *_cells(x.right), x.label)
        for x in map(basis.structure, sorted(shown))
    ]
    if rows:
        yield _HARMONIC
        yield Tabular([row[: len(header)] for row in rows], header)
