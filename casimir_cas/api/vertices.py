"""One pair and one irrep, as they are printed: the couplings, and those that are allowed."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from flint import fmpq

from casimir_cas.algebra import rational
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.algebra.span import Vector
from casimir_cas.api.pair_matrices import matrix_items, matrix_record
from casimir_cas.cylinder.variables import LEFT, RIGHT
from casimir_cas.emit.document import Abreast, Combination, Equation, Item, Note, Symbol
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.correlator import Side, spins_on
from casimir_cas.inputs.irreps import Irrep, rotation_casimir
from casimir_cas.inputs.paper_basis import Coupling
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.allowed import (
    WEIGHTS,
    allowed_couplings,
    deltas_text,
    parities,
    seed_factor,
    special_deltas,
    why_no_coupling,
)
from casimir_cas.pairs.listed import IrrepMatrices, irrep_matrices
from casimir_cas.pairs.matrices import pair

SIDE_NAMES, PARITIES = ("left", "right"), {None: "any", 0: "even", 1: "odd"}

HARMONICS = (
    Note("Y is the seed harmonic; for one row, a Gegenbauer polynomial in eta."),
    Note("A derivative acts on everything to its right."),
)

# Some allowed couplings, each as the parity of l that it is for, and its place from 0.
_Chosen = Collection[tuple[int | None, int]]

# Printed weights are much shorter in `L`, the rotation Casimir of the first row, than in `l`.
_PRINTED = rational.field(*WEIGHTS.names, "L")


def _in_casimir(weight: RationalFunction, h: RationalFunction) -> RationalFunction:
    """The weight in terms of `L = l (l + 2h - 2)`, if it is a function of that.

    >>> _in_casimir(WEIGHTS.polynomial("l^2 + 2*l + 1"), WEIGHTS(2))
    L + 1
    """

    def rewritten(polynomial: RationalFunction) -> RationalFunction:
        # Horner's rule on a + b l, with l² = L - (2h - 2) l.
        a, b, parts = _PRINTED.zero, _PRINTED.zero, _PRINTED(polynomial).collect("l")
        for power in reversed(range(polynomial.degree("l") + 1)):
            a, b = b * _PRINTED["L"] + parts.get((power,), 0), a - b * _PRINTED(2 * h - 2)
        return _PRINTED(polynomial) if b else a

    below = WEIGHTS.common_denominator([weight])
    return rewritten(weight * below) / rewritten(below)


def casimir_items(parameters: Parameters, weights: Sequence[RationalFunction]) -> Iterator[Item]:
    """What a reader must know about these printed weights."""
    if any(x.denominator for x in weights):
        yield Note("Where a factor on the left vanishes, d and l must be fixed from the start.")
    if any("L" in x.variables() for x in weights):
        yield Note("The weights use the abbreviation:")
        yield Equation(
            Symbol("L"), rotation_casimir(parameters.value(WEIGHTS, "h"), [WEIGHTS["l"]])
        )


class LonePair(Parameters):
    """A pair on its own. It stands on both sides, but only the left one is spoken of."""

    def describe(self, show: Callable[[object], str] = str) -> dict[str, str]:
        spins = ",".join(x.as_spin() for x in self.correlator.irreps[:2])
        given = super().describe(show) | {"spins": spins}
        return {name: x for name, x in given.items() if name != "delta34"}


class Vertex(ABC):
    """One pair and one irrep. Its basis is the `t_p`, and its allowed couplings are the `v_k`.

    With `keep_delta`, the weights keep `Δ` a symbol even if it is given.
    """

    _first_label = 1

    def __init__(self, parameters: Parameters, side: Side, *, keep_delta: bool = False) -> None:
        self.parameters, self.side, self._keep_delta = parameters, side, keep_delta
        self.irrep = parameters.exchanged
        existing = allowed_couplings(parameters.keeping(), side).vectors
        self._places = [place for vector in existing for place in vector]
        self.allowed = {
            parity: allowed_couplings(parameters, side, parity)
            for parity in parities(parameters, [side])
        }

    @abstractmethod
    def name(self, place: int) -> str:
        """A coupling in a few characters."""

    @abstractmethod
    def matrices(self) -> dict[str, IrrepMatrices]:
        """The matrices by the total spin that they act on, which in the paper's basis is `""`."""

    @abstractmethod
    def _definitions(self, places: Sequence[int]) -> Iterator[Item]:
        """What these couplings are."""

    @abstractmethod
    def _matrix_items(self) -> Iterator[Item]: ...

    def _details(self, place: int) -> dict[str, Any]:
        """What the record says of a coupling, beside its label and its `name`."""
        return {}

    def _qualities(self, vector: Vector) -> dict[str, str]:
        """What else is known of an allowed coupling."""
        return {}

    def basis(self) -> dict[int, str]:
        return {self._first_label + p: self.name(p) for p in self._places}

    def weights(self, parity: int | None) -> list[list[RationalFunction]]:
        """A row for each `v_k`, at the `Δ` given, and a column for each `t_p`."""
        delta = {} if self._keep_delta else {"Delta": self.parameters.value(WEIGHTS, "Delta")}
        vectors = self.allowed[parity].vectors
        return [[v.get(p, WEIGHTS.zero).subs(delta) for p in self._places] for v in vectors]

    def _printed_rows(
        self, parity: int | None, only: _Chosen | None
    ) -> dict[int, list[RationalFunction]]:
        """The weights as they are printed, by the place of each coupling that is shown."""
        h = self.parameters.value(WEIGHTS, "h")
        return {
            k: [_in_casimir(x, h) for x in row]
            for k, row in enumerate(self.weights(parity))
            # A pair without a symmetry has the same couplings for either parity.
            if only is None or any(k == place and parity in (x, None) for x, place in only)
        }

    def shown(self, only: _Chosen | None = None) -> list[RationalFunction]:
        """All the printed weights of these couplings, or of every one."""
        rows = (row for parity in self.allowed for row in self._printed_rows(parity, only).values())
        return [x for row in rows for x in row]

    def special_deltas(self) -> list[RationalFunction]:
        return special_deltas(self.parameters, self.side)

    def _symbol(self, letter: str, index: int) -> Symbol:
        return Symbol(letter + "'" * self.side, indices=(index,))

    def _allowed_items(self, parity: int | None, only: _Chosen | None) -> Iterator[Item]:
        case = "" if parity is None else f"For {PARITIES[parity]} l"
        rows = self._printed_rows(parity, only)
        if only is not None and not rows:
            return
        if reason := why_no_coupling(self.parameters, self.side, parity):
            yield Note(f"{case or 'For this irrep'}, {reason}.")
            return
        which = "allowed couplings are:" if only is None else "couplings used are:"
        yield Note(f"{case}, the {which}" if case else f"The {which}")
        basis = [[self._symbol("t", label)] for label in self.basis()]
        first_extra = next((k for k in rows if k >= len(self.allowed[parity].generic)), None)
        for k, row in rows.items():
            if k == first_extra:
                yield Note(f"Conserved only at Delta = {self.parameters.delta}:")
            # A denominator stands once, on the left.
            below = row[0].field.common_denominator(row)
            if below != 1:
                below /= functools.reduce(
                    fmpq.gcd, ((x * below).content() for x in row if x), fmpq(0)
                )
            summands = [(x * below, t) for x, t in zip(row, basis, strict=True)]
            left = Combination([(below, [self._symbol("v", k + 1)])])
            name = ("v", "v'")[self.side]
            label = f"{name} {k + 1}" + f" {PARITIES[parity]}" * (parity is not None)
            qualities = self._qualities(self.allowed[parity].vectors[k]).items()
            title = ", ".join(f"{quality} {x}" for quality, x in qualities)
            yield Equation(left, Combination(summands), title, label)
        if only is None and self.parameters.delta is None and (special := self.special_deltas()):
            yield Note(f"More are conserved at {deltas_text(special)}.")

    def items(self, *, with_matrices: bool = False, only: _Chosen | None = None) -> Iterator[Item]:
        """The basis and the allowed couplings; or `only` some, with the `t_p` that they hold."""
        places = self._places
        if only is not None:
            weights = self.shown(only)
            places = [p for k, p in enumerate(places) if any(weights[k :: len(places)])]
        if with_matrices or any(x.vectors for x in self.allowed.values()):
            yield from self._definitions(places)
            if (factor := seed_factor(self.parameters)) != 1:
                yield Note(f"The seed vanishes in this d, so it is first multiplied by {factor}.")
        for parity in self.allowed if self.parameters.correlator.is_constrained else ():
            yield from self._allowed_items(parity, only)
        if with_matrices:
            yield from self._matrix_items()

    def record(self, with_matrices: bool) -> dict[str, Any]:
        basis = [
            {"label": self._first_label + p, "operator": self.name(p), **self._details(p)}
            for p in self._places
        ]
        own = {"side": SIDE_NAMES[self.side], "irrep": str(self.irrep), "basis": basis}
        allowed = [
            {"l": PARITIES[parity], "label": k + 1, "extra": k >= len(x.generic), "weights": row}
            | self._qualities(x.vectors[k])
            for parity, x in self.allowed.items()
            for k, row in enumerate(self.weights(parity))
        ]
        constrained = {"allowed": allowed, "special_deltas": self.special_deltas()}
        listed = self.matrices().items() if with_matrices else ()
        records = {total: matrix_record(x) for total, x in listed}
        matrices = {"matrices": records.get("", records)} if with_matrices else {}
        return {
            **own,
            **(constrained if self.parameters.correlator.is_constrained else {}),
            **matrices,
        }


class PaperVertex(Vertex):
    """The `t_p` are operators on the seed."""

    def __init__(self, parameters: Parameters, side: Side, *, keep_delta: bool = False) -> None:
        super().__init__(parameters, side, keep_delta=keep_delta)
        self._spins = spins_on(parameters.spins, side)
        self._couplings = pair(*self._spins).couplings(self.irrep.tail)
        labels = {} if isinstance(parameters, LonePair) else paper_cases.FIRST_LABELS
        self._first_label = labels.get(parameters.spins, {}).get(self.irrep.tail, 1)

    def name(self, place: int) -> str:
        return paper_name(self._couplings[place], self.side)

    def matrices(self) -> dict[str, IrrepMatrices]:
        values, (l, tail) = self.parameters.numbers(), self.irrep
        return {"": irrep_matrices(pair(*self._spins), tail, values, j=l, right=bool(self.side))}

    def _definitions(self, places: Sequence[int]) -> Iterator[Item]:
        for p in places:
            dressed = Combination([(1, on_seed(self._couplings[p], self.side, self.irrep))])
            yield Equation(self._symbol("t", self._first_label + p), dressed)

    def _matrix_items(self) -> Iterator[Item]:
        if others := [p for p in range(len(self._couplings)) if p not in self._places]:
            yield Note("The matrices act on these too, which F writes by the others:")
            yield from self._definitions(others)
        yield Abreast(matrix_items(self.matrices()[""]))


def paper_name(coupling: Coupling, side: Side) -> str:
    n, first, second = (LEFT, RIGHT)[side]
    return " ".join(coupling.describe(first, second, n)) or "1"


def on_seed(coupling: Coupling, side: Side, irrep: Irrep) -> list[Symbol | tuple[str, int]]:
    """One of the paper's couplings, as factors that end in the seed."""
    n, first, second = (LEFT, RIGHT)[side]
    return [*coupling.factors(first, second, n), Symbol("Y", tuple(str(irrep).split(",")))]
