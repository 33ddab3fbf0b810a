"""What conservation, exchange and integer `d` ask of a coupling, as matrices on its top term.

Columns are the monomials of `Tops`, and entries are functions of `j` and `h`. A harmonic vanishes
when its top term does, so these conditions hold unchanged at low `j`.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from itertools import product

from flint import fmpq, fmpq_mat, fmpq_mpoly

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.cylinder.variables import LEFT, RIGHT, dot_name
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.pairs.moves import PAIR
from casimir_cas.pairs.tops import (
    DOTS,
    GRADIENT,
    OVER_ETA,
    PRODUCTS,
    TOPS,
    Tops,
    along,
    turned,
    vector_derivative,
)

tops = cache(Tops)

_H, _ZERO = TOPS["h"].numerator, TOPS.zero.numerator

# A coupling joins z1 and z2 to a helicity of two rows. Those four vectors are independent if there
# are four directions orthogonal to n, so from this d on no coupling vanishes.
NO_NULL_COUPLINGS = 5


@cache
def dressed(spins: tuple[int, int], tail: Tail) -> Matrix:
    """The top term of each of the paper's couplings."""
    return tops(*spins, tail).dressed()


def lowered(spins: tuple[int, int], operator: int) -> tuple[int, int]:
    """The spins of the pair after taking the divergence of its operator 0 or 1."""
    return spins[0] - (operator == 0), spins[1] - (operator == 1)


def lowered_irreps(irreps: tuple[Irrep, Irrep], operator: int) -> tuple[Irrep, Irrep]:
    """The irreps of a pair after a divergence, which takes a box from the first row."""
    first, second = map(
        Irrep, lowered((irreps[0].l, irreps[1].l), operator), (x.tail for x in irreps)
    )
    return first, second


def _freed_index(f: fmpq_mpoly, z: str, spin: int) -> dict[str, fmpq_mpoly]:
    """The vector `D f`, with `D = (h - 1 + z·∂) ∂ - z ∂²/2`.

    For spin 1 it is `(h - 1) ∂`. That factor is left out, since it would be zero in `d = 2`.
    """
    slopes = vector_derivative(f, z)
    if spin == 1:
        return slopes
    laplacian = sum((along(v, vector_derivative(x, z)) for v, x in slopes.items()), _ZERO)
    return {v: (_H + spin - 2) * x for v, x in slopes.items()} | {z: -laplacian / 2}


def _on_sphere(vector: Mapping[str, fmpq_mpoly]) -> fmpq_mpoly:
    """`∇_n·vector`, in which `∇_n·n = d - 1`."""
    coefficients = (along(v, turned(x, GRADIENT)) for v, x in vector.items())
    return sum(coefficients, (2 * _H - 1) * vector["n"])


@cache
def divergence(spins: tuple[int, int], tail: Tail, operator: int) -> tuple[Matrix, Matrix]:
    """`∇_n·D` and `n·D` for the operator 0 or 1 of a pair. Rows are those of the `lowered` pair.

    With the exchanged operator at infinity, a three-point function is `|x12|^-a` times a coupling,
    where `a = Δ1 + Δ2 - Δ`. So its divergence is `(∇_n - a n)·D` of the coupling.
    """
    target, z = tops(*lowered(spins, operator), tail), LEFT[1 + operator]
    vectors = [_freed_index(f, z, spins[operator]) for f in tops(*spins, tail).monomials]
    radial = (along("n", vector) for vector in vectors)
    return target.columns(map(_on_sphere, vectors)), target.columns(radial)


def _substituted(source: Tops, images: Mapping[str, fmpq_mpoly]) -> Matrix:
    arguments = [images.get(name, TOPS[name].numerator) for name in TOPS.names]
    return source.columns(f.compose(*arguments) for f in source.monomials)


@cache
def reflection(spins: tuple[int, int], tail: Tail) -> Matrix:
    """`z → z - 2 (z·n) n` for both polarisations: the inversion that takes a pair to the right."""
    images = {
        dot_name(z, v): DOTS[z, v] - 2 * DOTS[z, "n"] * DOTS["n", v]
        for z in LEFT[1:]
        for v in ("n", *RIGHT)
    }
    return _substituted(tops(*spins, tail), images)


@cache
def exchange(spin: int, tail: Tail) -> Matrix:
    """`z1 ↔ z2` with `n → -n`, without the sign `(-1)^j` of the unwritten `(n·u1)^j`."""
    other = {"z1": "z2", "z2": "z1"}
    images = {
        name: DOTS[other.get(a, a), other.get(b, b)] * (-1 if a == "n" else 1)
        for (a, b), name in PRODUCTS.items()
    }
    return _substituted(tops(spin, spin, tail), images | {"over_eta": -OVER_ETA})


def _configurations(d: int) -> list[dict[str, RationalFunction]]:
    """The dot products of general `n`, `z1` and `z2` in `d` dimensions, with fixed `u_a`.

    The metric is `x·y = Σ x_a y_(d+1-a)`, and `x·u_a = x_a`. If there are more than `d/2` rows, the
    last `u_a` are not null or not orthogonal. But in an irrep that exists those rows have one box
    each, so they are antisymmetrised, and the traces of the harmonic still vanish.
    """
    names = {z: [f"{z}_{a}" for a in range(2, d)] for z in LEFT[1:]}
    ring = field("unused", *names["z1"], *names["z2"])

    def inner(x: list[RationalFunction], y: list[RationalFunction]) -> RationalFunction:
        return ring.dot(zip(x, reversed(y), strict=True))

    def null_vectors(z: str) -> list[list[RationalFunction]]:
        middle = list(ring.gens(*names[z]))
        vector = [ring.one, *middle, -inner(middle, middle) / 2]
        # In two dimensions the null cone is two separate lines.
        return [vector, vector[::-1]] if d == 2 else [vector]

    # The rotations that only rescale the tensor made of the u_a bring any n to this one.
    n = [ring.one, *[ring.zero] * (d - 2), ring(fmpq(1, 2))]
    frame = {u: [ring(int(a + b == d - 1)) for b in range(d)] for a, u in enumerate(RIGHT)}
    configurations = []
    for z1, z2 in product(null_vectors("z1"), null_vectors("z2")):
        vectors = {"n": n, "z1": z1, "z2": z2} | frame
        configurations.append(
            {name: inner(vectors[a], vectors[b]) for (a, b), name in PRODUCTS.items()}
        )
    return configurations


@cache
def restriction(spins: tuple[int, int], tail: Tail, d: int | None) -> Matrix:
    """Numbers whose kernel is the top terms that vanish in `d` dimensions, if `d` is given."""
    monomials = tops(*spins, tail).monomials
    if d is None or d >= NO_NULL_COUPLINGS or not monomials:
        return sparse.identity(PAIR, len(monomials))
    rows = []
    for dots in _configurations(d):
        # Here n·u1 = 1, so its power j does not show.
        arguments = [dots.get(name, dots["eta"]).numerator for name in TOPS.names]
        values = [f.compose(*arguments).to_dict() for f in monomials]
        terms = sorted({term for value in values for term in value})
        rows += [[value.get(term, fmpq(0)) for value in values] for term in terms]
    return sparse.from_dense(PAIR, fmpq_mat(rows).rref()[0])
