"""Equations set out sector by sector."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from casimir_cas.emit.document import Item, Section
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.pairs.basis import helicity


def by_sector(parameters: Parameters, items: Iterable[tuple[int, Item]]) -> Iterable[Item]:
    """Items, each given with its structure `s`, in a section for each sector if there are any."""
    if parameters.basis != "helicity":
        return (item for _, item in items)
    basis, sections = helicity(parameters), defaultdict(list)
    for s, item in items:
        sections[basis.labels[basis.place(s).sector.number - 1]].append(item)
    return (
        Section(f"sector {x.number}: total spins {x.left} and {x.right}", own, f"sector {x.number}")
        for x, own in sections.items()
    )
