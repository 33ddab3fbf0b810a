"""Requests for work that builds no four-point structures, and so has limits of its own on size."""

from __future__ import annotations

from collections.abc import Sequence

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import BASES, Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    has_symbols,
    read_choice,
    read_irrep,
    read_number,
)
from casimir_cas.inputs.representations import in_spin_group, read_correlator


def read_operators(
    kind: type[Parameters],
    spins: Sequence[NumberLike],
    *,
    d: NumberLike,
    group: str | None,
    irrep: RowsLike | None = None,
) -> Parameters:
    """Four operators and their group, which the `irrep` can imply. No basis is chosen yet."""
    dimension = None if d is None or has_symbols(d) else read_number(d, "d")
    exchanged = None if irrep is None else read_irrep(irrep)
    return kind(read_correlator(spins, dimension, group, exchanged))


def in_any_basis(free: Parameters, basis: str | None, sector: RowsLike | None = None) -> Parameters:
    """`Parameters.in_basis`, without the limit on the number of the paper's structures."""
    wants_paper = basis is None or read_choice(basis, "basis", BASES) == "paper"
    if wants_paper and sector is None and free.correlator.has_paper_basis:
        return free
    return free.in_basis(basis, sector)


def exchanged_in(parameters: Parameters, irrep: RowsLike) -> Irrep:
    """An irrep as typed, in the group of a request."""
    typed, d = read_irrep(irrep), parameters.correlator.rotations.d
    return in_spin_group(typed, d, external=False) if d else typed
