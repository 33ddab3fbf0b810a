"""The sets of blocks on which the recursion in `Δ` closes, and a basis of couplings for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra import sparse
from casimir_cas.algebra.laurent import point
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.algebra.span import Span, Vector, combined
from casimir_cas.inputs.correlator import SIDES, Side
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.direct_sum import coupling_places, whole_sector
from casimir_cas.methods.poles.domains import (
    Array,
    Functions,
    Rationals,
)
from casimir_cas.methods.poles.factors import at_spin
from casimir_cas.pairs.allowed import WEIGHTS, SideConditions, allowed_couplings
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.null_states import RING
from casimir_cas.pairs.weights import seed_scale
from casimir_cas.recurrence.matrix_values import vanishing_scale


class BlockSet(NamedTuple):
    """The coefficient of `ε^k` in the blocks of an irrep at `h + ε`, times their `scale`.

    `k > 0` is needed where the harmonics of two irreps become dependent: their residues diverge,
    and leave the derivative of the difference.
    """

    irrep: Irrep
    k: int = 0


class BlockSets:
    """The sets of blocks of some external spins, at the `h`, `Δ12` and `Δ34` given.

    In the paper's basis it imposes all constraints but conservation, and scales the seeds. The
    helicity basis has no seeds, and imposes only the symmetries, if it is asked to be `symmetric`.
    The matrices are FLINT's, unless one of the three is not given or they are asked to be
    `symbolic`, as a symbolic `l` needs.
    """

    def __init__(self, parameters: Parameters, *, symbolic: bool, symmetric: bool) -> None:
        self._has_seeds = parameters.basis == "paper"
        kept = parameters.keeping("reduce", "symmetries")
        kept = kept if self._has_seeds or symmetric else parameters.keeping()
        self._parameters = given = replace(kept, delta=None)
        self.is_constrained = given.correlator.is_constrained
        self._sector, self._rotations = whole_sector(given), given.correlator.rotations
        self._tails = self._sector.tails
        symbolic |= any(x is None for x in (given.h, given.delta12, given.delta34))
        self.domain = Functions(given.h) if symbolic else Rationals(given.h)
        # The dimension, if it is an integer. In any other, and for Spin(d), no limit is taken.
        self._d = None if self._rotations.d else given.correlator.whole_d
        self.scale, self._last_k = cache(self._find_scale), cache(self._find_last_k)
        self._zeros, self._vectors = cache(self._find_zeros), cache(self._find_vectors)
        self._basis, self._coordinates = cache(self._find_basis), cache(self._find_coordinates)

    def _find_zeros(self, irrep: Irrep) -> int:
        """The order of the zero of the top term of the scaled seed, in this dimension."""
        if self._d is None or self._exists(irrep):
            return 0
        top = at_spin(seed_scale(irrep.tail), irrep.l)
        return point(RING, "h", fmpq(self._d, 2)).series(top, length=0).low

    def _exists(self, irrep: Irrep) -> bool:
        return self._d is None or irrep.exists_in(self._d)

    def _find_scale(self, irrep: Irrep) -> RationalFunction:
        """1, except that it makes the vanishing seeds of `(1,1)` and `(1,1,1)` monic."""
        top = self._has_seeds and vanishing_scale(irrep.or_family(), self._parameters.h)
        return 1 / RING(top) if top else RING.one

    def _find_last_k(self, irrep: Irrep) -> int:
        """A bound on the `k` at which an irrep contributes to any block.

        A sum of blocks that is regular has coefficients no more singular than the inverse of the
        matrix of their harmonics. That matrix is triangular, with the tops of the seeds on its
        diagonal, and it only joins irreps with the same Casimirs and the same parity of boxes.
        """
        if not self._has_seeds:
            return 0
        d = self._d or 0

        def casimirs(x: Irrep) -> tuple[list[int], int]:
            # Beyond the lower rows, any j tells the same.
            rows = x.l if isinstance(x.l, int) else 100, *x.tail
            return sorted(abs(2 * y + d - 2 * a) for a, y in enumerate(rows, 1)), sum(rows) % 2

        spins = {irrep.l, *range(max(2, *(y2 for y2, _ in self._tails)) + 1)}
        others = (Irrep(j, tail) for j, tail in product(spins, self._tails))
        joined = (x for x in others if x.is_among(self._tails) and casimirs(x) == casimirs(irrep))
        return sum(self._zeros(x) for x in joined)

    def _conditions(self, block_set: BlockSet, side: Side) -> tuple[Parameters, int | None]:
        """The request for a side's couplings, and the parity of the spin if a symmetry needs it."""
        irrep, parameters = block_set.irrep, self._parameters
        # A coupling that vanishes in this d can be dropped only from a regular harmonic.
        if block_set.k or self._zeros(irrep):
            parameters = parameters.keeping("symmetries")
        symmetric = parameters.correlator.symmetries[side] and irrep.is_definite
        parity = irrep.l % 2 if symmetric else None
        return replace(parameters, irrep=irrep.or_family()), parity

    def _existing(self, irrep: Irrep, side: Side) -> tuple[int, ...]:
        return self._sector.pairs[side].existing(irrep)

    def _find_vectors(self, block_set: BlockSet, side: Side) -> tuple[Vector, ...]:
        if not self.is_constrained:
            return tuple({p: WEIGHTS.one} for p in self._existing(block_set.irrep, side))
        parameters, parity = self._conditions(block_set, side)
        if parameters.correlator.reduce and not self._exists(block_set.irrep):
            return ()
        return allowed_couplings(parameters, side, parity).generic

    def couplings(self, block_set: BlockSet) -> tuple[tuple[Vector, ...], tuple[Vector, ...]]:
        """The left and the right basis, as weights of the paper's couplings."""
        return self._vectors(block_set, 0), self._vectors(block_set, 1)

    def _array(self, irrep: Irrep, columns: Sequence[Vector], rows: Iterable[int]) -> Array:
        put = Substitution(RING, {"l": irrep.l})
        places = {p: k for k, p in enumerate(rows)}
        matrix: sparse.Matrix = {
            (places[p], q): put(RING(x)) for q, v in enumerate(columns) for p, x in v.items()
        }
        return self.domain.array(matrix, len(places), len(columns))

    def _find_basis(self, block_set: BlockSet, side: Side) -> Array:
        """The matrix from the basis to the couplings that exist."""
        rows = self._existing(block_set.irrep, side)
        return self._array(block_set.irrep, self._vectors(block_set, side), rows)

    def _in_basis(self, block_set: BlockSet, side: Side, values: Iterable[Vector]) -> Array:
        """The matrix whose columns are these `SideConditions.values`, in terms of the basis."""
        given = SideConditions(self._conditions(block_set, side)[0], side)
        basis = self._vectors(block_set, side)
        span: Span[int] = Span(WEIGHTS)
        plain = given.values(given.spins)
        for k, vector in enumerate(basis):
            span.add(k, combined(WEIGHTS, plain, vector))
        weights = [span.weights(x) for x in values]
        columns = [x for x in weights if x is not None]
        if len(columns) < len(weights):
            raise ArithmeticError("the allowed couplings do not span the symmetric ones")
        return self._array(block_set.irrep, columns, range(len(basis)))

    def _find_coordinates(self, block_set: BlockSet, side: Side) -> Array:
        """The matrix from the couplings that exist, once symmetrised, back to the basis."""
        parameters, parity = self._conditions(block_set, side)
        given = SideConditions(parameters, side)
        values = given.values(given.spins)
        if parity is not None:
            changes = zip(values, given.asymmetry(parity), strict=True)
            values = [combined(WEIGHTS, x, {0: WEIGHTS.one, 1: WEIGHTS.one / 2}) for x in changes]
        return self._in_basis(
            block_set, side, (values[p] for p in self._existing(block_set.irrep, side))
        )

    def reflection(self, block_set: BlockSet, side: Side) -> Array:
        """The matrix, in the basis, that reflects the polarisations of one side along its `n`."""
        images = SideConditions(self._conditions(block_set, side)[0], side).reflected()
        basis = self._vectors(block_set, side)
        return self._in_basis(block_set, side, (combined(WEIGHTS, images, x) for x in basis))

    def coordinates(self, block_set: BlockSet, start: Start) -> list[list[RationalFunction]]:
        """The left and the right vector of a block in that basis. They may depend on `Δ`."""
        # Where the seed vanishes and the start does not make up for that, the block is zero.
        factors = (
            RING(self.domain.number(RING(start.factor) / self.scale(block_set.irrep))),
            RING.one,
        )
        sides = []
        for side, vector, factor in zip(SIDES, (start.left, start.right), factors, strict=True):
            places = coupling_places(self._parameters, side, block_set.irrep.tail)
            existing = self._existing(block_set.irrep, side)
            weights = [factor * RING(vector.get(places[p], 0)) for p in existing]
            if self.is_constrained:
                rows = self._coordinates(block_set, side).table()
                weights = [RING.dot(zip(map(RING, x), weights, strict=True)) for x in rows]
            sides.append(weights)
        return sides
