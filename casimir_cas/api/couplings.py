"""`couplings`: the three-point structures of a pair, those that are allowed, and its matrices."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from flint import fmpq

from casimir_cas.algebra import rational
from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.api.pair_matrices import HOW_TO_READ, matrix_items, matrix_record, sympy_matrices
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.cylinder.variables import LEFT, RIGHT
from casimir_cas.emit.document import (
    Abreast,
    Combination,
    Document,
    Equation,
    Item,
    Note,
    Section,
    Symbol,
)
from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.correlator import SIDES, Correlator, Side, spins_on
from casimir_cas.inputs.irreps import Irrep, rotation_casimir
from casimir_cas.inputs.paper_basis import spins_text, tails
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    read_choice,
    read_irrep,
    read_rows,
)
from casimir_cas.inputs.representations import read_spin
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
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError
from casimir_cas.support.work import progress

if TYPE_CHECKING:
    import sympy

_SIDES, PARITIES = ("left", "right"), {None: "any", 0: "even", 1: "odd"}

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


class _LonePair(Parameters):
    """A pair on its own. It stands on both sides, but only the left one is spoken of."""

    def describe(self, show: Callable[[object], str] = str) -> dict[str, str]:
        given = super().describe(show) | {"spins": spins_text(self.spins[:2])}
        return {name: x for name, x in given.items() if name != "delta34"}


class Vertex:
    """One pair and one irrep. Its basis is the `t_p`, and its allowed couplings are the `v_k`.

    With `keep_delta`, the weights keep `Δ` a symbol even if it is given.
    """

    def __init__(self, parameters: Parameters, side: Side, *, keep_delta: bool = False) -> None:
        self.parameters, self.side, self._keep_delta = parameters, side, keep_delta
        self.irrep, self._spins = parameters.exchanged, spins_on(parameters.spins, side)
        self._couplings = pair(*self._spins).couplings(self.irrep.tail)
        labels = {} if isinstance(parameters, _LonePair) else paper_cases.FIRST_LABELS
        self._first_label = labels.get(parameters.spins, {}).get(self.irrep.tail, 1)
        existing = allowed_couplings(parameters.keeping(), side).vectors
        self._places = [place for vector in existing for place in vector]
        self.allowed = {
            parity: allowed_couplings(parameters, side, parity)
            for parity in parities(parameters, [side])
        }

    def basis(self) -> dict[int, str]:
        n, first, second = (LEFT, RIGHT)[self.side]
        return {
            self._first_label + p: " ".join(self._couplings[p].describe(first, second, n)) or "1"
            for p in self._places
        }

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

    def matrices(self) -> IrrepMatrices:
        values, (l, tail) = self.parameters.numbers(), (self.irrep.l, self.irrep.tail)
        return irrep_matrices(pair(*self._spins), tail, values, j=l, right=bool(self.side))

    def _symbol(self, letter: str, index: int) -> Symbol:
        return Symbol(letter + "'" * self.side, indices=(index,))

    def _definition(self, place: int) -> Equation:
        n, first, second = (LEFT, RIGHT)[self.side]
        seed = Symbol("Y", tuple(str(self.irrep).split(",")))
        dressed = Combination([(1, [*self._couplings[place].factors(first, second, n), seed])])
        return Equation(self._symbol("t", self._first_label + place), dressed)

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
            yield Equation(left, Combination(summands), label=label)
        if only is None and self.parameters.delta is None and (special := self.special_deltas()):
            yield Note(f"More are conserved at {deltas_text(special)}.")

    def items(self, *, with_matrices: bool = False, only: _Chosen | None = None) -> Iterator[Item]:
        """The basis and the allowed couplings; or `only` some, with the `t_p` that they hold."""
        places = self._places
        if only is not None:
            weights = self.shown(only)
            places = [p for k, p in enumerate(places) if any(weights[k :: len(places)])]
        if with_matrices or any(x.vectors for x in self.allowed.values()):
            yield from map(self._definition, places)
            if (factor := seed_factor(self.parameters)) != 1:
                yield Note(f"The seed vanishes in this d, so it is first multiplied by {factor}.")
        for parity in self.allowed if self.parameters.correlator.is_constrained else ():
            yield from self._allowed_items(parity, only)
        if with_matrices:
            if others := [p for p in range(len(self._couplings)) if p not in self._places]:
                yield Note("The matrices act on these too, which F writes by the others:")
                yield from map(self._definition, others)
            yield Abreast(matrix_items(self.matrices()))

    def record(self, with_matrices: bool) -> dict[str, Any]:
        basis = [{"label": label, "operator": text} for label, text in self.basis().items()]
        own = {"side": _SIDES[self.side], "irrep": str(self.irrep), "basis": basis}
        allowed = [
            {"l": PARITIES[parity], "label": k + 1, "extra": k >= len(x.generic), "weights": row}
            for parity, x in self.allowed.items()
            for k, row in enumerate(self.weights(parity))
        ]
        constrained = {"allowed": allowed, "special_deltas": self.special_deltas()}
        matrices = {"matrices": matrix_record(self.matrices())} if with_matrices else {}
        return {
            **own,
            **(constrained if self.parameters.correlator.is_constrained else {}),
            **matrices,
        }


@dataclass(frozen=True)
class Couplings(SymbolicResult):
    """The couplings of one pair, or of two, to each irrep listed.

    The methods need `irrep` only if several are listed. `side` is `"left"` or `"right"`.
    """

    _vertices: tuple[Vertex, ...] = field(repr=False, compare=False)
    _with_matrices: bool = field(repr=False)

    @property
    def irreps(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(str(x.irrep) for x in self._vertices))

    def basis(self, irrep: RowsLike | None = None, *, side: str = "left") -> dict[int, str]:
        """By its label, the operator that makes each of the paper's couplings from the seed."""
        return self._vertex(irrep, side).basis()

    def weights(
        self, irrep: RowsLike | None = None, *, side: str = "left", parity: str | None = None
    ) -> sympy.ImmutableMatrix:
        """A row for each allowed coupling, and a column for each member of the `basis`.

        `parity` is `"even"` or `"odd"`. A pair with a symmetry needs it when `l` is a symbol.
        """
        import sympy

        from casimir_cas.algebra.bridge import factored

        vertex = self._vertex(irrep, side)
        cases = {PARITIES[x]: x for x in vertex.allowed}
        if parity is not None:
            parity = read_choice(parity, "parity", ("even", "odd"))
            if vertex.irrep.l is not None and parity != PARITIES[vertex.irrep.l % 2]:
                raise InputError(f"l is {vertex.irrep.l}, which is not {parity}")
        elif len(cases) > 1:
            raise InputError('these couplings depend on l: give parity="even" or parity="odd"')
        rows = vertex.weights(cases.get(parity or "any"))
        entries = [factored(self.parameters.expressed(x)) for row in rows for x in row]
        return sympy.ImmutableMatrix(len(rows), len(vertex.basis()), entries)

    def matrices(
        self, irrep: RowsLike | None = None, *, side: str = "left"
    ) -> dict[str, sympy.ImmutableMatrix]:
        """`K`, `s²`, `N` and `F` under names such as `"s^2"` and `"N(+1)"`."""
        named = sympy_matrices(self._vertex(irrep, side).matrices())
        return {name: self.parameters.expressed_in_sympy(x) for name, x in named.items()}

    def as_sympy(self) -> dict[tuple[str, str, str], sympy.ImmutableMatrix]:
        """The `weights` by side, irrep and the parity of `l`, which is `"any"` if it is fixed."""
        return {
            (side, irrep, PARITIES[case]): self.weights(
                irrep, side=side, parity=None if case is None else PARITIES[case]
            )
            for x in self._vertices
            for side, irrep in [(_SIDES[x.side], str(x.irrep))]
            for case in x.allowed
        }

    def _with(self, parameters: Parameters) -> Couplings:
        return _listed(parameters, self._with_matrices)

    def _vertex(self, irrep: RowsLike | None, side: str) -> Vertex:
        side = read_choice(side, "side", _SIDES)
        by_irrep = {str(x.irrep): x for x in self._vertices if _SIDES[x.side] == side}
        if not by_irrep:
            raise InputError("only a left pair was given; four spins give a right one too")
        name = self.irreps[0] if irrep is None else str(read_irrep(irrep))
        if name not in by_irrep or (irrep is None and len(by_irrep) > 1):
            raise InputError(f"choose an irrep among those listed: {' '.join(self.irreps)}")
        return by_irrep[name]

    def _body(self) -> Iterator[Item]:
        yield from HARMONICS
        stable = max(sum(spins_on(self.parameters.spins, side)) for side in SIDES)
        if stable and any(x.irrep.l is None for x in self._vertices):
            yield Note(f"The symbol l stands for {stable} or more; a lower l has fewer couplings.")
        yield from casimir_items(self.parameters, [y for x in self._vertices for y in x.shown()])
        if self._with_matrices:
            yield from (Note("In the matrices, the first row l is called j."), *HOW_TO_READ)
        for x in self._vertices:
            whose = f", operators {2 * x.side + 1} and {2 * x.side + 2}"
            title = f"irrep ({x.irrep})" + whose * (not isinstance(self.parameters, _LonePair))
            yield Section(title, x.items(with_matrices=self._with_matrices))

    def _record(self) -> dict[str, Any]:
        return {"couplings": [x.record(self._with_matrices) for x in self._vertices]}

    def _options(self) -> dict[str, str]:
        options = self.parameters.correlator.options()
        if isinstance(self.parameters, _LonePair) and "pair_symmetry" in options:
            options["pair_symmetry"] = str(self.parameters.correlator.symmetries[0])
        return options

    def _document(self) -> Document:
        description = "The weights of an allowed coupling multiply the members of the basis."
        return Document(
            "Couplings",
            self.parameters,
            self._body,
            self._record,
            options=self._options(),
            listing=lambda: (description, self._record()["couplings"]),
            summary=lambda: [f"The irreps are {' '.join(f'({x})' for x in self.irreps)}."],
        )


def _families(parameters: Parameters) -> Iterator[Irrep]:
    """Each family of irreps that exists. In low `d`, only its first member may."""
    for tail in tails(parameters.spins):
        members = Irrep(None, tail), Irrep(tail[0], tail)
        yield from [x for x in members if parameters.d is None or x.exists_in(parameters.d)][:1]


def _listed(parameters: Parameters, matrices: bool) -> Couplings:
    irreps = [parameters.irrep] if parameters.irrep else _families(parameters)
    sides = SIDES[:1] if isinstance(parameters, _LonePair) else SIDES
    work = [(replace(parameters, irrep=x), side) for x in irreps for side in sides]
    vertices = []
    for at, side in progress(work, len(work), "couplings, irreps"):
        vertices.append(Vertex(at, side))
        if matrices:
            vertices[-1].matrices()
    return Couplings(parameters, tuple(vertices), matrices)


@either_spelling
def couplings(
    spins: RowsLike,
    *,
    irrep: RowsLike | None = None,
    matrices: bool = False,
    d: NumberLike = None,
    delta: NumberLike = None,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
) -> Couplings:
    """The couplings of two spins, or of both pairs of four, to one irrep or to every family.

    A parameter that is left out stays a symbol. With `matrices`, those are printed too.

    >>> current = couplings("1,0", conserved=1, irrep=1, d=4)
    >>> current.basis(), current.weights()
    ({1: 'z1n', 2: '(z1.grad)'}, Matrix([[3, Delta + Delta12 - 3]]))
    """
    given = tuple(map(read_spin, read_rows(spins)))
    if len(given) not in (2, 4):
        raise InputError(f"two spins are needed, as in 1,0, or else all four, not {len(given)}")
    if len(given) == 2 and delta34 is not None:
        raise InputError("delta34 belongs to the right pair, so it needs all four spins")
    bounds.check("pair spin", max(sum(given[:2]), sum(given[2:])))
    free = (_LonePair if len(given) == 2 else Parameters)(Correlator.of((*given[:2], *given[-2:])))
    parameters = free.updated(d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34)
    parameters = parameters.constrained(
        len(given) // 2,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
    )
    return _listed(parameters, bool(matrices))
