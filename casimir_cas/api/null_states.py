"""The table of null states at given parameters, and their residues as SymPy expressions in `n`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, product, takewhile
from typing import NamedTuple

import sympy
from flint import fmpq

from casimir_cas.algebra.bridge import expanded, number
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.inputs.paper_basis import tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import read_count
from casimir_cas.methods.poles.closed_forms import ClosedMatrix, closed_residue, definite_residue
from casimir_cas.methods.poles.pochhammers import Hypergeometric
from casimir_cas.pairs.moves import Move
from casimir_cas.pairs.null_states import RING, position, primary_of, type_name
from casimir_cas.support.errors import InputError


class Separated(NamedTuple):
    """`Q = norm`, `M_left = left_scale * left` and `M_right = right_scale * right`."""

    norm: sympy.Expr
    left_scale: sympy.Expr
    left: sympy.Matrix
    right_scale: sympy.Expr
    right: sympy.Matrix


@dataclass(frozen=True)
class Family:
    """The null states `n = 1 … count` of one type, and the residues of their poles.

    Only those up to `n = coupled` can be exchanged between the external spins, and so give poles.
    """

    parameters: Parameters
    name: str
    count: sympy.Expr
    coupled: sympy.Expr
    position: sympy.Expr
    level: sympy.Expr
    null_irrep: tuple[sympy.Expr, ...]
    _move: Move | None

    def __repr__(self) -> str:
        return f"Family({self.name}: Delta = {self.position}, n = 1..{self.count})"

    @property
    def has_residue(self) -> bool:
        """Whether this type gives the blocks poles. Those of type `IV` are under another name."""
        return self.coupled != 0 and self.name != "IV"

    @property
    def has_closed_form(self) -> bool:
        """Whether `n` can stay a symbol. It cannot where it changes the lower rows."""
        return self._move is None or self._move.row == 1

    def factors(self, n: int | None = None) -> tuple[sympy.Expr, sympy.Matrix, sympy.Matrix]:
        """`Q`, `M_left` and `M_right`, for one `n`, or for the symbol if several `n` give poles.

        They keep the symbol `h` in even `d`, and wherever else only a sum of residues is finite.
        """
        parts = self.separated(n)
        return parts.norm, parts.left_scale * parts.left, parts.right_scale * parts.right

    def separated(self, n: int | None = None) -> Separated:
        """The same factors, with the Pochhammer symbols taken out of the matrices."""
        if not self.has_residue:
            raise InputError(f"no residue of type {self.name} is needed for these spins")
        if n is None and self.coupled == 1:
            n = 1
        if n is not None:
            n = read_count(n, "n", least=1)
            if self.coupled.is_number and n > self.coupled:
                raise InputError(f"the poles of type {self.name} end at n = {self.coupled}")
        given = self.parameters
        if self.has_closed_form:
            scalar, *matrices = closed_residue(given.spins, primary_of(given), self._move, n)
        elif n is None:
            raise InputError(f"type {self.name} needs a definite n, from 1 to {self.coupled}")
        else:
            scalar, *matrices = definite_residue(given.spins, primary_of(given), self._move, n)
        if not is_even(given):
            with suppress(ZeroDivisionError):
                return _separated(given, scalar, matrices)
        return _separated(given.in_generic_d(), scalar, matrices)

    def residue(self, n: int | None = None) -> sympy.Matrix:
        """`R_A = Q M_left ⊗ M_right`: a row for each block, a column for each null block."""
        parts = self.separated(n)
        scales = parts.norm, parts.left_scale, parts.right_scale
        rows = product(parts.left.tolist(), parts.right.tolist())
        return sympy.Matrix([[sympy.Mul(*scales, x, y) for x in a for y in b] for a, b in rows])


def is_even(parameters: Parameters) -> bool:
    return parameters.h is not None and parameters.h.q == 1


def families(parameters: Parameters) -> Iterator[Family]:
    """The lines of the table that are not empty."""
    primary, h, n = primary_of(parameters), parameters.value(RING, "h"), RING["n"]
    rows = [RING(primary.l), *(RING(y) for y in primary.tail if y)]

    def family(
        move: Move | None, last: RationalFunction | None, null: Sequence[RationalFunction]
    ) -> Family:
        where = position([*rows, RING.zero][move.row - 1] if move else 0, move, n).at(h)
        total = coupled = sympy.oo if last is None else expanded(last)
        if move and move.step > 0 and move.row > 1:
            # The external spins limit how many boxes the lower rows can take.
            reached = (move.reached(primary, k).is_among(tails(parameters.spins)) for k in count(1))
            coupled = sympy.Integer(sum(takewhile(bool, reached)) if move.row <= 3 else 0)
        irrep = expanded(null[0]), *(expanded(row) for row in null[1:] if row)
        level = expanded(n if move else 2 * n)
        return Family(
            parameters, type_name(move), total, coupled, expanded(where), level, irrep, move
        )

    padded, lowest = [*rows, RING.zero, RING.zero], None
    for k in range(len(rows) + 1):
        above, below = padded[k - 1] - padded[k] if k else None, padded[k] - padded[k + 1]
        for step, last in (1, above), (-1, below):
            if last != 0:
                null = [row + step * n * int(i == k) for i, row in enumerate(padded)]
                yield (lowest := family(Move(k + 1, step), last, null))
    yield (third := family(None, None, rows))
    if lowest and rows[-1] and parameters.h == len(rows) + fmpq(1, 2):
        # These are the poles of the last type I, under the name that they have in SO(d).
        level, null_irrep = third.level - 1, third.null_irrep
        yield replace(lowest, name="IV", level=level, null_irrep=null_irrep)


def _separated(
    parameters: Parameters, scalar: Hypergeometric, matrices: Sequence[ClosedMatrix]
) -> Separated:
    """With the values given. The right pair is like a left one with `Δ12 = -Δ34`."""
    h = parameters.value(RING, "h")
    differences = parameters.value(RING, "Delta12"), -parameters.value(RING, "Delta34")
    parts = [_written_out(scalar, Substitution(RING, {"h": h}))]
    for side, difference in zip(matrices, differences, strict=True):
        put = Substitution(RING, {"h": h, "Delta12": difference})
        matrix = sympy.zeros(*side.shape[::-1])
        for (row, column), x in side.matrix.items():
            matrix[column, row] = factored_entry(put(x))
        parts += [_written_out(Hypergeometric(RING.one, side.symbols), put), matrix]
    return Separated(*parts)


def factored_entry(x: RationalFunction) -> sympy.Expr:
    return _multiplied(_factors(x))


def _written_out(x: Hypergeometric, put: Substitution) -> sympy.Expr:
    """Pochhammer symbols of a definite length are written as their linear factors."""
    factors = [*_factors(put(x.rational)), (-1) ** expanded(RING["n"] * int(x.alternating))]
    for symbol in x.symbols:
        start, length, power = put(symbol.start), symbol.length, symbol.power
        if length.is_number():
            steps = range(int(length.number()))
            factors += [y for i in steps for y in _factors((start + i) ** power)]
        else:
            factors.append(sympy.rf(expanded(start), expanded(length)) ** power)
    return _multiplied(factors)


def _factors(x: RationalFunction) -> list[sympy.Expr]:
    parts = x.factors()
    above = (expanded(y) ** power for y, power in parts.above)
    return [number(parts.constant), *above, *(expanded(y) ** -power for y, power in parts.below)]


def _multiplied(factors: list[sympy.Expr]) -> sympy.Expr:
    """The product, with a number kept outside a lone sum, over which SymPy would spread it."""
    constant = sympy.Mul(*(x for x in factors if x.is_Number))
    rest = sympy.Mul(*(x for x in factors if not x.is_Number))
    if rest.is_Add and constant not in (0, 1):
        return sympy.Mul(constant, rest, evaluate=False)
    return constant * rest
