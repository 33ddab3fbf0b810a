"""The table of null states at given parameters, and their residues as SymPy expressions in `n`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import sympy

from casimir_cas.algebra.bridge import expanded, number
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import read_count
from casimir_cas.methods.poles.families import Product, has_closed_form, null_families, residue
from casimir_cas.pairs.moves import Move
from casimir_cas.pairs.null_states import RING, type_name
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
        """Whether this type gives the blocks poles. For `O(d)`, type `IV` has another name."""
        return self.coupled != 0 and self.name == type_name(self._move)

    @property
    def has_closed_form(self) -> bool:
        """Whether `n` can stay a symbol. It can in the paper's basis, if the lower rows stay."""
        return has_closed_form(self.parameters, self._move)

    def factors(self, n: int | None = None) -> tuple[sympy.Expr, sympy.Matrix, sympy.Matrix]:
        """`Q`, `M_left` and `M_right`, for one `n`, or for the symbol if several `n` give poles.

        They keep the symbol `h` in even `d`, and wherever else only a sum of residues is finite.
        """
        parts = self.separated(n)
        return parts.norm, parts.left_scale * parts.left, parts.right_scale * parts.right

    def separated(self, n: int | None = None) -> Separated:
        """`Q`, `M_left` and `M_right`, with the Pochhammer symbols taken out of the matrices."""
        if not self.has_residue:
            raise InputError(f"no residue of type {self.name} is needed for these spins")
        if n is None and self.coupled == 1:
            n = 1
        if n is not None:
            n = read_count(n, "n", least=1)
            if self.coupled.is_number and n > self.coupled:
                raise InputError(f"the poles of type {self.name} end at n = {self.coupled}")
        elif not self.has_closed_form:
            end = "" if self.coupled == sympy.oo else f" to {self.coupled}"
            raise InputError(f"type {self.name} needs a definite n, from 1{end}")
        norm, sides = residue(self.parameters, self._move, n)
        left, right = ((_written_out(scale), factored_matrix(rows)) for scale, rows in sides)
        parts = _written_out(norm), *left, *right
        return Separated(*map(self.parameters.expressed_in_sympy, parts))

    def residue(self, n: int | None = None) -> sympy.Matrix:
        """`R_A = Q M_left ⊗ M_right`: a row for each block, a column for each null block."""
        parts = self.separated(n)
        scales = parts.norm, parts.left_scale, parts.right_scale
        rows = product(parts.left.tolist(), parts.right.tolist())
        return sympy.Matrix([[sympy.Mul(*scales, x, y) for x in a for y in b] for a, b in rows])


def families(parameters: Parameters) -> Iterator[Family]:
    def written(value: RationalFunction) -> sympy.Expr:
        return parameters.expressed_in_sympy(expanded(value))

    for x in null_families(parameters):
        last, coupled = (sympy.oo if n is None else written(n) for n in (x.last, x.coupled))
        where, level, rows = written(x.position), written(x.level), tuple(map(written, x.rows))
        yield Family(parameters, x.name, last, coupled, where, level, rows, x.move)


def factored_matrix(rows: Sequence[Sequence[RationalFunction]]) -> sympy.Matrix:
    return sympy.Matrix([[_multiplied(_factors(x)) for x in row] for row in rows])


def _written_out(value: Product) -> sympy.Expr:
    sign = (-1) ** expanded(RING["n"] * int(value.alternating))
    symbols = (sympy.rf(expanded(x.start), expanded(x.length)) ** x.power for x in value.symbols)
    return _multiplied([*(y for x in value.factors for y in _factors(x)), sign, *symbols])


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
