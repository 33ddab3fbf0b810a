"""Between the number `s` of a structure and its place in the matrix of weights of its irrep."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from itertools import product

from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Spins, structures
from casimir_cas.pairs.matrices import pair

# The lower rows of the irrep, and the left and right couplings, from 0 as in `Pair.couplings`.
Place = tuple[Tail, int, int]


@cache
def structure_places(spins: Spins) -> Mapping[int, Place]:
    """The place of each `s`. Structures come irrep by irrep, with the right coupling fastest.

    >>> structure_places((1, 0, 1, 0))[3]
    ((0, 0), 1, 0)
    """
    pairs = pair(*spins[:2]), pair(*spins[2:])
    places = (
        (tail, p, q)
        for tail in dict.fromkeys(x.tail for x in structures(spins))
        for p, q in product(*(range(len(x.couplings(tail))) for x in pairs))
    )
    return dict(enumerate(places, start=1))


@cache
def structure_numbers(spins: Spins) -> Mapping[Place, int]:
    """The `s` at each place."""
    return {place: s for s, place in structure_places(spins).items()}
