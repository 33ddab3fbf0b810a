"""Blocks as functions: values to any number of digits, and on NumPy grids."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import acb, acb_mat, acb_poly, arb

from casimir_cas import bounds
from casimir_cas.algebra.horner import evaluate
from casimir_cas.blocks.accuracy import summed, to_digits
from casimir_cas.blocks.choice import BlockChoice
from casimir_cas.blocks.collection import position
from casimir_cas.blocks.expansion import BallLevels, Expansion
from casimir_cas.blocks.points import Point
from casimir_cas.display import Displayed
from casimir_cas.embedding.structures import q_structures
from casimir_cas.emit.data import Json, as_json
from casimir_cas.emit.text import as_text, heading
from casimir_cas.parameters import Parameters
from casimir_cas.reading import NumberLike, RowsLike, read_count
from casimir_cas.spins import Spins

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from casimir_cas.blocks.grid import Grid


def structure_names(spins: Spins) -> list[str]:
    return [str(q) for q in q_structures(spins)]


def read_digits(digits: NumberLike) -> int:
    return bounds.check("digits", read_count(digits, "digits", least=1))


@dataclass(frozen=True)
class Values(Displayed):
    """The `g_s` at one point: `[label][s - 1]` is a decimal string, right to its last digit.

    A complex value reads as `0.12-3.4j`. `order` is the last level that was summed.
    """

    parameters: Parameters
    normalization: str
    point: dict[str, str]
    order: int
    values: dict[str, tuple[str, ...]]

    def __getitem__(self, key: int | str) -> tuple[str, ...]:
        return [*self.values.values()][position([*self.values], key)]


@as_text.register
def _text(result: Values) -> str:
    names = structure_names(result.parameters.spins)
    place = result.point | {"normalization": result.normalization}
    lines = [heading(result.parameters), "# " + "  ".join(f"{k} = {v}" for k, v in place.items())]
    for label, values in result.values.items():
        lines.append(f"\nblock {label}")
        cells = [f"  g{s} = {' ' * (x[0] != '-')}{x}" for s, x in enumerate(values, start=1)]
        width = max(map(len, cells))
        pairs = enumerate(zip(cells, names, strict=True), start=1)
        lines += [f"{cell:{width}}   Q{s} = {name}" for s, (cell, name) in pairs]
    return "\n".join(lines)


@as_json.register
def _json(result: Values) -> Json:
    return {
        "parameters": result.parameters.describe(),
        "normalization": result.normalization,
        "point": result.point,
        "order": result.order,
        "structures": structure_names(result.parameters.spins),
        "blocks": [{"label": label, "values": list(x)} for label, x in result.values.items()],
    }


def values_at(expansion: Expansion, point: Point, digits: int) -> Values:
    size, radius = point.sizes()
    (a, b), delta = expansion.exponents, expansion.parameters.numbers()["Delta"]

    def g_values(levels: BallLevels) -> list[list[arb | acb]]:
        r, eta = point.radial()
        even, odd, at = 1 + r * r, 2 * r * eta, {"r": r, "eta": eta}
        prefactor = (4 * r) ** delta * (even - odd) ** a * (even + odd) ** b
        matrix = acb_mat(len(expansion.matrix), len(expansion.matrix))
        for s, row in enumerate(expansion.matrix):
            for t, x in row.items():
                matrix[s, t] = evaluate(x, at, acb)
        powers = [r**m for m in range(len(levels[0]))]
        found: list[list[arb | acb]] = []
        for block in levels:
            terms = [[y * acb_poly(x)(eta) for x in f] for y, f in zip(powers, block, strict=True)]
            # The tail is estimated on each g_s, since the F_t can cancel in a small one.
            rows = (matrix * acb_mat(terms).transpose()).tolist()
            g = [prefactor * summed(row, radius) for row in rows]
            found.append([x.real if point.is_real() else x for x in g])
        return found

    inputs = [part for value in point.coordinates.values() for part in value]
    texts, order = to_digits(
        expansion, g_values, r=size, radius=radius, digits=digits, inputs=inputs
    )
    values = {x.label: block for x, block in zip(expansion.starts, texts, strict=True)}
    return Values(expansion.parameters, expansion.normalization, point.describe(), order, values)


class Blocks:
    """The blocks of one irrep at numeric parameters, as functions of the point.

    Index or iterate to get each block alone. `labels` names them, and `structures` the `Q_s`.
    """

    def __init__(self, expansion: Expansion, *, single: bool) -> None:
        self._expansion, self._single = expansion, single
        self.labels = tuple(x.label for x in expansion.starts)
        self.structures = tuple(structure_names(expansion.parameters.spins))

    def __repr__(self) -> str:
        return f"<Blocks {' '.join(self.labels)}: {heading(self._expansion.parameters)[2:]}>"

    @cached_property
    def _each(self) -> list[Blocks]:
        x = self._expansion
        alone = (Expansion(x.parameters, label, x.normalization, x.method) for label in self.labels)
        return [Blocks(expansion, single=True) for expansion in alone]

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[Blocks]:
        return iter(self._each)

    def __getitem__(self, key: int | str) -> Blocks:
        return self._each[position(self.labels, key)]

    def values(
        self,
        z: NumberLike = None,
        zb: NumberLike = None,
        *,
        r: NumberLike = None,
        eta: NumberLike = None,
        digits: int = 30,
    ) -> Values:
        """The `g_s` at one exact point, real or complex, to so many significant digits."""
        return values_at(self._expansion, Point.read(z, zb, r, eta), read_digits(digits))

    @cached_property
    def _grid(self) -> Grid:
        from casimir_cas.blocks.grid import Grid

        return Grid(self._expansion)

    def __call__(
        self,
        z: ArrayLike | None = None,
        zb: ArrayLike | None = None,
        *,
        r: ArrayLike | None = None,
        eta: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """The `g_s` in double precision, indexed `[block, s - 1, *points]`.

        A single block, picked by index or by `block=`, has no first axis. Points out of reach give
        NaN, with a warning.
        """
        values = self._grid(z, zb, r, eta)
        return values[0] if self._single else values


def block(
    spins: RowsLike,
    *,
    d: NumberLike,
    delta: NumberLike,
    irrep: RowsLike,
    delta12: NumberLike = 0,
    delta34: NumberLike = 0,
    block: BlockChoice = None,
    normalization: str = "paper",
    method: str = "casimir",
) -> Blocks:
    """The blocks of an irrep, to evaluate at a point or to call on arrays.

    >>> stress_tensor = block((0, 0, 0, 0), d=3, delta=3, irrep=2)
    >>> stress_tensor.values("1/2", "1/2", digits=12)["(1,1)"]
    ('0.333044482741',)
    """
    parameters = Parameters.read(
        spins, d=d, delta=delta, irrep=irrep, delta12=delta12, delta34=delta34
    )
    return Blocks(Expansion(parameters, block, normalization, method), single=block is not None)
