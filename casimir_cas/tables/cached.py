"""What the cache holds of blocks, under their settings and the version of the mathematics.

An irrep is kept with the estimates of its error, and is shared by every table that has it. Which
blocks are compared with `derivatives` depends on all of a table's irreps, so the accuracy is kept
for each list of them. A table is therefore the same whatever the cache held.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence

import flint

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics.derivatives import derivatives_at_crossing
from casimir_cas.numerics.expansion import Expansion
from casimir_cas.support import cache, source
from casimir_cas.tables.accuracy import Accuracy
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.storage import compact

# This module and those that it imports decide every number in the cache.
DRIVER = "casimir_cas.tables.build"


def _slot(kind: str, *key: object) -> cache.Slot:
    text = compact([source.version_of(DRIVER), flint.__version__, *key])
    return cache.Slot(hashlib.sha256(text.encode()).hexdigest(), kind)


def deciding(settings: TableSettings) -> dict[str, object]:
    """The settings that decide the blocks of an irrep, under the keywords of `table`.

    Four scalars have one structure and one coupling, so that their symmetries only leave out irreps
    and an integer `d` has nothing to reduce.
    """
    is_scalar = settings.parameters.basis == "paper" and not any(settings.parameters.spins)
    idle = ("identical", "pair_symmetry", "reduce") if is_scalar else ()
    return {name: x for name, x in settings.describe().items() if name not in idle}


def irrep_slot(settings: TableSettings, irrep: Irrep) -> cache.Slot:
    """The place for a line of estimates and a line with the irrep's entry."""
    return _slot("irrep", deciding(settings), str(irrep))


def _accuracy_slot(settings: TableSettings, irreps: Sequence[Irrep]) -> cache.Slot:
    return _slot("accuracy", deciding(settings), *map(str, irreps))


def load_accuracy(settings: TableSettings, irreps: Sequence[Irrep]) -> Accuracy | None:
    text = _accuracy_slot(settings, irreps).load()
    return Accuracy.of(json.loads(text)) if text else None


def save_accuracy(settings: TableSettings, irreps: Sequence[Irrep], accuracy: Accuracy) -> None:
    _accuracy_slot(settings, irreps).save(compact(accuracy.as_json()))


def forget(settings: TableSettings, irreps: Sequence[Irrep]) -> None:
    _accuracy_slot(settings, irreps).discard()
    for irrep in irreps:
        irrep_slot(settings, irrep).discard()


def summed(parameters: Parameters, degree: int, digits: int) -> list[list[str]]:
    """The derivatives of each block at one `Δ`, from the Casimir equation, as decimals."""
    slot = _slot("point", parameters.describe(), parameters.correlator.options(), degree, digits)
    if not (text := slot.load()):
        blocks, _ = derivatives_at_crossing(Expansion(parameters), degree, digits)
        slot.save(text := compact(blocks))
    decimals: list[list[str]] = json.loads(text)
    return decimals
