"""The crossing vectors: the functionals applied to the blocks, as matrices in the couplings.

The blocks come from a table that stays in the cache, one irrep at a time. It depends neither on
the assumed spectrum nor, without conservation, on the external dimension.
"""

from __future__ import annotations

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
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
from casimir_cas.numerics.derivatives import derivatives_at_crossing
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.numerics.jets import orders
from casimir_cas.pairs.allowed import allowed_couplings
from casimir_cas.support import cache, work
from casimir_cas.tables import build, cost
from casimir_cas.tables.components import polynomial
from casimir_cas.tables.entries import DerivativeKey, StoredBlock, blocks_in
from casimir_cas.tables.folding import with_roots
from casimir_cas.tables.layout import layout
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.storage import Parts, compact

# Stress tensors in d = 2 exchange only isolated operators.
_DIGITS_WITHOUT_TABLE = 15


def _cache_name(settings: TableSettings, *which: object) -> str:
    key = compact([settings.describe(), *map(str, which)])
    return f"blocks/{hashlib.sha256(key.encode()).hexdigest()[:24]}"


def cached_table(
    settings: TableSettings, irreps: Sequence[Irrep], jobs: int, executor: Executor | None
) -> tuple[Mapping[Irrep, str], int]:
    """Each irrep's entry, and the digits that all have. Only what the cache lacks is computed."""
    parts, digits = Parts(irreps), {}
    for irrep in irreps:
        if text := cache.load(_cache_name(settings, irrep)):
            line, _, entry = text.partition("\n")
            digits[irrep] = int(line)
            parts.add(irrep, entry)
    if missing := [x for x in irreps if x not in digits]:
        jobs = work.shares(jobs, executor)
        cost.check(settings, missing, jobs, executor)
        built, accuracy = build.build(settings, missing, jobs, executor)
        for irrep, entry in built.items():
            digits[irrep] = accuracy.irreps[str(irrep)]
            cache.save(_cache_name(settings, irrep), f"{digits[irrep]}\n{entry}")
            parts.add(irrep, entry)
        build.forget(settings, missing)
    return parts, min(digits.values(), default=_DIGITS_WITHOUT_TABLE)


class CrossingVectors:
    """`V(Δ)` for each irrep, at the working precision. `digits` are those that the table has."""

    def __init__(
        self,
        correlator: Correlator,
        functionals: Sequence[Functional],
        settings: TableSettings,
        table: Mapping[Irrep, str],
        digits: int,
    ) -> None:
        self.correlator, self.functionals, self.digits = correlator, functionals, digits
        self._settings, self._table = settings, table
        self._keys = sorted({(k + 1, m, n) for x in functionals for k, m, n in x.terms})
        self._on_stored = lru_cache(maxsize=4)(self._merged)
        self._last_tabulated = lru_cache(maxsize=1)(self._tabulated)

    def __reduce__(self) -> tuple[object, ...]:
        given = self.correlator, self.functionals, self._settings, dict(self._table), self.digits
        return CrossingVectors, given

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
        blocks = blocks_in(self._settings, self._table[irrep])
        return self._symmetric(irrep, None, list(blocks.values()))

    def starting_at(self, irrep: Irrep, start: fmpq) -> CrossingMatrix:
        """The crossing vector at `Δ = start + x`, for the couplings that exist at every `Δ`."""
        (matrix, poles), delta = self._last_tabulated(irrep), arb_poly([start, 1])
        shifted = [[[x(delta) for x in vector] for vector in row] for row in matrix]
        return CrossingMatrix(shifted, damping() ** start, tuple(x - start for x in poles))

    def _summed(self, irrep: Irrep, delta: fmpq) -> list[StoredBlock]:
        """The blocks at one `Δ`, from the Casimir equation."""
        settings, digits = self._settings, self.digits + 1
        degree, name = settings.max_derivative, _cache_name(settings, irrep, delta, digits)
        if not (text := cache.load(name)):
            parameters = exchanging(self.correlator, irrep, delta)
            blocks = Expansion(parameters)
            cache.save(name, text := compact(derivatives_at_crossing(blocks, degree, digits)[0]))
        keys = [(s, m, n) for s, (m, n) in product(layout(settings).stored_as, orders(degree))]
        return [
            StoredBlock(
                [], {k: [x] for k, x in zip(keys, block, strict=True)}, {k: k for k in keys}
            )
            for block in json.loads(text)
        ]

    def at(self, irrep: Irrep, delta: fmpq) -> CrossingMatrix:
        """A matrix whose `at_start` is the crossing vector at this `Δ`, with every coupling there.

        The table serves, unless `Δ` is below the unitarity bound or has couplings of its own.
        """
        parameters = exchanging(self.correlator, irrep, delta)
        extra = allowed_couplings(parameters, 0).extra
        if extra or irrep not in self._table or delta < irrep.unitarity_bound(self._settings.d):
            matrix, _ = self._symmetric(irrep, delta, self._summed(irrep, delta))
            return CrossingMatrix(matrix, arb(1))
        return self.starting_at(irrep, delta)
