"""A complete and independent set of crossing equations on the derivatives at `z = zb = 1/2`.

With `G = (4v)^Δφ Σ g_s Q_s`, crossing says that `G` is even under `1 ↔ 3`. A sum of blocks already
obeys the other conditions: it is even under the `PAIR_SWAPS`, and perhaps conserved. So does its
odd part, and the equations are coordinates on the space of such odd parts, up to the order `Λ`.

Without conservation that space is spanned by `x^i y^j` times sums of structures: those that are odd
under crossing for even `i`, and those that are even for odd `i`. With conservation, its equations
are solved on that space, order by order.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, nmod_mat

from casimir_cas.bootstrap.identical import after_divergence, exchanging
from casimir_cas.bootstrap.modular import (
    PRIME,
    Residues,
    null_space,
    pivots,
    residue,
    residues,
    times,
)
from casimir_cas.bootstrap.taylor import (
    Power,
    differences,
    elimination,
    expanded,
    from_derivatives,
    of_order,
    up_to,
)
from casimir_cas.embedding.reduction import ROOTS, Reduction, reduction
from casimir_cas.embedding.structures import EMBEDDING, INVARIANTS, q_structures
from casimir_cas.embedding.symmetries import (
    PAIR_SWAPS,
    SWAP_13,
    SWAP_24,
    Divergence,
    Permutation,
    q_places,
    relabelled,
)
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.numerics.jets import orders
from casimir_cas.support import costs
from casimir_cas.support.work import progress


@dataclass(frozen=True)
class Functional:
    """The coefficient of `x^i y^j Q_s` in the part of `G` that is odd under crossing.

    Here `s` numbers the kept structures afresh from 1, as a table does.
    `terms[k, m, n]` weighs `∂_z^m ∂_zb^n` of the `k`-th kept `g`, counted from 0. It is meant for
    sums of blocks that are symmetric in the two couplings.
    """

    s: int
    power: Power
    terms: Mapping[tuple[int, int, int], fmpq]

    @property
    def name(self) -> str:
        return "x^{} y^{} Q{}".format(*self.power, self.s)

    @property
    def identity(self) -> fmpq:
        """The value on the unit operator, which is `Q_1 = (H12 H34)^l`."""
        return self.terms.get((0, 0, 0), fmpq(0))


def _modular(rows: int, columns: int) -> nmod_mat:
    return nmod_mat(rows, columns, PRIME)


def _reduced(
    reduced: Reduction,
    kept: Sequence[int],
    weights: Mapping[Power, Residues],
    series: Mapping[Power, Residues],
    power: Power,
) -> Residues:
    """One term of some `kept` rows of a series, after the `elimination` with these weights."""
    width, dropped = series[0, 0].shape[1], [s - 1 for s in reduced.dropped]
    term = np.zeros((len(kept), width), np.int64)
    if power in series:
        term += series[power][[s - 1 for s in kept]]
    for a, b in differences(power):
        if dropped and b in series:
            term += times(weights[a].T, series[b][dropped])
    return term % PRIME


class _Eigenspace(NamedTuple):
    """Sums of the `Q_s`, as columns, and as many `kept` structures, which tell them apart."""

    sums: Residues
    kept: list[int]


def _eigenspaces(
    spins: Spins, reduced: Reduction, fixed: Sequence[Permutation], swap: Permutation
) -> list[_Eigenspace]:
    """Bases, at `x = y = 0`, of what is `fixed` and is odd (first) or even under the `swap`."""
    size = len(q_places(spins))

    def image(matrix: Residues, permutation: Permutation) -> Residues:
        return matrix[[t - 1 for t in relabelled(spins, permutation).values()]]

    unit = np.eye(size, dtype=np.int64)
    orbits = sum((image(unit, x) for x in fixed), unit)
    weights = {(0, 0): residues(next(elimination(reduced, reduced.kept, _modular))[1])}
    spaces = []
    for sign in (-1, 1):
        sums = orbits + sign * image(orbits, swap)
        values = _reduced(reduced, reduced.kept, weights, {(0, 0): sums % PRIME}, (0, 0))
        kept = [reduced.kept[k] for k in pivots(values.T)]
        spaces.append(_Eigenspace(sums[:, pivots(values)], kept))
    return spaces


def _divergences(correlator: Correlator, sums: Residues) -> dict[Power, Residues]:
    """The divergence of `G = c(x, y) sum`: side by side, what multiplies `c`, `∂_x c` and `∂_y c`.

    The rows are the structures of the lowered spins, and the series is a polynomial.
    """
    spin, structures = correlator.spins[0], q_structures(correlator.spins)
    h, w = exchanging(correlator).value(EMBEDDING, "h"), EMBEDDING["W"]
    divergence, places = Divergence(spin, h), q_places(after_divergence(correlator.spins))
    parts = []
    for column in sums.T.tolist():
        plain, by_u, by_w = divergence(
            EMBEDDING.sum(q * n for q, n in zip(structures, column, strict=True) if n)
        )
        # The divergence is that of g, which is c / W^(2 Δφ).
        plain -= 2 * (2 * h - 2 + spin) * by_w / w
        parts.append((plain, by_u - by_w, by_u + by_w))
    columns = [x for same in zip(*parts, strict=True) for x in same]
    common = EMBEDDING.common_denominator(columns)

    def zeros() -> Residues:
        return np.zeros((len(places), len(columns)), np.int64)

    in_roots: dict[Power, Residues] = defaultdict(zeros)
    u_at, w_at, first = (EMBEDDING.names.index(x) for x in ("U", "W", INVARIANTS[0]))
    for k, column in enumerate(columns):
        for powers, x in (column * common).numerator.terms():
            row = places[powers[first : first + len(INVARIANTS)]] - 1
            in_roots[powers[u_at], powers[w_at]][row, k] = residue(x)
    series: dict[Power, Residues] = defaultdict(zeros, {(0, 0): zeros()})
    for (a, b), matrix in in_roots.items():
        for power, x in expanded((ROOTS["U"] ** a * ROOTS["W"] ** b).numerator).items():
            series[power] = (series[power] + residue(x) * matrix) % PRIME
    return dict(series)


def _places(spaces: Sequence[_Eigenspace], degree: int) -> dict[Power, slice]:
    """Where the unknowns stand: for each power, the weights of the sums of its eigenspace."""
    places, start = {}, 0
    for i, j in up_to(degree):
        places[i, j] = slice(start, start := start + len(spaces[i % 2].kept))
    return places


def _solutions(correlator: Correlator, spaces: Sequence[_Eigenspace]) -> Iterator[Residues]:
    """Bases of the odd parts that solve the conservation equations through order 0, 1, 2 and so on.

    `∂_y` lowers the order by two, so the equations of one order hold the unknowns of two more.
    The divergence at point 1 is enough, and like `G` it is odd under `2 ↔ 4`.
    """
    lowered = after_divergence(correlator.spins)
    reduced = reduction(lowered, correlator.reduced_to)
    targets = [x.kept for x in _eigenspaces(lowered, reduced, (), SWAP_24)]
    kept = sorted({*targets[0], *targets[1]})
    rows = [[kept.index(s) for s in target] for target in targets]
    series = _divergences(correlator, np.hstack([x.sums for x in spaces]))
    split, eliminated = len(spaces[0].kept), elimination(reduced, kept, _modular)
    columns = slice(split), slice(split, None)
    weights: dict[Power, Residues] = {}
    terms: dict[Power, list[Residues]] = {}
    basis = np.zeros((0, 0), np.int64)
    for order in count():
        places = _places(spaces, order + 2)
        known, size = len(basis), max(x.stop for x in places.values())
        equations = []
        for power, matrix in islice(eliminated, len(of_order(order))):
            weights[power] = residues(matrix)
            terms[power] = np.hsplit(_reduced(reduced, kept, weights, series, power), 3)
            equation = np.zeros((len(rows[power[0] % 2]), size), np.int64)
            for a, (i, j) in differences(power):
                sources = ((i, j), 1), ((i + 1, j), i + 1), ((i, j + 1), j + 1)
                for (source, factor), term in zip(sources, terms[a], strict=True):
                    part = term[rows[power[0] % 2], columns[source[0] % 2]]
                    equation[:, places[source]] += factor * part
            equations.append(equation % PRIME)
        matrix = np.vstack(equations)
        free = null_space(np.hstack([matrix[:, known:], times(matrix[:, :known], basis)]))
        basis = np.vstack([times(basis, free[size - known :]), free[: size - known]])
        yield basis


def _conserved(correlator: Correlator, spaces: Sequence[_Eigenspace], degree: int) -> list[int]:
    """The places of the earliest candidates that are independent on conserved correlators."""
    reduced, places = reduction(correlator.spins, correlator.reduced_to), _places(spaces, degree)
    # Higher equations imply relations at this order. In components along and across the line of
    # the four points, conservation has constant leading coefficients and implies none. But each
    # index across the line costs a g_s one order, and there can be 4l such indices.
    steps = degree + 4 * correlator.spins[0]
    size, most = (_places(spaces, n)[of_order(n)[-1]].stop for n in (degree, steps + 1))
    subject = f"solving the conservation equations for {degree} derivatives"
    costs.modular_elimination(most).check(subject)
    values = np.zeros((size, size), np.int64)
    for parity, (_, kept) in enumerate(spaces):
        series = islice(elimination(reduced, kept, _modular), len(places))
        weights = {power: residues(x) for power, x in series}
        terms = [
            {a: _reduced(reduced, kept, weights, {(0, 0): x.sums % PRIME}, a) for a in places}
            for x in spaces
        ]
        for power in (x for x in places if x[0] % 2 == parity):
            for a, b in differences(power):
                values[places[power], places[b]] = terms[b[0] % 2][a]
    solutions = progress(
        islice(_solutions(correlator, spaces), steps), steps, "conservation, orders"
    )
    (basis,) = deque(solutions, maxlen=1)
    return pivots(times(values, basis[:size]).T)


@lru_cache(maxsize=16)
def _chosen(correlator: Correlator, degree: int) -> list[tuple[int, Power]]:
    """The `s` and the power of each functional, the lowest orders first."""
    reduced = reduction(correlator.spins, correlator.reduced_to)
    spaces = _eigenspaces(correlator.spins, reduced, PAIR_SWAPS, SWAP_13)
    candidates = [(s, power) for power in up_to(degree) for s in spaces[power[0] % 2].kept]
    if not correlator.conserved:
        return candidates
    return [candidates[k] for k in _conserved(correlator, spaces, degree)]


def functionals(correlator: Correlator, degree: int) -> tuple[Functional, ...]:
    """The crossing equations with at most `degree` derivatives. `h` and `external` must be given.

    >>> from casimir_cas.bootstrap.identical import read_identical
    >>> [x.name for x in functionals(read_identical("0,0,0,0", d=3, external=1), 3)]
    ['x^1 y^0 Q1', 'x^3 y^0 Q1', 'x^1 y^1 Q1']
    """
    if correlator.d is None or (external := correlator.operators[0].dimension) is None:
        raise ValueError("the functionals need numbers for d and for the external dimension")
    reduced, chosen = (
        reduction(correlator.spins, correlator.reduced_to),
        _chosen(correlator, degree),
    )
    crossed, powers = relabelled(correlator.spins, SWAP_13), up_to(degree)
    place, used = {s: k for k, s in enumerate(reduced.kept)}, sorted({s for s, _ in chosen})
    # Crossing takes some kept structures to dropped ones, which are then eliminated again.
    lost = [
        (row, place[crossed[s]]) for row, s in enumerate(reduced.dropped) if crossed[s] in place
    ]
    cost = costs.crossing_equations(len(chosen), len(powers), len(lost))
    cost.check(f"writing {len(chosen):,} crossing equations")
    series = islice(elimination(reduced, used, fmpq_mat), len(powers) if lost else 0)
    weights = dict(progress(series, len(powers), "reducing the crossing equations, terms"))
    table = from_derivatives(degree, external, orders(degree)).tolist()
    rows = {power: fmpq_mat([row]) for power, row in zip(powers, table, strict=True)}
    equations = []
    for s, power in progress(chosen, len(chosen), "crossing equations"):
        parts = [(place[s], power, fmpq(1, 2))]
        if crossed[s] in place:
            parts.append((place[crossed[s]], power, -fmpq((-1) ** power[0], 2)))
        for a, b in differences(power) if lost else ():
            column, half = used.index(s), -fmpq((-1) ** b[0], 2)
            parts += [(k, b, half * x) for row, k in lost if (x := weights[a][row, column])]
        sums: dict[int, fmpq_mat] = {}
        for k, b, x in parts:
            sums[k] = sums[k] + x * rows[b] if k in sums else x * rows[b]
        terms = {
            (k, m, n): x
            for k in sorted(sums)
            for (m, n), x in zip(orders(degree), sums[k].entries(), strict=True)
            if x
        }
        equations.append(Functional(place[s] + 1, power, terms))
    return tuple(equations)
