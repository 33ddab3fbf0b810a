"""The conditions on the couplings of one side, in either basis and for either group."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from casimir_cas.algebra import sparse
from casimir_cas.algebra.rational import RationalFunction, Substitution, field
from casimir_cas.algebra.span import Vector, independent, kernel
from casimir_cas.algebra.sparse import Matrix
from casimir_cas.inputs.correlator import DIFFERENCES, Side
from casimir_cas.inputs.helicity_basis import total_spins
from casimir_cas.inputs.irreps import Irrep, Tail
from casimir_cas.inputs.paper_basis import couplings
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs import conditions, spin_conditions
from casimir_cas.pairs.change_of_basis import helicity_tops
from casimir_cas.pairs.helicity_matrices import helicity_pair
from casimir_cas.pairs.moves import PAIR
from casimir_cas.pairs.spin_weights import SPINOR_DIMENSIONS, SpinPair
from casimir_cas.support.errors import SingularError

# The variables of the weights. `j` occurs only on the way to them.
WEIGHTS = field("Delta", "Delta12", "Delta34", "l", "j", "h")

Irreps = tuple[Irrep, Irrep]


def pair_irreps(parameters: Parameters, side: Side) -> Irreps:
    first, second = parameters.correlator.pair(side)
    return first.irrep, second.irrep


def spin_pair(parameters: Parameters, side: Side) -> SpinPair | None:
    """The pair, if the group is `Spin(3)` or `Spin(4)`."""
    d = parameters.correlator.rotations.d
    return SpinPair(d, pair_irreps(parameters, side), side) if d in SPINOR_DIMENSIONS else None


def _existing_helicities(parameters: Parameters, side: Side, irreps: Irreps) -> list[bool]:
    """For each helicity coupling of a pair with these irreps, whether it exists at this `l`."""
    group, irrep = parameters.correlator.rotations, parameters.exchanged
    totals = total_spins(group, irreps[side], irreps[1 - side])
    return [
        p in own.existing(irrep)
        for own in (helicity_pair(group, x, side) for x in totals)
        for p in range(len(own.couplings(irrep.tail)))
    ]


class _OnTops:
    """Symmetric traceless operators of `O(d)`. The rows of each matrix stand for top terms."""

    def __init__(self, parameters: Parameters, side: Side) -> None:
        self._side, self._tail = side, parameters.exchanged.tail
        self._d, self._basis = parameters.correlator.reduced_to, parameters.basis

    def _applied(self, source: Irreps, target: Irreps, *operators: Matrix) -> Matrix:
        spins, tail = _spins(source), self._tail
        restriction = conditions.restriction(_spins(target), tail, self._d)
        if self._basis == "paper":
            return sparse.product(PAIR, restriction, *operators, conditions.dressed(spins, tail))
        return sparse.product(PAIR, restriction, *operators, helicity_tops(spins, self._side, tail))

    def values(self, irreps: Irreps) -> Matrix:
        return self._applied(irreps, irreps)

    def reflected(self, irreps: Irreps) -> Matrix:
        return self._applied(irreps, irreps, conditions.reflection(_spins(irreps), self._tail))

    def exchanged(self, irreps: Irreps) -> Matrix:
        return self._applied(irreps, irreps, conditions.exchange(irreps[0].l, self._tail))

    def divergence(self, irreps: Irreps, operator: int) -> Sequence[Matrix]:
        lowered, tail = conditions.lowered_irreps(irreps, operator), self._tail
        before = [conditions.reflection(_spins(irreps), tail)] if self._side else []
        after = [conditions.reflection(_spins(lowered), tail)] if self._side else []
        return [
            self._applied(irreps, lowered, *after, matrix, *before)
            for matrix in conditions.divergence(_spins(irreps), tail, operator)
        ]


def _spins(irreps: Irreps) -> tuple[int, int]:
    return irreps[0].l, irreps[1].l


class _OnSpinors:
    """Operators of `Spin(3)` or `Spin(4)`. The rows of each matrix are helicity couplings too."""

    def __init__(self, pair: SpinPair, tail: Tail) -> None:
        self._pair, self._tail = pair, tail

    def values(self, irreps: Irreps) -> Matrix:
        return sparse.identity(PAIR, len(self._pair._replace(irreps=irreps).couplings(self._tail)))

    def exchanged(self, irreps: Irreps) -> Matrix:
        return spin_conditions.exchange(self._pair._replace(irreps=irreps), self._tail)

    def divergence(self, irreps: Irreps, operator: int) -> Sequence[Matrix]:
        return spin_conditions.divergence(self._pair._replace(irreps=irreps), self._tail, operator)


class SideConditions:
    """The conditions on one side, at the values given of everything but `Δ`.

    Each is a list with a column for every coupling. It is empty for a helicity that `l` is too low
    to have. `spins` are the irreps of the two operators.
    """

    def __init__(self, parameters: Parameters, side: Side) -> None:
        self._parameters, self._side, self._tail = parameters, side, parameters.exchanged.tail
        self.spins, self._spinors = pair_irreps(parameters, side), spin_pair(parameters, side)
        self._matrices = (
            _OnSpinors(self._spinors, self._tail) if self._spinors else _OnTops(parameters, side)
        )
        l, self._h, self._difference = (
            parameters.value(WEIGHTS, name) for name in ("l", "h", DIFFERENCES[side])
        )
        self._put = [Substitution(WEIGHTS, x) for x in ({"j": l}, {"h": self._h})]

    def _exists(self, spins: Irreps) -> list[bool]:
        if self._parameters.basis == "paper":
            return [True] * len(couplings(*_spins(spins), self._tail))
        return _existing_helicities(self._parameters, self._side, spins)

    def _degenerate(self) -> SingularError:
        return SingularError(
            f"the helicity couplings of O(d) degenerate in d = {self._parameters.d}, so they take "
            "no constraint there; use --basis paper or --group spin, or leave d a symbol"
        )

    def _columns(self, spins: Irreps, matrix: Matrix) -> list[Vector]:
        exists = self._exists(spins)
        columns: list[dict[int, RationalFunction]] = [{} for _ in exists]
        try:
            for (row, p), x in matrix.items():
                if exists[p] and (value := self._put[1](self._put[0](WEIGHTS(x)))):
                    columns[p][row] = value
        except ZeroDivisionError:
            raise self._degenerate() from None
        return list(columns)

    def values(self, spins: Irreps) -> list[Vector]:
        """Columns that have the same relations as the couplings of these spins."""
        columns = self._columns(spins, self._matrices.values(spins))
        is_paper = self._parameters.basis == "paper"
        if not is_paper and len(independent(WEIGHTS, columns)) < sum(self._exists(spins)):
            raise self._degenerate()
        return columns

    def basis(self) -> list[Vector]:
        """Independent couplings. On a constrained side of `Spin(d)`, those of one parity if any."""
        correlator = self._parameters.correlator
        constrained = correlator.is_constrained_on(self._side)
        if self._parameters.basis != "paper" and not constrained:
            return [{p: WEIGHTS.one} for p, exists in enumerate(self._exists(self.spins)) if exists]
        values = self.values(self.spins)
        if not (self._spinors and (mirror := spin_conditions.parity(self._spinors, self._tail))):
            return [{p: WEIGHTS.one} for p in independent(WEIGHTS, values)]
        unit = self._matrices.values(self.spins)
        changes = (sparse.combination(PAIR, [(PAIR.one, mirror), (PAIR(x), unit)]) for x in (-1, 1))
        vectors = (y for x in changes for y in kernel(WEIGHTS, self._columns(self.spins, x)))
        return sorted((x for x in vectors if values[max(x)]), key=max)

    def reflected(self) -> list[Vector]:
        """For `O(d)`, the `values` of each coupling with its polarisations reflected along `n`."""
        return self._columns(self.spins, cast(_OnTops, self._matrices).reflected(self.spins))

    def asymmetry(self, parity: int) -> list[Vector]:
        """What exchanging the operators, with the sign of their symmetry, adds to each coupling."""
        sign = PAIR((-1) ** parity * self._parameters.correlator.symmetries[self._side].value)
        swapped, plain = self._matrices.exchanged(self.spins), self._matrices.values(self.spins)
        change = sparse.combination(PAIR, [(sign, swapped), (-PAIR.one, plain)])
        return self._columns(self.spins, change)

    def divergence(self, operator: int) -> tuple[list[Vector], list[Vector]]:
        """`A` and `B` in the divergence `A - a B` of each coupling, like the lowered `values`."""
        angular, radial = self._matrices.divergence(self.spins, operator)
        return self._columns(self.spins, angular), self._columns(self.spins, radial)

    def external_sum(self, operator: int) -> RationalFunction:
        """`Δ1 + Δ2`, if this operator is conserved. In the divergence, `a = Δ1 + Δ2 - Δ`."""
        dimension: RationalFunction = 2 * self._h - 2 + self.spins[operator].l
        return 2 * dimension + (self._difference if operator else -self._difference)
