"""A finished table, as every later stage takes it. Its file is only an `export`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.tables.accuracy import Accuracy, at_special_points
from casimir_cas.tables.entries import StoredBlock, blocks_in
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.storage import Parts


@dataclass(frozen=True, eq=False)
class TableRecord:
    """The settings, the blocks of each irrep, and their accuracy.

    A table can be larger than the memory, so its `entries` stay packed, on disk if need be, and
    `blocks` unpacks one irrep. `stated` is the accuracy as it was measured, or as a file gave it.
    """

    settings: TableSettings
    entries: Mapping[Irrep, str]
    stated: Accuracy | None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, TableRecord)
            and (self.settings, self.entries) == (other.settings, other.entries)
            and (self.stated == other.stated or self.accuracy == other.accuracy)
        )

    @property
    def irreps(self) -> tuple[Irrep, ...]:
        return tuple(self.entries)

    def blocks(self, irrep: Irrep) -> dict[str, StoredBlock]:
        """The blocks of one irrep, by label."""
        return blocks_in(self.settings, self.entries[irrep])

    @cached_property
    def accuracy(self) -> Accuracy | None:
        """The digits from the unitarity bound up; `None` for a file that states none."""
        if self.stated and not self.stated.generic:
            return at_special_points(self.settings, self.entries, self.stated)
        return self.stated

    def restricted(self, irreps: Sequence[Irrep]) -> TableRecord:
        """The table of some of the irreps, each with the digits that it has here."""
        if set(irreps) == set(self.entries):
            return self
        entries, names = Parts(), set(map(str, irreps))
        for irrep in irreps:
            entries.add(irrep, self.entries[irrep])
        if not (self.stated and irreps):
            return TableRecord(self.settings, entries, None)
        digits, generic = (
            {name: x for name, x in by_irrep.items() if name in names}
            for by_irrep in (self.stated.irreps, self.stated.generic)
        )
        stated = replace(self.stated, irreps=digits, generic=generic)
        return TableRecord(self.settings, entries, stated)
