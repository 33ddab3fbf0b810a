"""One irrep's entry in a table: its JSON text, the check of its contents, and its values."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple, TypeVar

from flint import arb, arb_poly, fmpq

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.reading import read_irrep, read_number
from casimir_cas.pairs.blocks import Start, all_blocks
from casimir_cas.support.errors import InputError
from casimir_cas.tables.layout import layout, swapped
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.storage import compact

Value = TypeVar("Value")

# The structure `s`, and the orders `m` and `n` of the derivatives in `z` and `zb`.
DerivativeKey = tuple[int, int, int]

_DECIMALS = re.compile(r"(?:-?[0-9]+(?:\.[0-9]*)?(?:e[+-]?[0-9]{1,9})? )*+")


class Heading(NamedTuple):
    """A block without its numerators.

    `swap_of` is the label of the block that becomes this one when the pairs are swapped, if that is
    an earlier one or itself.
    """

    label: str
    poles: list[fmpq]
    swap_of: str | None = None

    @property
    def is_symmetric(self) -> bool:
        return self.swap_of == self.label

    @property
    def is_stored(self) -> bool:
        return self.swap_of in (None, self.label)


class StoredBlock(NamedTuple):
    """`sources` says which of the `stored` numerators each derivative of each `g_s` has."""

    poles: list[fmpq]
    stored: dict[DerivativeKey, list[str]]
    sources: dict[DerivativeKey, DerivativeKey]

    def spread(self, values: Mapping[DerivativeKey, Value]) -> dict[DerivativeKey, Value]:
        """A value for every derivative, from the values of the stored ones."""
        return {key: values[source] for key, source in self.sources.items()}


def growth_of(start: Start) -> int:
    """The degree in `Δ` of a block's two couplings, which its numerators have on top."""
    return sum(max(x.degree("Delta") for x in side.values()) for side in (start.left, start.right))


def _keys(settings: TableSettings, heading: Heading) -> list[DerivativeKey]:
    stored = layout(settings, symmetric=heading.is_symmetric).stored if heading.is_stored else ()
    return [(s, m, n) for s in stored for m, n in settings.orders]


def _with_list(fields: dict[str, object], name: str, items: Iterable[str]) -> str:
    return f'{compact(fields)[:-1]},"{name}":[{",".join(items)}]}}'


def block_text(
    settings: TableSettings, heading: Heading, texts: Sequence[Sequence[list[str]]] = ()
) -> str:
    """What `compact` would make of the block. Decimals need no escaping, and joining is faster.

    `texts` has the coefficients by derivative, and then by `s`.
    """
    numerators = (x for function in zip(*texts, strict=True) for x in function)
    derivatives = (
        f'{{"s":{s},"m":{m},"n":{n},"numerator":["' + '","'.join(x) + '"]}'
        for (s, m, n), x in zip(_keys(settings, heading), numerators, strict=True)
    )
    fields: dict[str, object] = {"label": heading.label, "poles": list(map(str, heading.poles))}
    if heading.swap_of:
        fields["swap_of"] = heading.swap_of
    return _with_list(fields, "derivatives", derivatives)


def entry_text(irrep: Irrep, blocks: Iterable[str]) -> str:
    return _with_list({"irrep": str(irrep)}, "blocks", blocks)


def _heading(block: Mapping[str, Any]) -> Heading:
    poles = [read_number(x, "a pole") for x in block["poles"]]
    return Heading(block["label"], poles, block.get("swap_of"))


def blocks_in(settings: TableSettings, text: str) -> dict[str, StoredBlock]:
    """The blocks of an entry, by label."""
    blocks: dict[str, StoredBlock] = {}
    for block in json.loads(text)["blocks"]:
        label, poles, swap_of = heading = _heading(block)
        sources = layout(settings, symmetric=heading.is_symmetric).stored_as
        stored = {(x["s"], x["m"], x["n"]): x["numerator"] for x in block["derivatives"]}
        if swap_of in blocks and (images := swapped(settings)):
            stored, sources = blocks[swap_of].stored, {s: sources[t] for s, t in images.items()}
        keys = ((s, t, m, n) for s, t in sources.items() for m, n in settings.orders)
        blocks[label] = StoredBlock(poles, stored, {(s, m, n): (t, m, n) for s, t, m, n in keys})
    return blocks


def checked(settings: TableSettings, entry: dict[str, Any]) -> Irrep:
    """The irrep of an entry, which must hold every polynomial that the header promises."""
    irrep, whole = read_irrep(entry["irrep"]), list[Heading]()
    starts = all_blocks(settings.of(irrep))
    if [x["label"] for x in entry["blocks"]] != [x.label for x in starts]:
        raise InputError(f"irrep ({irrep}) has the wrong blocks")
    for start, block in zip(starts, entry["blocks"], strict=True):
        _, poles, swap_of = heading = _heading(block)
        if swap_of is None:
            whole.append(heading)
        elif not swapped(settings) or not (
            heading.is_symmetric or Heading(swap_of, poles) in whole
        ):
            raise InputError(f"irrep ({irrep}) has a block that is the swap of no other")
        count = len(poles) + growth_of(start)
        shapes = [(x["s"], x["m"], x["n"], len(x["numerator"])) for x in block["derivatives"]]
        if shapes != [(s, m, n, count + m + n + 1) for s, m, n in _keys(settings, heading)]:
            raise InputError(f"irrep ({irrep}) has the wrong derivatives")
        if not all(
            _DECIMALS.fullmatch(" ".join(x["numerator"]) + " ") for x in block["derivatives"]
        ):
            raise InputError(f"irrep ({irrep}) has a coefficient that is not a number")
    return irrep


class StoredFunctions:
    """The functions of `Δ` in one block, in balls that allow for their rounding to decimals."""

    def __init__(self, block: StoredBlock, bits: int) -> None:
        self._block, self.poles, rounding = block, block.poles, arb(1, arb(2) ** -bits)
        self._numerators = {
            key: arb_poly(list(map(arb, x))) * rounding for key, x in block.stored.items()
        }

    def __call__(self, delta: fmpq) -> dict[DerivativeKey, arb]:
        point = arb(delta)
        scale = (12 - 4 * arb(8).sqrt()) ** point / prod(delta - x for x in self.poles)
        return self._block.spread({key: x(point) * scale for key, x in self._numerators.items()})
