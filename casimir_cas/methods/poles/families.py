"""The table of null states at given parameters, and the factors of their residues."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, takewhile
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.inputs.helicity_basis import HelicityCoupling
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.closed_forms import ClosedResidue, closed_residue, definite_residue
from casimir_cas.methods.poles.direct_sum import whole_sector
from casimir_cas.methods.poles.pochhammers import Hypergeometric, Pochhammer
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import STAY, Move
from casimir_cas.pairs.null_states import (
    RING,
    last_of_type,
    level_of,
    position,
    primary_of,
    row_of,
    type_name,
)


class NullFamily(NamedTuple):
    """The null states `n = 1 … last` of one type, of which those up to `coupled` give poles.

    `None` stands for infinity. `rows` are those of the null irrep.
    """

    name: str
    move: Move | None
    last: RationalFunction | None
    coupled: RationalFunction | None
    position: RationalFunction
    level: RationalFunction
    rows: tuple[RationalFunction, ...]


def _last_helicity(own: Pair, irrep: Irrep) -> Row:
    """The largest last row of the helicities that couple to an irrep of `Spin(2R + 1)`."""
    existing = (own.couplings(irrep.tail)[p] for p in own.existing(irrep))
    return max(x.helicity[-1] for x in existing if isinstance(x, HelicityCoupling))


def null_families(parameters: Parameters) -> Iterator[NullFamily]:
    """The lines of the table that are not empty."""
    primary, h, n = primary_of(parameters), parameters.value(RING, "h"), RING["n"]
    rows = [RING(primary.l), *(RING(y) for y in primary.tail if y)]
    sector, rotations = whole_sector(parameters), parameters.correlator.rotations
    fermion = parameters.correlator.exchanges_fermions

    def family(
        move: Move | None, last: RationalFunction | None, null: Sequence[RationalFunction]
    ) -> NullFamily:
        where, coupled = position(row_of(primary, move), move, n), last
        if move and move.row > 1:
            # The external spins limit how many boxes the lower rows can gain or lose.
            reached = (move.reached(primary, k).is_among(sector.tails) for k in count(1))
            coupled = RING(sum(takewhile(bool, reached)))
        elif last is not None and move in (None, STAY):
            # A helicity decouples from the types III and IV where an irrep of that last row would.
            coupled = RING(int(min(_last_helicity(x, primary) for x in sector.pairs)))
        level, irrep = level_of(move, n), (null[0], *filter(None, null[1:]))
        return NullFamily(type_name(move), move, last, coupled, where.at(h), level, irrep)

    padded, lowest = [*rows, RING.zero, RING.zero], None
    if fermion:
        # No row of a spinor is shorter than 1/2.
        padded[len(rows)] = RING(fmpq(1, 2))
    for k in range(min(len(rows) + 1, rotations.rank(primary) if rotations.d else len(padded))):
        above, below = padded[k - 1] - padded[k] if k else None, padded[k] - padded[k + 1]
        for step, last in (1, above), (-1, below):
            if last != 0:
                null = [row + step * n * int(i == k) for i, row in enumerate([*rows, RING.zero])]
                yield (lowest := family(Move(k + 1, step), last, null))
    if rotations.is_odd:
        for move in None, STAY:
            end = last_of_type(primary, move, rotations, fermion=fermion)
            if end != 0:
                yield family(move, None if end is None else RING(end), rows)
        return
    yield (third := family(None, None, rows))
    if lowest and rows[-1] and parameters.h == len(rows) + fmpq(1, 2):
        # These are the poles of the last type I, under the name that they have in SO(d).
        yield lowest._replace(name="IV", level=third.level - 1, rows=third.rows)


def has_closed_form(parameters: Parameters, move: Move | None) -> bool:
    """Whether `n` can stay a symbol in a residue: in the paper's basis, if the tail is kept."""
    return parameters.basis == "paper" and (move is None or move.row == 1)


def in_even_d(parameters: Parameters) -> bool:
    return parameters.h is not None and parameters.h.q == 1


class Product(NamedTuple):
    """The `factors`, times the Pochhammer `symbols`, times `(-1)^n` if it is `alternating`."""

    factors: list[RationalFunction]
    symbols: list[Pochhammer]
    alternating: bool


class Residue(NamedTuple):
    """`Q`, and for each pair a scale and a matrix, with a row for each coupling of the primary."""

    norm: Product
    sides: list[tuple[Product, list[list[RationalFunction]]]]


def _product(value: Hypergeometric, put: Substitution) -> Product:
    """The value at some parameters, with each Pochhammer symbol of definite length written out."""
    factors, symbols = [put(value.rational)], []
    for symbol in value.symbols:
        start = put(symbol.start)
        if symbol.length.is_number():
            factors += [(start + i) ** symbol.power for i in range(int(symbol.length.number()))]
        else:
            symbols.append(symbol._replace(start=start))
    return Product(factors, symbols, value.alternating)


def _at(parameters: Parameters, generic: ClosedResidue) -> Residue:
    """The residue at these parameters. The right pair is like a left one with `Δ12 = -Δ34`."""
    (scalar, *matrices), h, sides = generic, parameters.value(RING, "h"), []
    differences = parameters.value(RING, "Delta12"), -parameters.value(RING, "Delta34")
    for side, difference in zip(matrices, differences, strict=True):
        put = Substitution(RING, {"h": h, "Delta12": difference})
        nulls, primaries = map(range, side.shape)
        rows = [[put(side.matrix.get((a, b), RING.zero)) for a in nulls] for b in primaries]
        sides.append((_product(Hypergeometric(RING.one, side.symbols), put), rows))
    return Residue(_product(scalar, Substitution(RING, {"h": h})), sides)


def residue(parameters: Parameters, move: Move | None, n: int | None) -> Residue:
    """The residue of null state `n`, or of the symbol `n` if the type `has_closed_form`.

    It keeps the symbol `h` in even `d`, and wherever else only a sum of residues is finite.
    """
    if n is None or has_closed_form(parameters, move):
        generic = closed_residue(parameters.spins, primary_of(parameters), move, n)
    else:
        generic = definite_residue(parameters.bare(), primary_of(parameters), move, n)
    if not in_even_d(parameters):
        with suppress(ZeroDivisionError):
            return _at(parameters, generic)
    return _at(parameters.in_generic_d(), generic)
