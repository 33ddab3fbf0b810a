"""`couplings`: the three-point structures of a pair, those that are allowed, and its matrices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from casimir_cas.api.helicity_vertices import conventions, vertex_of
from casimir_cas.api.operators_only import exchanged_in, in_any_basis, read_operators
from casimir_cas.api.pair_matrices import HOW_TO_READ, sympy_matrices
from casimir_cas.api.spelling import either_spelling
from casimir_cas.api.symbolic import SymbolicResult
from casimir_cas.api.vertices import PARITIES, SIDE_NAMES, LonePair, Vertex, casimir_items
from casimir_cas.emit.document import Document, Item, Note, Section
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.correlator import SIDES, Correlator, Group
from casimir_cas.inputs.irreps import Irrep, Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, RowsLike, read_choice
from casimir_cas.inputs.representations import read_items
from casimir_cas.support import bounds
from casimir_cas.support.errors import InputError
from casimir_cas.support.work import progress

if TYPE_CHECKING:
    import sympy


def _pair_spin(correlator: Correlator) -> Row:
    """The larger sum of a pair's spins. From that `l` on, every coupling exists."""
    return max(sum(x.irrep.rows[0] for x in correlator.pair(side)) for side in SIDES)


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
        """By its label, the operator that makes each of the paper's couplings from the seed.

        A helicity coupling is given as its total spin and its helicity, such as `"(1); -1"`.
        """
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
        """`K`, `s²`, `N` and `F` under names such as `"s^2"` and `"N(+1)"`.

        In the helicity basis each name starts with a total spin, as in `"(1): K"`.
        """
        named = {
            f"{total}: {name}" if total else name: x
            for total, listed in self._vertex(irrep, side).matrices().items()
            for name, x in sympy_matrices(listed).items()
        }
        return {name: self.parameters.expressed_in_sympy(x) for name, x in named.items()}

    def as_sympy(self) -> dict[tuple[str, str, str], sympy.ImmutableMatrix]:
        """The `weights` by side, irrep and the parity of `l`, which is `"any"` if it is fixed."""
        return {
            (side, irrep, PARITIES[case]): self.weights(
                irrep, side=side, parity=None if case is None else PARITIES[case]
            )
            for x in self._vertices
            for side, irrep in [(SIDE_NAMES[x.side], str(x.irrep))]
            for case in x.allowed
        }

    def _with(self, parameters: Parameters) -> Couplings:
        return _listed(parameters, self._with_matrices)

    def _vertex(self, irrep: RowsLike | None, side: str) -> Vertex:
        side = read_choice(side, "side", SIDE_NAMES)
        by_irrep = {str(x.irrep): x for x in self._vertices if SIDE_NAMES[x.side] == side}
        if not by_irrep:
            raise InputError("only a left pair was given; four spins give a right one too")
        name = self.irreps[0] if irrep is None else str(exchanged_in(self.parameters, irrep))
        if name not in by_irrep or (irrep is None and len(by_irrep) > 1):
            raise InputError(f"choose an irrep among those listed: {' '.join(self.irreps)}")
        return by_irrep[name]

    def _body(self) -> Iterator[Item]:
        yield from conventions(self.parameters)
        stable = _pair_spin(self.parameters.correlator)
        if stable and any(x.irrep.l is None for x in self._vertices):
            kind = "a half-integer, " * self.parameters.correlator.exchanges_fermions
            yield Note(
                f"The symbol l stands for {kind}{stable} or more; a lower l has fewer couplings."
            )
        yield from casimir_items(self.parameters, [y for x in self._vertices for y in x.shown()])
        if self._with_matrices:
            yield from (Note("In the matrices, the first row l is called j."), *HOW_TO_READ)
        for x in self._vertices:
            whose = f", operators {2 * x.side + 1} and {2 * x.side + 2}"
            title = f"irrep ({x.irrep})" + whose * (not isinstance(self.parameters, LonePair))
            yield Section(title, x.items(with_matrices=self._with_matrices))

    def _record(self) -> dict[str, Any]:
        return {"couplings": [x.record(self._with_matrices) for x in self._vertices]}

    def _options(self) -> dict[str, str]:
        options = self.parameters.correlator.options()
        if isinstance(self.parameters, LonePair) and "pair_symmetry" in options:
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
    d = parameters.d if parameters.correlator.group is Group.ORTHOGONAL else None
    for tail in parameters.tails:
        members = Irrep(None, tail), Irrep(tail[0], tail)
        yield from [x for x in members if d is None or x.exists_in(d)][:1]


def _listed(parameters: Parameters, matrices: bool) -> Couplings:
    irreps = [parameters.irrep] if parameters.irrep else _families(parameters)
    sides = SIDES[:1] if isinstance(parameters, LonePair) else SIDES
    work = [(replace(parameters, irrep=x), side) for x in irreps for side in sides]
    vertices = []
    for at, side in progress(work, len(work), "couplings, irreps"):
        vertices.append(vertex_of(at, side))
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
    group: str | None = None,
    basis: str | None = None,
) -> Couplings:
    """The couplings of two spins, or of both pairs of four, to one irrep or to every family.

    A parameter that is left out stays a symbol. With `matrices`, those are printed too.

    >>> current = couplings("1,0", conserved=1, irrep=1, d=4)
    >>> current.basis(), current.weights()
    ({1: 'z1n', 2: '(z1.grad)'}, Matrix([[3, Delta + Delta12 - 3]]))
    """
    given = read_items(spins)
    if len(given) not in (2, 4):
        raise InputError(f"two spins are needed, as in 1,0, or else all four, not {len(given)}")
    if len(given) == 2 and delta34 is not None:
        raise InputError("delta34 belongs to the right pair, so it needs all four spins")
    kind = LonePair if len(given) == 2 else Parameters
    free = read_operators(kind, [*given[:2], *given[-2:]], d=d, group=group, irrep=irrep)
    bounds.check("pair spin", int(_pair_spin(free.correlator)))
    free = in_any_basis(free, basis)
    parameters = free.updated(d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34)
    parameters = parameters.constrained(
        len(given) // 2,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
    )
    return _listed(parameters, bool(matrices))
