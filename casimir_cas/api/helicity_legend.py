"""What each `w_s` multiplies in the helicity basis."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from casimir_cas.emit.document import Item, Note, Symbol, Tabular
from casimir_cas.inputs.helicity_basis import HelicityCoupling, helicity_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import helicity

_HARMONIC = Note(
    "Each w_s multiplies the monic harmonic of its irrep between two couplings. The left one has\n"
    "the total spin rho and the helicity sigma, and the right one rho' and sigma'."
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


def helicity_record(parameters: Parameters, shown: Collection[int]) -> dict[str, Any]:
    """The legend as a field of JSON. The paper's basis has none."""
    if parameters.basis != "helicity":
        return {}

    def side(x: HelicityCoupling) -> dict[str, Any]:
        copy = {"copy": x.total.copy} if x.total.copy else {}
        return {"total_spin": str(x.total.irrep), **copy, "helicity": helicity_text(x.helicity)}

    structures = [
        {"s": x.s, "label": x.label, "irrep": x.irrep, "harmonic": str(x), "sector": x.sector}
        | {"left": side(x.left), "right": side(x.right)}
        for x in map(helicity(parameters).structure, sorted(shown))
    ]
    return {"structures": structures}
