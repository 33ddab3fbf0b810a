"""The operators of the Casimir formula, on the functions `η^k p_t` instead of on harmonics.

There they are sparse, and polynomial in `h`, so low spins and integer `d` need no care. The price
is that the rotation Casimir `Ω` is only triangular. Such a function has `k + cross_degree(p_t)`
boxes, and `Ω` either keeps that number or lowers it by 2.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from math import perm
from typing import NamedTuple

from flint import arb_mat, fmpq, fmpz, fmpz_mat

from casimir_cas.algebra.differential import SecondOrderOperator
from casimir_cas.algebra.linear import accumulate, connected
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.components import terms
from casimir_cas.cylinder.variables import (
    CYLINDER,
    LEFT,
    RIGHT,
    cross_degree,
    dot,
    dot_name,
    monomials,
    null_dot,
)
from casimir_cas.embedding.casimir import rotation_operator
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import Spins, tails
from casimir_cas.recurrence.matrix import Operator

# A vector, as the coefficients of n, n' and the z_i.
_Vector = Mapping[str, RationalFunction]


class Entry(NamedTuple):
    """`F_target` gains `weight · η^n ∂_η^order F_source`, with `n` such as to add `boxes` boxes."""

    target: int
    source: int
    order: int
    boxes: int
    weight: fmpq


@cache
def cross_degrees(spins: Spins) -> tuple[int, ...]:
    return tuple(cross_degree(p) for p in monomials(spins))


@cache
def _general(spins: Spins) -> RationalFunction:
    """`Σ F_t p_t`, with `r^t` to stand for `F_t`, and in what follows `D` for its `∂_η`."""
    return CYLINDER.dot((CYLINDER["r"] ** t, p) for t, p in enumerate(monomials(spins)))


def _entries(spins: Spins, image: RationalFunction) -> list[Entry]:
    degrees = cross_degrees(spins)
    return [
        Entry(t, source, order, degrees[t] - degrees[source] + power - order, x)
        for t, (source, power, order), x in terms(spins, image, "r", "eta", "D")
    ]


def _slope(value: RationalFunction, name: str) -> RationalFunction:
    return value.diff(name) + value * CYLINDER["D"] if name == "eta" else value.diff(name)


def _rotation(h: fmpq) -> SecondOrderOperator:
    return rotation_operator(LEFT, RIGHT, dot_name, null_dot, CYLINDER(2 * h))


class _PairVector:
    """`s = Δ12 n + (S_1 - S_2) n` or `s′`, where `S_i n = z_i (n·∂_i) - (z_i·n) ∂_i`."""

    def __init__(self, n: str, signs: Mapping[str, int], difference: fmpq, h: fmpq) -> None:
        self._n, self._signs, self._difference, self._h = n, signs, difference, h

    def __call__(self, value: RationalFunction) -> _Vector:
        products = [(self._n, CYLINDER(self._difference), value)]
        for z, sign in self._signs.items():
            for other in (*LEFT, *RIGHT):
                if other != z and (slope := value.diff(dot_name(z, other))):
                    products.append((z, sign * dot(self._n, other), slope))
                    products.append((other, -sign * dot(z, self._n), slope))
        return accumulate(CYLINDER, products)

    def on_vector(self, vector: _Vector) -> RationalFunction:
        """`s·vector`. On the index of `z_i` itself, `S_i n` gives `(1 - d) z_i·n`."""
        return CYLINDER.sum(
            _along(name, self(x))
            + self._signs.get(name, 0) * (1 - 2 * self._h) * dot(name, self._n) * x
            for name, x in vector.items()
        )


def _along(direction: str, vector: _Vector) -> RationalFunction:
    return CYLINDER.dot((null_dot(direction, name), x) for name, x in vector.items())


@lru_cache(maxsize=8)
def operators(
    spins: Spins, h: fmpq, delta12: fmpq, delta34: fmpq
) -> Mapping[Operator, Sequence[Entry]]:
    """Every operator in `recurrence.matrix.CASIMIR` but the identity."""
    general, rotation = _general(spins), _rotation(h)
    left = _PairVector("n", {"z1": 1, "z2": -1}, delta12, h)
    right = _PairVector("np", {"z4": 1, "z3": -1}, delta34, h)
    s, s_prime = left(general), right(general)
    slopes = ((2 * x, _slope(general, name)) for name, x in rotation.metric["eta"].items())
    images: dict[Operator, RationalFunction] = {
        "eta": CYLINDER["eta"] * general,
        "[Omega,eta]": CYLINDER.dot([(rotation.drift["eta"], general), *slopes]),
        "alpha": _along("np", s),
        "beta": _along("n", s_prime),
        "gamma": left.on_vector(s_prime),
        "s^2": left.on_vector(s),
        "s'^2": right.on_vector(s_prime),
    }
    return {name: _entries(spins, image) for name, image in images.items()}


@cache
def _rotation_entries(spins: Spins) -> list[Entry]:
    """`Ω` at `h = 0`. The rest of it is `2h` times the number of boxes."""
    general, rotation = _general(spins), _rotation(fmpq(0))
    slopes = {name: x for name in rotation.variables if (x := _slope(general, name))}
    pairs = [(rotation.drift[name], x) for name, x in slopes.items()]
    pairs += [(x, _slope(slopes[a], b)) for a in slopes for b, x in rotation.metric[a].items()]
    return _entries(spins, CYLINDER.dot(pairs))


def rotation_eigenvalue(boxes: int, tail: Tail) -> int:
    """`Ω` at `h = 0` on the irrep with so many boxes in all."""
    rows = (boxes - sum(tail), *tail)
    return sum(row * (row - 2 * a) for a, row in enumerate(rows, start=1))


class Rung(NamedTuple):
    """`Ω` at `h = 0` on the functions with one number of boxes: one rung of the ladder that the
    division climbs down.

    `lowering` has the `(target, source, weight)` of the part that comes from two boxes more.

    The part `T` that keeps the boxes is a Casimir of `GL(3)`, with distinct `eigenvalues` `e_i`.
    So Newton's interpolation is exact: `1/(x - T) = Σ_n Π_(i<n) (T - e_i) / Π_(i<=n) (x - e_i)`.
    Column `n` of `products` has the entries of that numerator, and `pattern` has the
    `(target, source, row of products)` of each.
    """

    lowering: Sequence[tuple[int, int, int]]
    eigenvalues: Sequence[int]
    products: fmpz_mat
    product_balls: arb_mat
    pattern: Sequence[tuple[int, int, int]]


def _part(spins: Spins, boxes: int, change: int) -> dict[tuple[int, int], int]:
    """The entries of `Ω` that lead from so many boxes to `boxes + change`."""
    entries: dict[tuple[int, int], int] = defaultdict(int)
    degrees = cross_degrees(spins)
    for x in _rotation_entries(spins):
        if x.boxes == change and (power := boxes - degrees[x.source]) >= x.order:
            entries[x.target, x.source] += int(x.weight) * perm(power, x.order)
    return entries


def _newton_products(matrix: fmpz_mat, eigenvalues: Sequence[int]) -> Iterator[list[fmpz]]:
    product = matrix**0
    for eigenvalue in eigenvalues:
        yield product.entries()
        product = product * matrix - product * eigenvalue


@cache
def _coupled(spins: Spins) -> list[list[int]]:
    """The sets of components that `T` mixes."""
    links = {(x.target, x.source) for x in _rotation_entries(spins) if not x.boxes}
    return list(map(list, connected(links)))


@lru_cache(maxsize=4096)
def rung(spins: Spins, boxes: int) -> Rung:
    fitting = (tail for tail in tails(spins) if boxes - sum(tail) >= tail[0])
    eigenvalues = list(dict.fromkeys(rotation_eigenvalue(boxes, tail) for tail in fitting))
    kept, degrees = _part(spins, boxes, 0), cross_degrees(spins)
    rows: list[Sequence[fmpz]] = []
    pattern: list[tuple[int, int, int]] = []
    # Sets that differ only in factors such as z1·n, which Ω leaves alone, share their rows.
    first_rows: dict[tuple[int, ...], int] = {}
    for group in ([t for t in x if degrees[t] <= boxes] for x in _coupled(spins)):
        places = [(target, source) for target in group for source in group]
        if group and (entries := tuple(kept.get(at, 0) for at in places)) not in first_rows:
            first_rows[entries], matrix = len(rows), fmpz_mat(len(group), len(group), entries)
            rows += zip(*_newton_products(matrix, eigenvalues), strict=True)
        pattern += [(*at, first_rows[entries] + k) for k, at in enumerate(places)]
    lowering = [(*at, x) for at, x in _part(spins, boxes + 2, -2).items() if x]
    products = fmpz_mat(rows)
    return Rung(lowering, eigenvalues, products, arb_mat(products), pattern)
