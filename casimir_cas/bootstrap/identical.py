"""The correlator of one operator with itself."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from casimir_cas.embedding.structures import POINTS
from casimir_cas.inputs.correlator import Correlator, Symmetry
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import Spins, spins_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, quoted, read_number
from casimir_cas.support.errors import InputError


def read_identical(
    spins: RowsLike,
    *,
    d: NumberLike = None,
    external: NumberLike = None,
    conserved: RowsLike | None = None,
    reduce: bool | None = None,
) -> Correlator:
    """Four copies of an operator whose dimension is `external`, or else a symbol.

    Unless `reduce` says otherwise, an integer `d` is reduced.

    >>> currents = read_identical("1,1,1,1", d=3, conserved="all")
    >>> currents.operators[0].dimension, currents.options()
    (2, {'conserved': '1,2,3,4', 'identical': 'true', 'reduce': 'true'})
    """
    given = Parameters.read(spins, d=d)
    if len(set(given.spins)) > 1:
        raise InputError(
            "the four operators must be identical, so their spins must be equal, "
            f"not {spins_text(given.spins)}"
        )
    reduce = given.correlator.whole_d is not None if reduce is None else reduce
    correlator = given.constrained(conserved=conserved, reduce=reduce).correlator
    if correlator.conserved not in ((), POINTS):
        raise InputError(
            f"the operators are identical, so conserved must be all, not {quoted(conserved)}"
        )
    dimension = None if external is None else read_number(external, "external")
    if correlator.conserved:
        fixed = None if given.d is None else given.d - 2 + given.spins[0]
        if dimension not in (None, fixed):
            value = "; give d instead" if fixed is None else f" = {fixed}, not {quoted(dimension)}"
            raise InputError(f"a conserved operator has the dimension d - 2 + l{value}")
        dimension = fixed
    operator = replace(correlator.operators[0], dimension=dimension)
    return replace(correlator, operators=(operator,) * 4, symmetries=(Symmetry.EVEN, Symmetry.EVEN))


def exchanging(
    correlator: Correlator, irrep: Irrep | None = None, delta: fmpq | None = None
) -> Parameters:
    """The request for its blocks, which do not depend on the operators' common dimension."""
    operators = tuple(replace(x, dimension=None) for x in correlator.operators)
    return Parameters(replace(correlator, operators=operators), delta, irrep, fmpq(0), fmpq(0))


def after_divergence(spins: Spins) -> Spins:
    """The spins after taking the divergence at point 1."""
    return spins[0] - 1, *spins[1:]
