"""The helicity couplings as they are printed: by the paper's couplings, or by spin states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.algebra.span import Vector
from casimir_cas.api.pair_matrices import matrix_items
from casimir_cas.api.vertices import HARMONICS, PaperVertex, Vertex, on_seed, paper_name
from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Equation,
    Item,
    Note,
    Symbol,
    Tabular,
    Value,
)
from casimir_cas.inputs.correlator import SIDES, Group, Side
from casimir_cas.inputs.helicity_basis import HelicityCoupling, helicity_text
from casimir_cas.inputs.paper_basis import Coupling, couplings
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import helicity
from casimir_cas.pairs.change_of_basis import harmonic_scale, to_paper
from casimir_cas.pairs.helicity_matrices import HelicityPair
from casimir_cas.pairs.listed import IrrepMatrices, irrep_matrices
from casimir_cas.pairs.sides import WEIGHTS, pair_irreps, spin_pair
from casimir_cas.pairs.spin_conditions import parity
from casimir_cas.pairs.spin_weights import spin_states
from casimir_cas.support.errors import SingularError

_HELICITIES = Note(
    "A coupling t is a total spin rho of the pair, and a helicity sigma: an irrep of the rotations"
    " that fix n."
)
_IN_PAPER_BASIS = (
    Note("Each t is also given by the paper's couplings, whose weights are the columns of U."),
    Note(
        "The paper's w is scale times U w U'^T, divided by the top coefficient of the Gegenbauer"
        " polynomial."
    ),
    *HARMONICS,
)
_SPIN_STATES = {
    3: (
        Note(
            "An operator of spin l has the degree 2l in its spinor (x, y), and n is the axis along"
            " which x has the weight 1/2. The exchanged operator is number 0. Each coupling is:"
        ),
        Note(
            "t = u (-x0)^(l - sigma) y0^(l + sigma)",
            r"t = u\,(-x_0)^{l-\sigma}\,y_0^{l+\sigma}",
        ),
    ),
    4: (
        Note(
            "An operator [a,b] has the degree a + b in its spinor (x, y), and a - b in (xb, yb)."
            " The rotations that fix n turn all spinors alike, and J lowers their weight. If the"
            " exchanged operator, number 0, is [l,b], each coupling is:"
        ),
        Note(
            "t = sum over k of (-1)^k (J^k u) (J^(2 sigma - k) e), with J = sum of y d/dx",
            r"t = \sum_k (-1)^k (J^k u)(J^{2\sigma-k} e), \qquad J = \sum y\,\partial_x",
        ),
        Note(
            "e = (x0 yb0 - y0 xb0)^(l - sigma) x0^(sigma + b) xb0^(sigma - b) / (sigma - b)!",
            r"e = (x_0\,\mathrm{yb}_0 - y_0\,\mathrm{xb}_0)^{l-\sigma}\,x_0^{\sigma+b}\,"
            r"\mathrm{xb}_0^{\sigma-b} / (\sigma-b)!",
        ),
    ),
}


def _has_paper_couplings(parameters: Parameters, side: Side) -> bool:
    orthogonal = parameters.correlator.group is Group.ORTHOGONAL
    return orthogonal and all(x.is_symmetric_traceless for x in pair_irreps(parameters, side))


def conventions(parameters: Parameters) -> Iterator[Item]:
    """What a reader must know about the couplings of a basis."""
    if parameters.basis == "paper":
        yield from HARMONICS
        return
    yield _HELICITIES
    if any(_has_paper_couplings(parameters, side) for side in SIDES):
        yield from _IN_PAPER_BASIS
    yield from _SPIN_STATES.get(parameters.correlator.rotations.d or 0, ())


class HelicityVertex(Vertex):
    """The `t_p` are total spins with helicities."""

    def __init__(self, parameters: Parameters, side: Side, *, keep_delta: bool = False) -> None:
        super().__init__(parameters, side, keep_delta=keep_delta)
        basis, tail = helicity(parameters), self.irrep.tail
        self._couplings = cast(list[HelicityCoupling], basis.couplings(side, tail))
        # Beside a block, the couplings need only their names.
        self._spinors, self._brief = spin_pair(parameters, side), keep_delta
        mirror = parity(self._spinors, tail) if self._spinors else None
        # A reflection takes each coupling to a multiple of one other.
        self._images = {p: (q, x.number()) for (q, p), x in (mirror or {}).items()}

    @property
    def _pairs(self) -> list[HelicityPair]:
        """The total spins that couple to the irrep."""
        every = cast(Sequence[HelicityPair], helicity(self.parameters).pairs[self.side])
        return [x for x in every if x.couplings(self.irrep.tail)]

    def name(self, place: int) -> str:
        return str(self._couplings[place])

    def matrices(self) -> dict[str, IrrepMatrices]:
        values, (l, tail), right = self.parameters.numbers(), self.irrep, bool(self.side)
        try:
            return {
                str(x.total): irrep_matrices(x, tail, values, j=l, right=right) for x in self._pairs
            }
        except ZeroDivisionError:
            raise SingularError(
                f"a matrix of irrep ({self.irrep}) has a pole in d = {self.parameters.d}; leave d "
                "a symbol, or use --group spin"
            ) from None

    def _at_values(self, x: RationalFunction) -> RationalFunction:
        """With `l` for `j`, and with `h` unless that is a pole."""
        at_spin = Substitution(WEIGHTS, {"j": self.parameters.value(WEIGHTS, "l")})(WEIGHTS(x))
        try:
            return at_spin.subs({"h": self.parameters.value(WEIGHTS, "h")})
        except ZeroDivisionError:
            return at_spin

    @cached_property
    def _by_paper(self) -> dict[int, dict[Coupling, RationalFunction]]:
        """Each existing coupling by the paper's, if the operators have those."""
        if self._brief or not _has_paper_couplings(self.parameters, self.side):
            return {}
        first, second = (x.l for x in pair_irreps(self.parameters, self.side))
        listed = couplings(first, second, self.irrep.tail)
        columns = {p: dict[Coupling, RationalFunction]() for p in self._places}
        for (q, p), x in to_paper((first, second), self.side, self.irrep.tail).items():
            if p in columns and (weight := self._at_values(x)):
                columns[p][listed[q]] = weight
        return columns

    def _image(self, place: int) -> Value:
        other, factor = self._images[place]
        return Combination([(factor, [self._symbol("t", other + 1)])])

    def _definitions(self, places: Sequence[int]) -> Iterator[Item]:
        rows: list[list[Value | str]] = [
            [self._symbol("t", p + 1), str(x.total), helicity_text(x.helicity)]
            + ([self._image(p)] if self._images else [])
            for p in places
            for x in [self._couplings[p]]
        ]
        if rows:
            yield Tabular(rows, ["", "rho", "sigma", "parity image"][: len(rows[0])])
        if self._spinors and not self._brief:
            states = spin_states(self._spinors, self.irrep.tail)
            yield from (Equation(self._symbol("u", p + 1), states[p]) for p in places)
        for p in filter(self._by_paper.__contains__, places):
            terms = [(x, on_seed(y, self.side, self.irrep)) for y, x in self._by_paper[p].items()]
            yield Equation(self._symbol("t", p + 1), Combination(terms))
        if self._by_paper:
            scale = self._at_values(harmonic_scale(self.irrep.tail))
            yield Equation(Symbol("scale"), scale)

    def _matrix_items(self) -> Iterator[Item]:
        for own, listed in zip(self._pairs, self.matrices().values(), strict=True):
            order = "; ".join(helicity_text(x) for x in own.helicities(self.irrep.tail))
            yield Note(f"For the total spin {own.total}, with sigma = {order}:")
            yield Abreast(matrix_items(listed))

    def _details(self, place: int) -> dict[str, Any]:
        total, sigma = self._couplings[place]
        details: dict[str, Any] = {"total_spin": str(total), "helicity": helicity_text(sigma)}
        if self._spinors:
            details["state"] = spin_states(self._spinors, self.irrep.tail)[place]
        if self._images:
            other, factor = self._images[place]
            details["parity_image"] = {"label": other + 1, "factor": factor}
        if self._by_paper:
            details["paper"] = [
                {"operator": paper_name(y, self.side), "weight": x}
                for y, x in self._by_paper[place].items()
            ]
        return details

    def record(self, with_matrices: bool) -> dict[str, Any]:
        record = super().record(with_matrices)
        if self._by_paper:
            record["scale"] = self._at_values(harmonic_scale(self.irrep.tail))
        return record

    def _qualities(self, vector: Vector) -> dict[str, str]:
        # Only the couplings of a constrained side are combined into those of one parity.
        if not (self._images and self.parameters.correlator.is_constrained_on(self.side)):
            return {}
        image = {self._images[p][0]: self._images[p][1] * x for p, x in vector.items()}
        return {"parity": "even" if image == vector else "odd"}


def vertex_of(parameters: Parameters, side: Side, *, keep_delta: bool = False) -> Vertex:
    """The vertex of one side, in the basis of the request."""
    kind = PaperVertex if parameters.basis == "paper" else HelicityVertex
    return kind(parameters, side, keep_delta=keep_delta)
