"""The `Q_s` that are independent in integer `d`, and the relations that give the others.

Across the plane of `P1` and `P2` there are `d` directions, so any `d + 1` of the other vectors are
linearly dependent. Every relation between structures follows from that: it is a minor of size
`d + 1` of their dot products, times a structure of the remaining spins.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, combinations_with_replacement
from operator import add

from flint import fmpq, nmod, nmod_mat, nmod_poly

from casimir_cas.algebra.dense import echelon_form
from casimir_cas.algebra.evaluate import Evaluator
from casimir_cas.algebra.linear import accumulate, invert, minors
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.embedding.casimir import gauge
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.embedding.structures import (
    EMBEDDING,
    INVARIANTS,
    dot,
    q_structures,
    spinning_points,
)
from casimir_cas.embedding.symmetries import identical_swaps, orbits, q_places
from casimir_cas.inputs.paper_basis import Spins

# The square roots of the cross ratios u and v.
ROOTS = field("U", "W")

# Independence modulo a prime proves independence, and spares the growth of the fractions.
_PRIME = 2**61 - 1

# Σ coefficient · Q_s = 0, by s. The coefficients are polynomials in U and W.
Identity = Mapping[int, RationalFunction]


@dataclass(frozen=True)
class Reduction:
    """`kept` are the `s` of the earliest `Q_s` that are independent at `z = zb = 1/2`.

    A structure and its images under the `identical_swaps` are kept or dropped together where
    possible, so that identical operators still have equal `g_s` for them.

    There is one of the `identities` for each of the `dropped`, and at that point they can be solved
    for them. To reduce `Σ g_s Q_s`, subtract the combination of identities that cancels its dropped
    part. On some curves in `z` and `zb` the kept `Q_s` are dependent, and that gives a pole.
    """

    kept: tuple[int, ...]
    dropped: tuple[int, ...]
    identities: tuple[Identity, ...]

    def solved(self) -> dict[int, dict[int, RationalFunction]]:
        """Each dropped `Q_s` as weights of the kept ones. They grow fast with the spins."""
        square = [{s: row[s] for s in self.dropped if s in row} for row in self.identities]
        weights = {}
        for s, inverse in invert(ROOTS, dict(enumerate(square))).items():
            # This sum of the identities has Q_s, and no other dropped structure.
            terms = ((t, -x, y) for k, x in inverse.items() for t, y in self.identities[k].items())
            weights[s] = {t: x for t, x in accumulate(ROOTS, terms).items() if t != s}
        return weights


def _identities(spins: Spins, d: int) -> Iterator[tuple[Identity, dict[int, nmod]]]:
    """Each identity, with its value at `z = zb = 1/2`."""
    points = spinning_points(spins)
    at = Evaluator(EMBEDDING, gauge(points), EMBEDDING.one)

    @cache
    def across(a: str, b: str) -> RationalFunction:
        along = dot(a, "P1") * dot(b, "P2") + dot(a, "P2") * dot(b, "P1")
        return at(dot(a, b) - along / dot("P1", "P2"))

    minor, number = minors(EMBEDDING, across), q_places(spins)
    subsets = combinations(["P3", "P4", *(f"Z{i}" for i in points)], d + 1)
    for rows, columns in combinations_with_replacement(subsets, 2):
        l1, l2, l3, l4 = (l - (rows + columns).count(f"Z{i}") for i, l in enumerate(spins, start=1))
        if min(l1, l2, l3, l4) < 0:
            continue
        polynomial = RationalFunction(EMBEDDING, minor(rows, columns).numerator)
        terms = {key: ROOTS(x) for key, x in polynomial.collect(*INVARIANTS).items()}
        values = [nmod(x.numerator(fmpq(1, 2), fmpq(1, 2)), _PRIME) for x in terms.values()]
        for rest in q_places((l1, l2, l3, l4)):
            places = [number[tuple(map(add, key, rest))] for key in terms]
            yield (
                dict(zip(places, terms.values(), strict=True)),
                dict(zip(places, values, strict=True)),
            )


def _first_independent(columns: Sequence[Mapping[int, nmod]], prime: int = _PRIME) -> list[int]:
    """The places of the earliest columns that are linearly independent."""
    matrix = nmod_mat(1 + max(k for column in columns for k in column), len(columns), prime)
    for place, column in enumerate(columns):
        for k, x in column.items():
            matrix[k, place] = x
    return echelon_form(matrix)[1]


def _last_independent(columns: Mapping[int, Mapping[int, nmod]], spins: Spins) -> list[int]:
    """The `s` of the last independent columns, in whole orbits as far as that is possible."""
    height, swaps = 1 + max(k for x in columns.values() for k in x), identical_swaps(spins)
    groups = [
        sorted(orbit)
        for some in dict.fromkeys((swaps, swaps[:1], ()))
        for s, orbit in reversed(orbits(spins, some).items())
        if s == max(orbit)
    ]
    # Each column is held as a monic polynomial, and no two have the same degree.
    basis: dict[int, nmod_poly] = {}
    chosen: list[int] = []
    for group in groups:
        if len(chosen) == height:
            break
        larger = dict(basis)
        for k in group:
            rest = nmod_poly([columns[k].get(i, 0) for i in range(height)], _PRIME)
            while rest.degree() in larger:
                rest -= larger[rest.degree()] * rest.leading_coefficient()
            if not rest:
                break
            larger[rest.degree()] = rest * (1 / rest.leading_coefficient())
        else:
            basis, chosen = larger, chosen + group
    return chosen


@cache
def reduction(spins: Spins, d: int | None) -> Reduction:
    """The reduction to `d` dimensions, which drops nothing from `d = 6` on, or for `None`.

    >>> four_vectors = reduction((1, 1, 1, 1), 3)
    >>> len(four_vectors.kept), len(four_vectors.dropped)
    (41, 2)
    """
    every = range(1, len(q_structures(spins)) + 1)
    if d is None or (count := count_in_dimension(spins, d)) == len(every):
        return Reduction(tuple(every), (), ())
    candidates = sorted(_identities(spins, d), key=lambda pair: len(pair[0]))
    chosen = [candidates[k] for k in _first_independent([values for _, values in candidates])]
    columns = {s: {k: x[s] for k, (_, x) in enumerate(chosen) if s in x} for s in every}
    dropped = set(_last_independent(columns, spins))
    if len(every) - len(dropped) != count:
        raise ArithmeticError(f"the identities in d = {d} degenerate at z = zb = 1/2")
    kept = tuple(s for s in every if s not in dropped)
    return Reduction(kept, tuple(sorted(dropped)), tuple(identity for identity, _ in chosen))


def reduction_at(spins: Spins, d: int, u: nmod, w: nmod) -> Reduction | None:
    """The `reduction`, by identities that can be solved at these `U` and `W` modulo a prime.

    It is `None` where there are none, because the kept `Q_s` are dependent.
    """
    general = reduction(spins, d)
    places = {s: k for k, s in enumerate(general.dropped)}

    @cache
    def value(polynomial: RationalFunction) -> nmod:
        terms = polynomial.numerator.terms()
        return sum((u ** int(a) * w ** int(b) * nmod(x, u.modulus()) for (a, b), x in terms), 0 * u)

    def solvable(identities: Sequence[Identity]) -> Reduction | None:
        columns = [{places[s]: value(x[s]) for s in x if s in places} for x in identities]
        chosen = tuple(identities[k] for k in _first_independent(columns, u.modulus()))
        return replace(general, identities=chosen) if len(chosen) == len(places) else None

    return solvable(general.identities) or solvable([x for x, _ in _identities(spins, d)])
