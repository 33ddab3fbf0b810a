"""The recursion in `Δ`, unrolled: a block as a sum of large-`Δ` blocks.

Putting `eq:recinDelta` of arXiv:1603.05552 into itself gives

    h(Δ) = Σ (4r)^level weight(level, irrep) · h_∞(irrep),

where a weight sums over all chains of null states that end in that irrep at that level. The sums
run forward, level by level, so that only numbers are passed on and never a series in `r`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import comb

from flint import fmpq, fmpq_mat

from casimir_cas.poles.labels import RING
from casimir_cas.poles.laurent import Value, demoted
from casimir_cas.poles.principal import PrincipalParts, Shape, Term

Rows = list[list[Value]]

# A combination of Taylor coefficients [h]_k at points Δ0: for each (Δ0, k), a flattened matrix.
Demand = dict[tuple[Value, int], list[Value]]


def weights(
    parts: PrincipalParts, irrep: Shape, delta: Value, start: Rows, order: int
) -> Iterator[tuple[int, Shape, Rows]]:
    """Each level and irrep with its weight, for the combinations of blocks in the rows of `start`.

    If `delta` is on a pole, this is the finite part there.
    """
    pending: list[dict[Shape, Demand]] = [defaultdict(dict) for _ in range(order + 1)]
    pending[0][irrep][delta, 0] = [x for row in start for x in row]
    known: dict[Shape, list[tuple[Value, Term]]] = {}
    for level, demands in enumerate(pending):
        for shape, demand in demands.items():
            if shape not in known:
                known[shape] = [
                    (position, term)
                    for position in parts.positions(shape, order - level)
                    for term in parts.terms(shape, position, order - level)
                ]
            terms = [(x, term) for x, term in known[shape] if level + term.level <= order]
            kernel = [[fmpq(taylor == 0) for _, taylor in demand]]
            kernel += [[_taylor(*at, x, term.power) for at in demand] for x, term in terms]
            regular, *singular = _times(kernel, list(demand.values()))
            yield level, shape, _split(regular, len(start))
            for (position, term), flat in zip(terms, singular, strict=True):
                passed = [x for row in _times(_split(flat, len(start)), term.matrix) for x in row]
                target = pending[level + term.level][term.irrep]
                key = position + term.level, term.taylor
                if key in target:
                    passed = [x + y for x, y in zip(passed, target[key], strict=True)]
                target[key] = passed
        demands.clear()


def _taylor(point: Value, k: int, position: Value, power: int) -> Value:
    """The coefficient of `(Δ - point)^k` in `(Δ - position)^-power`."""
    gap = point - position
    return (-1) ** k * comb(power + k - 1, k) / gap ** (power + k) if gap else fmpq(0)


def _split(flat: list[Value], count: int) -> Rows:
    width = len(flat) // count
    return [flat[i : i + width] for i in range(0, len(flat), width)]


def _times(a: Sequence[Sequence[Value]], b: Sequence[Sequence[Value]]) -> Rows:
    try:
        return (fmpq_mat(a) * fmpq_mat(b)).table()
    except TypeError:  # some entry is a symbol
        columns = [[RING(x) for x in column] for column in zip(*b, strict=True)]
        return [
            [demoted(RING.dot(zip(row, column, strict=True))) for column in columns]
            for row in ([RING(x) for x in row] for row in a)
        ]
