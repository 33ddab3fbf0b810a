"""Which `g_s` a table stores. The permutations of identical operators make the others equal."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from casimir_cas.embedding.symmetries import PAIR_SWAPS, identical_swaps, orbits, relabelled
from casimir_cas.numerics.routes import route
from casimir_cas.numerics.structure_map import reduction_of
from casimir_cas.tables.settings import TableSettings


@dataclass(frozen=True)
class Layout:
    """The `g_s` of one block. `kept` are the `s` of the `Q_s` that it has a function for.

    Each of the `orbits` has some `s` whose `g_s` are the same. They are in order.
    """

    kept: tuple[int, ...]
    orbits: list[list[int]]

    def renumbered(self, images: Mapping[int, int]) -> dict[int, int]:
        """A map between the kept structures, which a table numbers afresh from 1."""
        numbers = {s: k for k, s in enumerate(self.kept, start=1)}
        return {k: numbers[images[s]] for s, k in numbers.items()}

    @property
    def stored_as(self) -> dict[int, int]:
        """For each `s` of the table, the `s` under which it is stored."""
        return self.renumbered({s: orbit[0] for orbit in self.orbits for s in orbit})

    @property
    def stored(self) -> list[int]:
        return sorted(set(self.stored_as.values()))


@lru_cache(maxsize=4)
def layout(settings: TableSettings, *, symmetric: bool = False) -> Layout:
    """Which `g_s` to store. A `symmetric` block, one unchanged by (13)(24), needs fewer."""
    if (parameters := settings.parameters).basis != "paper":
        every = range(1, len(route(parameters).names(parameters)) + 1)
        return Layout(tuple(every), [[s] for s in every])
    spins = parameters.spins
    kept = reduction_of(settings.parameters).kept
    swaps = identical_swaps(spins) if settings.correlator.identical else ()
    same = orbits(spins, swaps if symmetric else swaps[:1])
    # The reduction to d = 2 can drop a structure and keep its image.
    if {t for s in kept for t in same[s]} != set(kept):
        same = orbits(spins, ())
    return Layout(kept, sorted(map(sorted, set(same.values()))))


def swapped(settings: TableSettings) -> dict[int, int] | None:
    """What swapping the pairs, `(1 3)(2 4)`, makes of each `s` of the table, if that is of use."""
    if len((own := layout(settings, symmetric=True)).stored) >= len(layout(settings).stored):
        return None
    return own.renumbered(relabelled(settings.parameters.spins, PAIR_SWAPS[1]))
