"""The products of `factors` for the types `I_1`, `II_1` and `III`, with `n` a symbol.

A step is a derivative of the three-point structure `|x|^-a f(n)`, which is a sum of solid harmonics
of orbital spins `L`. By Hobson's theorem, a differential operator of order `m` with constant
coefficients takes `L` to `L′` as its symbol does, times `2^m G(a + m, L′) / G(a, L)`, where

    G(a, L) = Γ((a + L)/2) Γ((a - L)/2 - h + 1),        a = Δ* + Δ12.

The symbol is the leading term at large `Δ12`. It is diagonal in the helicity.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from operator import eq
from typing import NamedTuple

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.inputs.correlator import SIDES, spins_on
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.domains import Functions
from casimir_cas.methods.poles.factors import ResidueFactors
from casimir_cas.methods.poles.pochhammers import (
    Hypergeometric,
    Pochhammer,
    gamma_ratio,
    running_product,
)
from casimir_cas.pairs.helicity import Helicities, Helicity, round_trip
from casimir_cas.pairs.matrices import PaperPair, pair
from casimir_cas.pairs.moves import PAIR, Move, shifted_rows
from casimir_cas.pairs.null_states import RING, null_state, position
from casimir_cas.pairs.tops import FRAME, SPIN_DIFFERENCE, Tops
from casimir_cas.pairs.weights import shared_weight

_H, _L, _N = RING.gens("h", "l", "n")
_JOINT = field("j", *RING.names)

# Its square is minus the Casimir of the orbital spin, once the second polarisation is reflected.
_ORBITAL = {**FRAME, **{z: -sign for z, sign in SPIN_DIFFERENCE.items()}}


class ClosedMatrix(NamedTuple):
    """`M = symbols · matrix`: a product of steps, with the null state's couplings in its rows.

    It is scaled so that its first entry of top degree in `Δ12` tends to `(Δ12/2)^level`.
    """

    symbols: tuple[Pochhammer, ...]
    matrix: sparse.Matrix
    shape: tuple[int, int]


# `Q`, `M_left` and `M_right`, for `(4r)^level`. Both matrices are those of a left pair.
ClosedResidue = tuple[Hypergeometric, ClosedMatrix, ClosedMatrix]


def _first_entry(matrix: sparse.Matrix) -> RationalFunction:
    """The first that is not zero, by the primary's coupling and then by the null state's."""
    return matrix[min(matrix, key=lambda at: at[::-1])] if matrix else RING.one


def _at(matrix: sparse.Matrix, j: RationalFunction) -> sparse.Matrix:
    put = Substitution(_JOINT, {"j": j})
    return {at: y for at, x in matrix.items() if (y := RING(put(_JOINT(x))))}


def _in_ring(x: RationalFunction, j: RationalFunction) -> RationalFunction:
    return RING(_JOINT(x).subs({"j": j}))


def _eigenvalue(tail: Tail, move: Move | None, helicity: Helicity) -> RationalFunction:
    """How the symbol of step number `n` depends on the helicity, in the monomials of `Tops`."""
    if move and move.step > 0:
        return RING.one
    # In type III the sum over moves is a sum of residues, which leaves the round trip at κ = n.
    kappa = _in_ring(move.kappa(tail), _L - _N) if move else _N
    return _in_ring(round_trip(PAIR["j"], helicity), kappa)


def _rising(start: RationalFunction, length: int) -> RationalFunction:
    return RING.product(start + i for i in range(length))


def _of_orbital_spin(
    casimir: sparse.Matrix, size: int, j: RationalFunction, values: Sequence[RationalFunction]
) -> sparse.Matrix:
    """The matrix with these eigenvalues on the orbital spins `j - S, j - S + 2, …, j + S`."""
    spins = [j + 2 * u + 1 - len(values) for u in range(len(values))]
    nodes, differences = [-x * (x + 2 * _H - 2) for x in spins], list(values)
    # Newton's interpolation, summed by Horner's rule.
    for start in range(1, len(nodes)):
        for k in reversed(range(start, len(nodes))):
            differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - start])
    total: sparse.Matrix = {}
    for node, x in zip(nodes[::-1], differences[::-1], strict=True):
        terms = [(x, sparse.identity(RING, size)), (-node, total)]
        total = sparse.combination(RING, [*terms, (RING.one, sparse.product(RING, casimir, total))])
    return total


@cache
def _matrix(
    spins: tuple[int, int], tail: Tail, move: Move | None
) -> tuple[RationalFunction, ClosedMatrix]:
    """`M` for large `l`, and what it was divided by, apart from a factor common to all spins."""
    tops, reach = Tops(*spins, tail), sum(spins) - sum(tail)
    size, null = len(tops.couplings), _L + _N * move.step if move else _L
    helicities, lowest = Helicities(*spins, tops), _eigenvalue(tail, move, tail)
    terms = [
        (
            running_product(_eigenvalue(tail, move, helicity) / lowest).rational,
            _at(helicities.diagonal(partial(eq, helicity)), _L),
        )
        for helicity in helicities.values
    ]
    symbol = sparse.combination(RING, terms)

    before = position(_L, move, _N).at(_H) + RING["Delta12"]
    after = before + (_N if move else 2 * _N)
    # Each G is two gamma functions that do not depend on L, times a polynomial that does.
    top = (after + null - reach) / 2, (after - null - reach) / 2 - _H + 1
    bottom = (before + _L + reach) / 2, (before - _L + reach) / 2 - _H + 1
    incoming = [_rising(top[0], u) * _rising(top[1], reach - u) for u in range(reach + 1)]
    outgoing = [
        _rising(bottom[0] - reach + u, reach - u) * _rising(bottom[1] - u, u)
        for u in range(reach + 1)
    ]
    casimir, basis = tops.contraction(_ORBITAL, _ORBITAL), tops.dressed()
    dual, basis = _at(sparse.inverse(PAIR, basis), null), _at(basis, _L)
    leading = _first_entry(sparse.product(RING, dual, symbol, basis))
    gammas = gamma_ratio(top, bottom)
    inner = sparse.product(
        RING,
        _of_orbital_spin(_at(casimir, null), size, null, incoming),
        symbol,
        _of_orbital_spin(_at(casimir, _L), size, _L, outgoing),
    )
    inner = sparse.combination(RING, [(gammas.rational / leading, inner)])
    matrix = sparse.product(RING, dual, inner, basis)
    return leading, ClosedMatrix(gammas.symbols, matrix, (size, size))


@cache
def _scalar(tail: Tail, move: Move | None) -> Hypergeometric:
    """`Q` for large `l`, without the factors that `_matrix` leaves to it."""
    step = _eigenvalue(tail, move, tail) ** 2
    if move:
        step *= -2 * _in_ring(shared_weight(tail, move), _L + _N * move.step)
    else:
        rows = [_in_ring(x, _L) for x in shifted_rows(tail)]
        below = (x + sign * (_N + k) for x in rows for sign in (1, -1) for k in (0, 1))
        step *= (_N + 4 - _H) * (_N + _H - 3) * RING.product(1 / x for x in below)
    rational, symbols, alternating = running_product(step)
    factorials = Pochhammer(RING.one, _N, -1), Pochhammer(RING.one, _N - 1, -1)
    return Hypergeometric(-rational, symbols + factorials, alternating)


def _at_spin(
    own: PaperPair, generic: ClosedMatrix, primary: Irrep, move: Move | None, n: int | None
) -> ClosedMatrix:
    """With `n` put in and then `l`, between the couplings that exist."""
    # A symbol of negative length has poles that the matrix cancels.
    prefactor = Hypergeometric(RING.one, generic.symbols)
    factor, symbols = prefactor.at(n, _L).rational, prefactor.at(n, primary.l).symbols
    at_n, at_l = (
        Substitution(RING, {} if n is None else {"n": n}),
        Substitution(RING, {"l": primary.l}),
    )
    columns = own.existing(primary)
    matrix: sparse.Matrix = {
        (p, columns.index(q)): at_l(at_n(x) * factor)
        for (p, q), x in generic.matrix.items()
        if q in columns
    }
    null = primary if not move else move.reached(primary, n) if n else Irrep(_L, primary.tail)
    rows = own.existing(null)
    if len(rows) < generic.shape[0]:
        matrix = sparse.product(RING, own.onto_existing(null, RING), matrix)
    return ClosedMatrix(symbols, matrix, (len(rows), len(columns)))


def closed_residue(spins: Spins, primary: Irrep, move: Move | None, n: int | None) -> ClosedResidue:
    """The residue of type `I_1`, `II_1` or `III`, for one `n` or for the symbol."""
    scalar, matrices = _scalar(primary.tail, move), []
    for side in SIDES:
        leading, generic = _matrix(spins_on(spins, side), primary.tail, move)
        scalar = scalar._replace(rational=scalar.rational * leading)
        matrices.append(_at_spin(pair(*spins_on(spins, side)), generic, primary, move, n))
    return scalar.at(n, primary.l), matrices[0], matrices[1]


def definite_residue(
    request: Parameters, primary: Irrep, move: Move | None, n: int
) -> ClosedResidue:
    """The residue of one null state of any type, by multiplying its steps out.

    The `request` is a bare one: it leaves every parameter a symbol that can be one.
    """
    state = null_state(primary, move, n)
    scalar, *sides = ResidueFactors(request, Functions(request.h)).of(primary, state)
    as_left, matrices = Substitution(RING, {"Delta34": -RING["Delta12"]}), []
    for side in sides:
        entries = {divmod(k, side.ncols()): as_left(x) for k, x in enumerate(side.entries()) if x}
        tops = {at: x.collect("Delta12").get((state.level,)) for at, x in entries.items()}
        leading = _first_entry({at: x for at, x in tops.items() if x})
        matrix = sparse.combination(RING, [(1 / (leading * 2**state.level), entries)])
        matrices.append(ClosedMatrix((), matrix, (side.nrows(), side.ncols())))
        scalar *= leading
    return Hypergeometric(scalar), matrices[0], matrices[1]
