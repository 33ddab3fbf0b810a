"""Functions of the helicity `σ`, the irrep of the rotations that fix `n`."""

from __future__ import annotations

from collections.abc import Callable

from casimir_cas.algebra.rational import RationalFunction, Scalar
from casimir_cas.algebra.sparse import Matrix, combination, identity, product
from casimir_cas.inputs.irreps import rotation_casimir
from casimir_cas.pairs.moves import PAIR, rows_of
from casimir_cas.pairs.tops import FRAME, Tops

# The rows (σ1, σ2). They interlace those of the irrep: j >= σ1 >= y2 >= σ2 >= y3.
Helicity = tuple[int, int]

_H = PAIR["h"]


def helicity_casimir(helicity: Helicity) -> RationalFunction:
    """The rotation Casimir in one dimension fewer."""
    return rotation_casimir(_H - PAIR.one / 2, helicity)


def round_trip(kappa: RationalFunction, helicity: Helicity) -> RationalFunction:
    """How `n·P n` depends on the helicity, where `P` projects on the irrep of the move `κ`.

    It is `Π_a ((κ + 1/2)² - t_a²)` with `t_a = σ_a + h - a - 1/2`, so it vanishes when `σ` does not
    interlace the irrep reached.
    """
    shifted = (row + _H - a for a, row in enumerate(helicity, start=1))
    return PAIR.product((kappa + x) * (kappa + 1 - x) for x in shifted)


class Helicities:
    """Matrices that are diagonal in the helicity, in the basis of monomials of `Tops`."""

    def __init__(self, first: int, second: int, tops: Tops) -> None:
        y2, y3 = tops.tail
        self.values = [
            (upper, lower)
            for lower in range(y3, min(y2, first, second) + 1)
            for upper in range(y2, first + second - lower + 1)
        ]
        self._nodes = [helicity_casimir(helicity) for helicity in self.values]
        unit = identity(PAIR, len(tops.couplings))
        # The whole Casimir, less the part of the rotations that move n.
        whole, moving = rotation_casimir(_H, rows_of(tops.tail)), tops.contraction(FRAME, FRAME)
        self._newton_basis = [unit]
        for node in self._nodes[:-1]:
            factor = combination(PAIR, [(whole - node, unit), (PAIR.one, moving)])
            self._newton_basis.append(product(PAIR, factor, self._newton_basis[-1]))

    def diagonal(self, eigenvalue: Callable[[Helicity], Scalar]) -> Matrix:
        """The matrix with these eigenvalues, by Newton's interpolation in the helicity Casimir."""
        differences, nodes = [PAIR(eigenvalue(helicity)) for helicity in self.values], self._nodes
        for start in range(1, len(nodes)):
            for k in reversed(range(start, len(nodes))):
                differences[k] = (differences[k] - differences[k - 1]) / (
                    nodes[k] - nodes[k - start]
                )
        return combination(PAIR, zip(differences, self._newton_basis, strict=True))
