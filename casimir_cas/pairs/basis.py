"""A basis for a whole correlator: its sectors, and the numbers of its structures and couplings.

The Casimir keeps a sector. The paper's basis is a single one, and the helicity basis has one for
each two total spins. The structures `s` count from 1, sector by sector and then family by family,
with the right coupling fastest. The couplings of a side count from 0 within each family.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate, product
from typing import NamedTuple

from flint import fmpq

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.seeds import seed
from casimir_cas.inputs import paper_basis
from casimir_cas.inputs.correlator import SIDES, Side
from casimir_cas.inputs.helicity_basis import HelicityStructure, both_total_spins, sector_labels
from casimir_cas.inputs.irreps import Irrep, Row, Tail
from casimir_cas.inputs.paper_basis import AnyStructure, Spins, Structure
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.rotations import between, tail_order
from casimir_cas.pairs import helicity_matrices, matrices
from casimir_cas.pairs.interface import Pair
from casimir_cas.pairs.moves import STAY, Move
from casimir_cas.support import bounds

# By `(s, j)`, each structure that does not exist, as weights of those `t` that do.
Folds = Mapping[tuple[int, Row], Mapping[int, fmpq]]


@dataclass(frozen=True, eq=False)
class Sector:
    """A left and a right pair, the families that both couple to, and the `weight` of each move."""

    number: int
    pairs: tuple[Pair, Pair]
    tails: tuple[Tail, ...]
    weight: Callable[[Tail, Move], RationalFunction] = field(repr=False)

    def shape(self, tail: Tail) -> tuple[int, int]:
        left, right = (len(x.couplings(tail)) for x in self.pairs)
        return left, right

    def moves(self, irrep: Irrep) -> list[Move]:
        """The moves from an irrep or a family that stay among the irreps of the sector."""
        left, right = (x.moves(irrep.tail) for x in self.pairs)
        moves = [move for move in left if move in right]
        if not irrep.is_definite:
            return moves
        # A scalar of Spin(3) has no helicity for the stay to multiply by.
        moves = [move for move in moves if move != STAY or irrep.l]
        return [x for x in moves if (y := x.reached(irrep)).is_among(self.tails) and y.l >= 0]

    @cached_property
    def starts(self) -> dict[Tail, int]:
        """How many of the sector's structures come before each family."""
        sizes = (rows * columns for rows, columns in map(self.shape, self.tails))
        return dict(zip(self.tails, accumulate(sizes, initial=0), strict=False))

    @cached_property
    def size(self) -> int:
        rows, columns = self.shape(self.tails[-1])
        return self.starts[self.tails[-1]] + rows * columns


class Place(NamedTuple):
    """An entry of a sector's matrix of weights. `p` and `q` count its own couplings, from 0."""

    sector: Sector
    tail: Tail
    p: int
    q: int


class Basis(ABC):
    """Get one from `basis_of`. Choosing one of `every` sector changes no number and no label."""

    def __init__(
        self, request: Parameters, pairs: Sequence[Sequence[Pair]], every: Sequence[Sector]
    ) -> None:
        """`request` is the one for this basis that leaves every parameter a symbol."""
        self.request, self.pairs, self.every, chosen = request, pairs, every, request.sector
        self.sectors = every if chosen is None else every[chosen - 1 : chosen]
        self._by_pairs = {x.pairs: x for x in self.sectors}
        self.owners, self.folds = cache(self._find_owners), cache(self._find_folds)

    def __reduce__(self) -> tuple[object, ...]:
        return basis_of, (self.request,)

    @cached_property
    def name(self) -> str:
        """For files and Python: `spins_1_0_1_0`, or `spins_1o2_0_1o2_0_spin3` for `Spin(3)`.

        In a spin, `o` stands for a slash, `m` for a minus and `x` for the comma between two rows.
        """
        correlator, letters = self.request.correlator, str.maketrans("/-,", "omx")
        words = ["spins", *(str(x).translate(letters) for x in correlator.irreps)]
        if d := correlator.rotations.d:
            words.append(f"spin{d}")
        elif correlator.has_paper_basis and self.request.basis != "paper":
            words.append(self.request.basis)
        return "_".join(words + [f"sector{self.request.sector}"] * bool(self.request.sector))

    @abstractmethod
    def structure(self, s: int) -> AnyStructure:
        """What `w_s` multiplies."""

    def transposed(self, sector: Sector) -> Sector | None:
        """The sector whose `w` are the transposes of this one's, with `Δ12` and `Δ34` swapped."""
        return None

    def growth(self, s: int, name: str) -> int:
        """The power of a large `l` or `h` that the normalisation of a harmonic puts into it."""
        return 0

    @cached_property
    def tails(self) -> tuple[Tail, ...]:
        return tuple(dict.fromkeys(tail for x in self.sectors for tail in x.tails))

    @cached_property
    def _firsts(self) -> list[int]:
        return [*accumulate((x.size for x in self.every), initial=1)]

    def numbers_in(self, sector: Sector) -> range:
        return range(*self._firsts[sector.number - 1 : sector.number + 1])

    @property
    def numbers(self) -> range:
        """The `s` of the chosen sectors."""
        return range(self.numbers_in(self.sectors[0])[0], self.numbers_in(self.sectors[-1]).stop)

    @property
    def size(self) -> int:
        """How many structures there are in `every` sector together."""
        return self._firsts[-1] - 1

    def owner(self, s: int) -> int:
        """The structure of an unknown. In a limit, `size + s` is a correction to `w_s`."""
        return (s - 1) % self.size + 1

    @cached_property
    def structures(self) -> tuple[AnyStructure, ...]:
        bounds.check("structures", len(self.numbers))
        return tuple(map(self.structure, self.numbers))

    def number(self, sector: Sector, tail: Tail, p: int, q: int) -> int:
        """The `s` at a `Place`."""
        first = self._firsts[sector.number - 1] + sector.starts[tail]
        return first + p * sector.shape(tail)[1] + q

    def place(self, s: int) -> Place:
        sector = self.every[bisect(self._firsts, s) - 1]
        within = s - self._firsts[sector.number - 1]
        tail = sector.tails[bisect([*sector.starts.values()], within) - 1]
        return Place(sector, tail, *divmod(within - sector.starts[tail], sector.shape(tail)[1]))

    def _find_owners(self, side: Side, tail: Tail) -> list[tuple[Pair, int]]:
        """For each coupling of a side, the pair that has it, and its place there."""
        return [(x, p) for x in self.pairs[side] for p in range(len(x.couplings(tail)))]

    def couplings(self, side: Side, tail: Tail) -> list[object]:
        """All the couplings of one side, whatever their sector."""
        return [y for x in self.pairs[side] for y in x.couplings(tail)]

    def on_sides(self, place: Place) -> tuple[int, int]:
        """The places of a structure's two couplings among the `couplings` of their sides."""
        own = zip(SIDES, place.sector.pairs, (place.p, place.q), strict=True)
        p, q = (self.owners(side, place.tail).index((x, k)) for side, x, k in own)
        return p, q

    def joining(self, tail: Tail, p: int, q: int) -> Place:
        """The structure between two of the `couplings`."""
        (left, row), (right, column) = self.owners(0, tail)[p], self.owners(1, tail)[q]
        return Place(self._by_pairs[left, right], tail, row, column)

    def blocks(self, irrep: Irrep) -> tuple[AnyStructure, ...]:
        """The structures from which the blocks of an irrep start, in the order of their labels."""
        if not irrep.is_among(self.tails):
            return ()
        left, right = (
            [(x, p) for x, p in self.owners(side, irrep.tail) if p in x.existing(irrep)]
            for side in SIDES
        )
        return tuple(
            self.structure(self.number(sector, irrep.tail, p, q))
            for (a, p), (b, q) in product(left, right)
            if (sector := self._by_pairs.get((a, b)))
        )

    @cached_property
    def generic_from(self) -> Row:
        """The least `j` from which every structure exists. It is a half-integer if `j` is."""
        return max(x.generic_from for sector in self.sectors for x in sector.pairs)

    @property
    def low_spins(self) -> list[Row]:
        """The `j >= 0` below `generic_from`."""
        return between(self.generic_from - int(self.generic_from), self.generic_from - 1)

    def _missing(self, sector: Sector, irrep: Irrep) -> Iterator[tuple[int, dict[int, fmpq]]]:
        left, right = (x.by_existing(irrep) for x in sector.pairs)
        number = partial(self.number, sector, irrep.tail)
        for p, q in product(left, right):
            weights = product(left[p].items(), right[q].items())
            image = {number(a, b): x * y for (a, x), (b, y) in weights}
            if number(p, q) not in image:
                yield number(p, q), image

    def _find_folds(self, j: Row) -> Mapping[int, Mapping[int, fmpq]]:
        """The structures that do not exist at `j >= 0`, each as a combination of those that do."""
        irreps = ((x, Irrep(j, tail)) for x in self.sectors for tail in x.tails)
        return dict(item for x, irrep in irreps for item in self._missing(x, irrep))

    @cached_property
    def all_folds(self) -> Folds:
        return {(s, j): x for j in self.low_spins for s, x in self.folds(j).items()}


class PaperBasis(Basis):
    """
    >>> paper((1, 0, 1, 0)).place(3)[1:]
    ((0, 0), 1, 0)
    """

    def __init__(self, spins: Spins) -> None:
        self.spins, self._listed = spins, paper_basis.structures(spins)
        left, right = matrices.pair(*spins[:2]), matrices.pair(*spins[2:])
        tails = tuple(dict.fromkeys(x.tail for x in self._listed))
        sector = Sector(1, (left, right), tails, partial(matrices.weight, left, right))
        super().__init__(Parameters.of(spins), [[left], [right]], [sector])

    def structure(self, s: int) -> Structure:
        return self._listed[s - 1]

    def growth(self, s: int, name: str) -> int:
        """Each derivative of `𝒞_j` brings a power of `l`, and only the seed holds `h`."""
        x = self.structure(s)
        gradients = sum(side.alpha + side.beta for side in (x.left, x.right))
        return seed(x.tail).degree("D") + gradients if name == "l" else seed(x.tail).degree("h")

    def blocks(self, irrep: Irrep) -> tuple[Structure, ...]:
        return tuple(self.structure(x.s) for x in super().blocks(irrep))


class HelicityBasis(Basis):
    """
    >>> fermions = basis_of(Parameters.read("1/2,1/2,1/2,1/2", d=3))
    >>> [x.size for x in fermions.sectors], str(fermions.structure(10))
    ([9, 3, 3, 1], '<(1); -1| D(j) |(0); 0>')
    """

    def __init__(self, request: Parameters) -> None:
        rotations, irreps = request.correlator.rotations, request.correlator.irreps
        self.rotations, self.labels = rotations, sector_labels(rotations, irreps)
        self._pairs = left, right = [
            {x: helicity_matrices.helicity_pair(rotations, x, side) for x in totals}
            for side, totals in zip(SIDES, both_total_spins(rotations, irreps), strict=True)
        ]
        every = [
            Sector(x.number, pairs, x.tails, partial(helicity_matrices.weight, *pairs))
            for x in self.labels
            for pairs in [(left[x.left], right[x.right])]
        ]
        super().__init__(request, [[*left.values()], [*right.values()]], every)

    @cached_property
    def tails(self) -> tuple[Tail, ...]:
        return tuple(sorted({tail for x in self.sectors for tail in x.tails}, key=tail_order))

    def transposed(self, sector: Sector) -> Sector | None:
        # In d = 6, 10, …, the two sides differ in the sign of the diagonal of K.
        if self.rotations.is_even and self.rotations.rank() % 2:
            return None
        label, (left, right) = self.labels[sector.number - 1], self._pairs
        if label.right not in left or label.left not in right:
            return None
        return self._by_pairs.get((left[label.right], right[label.left]))

    def structure(self, s: int) -> HelicityStructure:
        place = self.place(s)
        label, (p, q) = self.labels[place.sector.number - 1], self.on_sides(place)
        left = self._pairs[0][label.left].couplings(place.tail)[place.p]
        right = self._pairs[1][label.right].couplings(place.tail)[place.q]
        return HelicityStructure(s, place.tail, p + 1, q + 1, left, right, label.number)


paper, _helicity = cache(PaperBasis), cache(HelicityBasis)


@lru_cache(maxsize=64)
def helicity(parameters: Parameters) -> HelicityBasis:
    """The helicity basis for the operators of a request, whichever basis that asks for."""
    return _helicity(replace(parameters.bare(), basis="helicity"))


def basis_of(parameters: Parameters) -> Basis:
    """The basis that a request asks for."""
    return paper(parameters.spins) if parameters.basis == "paper" else helicity(parameters)
