"""The correlator of one operator with itself."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from flint import fmpq

from casimir_cas.embedding.structures import POINTS
from casimir_cas.inputs.correlator import Correlator, Symmetry
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.paper_basis import Spins, spins_text
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, as_typed, quoted, read_number
from casimir_cas.support.errors import InputError

# Far above any dimension of interest, and far below where floats overflow.
_MOST_POWER_OF_TEN = 18


def typed(value: fmpq) -> str:
    """A number for a message: as it was typed, and cut short if it is long."""
    return quoted(as_typed(value)).strip("'")


def read_dimension(value: NumberLike, name: str) -> fmpq:
    """A scaling dimension or that of space. No option lifts the limit on its size."""
    if abs(number := read_number(value, name)) > 10**_MOST_POWER_OF_TEN:
        raise InputError(f"{name} is too large: its size must be at most 10^{_MOST_POWER_OF_TEN}")
    return number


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
            f"the operators are identical, so --conserved must be all, not {quoted(conserved)}"
        )
    dimension = None if external is None else read_number(external, "--external")
    if correlator.conserved:
        fixed = None if given.d is None else given.d - 2 + given.spins[0]
        if dimension is not None and dimension != fixed:
            value = "; give --d instead" if fixed is None else f" = {fixed}, not {typed(dimension)}"
            raise InputError(f"--external: a conserved operator has the dimension d - 2 + l{value}")
        dimension = fixed
    operator = replace(correlator.operators[0], dimension=dimension)
    return replace(correlator, operators=(operator,) * 4, symmetries=(Symmetry.EVEN, Symmetry.EVEN))


def external_bound(correlator: Correlator) -> fmpq:
    """The unitarity bound of the four operators."""
    return correlator.operators[0].irrep.unitarity_bound(cast(fmpq, correlator.d))


def check_unitary(correlator: Correlator) -> None:
    """Refuse operators that no unitary theory has, or whose `d` or dimension is only a symbol."""
    if correlator.d is None:
        raise InputError("a problem needs a number for --d")
    read_dimension(correlator.d, "--d")
    if (dimension := correlator.operators[0].dimension) is None:
        hint = ", or --conserved all" * bool(correlator.spins[0])
        raise InputError(f"a problem needs the operators' dimension: give --external{hint}")
    if read_dimension(dimension, "--external") < (bound := external_bound(correlator)):
        raise InputError(
            f"--external puts the operators at {typed(dimension)}, below their unitarity "
            f"bound {typed(bound)}"
        )
    if dimension == 0:
        raise InputError(
            "--external 0 makes the operators the identity, whose crossing equation is empty; "
            "give a positive dimension"
        )


def exchanging(
    correlator: Correlator, irrep: Irrep | None = None, delta: fmpq | None = None
) -> Parameters:
    """The request for a correlator's blocks, which ignore the operators' common dimension."""
    operators = tuple(replace(x, dimension=None) for x in correlator.operators)
    return Parameters(replace(correlator, operators=operators), delta, irrep, fmpq(0), fmpq(0))


def after_divergence(spins: Spins) -> Spins:
    """The spins after taking the divergence at point 1."""
    return spins[0] - 1, *spins[1:]
