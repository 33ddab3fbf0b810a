"""The two kinds of function that a block is given as: the paper's `g_s`, or components."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from casimir_cas.embedding.structures import q_structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics import derivatives, jets, points
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.numerics.points import BlockPoint
from casimir_cas.numerics.structure_map import reduction_of

if TYPE_CHECKING:
    from casimir_cas.numerics.components.expansion import ComponentExpansion
    from casimir_cas.numerics.grid import Grid

AnyExpansion: TypeAlias = "Expansion | ComponentExpansion"

# The decimals of each block, and the last level that was summed.
Decimals = tuple[list[tuple[str, ...]], int]


class Route(NamedTuple):
    """Every function but `names` and `orders` takes what `expansion` makes."""

    expansion: Callable[..., AnyExpansion]
    # What each g_s multiplies.
    names: Callable[[Parameters], list[str]]
    values: Callable[[Any, BlockPoint, int], Decimals]
    derivatives: Callable[[Any, int, int], Decimals]
    # The (m, n) of the derivatives up to a degree.
    orders: Callable[[int], list[tuple[int, int]]]
    grid: Callable[[Any], Grid]


def _q_names(parameters: Parameters) -> list[str]:
    """The `Q_s`. Those that `reduce` keeps are numbered afresh from 1."""
    every = q_structures(parameters.spins)
    return [str(every[s - 1]) for s in reduction_of(parameters).kept]


def _paper_grid(expansion: Expansion) -> Grid:
    # NumPy is slow to load, and only grids need it.
    from casimir_cas.numerics.paper_grid import PaperGrid

    return PaperGrid(expansion)


def _component_grid(expansion: ComponentExpansion) -> Grid:
    from casimir_cas.numerics.components.grid import ComponentGrid

    return ComponentGrid(expansion)


def route(parameters: Parameters) -> Route:
    if parameters.basis == "paper":
        numbers = points.values_at, derivatives.derivatives_at_crossing
        return Route(Expansion, _q_names, *numbers, jets.orders, _paper_grid)
    # The paper's basis starts sooner without these.
    from casimir_cas.numerics.components import expansion, frame, sums, taylor

    return Route(
        expansion.ComponentExpansion,
        lambda given: [*map(str, frame.frame(given).components)],
        sums.values_at,
        sums.derivatives_at_crossing,
        taylor.orders,
        _component_grid,
    )
