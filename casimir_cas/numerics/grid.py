"""Blocks on arrays of points, in double precision."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics import accuracy
from casimir_cas.numerics.points import BlockPoint
from casimir_cas.support import work
from casimir_cas.support.errors import ConvergenceError, InputError, SingularError

Floats = NDArray[Any]

# Points beyond this |ρ|, which is z = 0.997, are out of reach.
_LARGEST_RADIUS = 0.9

# A point that would lose more to rounding than this is summed in ball arithmetic instead.
TOLERANCE = 1e-9

CHUNK = 2048


def _array(value: ArrayLike, name: str) -> Floats:
    try:
        return np.asanyarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None


class Grid(ABC):
    """The double-precision coefficients of an expansion, extended as points call for it.

    `shape` is the number of blocks, and that of the functions in each.
    """

    # What else a NaN can mean, as the end of a sentence.
    _other_causes = ""

    def __init__(self, parameters: Parameters, shape: tuple[int, int]) -> None:
        if max(map(abs, parameters.numbers().values())) > 10**6:
            raise InputError("parameters above 10^6 are beyond double precision; use `values`")
        self._parameters, self._shape, self._chunk = parameters, shape, CHUNK
        self._table, self._sizes = np.zeros((0, 0, 0, 0)), np.zeros((0, 0))
        self._bits = 0

    @abstractmethod
    def _tabulate(self, order: int, bits: int) -> Floats | None:
        """The coefficients, with the block first and the level third; `None` for too few bits."""

    @abstractmethod
    def _summed(self, given: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """`g[block, s, point]`, and at each point whether rounding left enough digits."""

    @abstractmethod
    def _is_real(self, given: Mapping[str, Floats]) -> Floats:
        """At each point, whether the blocks are real."""

    @abstractmethod
    def _values_at(self, point: BlockPoint, digits: int) -> list[tuple[str, ...]]: ...

    def _levels_needed(self, radius: float) -> int:
        """How many levels it takes for the rest to be below rounding at this radius."""
        sizes = self._sizes * radius ** np.arange(self._sizes.shape[1])
        large = sizes > 1e-16 * (1 - radius) * sizes.sum(axis=1, keepdims=True)
        return int(np.flatnonzero(large.any(axis=0)).max(initial=0)) + 4

    def _extend(self, radius: float) -> None:
        parameters = self._parameters
        guess = accuracy.first_order(parameters, -math.log(radius), 11)
        while not self._table.size or self._levels_needed(radius) > self._table.shape[2]:
            order = accuracy.check_order(max(guess, 1.3 * self._table.shape[2]), "double precision")
            # At the same precision, the levels that the expansion has kept need not be found again.
            if self._bits < accuracy.precision(parameters, 2 * order // 3, 16):
                self._bits = accuracy.precision(parameters, order, 16)
            while (table := self._tabulate(order, self._bits)) is None:
                self._bits *= 2
            self._table, self._sizes = table, np.abs(table).sum(axis=(1, 3))

    def _exactly(self, given: dict[str, Floats], index: int) -> Floats:
        place = {name: complex(values[index]) for name, values in given.items()}
        point = BlockPoint.read(*(place.get(name) for name in ("z", "zb", "r", "eta")))
        try:
            blocks = self._values_at(point, 17)
        except (ConvergenceError, SingularError):
            return np.array(np.nan)
        return np.array([[complex(text) for text in block] for block in blocks])

    def __call__(
        self, z: ArrayLike | None, zb: ArrayLike | None, r: ArrayLike | None, eta: ArrayLike | None
    ) -> Floats:
        coordinates = {"z": z, "zb": zb, "r": r, "eta": eta}
        given = {name: _array(x, name) for name, x in coordinates.items() if x is not None}
        BlockPoint.check_names(list(given))
        try:
            arrays = np.broadcast_arrays(*given.values())
        except ValueError:
            raise InputError(f"the shapes of {' and '.join(given)} do not broadcast") from None
        masked = np.logical_or(*map(np.ma.getmaskarray, given.values()))
        # Adding 0 turns -0.0 into 0.0, which decides the side of a branch cut.
        given = {name: values.ravel() + 0 for name, values in zip(given, arrays, strict=True)}
        (blocks, count), real = self._shape, self._is_real(given)
        result = np.full((blocks, count, arrays[0].size), np.nan, dtype=complex)
        with np.errstate(all="ignore"):
            size, _, x = radial(given)
            radii = np.abs(size * x)
            inside = np.flatnonzero((radii > 0) & (radii <= _LARGEST_RADIUS) & ~masked.ravel())
            # In order of radius, so that most chunks need only the first levels.
            inside = inside[np.argsort(radii[inside])]
            if inside.size:
                self._extend(float(radii[inside[-1]]))
            starts = range(0, inside.size, self._chunk)
            for start in work.progress(starts, len(starts), "summing, chunks of the grid"):
                chunk = inside[start : start + self._chunk]
                result[:, :, chunk], sound = self._summed({k: x[chunk] for k, x in given.items()})
                for index in chunk[~sound]:
                    result[:, :, index] = self._exactly(given, index)
        if lost := int((np.isnan(result[0, 0]) & ~masked.ravel()).sum()):
            warnings.warn(
                f"{lost} of {radii.size} points gave NaN: they are at r = 0, outside the region of "
                f"convergence, or too close to its edge (|rho| > {_LARGEST_RADIUS})"
                + self._other_causes,
                RuntimeWarning,
                stacklevel=3,
            )
        result = result.reshape(blocks, count, *arrays[0].shape)
        result = result.real if real[inside].all() else result
        if any(map(np.ma.isMaskedArray, coordinates.values())):
            return np.ma.masked_array(result, np.broadcast_to(masked, result.shape).copy())
        return result


def radial_roots(z: Floats, zb: Floats) -> tuple[Floats, Floats]:
    """`√ρ` and `√ρ̄`, on the branches of `BlockPoint`."""
    root, other = (np.sqrt(x) / (1 + np.sqrt(1 - x)) for x in (z, zb))
    negative = (z.imag == 0) & (zb.imag == 0) & (z.real < 0) & (zb.real < 0)
    return root, np.where(negative, other.conj(), other)


def radial(given: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats]:
    """`r`, `η` and the `x` of modulus 1 or more for which `η = (x + 1/x)/2`."""
    first, second = given.values()
    if "r" in given:
        return first, second, second + np.sqrt(second - 1) * np.sqrt(second + 1)
    root, other = radial_roots(first, second)
    x = np.where(np.abs(root) >= np.abs(other), root / other, other / root)
    return root * other, (x + 1 / x) / 2, x
