"""A pair's matrices at one irrep, as items of a document, as a record, and in SymPy."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from casimir_cas.emit.document import Matrix, Note
from casimir_cas.inputs.irreps import Tail
from casimir_cas.pairs.listed import Dense, IrrepMatrices

if TYPE_CHECKING:
    import sympy

HOW_TO_READ = (
    Note("A matrix has a column for each coupling acted on, and a row for each that results."),
    Note("N(+k) adds a box to row k of the irrep, and N(-k) removes one; j is taken before that."),
    Note("Each N is given without the factor that is common to its entries."),
    Note("F(j=0), and so on, write each coupling by those that exist at that low j."),
)


def irrep_name(tail: Tail, j: int | None = None) -> str:
    return "(" + ",".join(["j" if j is None else str(j), *(str(y) for y in tail if y)]) + ")"


def _named(matrices: IrrepMatrices) -> Iterator[tuple[str, Dense]]:
    prime = "'" * matrices.right
    yield f"K{prime}", matrices.k
    yield f"s{prime}^2", matrices.s_squared
    yield from ((f"N{prime}({move})", rows) for move, rows in matrices.n.items())
    yield from ((f"F{prime}(j={j})", rows) for j, rows in matrices.folds.items())


def printed_name(key: str) -> str:
    """The name that people read. On a page `s` numbers the structures, and `Y` is the seed."""
    return {"s^2": "nu^2", "s'^2": "nu'^2", "Y": "V"}.get(key, key)


def matrix_items(matrices: IrrepMatrices) -> list[Matrix]:
    """Their names are for people; a document gives Mathematica the record, as its `listing`."""
    return [Matrix(printed_name(name), rows) for name, rows in _named(matrices)]


def matrix_record(matrices: IrrepMatrices) -> dict[str, Any]:
    """Each matrix as a list of rows. `N` is keyed by the move, and `F` by `j`."""
    return {
        "K": matrices.k,
        "s^2": matrices.s_squared,
        "N": {str(move): rows for move, rows in matrices.n.items()},
        "F": {str(j): rows for j, rows in matrices.folds.items()},
    }


def sympy_matrices(matrices: IrrepMatrices) -> dict[str, sympy.ImmutableMatrix]:
    """The matrices under names such as `"K"`, `"s^2"` and `"N(+1)"`."""
    import sympy

    from casimir_cas.algebra.bridge import factored

    return {
        name: sympy.ImmutableMatrix([[*map(factored, row)] for row in rows])
        for name, rows in _named(matrices)
    }
