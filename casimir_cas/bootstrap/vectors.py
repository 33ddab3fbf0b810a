"""The crossing vectors: the functionals applied to the blocks, as matrices in the couplings.

The blocks come from a table, one irrep at a time. It depends neither on the assumed spectrum nor,
without conservation, on the external dimension.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import product
from operator import or_

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_mat, fmpq_poly

from casimir_cas.bootstrap.exchange import mirror
from casimir_cas.bootstrap.functionals import Functional
from casimir_cas.bootstrap.identical import exchanging
from casimir_cas.bootstrap.program import CrossingMatrix, Polynomials, damping, weighted
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.numerics.jets import orders
from casimir_cas.pairs.allowed import allowed_couplings
from casimir_cas.tables import cached
from casimir_cas.tables.components import polynomial
from casimir_cas.tables.entries import DerivativeKey, StoredBlock
from casimir_cas.tables.folding import with_roots
from casimir_cas.tables.layout import layout
from casimir_cas.tables.record import TableRecord

# Stress tensors in d = 2 exchange only isolated operators.
_DIGITS_WITHOUT_TABLE = 15


class CrossingVectors:
    """`V(Δ)` for each irrep, at the working precision.

    The functionals have at most `degree` derivatives. The table may have more.
    """

    def __init__(
        self,
        correlator: Correlator,
        functionals: Sequence[Functional],
        degree: int,
        table: TableRecord,
    ) -> None:
        self.correlator, self.functionals = correlator, functionals
        self._degree, self._table = degree, table
        self._keys = sorted({(k + 1, m, n) for x in functionals for k, m, n in x.terms})
        self._on_stored = lru_cache(maxsize=4)(self._merged)
        self._last_tabulated = lru_cache(maxsize=1)(self._tabulated)

    def __reduce__(self) -> tuple[object, ...]:
        return CrossingVectors, (self.correlator, self.functionals, self._degree, self._table)

    @property
    def digits(self) -> int | None:
        """The digits that the blocks have, or `None` if the table's file does not say."""
        if not self._table.irreps:
            return _DIGITS_WITHOUT_TABLE
        return self._table.accuracy.digits if self._table.accuracy else None

    def identity(self) -> list[arb]:
        return [arb(x.identity) for x in self.functionals]

    def _applied(self, block: StoredBlock) -> Polynomials:
        """Each functional on one block."""
        sources = tuple(block.sources[key] for key in self._keys)
        keys, weights = self._on_stored(sources)
        used = [list(map(arb, block.stored[key])) for key in keys]
        length = max(map(len, used))
        applied = arb_mat(weights) * arb_mat([x + [0] * (length - len(x)) for x in used])
        return [arb_poly(row) for row in applied.mid().tolist()]

    def _merged(self, sources: tuple[DerivativeKey, ...]) -> tuple[list[DerivativeKey], fmpq_mat]:
        """The functionals as one matrix, on the derivatives that are stored for the `_keys`."""
        columns: dict[DerivativeKey, list[fmpq]] = defaultdict(
            lambda: [fmpq(0)] * len(self.functionals)
        )
        stored = dict(zip(self._keys, sources, strict=True))
        for row, functional in enumerate(self.functionals):
            for (k, m, n), x in functional.terms.items():
                columns[stored[k + 1, m, n]][row] += x
        return list(columns), fmpq_mat(list(columns.values())).transpose()

    def _symmetric(
        self, irrep: Irrep, delta: fmpq | None, blocks: Sequence[StoredBlock]
    ) -> tuple[list[list[Polynomials]], list[fmpq]]:
        """The matrix that real couplings see, as polynomials in `Δ`; and its poles."""
        weights = [
            [polynomial(x, "Delta") for x in row] for row in mirror(self.correlator, irrep, delta)
        ]
        if delta is not None:
            weights = [[fmpq_poly([x(delta)]) for x in row] for row in weights]
        each, size = [Counter(x.poles) for x in blocks], len(weights)
        poles = reduce(or_, each)
        others = [with_roots((poles - own).elements()) / 2 for own in each]
        applied = list(map(self._applied, blocks))

        def half(p: int, q: int) -> list[tuple[arb_poly, Polynomials]]:
            places = zip(weights[q], range(p * size, (p + 1) * size), strict=True)
            return [(arb_poly(x * others[k]), applied[k]) for x, k in places]

        upper = {
            (p, q): weighted(half(p, q) + half(q, p)) for q in range(size) for p in range(q + 1)
        }
        matrix = [[upper[min(p, q), max(p, q)] for q in range(size)] for p in range(size)]
        return matrix, sorted(poles.elements())

    def _tabulated(self, irrep: Irrep) -> tuple[list[list[Polynomials]], list[fmpq]]:
        return self._symmetric(irrep, None, list(self._table.blocks(irrep).values()))

    def starting_at(self, irrep: Irrep, start: fmpq) -> CrossingMatrix:
        """The crossing vector at `Δ = start + x`, for the couplings that exist at every `Δ`."""
        (matrix, poles), delta = self._last_tabulated(irrep), arb_poly([start, 1])
        shifted = [[[x(delta) for x in vector] for vector in row] for row in matrix]
        return CrossingMatrix(shifted, damping() ** start, tuple(x - start for x in poles))

    def _summed(self, irrep: Irrep, delta: fmpq) -> list[StoredBlock]:
        """The blocks at one `Δ`, from the Casimir equation."""
        settings, degree = self._table.settings, self._degree
        # No table has more digits than levels.
        digits = 1 + (settings.order if self.digits is None else self.digits)
        blocks = cached.summed(exchanging(self.correlator, irrep, delta), degree, digits)
        keys = [(s, m, n) for s, (m, n) in product(layout(settings).stored_as, orders(degree))]
        return [
            StoredBlock(
                [], {k: [x] for k, x in zip(keys, block, strict=True)}, {k: k for k in keys}
            )
            for block in blocks
        ]

    def at(self, irrep: Irrep, delta: fmpq) -> CrossingMatrix:
        """A matrix whose `at_start` is the crossing vector at this `Δ`, with every coupling there.

        The table serves, unless `Δ` is below the unitarity bound or has couplings of its own.
        """
        parameters = exchanging(self.correlator, irrep, delta)
        extra = allowed_couplings(parameters, 0).extra
        bound = irrep.unitarity_bound(self._table.settings.d)
        if extra or irrep not in self._table.entries or delta < bound:
            matrix, _ = self._symmetric(irrep, delta, self._summed(irrep, delta))
            return CrossingMatrix(matrix, arb(1))
        return self.starting_at(irrep, delta)
