"""A residue in the helicity basis, printed as one matrix for each total spin of each pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.api.null_states import factored_matrix
from casimir_cas.emit.document import Equation, Item, Matrix, Note, Symbol
from casimir_cas.inputs.correlator import DIFFERENCES, SIDES, Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling, helicity_text
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.direct_sum import coupling_places, whole_sector
from casimir_cas.methods.poles.domains import Array
from casimir_cas.methods.poles.parts import Part
from casimir_cas.pairs.blocks import Start
from casimir_cas.pairs.null_states import RING

SECTORS = Note(
    "A residue keeps each sector. Its matrix A belongs to the left total spin rho, and B to the "
    "right one, rho'. Rows are the couplings p or q of the blocks (p,q), and columns those of the "
    "null blocks. A total spin that is left out has no residue."
)


def _columns(parameters: Parameters, null: Irrep, side: Side) -> list[tuple[int, HelicityCoupling]]:
    """The couplings of the null blocks, each with its number in their labels."""
    own, places = whole_sector(parameters).pairs[side], coupling_places(parameters, side, null.tail)
    existing = ((places[p] + 1, own.couplings(null.tail)[p]) for p in own.existing(null))
    return [(p, x) for p, x in existing if isinstance(x, HelicityCoupling)]


def _by_total_spin(
    parameters: Parameters,
    name: str,
    side: Side,
    matrix: sparse.Matrix,
    rows: Sequence[int],
    null: Irrep,
) -> Iterator[Item]:
    """The parts of a `matrix` from the blocks' couplings to the null ones that are not zero."""
    letter, prime = "pq"[side], "'" * side
    columns = enumerate(_columns(parameters, null, side))
    for total, group in groupby(columns, key=lambda x: x[1][1].total):
        own = dict(group)
        if used := sorted({row for column, row in matrix if column in own}):
            helicities = " ".join(f"({helicity_text(x.helicity)})" for _, x in own.values())
            yield Note(
                f"rho{prime} = {total}: rows {letter} = {', '.join(str(rows[k]) for k in used)}; "
                f"columns {letter} = {', '.join(str(p) for p, _ in own.values())}, "
                f"with sigma{prime} = {helicities}."
            )
            table = [[matrix.get((column, row), RING.zero) for column in own] for row in used]
            yield Matrix(name, parameters.expressed_in_sympy(factored_matrix(table)).tolist())


def _monic(dense: Array, side: Side) -> tuple[RationalFunction, sparse.Matrix]:
    """The top coefficient of the first entry of top degree in `Δ12` or `Δ34`; and the rest."""
    entries = {divmod(k, dense.ncols()): x for k, x in enumerate(dense.entries()) if x}
    terms = (term for x in entries.values() for term in x.collect(DIFFERENCES[side]).items())
    _, top = max(terms, key=itemgetter(0))
    return top, {at: x / top for at, x in entries.items()}


def sector_items(parameters: Parameters, starts: Sequence[Start], part: Part) -> Iterator[Item]:
    """`R = Σ Q A ⊗ B`, by total spins. If `B` is `A` with `Δ34` for `Δ12`, it just says so."""
    rows = [[*dict.fromkeys((x.p, x.q)[side] + 1 for x in starts)] for side in SIDES]
    left, right = (_columns(parameters, part.null.irrep, side) for side in SIDES)
    alike = rows[0] == rows[1] and left == right and not parameters.expressions
    swapped = Substitution(RING, {"Delta12": RING["Delta34"]})
    names = [str(k + 1) * (len(part.products) > 1) for k in range(len(part.products))]
    yield Note(
        "R = " + " + ".join(f"Q{k} kron(A{k}, B{k})" for k in names),
        "R = "
        + "+".join(rf"Q_{{{k}}}\,A_{{{k}}}\otimes B_{{{k}}}".replace("_{}", "") for k in names),
    )
    for k, both in zip(names, part.products, strict=True):
        factors, matrices = zip(*map(_monic, both, SIDES), strict=True)
        norm = parameters.expressed_in_sympy(factored_matrix([[RING.product(factors)]]))
        yield Equation(Symbol(f"Q{k}"), norm[0])
        mirrored = alike and matrices[1] == {at: swapped(x) for at, x in matrices[0].items()}
        if mirrored:
            change = " with Delta34 for Delta12" * (matrices[0] != matrices[1])
            yield Note(f"B{k} is A{k}{change}.")
        for side in SIDES[: 1 if mirrored else 2]:
            name, matrix = "AB"[side] + k, matrices[side]
            yield from _by_total_spin(parameters, name, side, matrix, rows[side], part.null.irrep)
