"""The blocks of an irrep: their labels, where they start, and choosing among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.span import Vector
from casimir_cas.inputs.correlator import SIDES
from casimir_cas.inputs.paper_basis import AnyStructure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import RowsLike, plain, quoted, read_rows
from casimir_cas.pairs.allowed import (
    WEIGHTS,
    allowed_couplings,
    in_sector,
    parities,
    seed_factor,
    why_no_coupling,
)
from casimir_cas.pairs.basis import Basis, basis_of
from casimir_cas.support.errors import InputError

# A number counted from 1, or a label such as "(1,2)" or (1, 2).
BlockChoice = RowsLike | None

_PARITY = {None: "", 0: "even", 1: "odd"}


@dataclass(frozen=True)
class Start:
    """A block, by its level 0: `w(0, l)` is `factor` times the outer product of two vectors.

    `left` and `right` weigh the couplings of a side, counted from 0 as in `Basis.couplings`.
    They are polynomials in `Δ`, which stays a symbol even if it is given: a block is a limit in
    `Δ`. `factor` is the `seed_factor`, which can have a pole at the `h` given.

    `p` and `q` are the places of the two vectors, from 0, among the `allowed_couplings`. `parity`
    is `l` modulo 2, if `l` is a symbol and a pair has a symmetry.
    """

    label: str
    p: int
    q: int
    left: Vector
    right: Vector
    factor: RationalFunction = WEIGHTS.one
    parity: int | None = None

    @staticmethod
    def of(basis: Basis, structure: AnyStructure) -> Start:
        """The block with one `w_s(0, l) = 1`. Its `p` and `q` are places among all couplings."""
        p, q = basis.on_sides(basis.place(structure.s))
        return Start(structure.label, p, q, {p: WEIGHTS.one}, {q: WEIGHTS.one})

    def weights(self) -> dict[tuple[int, int], RationalFunction]:
        """`w(0, l)`, by left and right coupling."""
        pairs = product(self.left.items(), self.right.items())
        return {(p, q): self.factor * x * y for (p, x), (q, y) in pairs}


def all_blocks(parameters: Parameters) -> tuple[Start, ...]:
    """The blocks of the irrep, with `q` running fastest. The constraints may leave none.

    >>> currents = Parameters.read("1,1,1,1", irrep="l,1", conserved="all", identical=True)
    >>> [x.label for x in all_blocks(currents)]
    ['(1,1,even)', '(1,1,odd)']
    """
    if not parameters.correlator.is_constrained:
        basis = basis_of(parameters)
        return tuple(Start.of(basis, x) for x in basis.blocks(parameters.exchanged))
    starts, factor = [], seed_factor(parameters)
    for parity in parities(parameters):
        sides = (allowed_couplings(parameters, x, parity).vectors for x in SIDES)
        for (p, left), (q, right) in product(*map(enumerate, sides)):
            label = f"({p + 1},{q + 1},{_PARITY[parity]}".removesuffix(",") + ")"
            if in_sector(parameters, 0, left) and in_sector(parameters, 1, right):
                starts.append(Start(label, p, q, left, right, factor, parity))
    return tuple(starts)


def _why_none(parameters: Parameters) -> str:
    if not parameters.correlator.is_constrained:
        return "its first row is too short for these operators"
    reasons = filter(None, (why_no_coupling(parameters, side) for side in SIDES))
    return next(reasons, "one pair couples to it only for even l, and the other only for odd l")


def _place(parameters: Parameters, labels: Sequence[str], block: RowsLike) -> int:
    text = ",".join(plain(quoted(item)[1:-1]) for item in read_rows(block))
    for place, label in enumerate(labels):
        if text in (str(place + 1), label.strip("()")):
            return place
    raise InputError(
        f"irrep ({parameters.exchanged}) has no block {quoted(block)}; give a number from 1 to "
        f"{len(labels)}, or one of the labels {' '.join(labels)}"
    )


def chosen_blocks(parameters: Parameters, block: BlockChoice) -> tuple[Start, ...]:
    """Every block of the irrep, or the one with this label `(p,q)` or this number, from 1."""
    if not (blocks := all_blocks(parameters)):
        raise InputError(f"irrep ({parameters.exchanged}) has no block: {_why_none(parameters)}")
    if block is None:
        return blocks
    return (blocks[_place(parameters, [x.label for x in blocks], block)],)


def same_choice(before: Parameters, labels: Sequence[str], after: Parameters) -> BlockChoice:
    """What to choose at more values, given the labels of one block of an irrep or of them all."""
    if len(labels) == len(all_blocks(before)):
        return None
    l = after.exchanged.l
    return labels[0].replace(f",{_PARITY[l % 2]}", "") if isinstance(l, int) else labels[0]


def chosen_structures(parameters: Parameters, block: BlockChoice) -> tuple[AnyStructure, ...]:
    """`chosen_blocks` without constraints, each as the one structure that it starts from."""
    labels = {x.label for x in chosen_blocks(parameters, block)}
    return tuple(x for x in basis_of(parameters).blocks(parameters.exchanged) if x.label in labels)
