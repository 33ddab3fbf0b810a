"""Blocks as functions: values and derivatives to any number of digits, and NumPy grids."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from casimir_cas.api.derivative_values import DerivativeValues
from casimir_cas.api.legends import coupling_notes
from casimir_cas.api.result import Result, position
from casimir_cas.api.spelling import either_spelling
from casimir_cas.emit.document import Document, Item, Note, Section, Tabular, heading
from casimir_cas.inputs.constraints import SymmetriesLike
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    NumberLike,
    RowsLike,
    read_complex,
    read_count,
    read_list,
    read_number,
)
from casimir_cas.numerics.points import BlockPoint
from casimir_cas.numerics.routes import AnyExpansion, route
from casimir_cas.pairs.blocks import BlockChoice
from casimir_cas.support import bounds, work
from casimir_cas.support.errors import InputError

if TYPE_CHECKING:
    import sympy
    from numpy.typing import ArrayLike, NDArray

    from casimir_cas.numerics.grid import Grid


def _as_float(text: str) -> sympy.Expr:
    import sympy

    from casimir_cas.algebra.bridge import number

    digits = max(15, *(len(x.lstrip("0.")) for x in re.findall(r"[0-9.]+", text)))
    real, imaginary = (sympy.Float(number(x), digits) for x in read_complex(text, "a value"))
    return real + sympy.I * imaginary if imaginary else real


def read_digits(digits: NumberLike) -> int:
    return bounds.check("digits", read_count(digits, "digits", least=1))


@dataclass(frozen=True)
class _Numbers(Result):
    """What values and derivatives share. `notes` say which couplings the labels stand for."""

    parameters: Parameters
    normalization: str
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def structures(self) -> tuple[str, ...]:
        """The name of the `Q_s` of each `g_s`."""
        return tuple(route(self.parameters).names(self.parameters))

    def _stating_options(
        self, body: Callable[[], Iterator[Item]], record: Callable[[], dict[str, Any]]
    ) -> Document:
        return Document(
            type(self).__name__,
            self.parameters,
            lambda: [*map(Note, self.notes), *body()],
            lambda: ({"notes": self.notes} if self.notes else {}) | record(),
            {"normalization": self.normalization} | self.parameters.correlator.options(),
            exact=False,
        )


def _described(expansion: AnyExpansion) -> dict[str, Any]:
    """The fields of `_Numbers`."""
    parameters = expansion.parameters
    return {
        "parameters": parameters,
        "normalization": expansion.normalization,
        "notes": coupling_notes(parameters, expansion.scaled_starts),
    }


@dataclass(frozen=True)
class Values(_Numbers):
    """The `g_s` at one point: `[label][s - 1]` is a decimal string, right to its last digit.

    A complex value reads as `0.12-3.4j`. `order` is the last level that was summed.
    """

    point: dict[str, str]
    order: int
    values: dict[str, tuple[str, ...]]

    def __getitem__(self, key: int | str) -> tuple[str, ...]:
        return [*self.values.values()][position([*self.values], key)]

    def as_sympy(self) -> dict[str, list[sympy.Expr]]:
        """The `g_s` of each block by its label, as SymPy floats with the digits printed."""
        return {label: [*map(_as_float, values)] for label, values in self.values.items()}

    def _document(self) -> Document:
        names = self.structures

        def body() -> Iterator[Item]:
            yield Note("  ".join(f"{name} = {x}" for name, x in self.point.items()))
            for label, values in self.values.items():
                rows = [
                    (f"g{s} = {' ' * (x[0] != '-')}{x}", f"Q{s} = {name}")
                    for s, (x, name) in enumerate(zip(values, names, strict=True), start=1)
                ]
                yield Section(f"block {label}", [Tabular(rows)])

        def record() -> dict[str, Any]:
            blocks = [{"label": label, "values": x} for label, x in self.values.items()]
            return {"point": self.point, "order": self.order, "structures": names, "blocks": blocks}

        return self._stating_options(body, record)


@dataclass(frozen=True)
class Derivatives(_Numbers):
    """`[label][s, m, n]` is `∂_z^m ∂_zb^n g_s`, a decimal string right to its last digit."""

    order: int
    values: dict[str, DerivativeValues[str]]

    def __getitem__(self, key: int | str) -> DerivativeValues[str]:
        return [*self.values.values()][position([*self.values], key)]

    def as_sympy(self) -> dict[str, dict[tuple[int, int, int], sympy.Expr]]:
        """`[label][s, m, n]`, as SymPy floats with the digits printed."""
        return {
            k: {at: _as_float(x) for at, x in block.items()} for k, block in self.values.items()
        }

    def _document(self) -> Document:
        names = self.structures

        def body() -> Iterator[Item]:
            yield Note("g_s[m,n] = d_z^m d_zb^n g_s at z = zb = 1/2")
            if self.parameters.correlator.reduce or self.parameters.basis != "paper":
                listed = [[f"Q{s} = {name}"] for s, name in enumerate(names, start=1)]
                yield Section("structures", [Tabular(listed)])
            for label, values in self.values.items():
                rows = [[f"g{s}[{m},{n}] = {x}"] for (s, m, n), x in values.items()]
                yield Section(f"block {label}", [Tabular(rows)])

        def record() -> dict[str, Any]:
            blocks = [
                {
                    "label": label,
                    "derivatives": [
                        {"s": s, "m": m, "n": n, "value": x} for (s, m, n), x in values.items()
                    ],
                }
                for label, values in self.values.items()
            ]
            return {"order": self.order, "structures": names, "blocks": blocks}

        return self._stating_options(body, record)


Each = TypeVar("Each", Values, Derivatives)


@dataclass(frozen=True)
class Scan(Result, Generic[Each]):
    """`Values` or `Derivatives` at each of several `Δ`. Index or iterate, in the order given."""

    results: tuple[Each, ...]

    @property
    def deltas(self) -> tuple[str, ...]:
        return tuple(str(x.parameters.delta) for x in self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Each]:
        return iter(self.results)

    def __getitem__(self, index: int) -> Each:
        return self.results[index]

    def as_sympy(self) -> list[Any]:
        """The `as_sympy()` of each result."""
        return [x.as_sympy() for x in self]

    def _document(self) -> Document:
        parts = [(delta, x._document()) for delta, x in zip(self.deltas, self, strict=True)]
        return replace(
            parts[0][1],
            parameters=replace(self.results[0].parameters, delta=None),
            body=lambda: [Section(f"delta = {delta}", list(x.body())) for delta, x in parts],
            record=lambda: {"scan": [{"delta": delta} | x.record() for delta, x in parts]},
        )


class Blocks:
    """The blocks of one irrep at numeric parameters, as functions of the point.

    Index or iterate to get each block alone. `labels` names them, and `structures` the `Q_s`.
    """

    def __init__(self, expansion: AnyExpansion, *, single: bool) -> None:
        self._expansion, self._single = expansion, single
        self.labels = tuple(x.label for x in expansion.starts)
        self.structures = tuple(route(expansion.parameters).names(expansion.parameters))

    def __repr__(self) -> str:
        about = heading(self._expansion.parameters, self._expansion.parameters.correlator.options())
        return f"<Blocks {' '.join(self.labels)}: {about}>"

    @cached_property
    def _each(self) -> list[Blocks]:
        return [Blocks(self._expansion.only(k), single=True) for k in range(len(self))]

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
        expansion, point = self._expansion, BlockPoint.read(z, zb, r, eta)
        texts, order = route(expansion.parameters).values(expansion, point, read_digits(digits))
        values = dict(zip(self.labels, texts, strict=True))
        return Values(**_described(expansion), point=point.describe(), order=order, values=values)

    @cached_property
    def _grid(self) -> Grid:
        return route(self._expansion.parameters).grid(self._expansion)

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


class BlockScan:
    """The `Blocks` at each of several `Δ`. Index or iterate, or evaluate them all as one."""

    def __init__(self, each: Sequence[Blocks]) -> None:
        self._each = tuple(each)
        self.deltas = tuple(str(x._expansion.parameters.delta) for x in each)

    def __repr__(self) -> str:
        first = self._each[0]._expansion
        about = heading(
            replace(first.parameters, delta=None), first.parameters.correlator.options()
        )
        return f"<BlockScan over {len(self)} values of delta: {about}>"

    def __len__(self) -> int:
        return len(self._each)

    def __iter__(self) -> Iterator[Blocks]:
        return iter(self._each)

    def __getitem__(self, index: int) -> Blocks:
        return self._each[index]

    def _in_turn(self) -> Iterator[Blocks]:
        """Each is asked to forget its levels afterwards, so that memory does not add up."""
        for blocks in work.progress(self._each, len(self), "values of delta"):
            yield blocks
            blocks._expansion.forget()

    def values(self, *point: NumberLike, **options: Any) -> Scan[Values]:
        """`Blocks.values` at each `Δ`."""
        return Scan(tuple(x.values(*point, **options) for x in self._in_turn()))

    def __call__(self, *points: ArrayLike, **coordinates: ArrayLike) -> NDArray[Any]:
        """The arrays that the `Blocks` give, with a first axis for `Δ`."""
        import numpy as np

        for delta, blocks in zip(self.deltas, self, strict=True):
            if blocks.labels != self[0].labels:
                raise InputError(
                    f"there are {len(self[0])} blocks at delta = {self.deltas[0]} but "
                    f"{len(blocks)} at {delta}; pick one with block=, or take each delta alone"
                )
        arrays = [x(*points, **coordinates) for x in self._in_turn()]
        stack: Any = np.ma.stack if np.ma.isMaskedArray(arrays[0]) else np.stack
        stacked: NDArray[Any] = stack(arrays)
        return stacked


def _expansions(
    parameters: Parameters,
    delta: RowsLike,
    how: tuple[BlockChoice, str, str],
) -> tuple[list[AnyExpansion], bool]:
    """One for each `Δ`, and whether those were given as a list."""
    parameters, listed = parameters.for_numbers(), read_list(delta, "delta")
    deltas = listed or [None if delta is None else read_number(delta, "delta")]
    found = [route(parameters).expansion(replace(parameters, delta=x), *how) for x in deltas]
    return found, listed is not None


@either_spelling
def block(
    spins: RowsLike,
    *,
    d: NumberLike,
    delta: RowsLike,
    irrep: RowsLike,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    block: BlockChoice = None,
    normalization: str = "paper",
    method: str = "casimir",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Blocks | BlockScan:
    """The blocks of an irrep, to evaluate at a point or to call on arrays.

    `delta12` and `delta34` default to what `conserved` and `identical` fix, and otherwise to 0.
    A list or an array for `delta` gives a `BlockScan`.

    >>> stress_tensor = block((0, 0, 0, 0), d=3, delta=3, irrep=2)
    >>> stress_tensor.values("1/2", "1/2", digits=12)["(1,1)"]
    ('0.333044482741',)
    """
    parameters = Parameters.read(
        spins,
        d=d,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
        group=group,
        basis=basis,
        sector=sector,
    )
    expansions, listed = _expansions(parameters, delta, (block, normalization, method))
    each = [Blocks(x, single=block is not None) for x in expansions]
    return BlockScan(each) if listed else each[0]


def _derivatives(expansion: AnyExpansion, degree: int, digits: int) -> Derivatives:
    own = route(parameters := expansion.parameters)
    texts, order = own.derivatives(expansion, degree, digits)
    expansion.forget()
    numbers = range(1, len(own.names(parameters)) + 1)
    keys = [(s, m, n) for s, (m, n) in product(numbers, own.orders(degree))]
    values = {
        start.label: DerivativeValues(zip(keys, row, strict=True))
        for start, row in zip(expansion.starts, texts, strict=True)
    }
    return Derivatives(**_described(expansion), order=order, values=values)


@either_spelling
def derivatives(
    spins: RowsLike,
    max_derivative: int,
    *,
    d: NumberLike,
    delta: RowsLike,
    irrep: RowsLike,
    delta12: NumberLike = None,
    delta34: NumberLike = None,
    digits: int = 30,
    block: BlockChoice = None,
    normalization: str = "paper",
    method: str = "casimir",
    conserved: RowsLike | None = None,
    identical: bool = False,
    pair_symmetry: SymmetriesLike = None,
    reduce: bool = False,
    group: str | None = None,
    basis: str | None = None,
    sector: RowsLike | None = None,
) -> Derivatives | Scan[Derivatives]:
    """`∂_z^m ∂_zb^n g_s` at `z = zb = 1/2`, for `m >= n` and `m + n <= max_derivative`.

    The other arguments are those of `block`. A list or an array for `delta` gives a `Scan`.

    >>> derivatives((0, 0, 0, 0), 2, d=3, delta=3, irrep=2, digits=10)["(1,1)"][1, 1, 1]
    '4.242640687'
    """
    parameters = Parameters.read(
        spins,
        d=d,
        irrep=irrep,
        delta12=delta12,
        delta34=delta34,
        conserved=conserved,
        identical=identical,
        pair_symmetry=pair_symmetry,
        reduce=reduce,
        group=group,
        basis=basis,
        sector=sector,
    )
    degree = bounds.check("derivative", read_count(max_derivative, "the maximal derivative"))
    expansions, listed = _expansions(parameters, delta, (block, normalization, method))
    if not listed:
        return _derivatives(expansions[0], degree, read_digits(digits))
    in_turn = work.progress(expansions, len(expansions), "values of delta")
    return Scan(tuple(_derivatives(x, degree, read_digits(digits)) for x in in_turn))
