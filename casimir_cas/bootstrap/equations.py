"""The equations that the `g_s(u, v)` of four identical operators obey.

Each says that a sum of structures vanishes. In integer `d` it need vanish only up to the
identities between the `Q_s`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from flint import fmpq

from casimir_cas.algebra.linear import accumulate
from casimir_cas.algebra.rational import RationalFunction, field
from casimir_cas.bootstrap.identical import after_divergence, exchanging
from casimir_cas.bootstrap.modular import pivots, residue
from casimir_cas.embedding.reduction import reduction
from casimir_cas.embedding.structures import EMBEDDING, INVARIANTS, q_structures
from casimir_cas.embedding.symmetries import (
    PAIR_SWAPS,
    SWAP_13,
    Divergence,
    Permutation,
    permuted,
    q_places,
)
from casimir_cas.inputs.correlator import Correlator
from casimir_cas.inputs.paper_basis import Spins
from casimir_cas.support.work import progress

# U and W are the square roots of u and v. `Delta1` is the external dimension.
COEFFICIENTS = field("U", "W", "u", "v", "Delta1", "h")
_ONE = COEFFICIENTS.one
HERE = COEFFICIENTS.gens("u", "v")

# Solving for more weights than this gives formulas that nobody could read.
_MOST_WEIGHTS = 1000


class Unknown(NamedTuple):
    """A `g_s` or a multiplier `a_s` at some arguments, times `base^Delta1` if a `base` is named.

    `derivatives` are those in `u` and `v`.
    """

    name: str
    s: int
    at: tuple[RationalFunction, ...] = HERE
    derivatives: tuple[int, int] = (0, 0)
    base: str = ""


# A sum that vanishes.
LinearForm = Mapping[Unknown, RationalFunction]

# The number of a structure, an unknown that multiplies it, and the coefficient.
_Entry = tuple[int, Unknown, RationalFunction]


def _entries(value: RationalFunction, spins: Spins, unknown: Unknown) -> Iterator[_Entry]:
    for powers, x in value.collect(*INVARIANTS).items():
        yield q_places(spins)[powers], unknown, COEFFICIENTS(x)


class Equations:
    """The equations on all the `g_s`; or, given `d`, on the reduced ones, numbered afresh."""

    def __init__(self, correlator: Correlator) -> None:
        self._correlator, self._d, self.multipliers = correlator, correlator.reduced_to, 0
        spins = correlator.spins
        self.structures = [q_structures(spins)[s - 1] for s in reduction(spins, self._d).kept]
        self.crossing = self._invariance(SWAP_13, "v", "u")
        self.permutations = _without_repeats(
            [form for swap in PAIR_SWAPS[:2] for form in self._invariance(swap)]
        )
        self.pair_exchange = self._invariance((2, 1, 3, 4))
        self.conservation = self._conservation() if correlator.conserved else []

    def _invariance(self, swap: Permutation, base: str = "", image: str = "") -> list[LinearForm]:
        """`base^Delta1 Σ g_s Q_s` equals `image^Delta1` times that sum at the renamed points."""
        images, spins = permuted(swap), self._correlator.spins
        squares = (COEFFICIENTS(images[x] ** 2) for x in "UW")
        at = tuple(
            HERE[0] ** (x.degree("U") // 2) * HERE[1] ** (x.degree("W") // 2) for x in squares
        )
        entries: list[_Entry] = []
        for s, q in enumerate(self.structures, start=1):
            entries += _entries(q, spins, Unknown("g", s, base=base))
        for s, q in enumerate(self.structures, start=1):
            moved = EMBEDDING.product(images[x] ** q.degree(x) for x in q.variables())
            entries += _entries(-moved, spins, Unknown("g", s, at, base=image))
        return self._vanishing(entries, spins)

    def _conservation(self) -> list[LinearForm]:
        spin, lowered = self._correlator.spins[0], after_divergence(self._correlator.spins)
        divergence = Divergence(spin, exchanging(self._correlator).value(EMBEDDING, "h"))
        entries: list[_Entry] = []
        structures = progress(self.structures, len(self.structures), "divergence, structures")
        for s, q in enumerate(structures, start=1):
            plain, by_u, by_w = divergence(q)
            parts = {(1, 0): 2 * EMBEDDING["U"] * by_u, (0, 1): 2 * EMBEDDING["W"] * by_w}
            for orders, x in (parts | {(0, 0): plain}).items():
                entries += _entries(x, lowered, Unknown("g", s, derivatives=orders))
        return self._vanishing(entries, lowered)

    def _vanishing(self, entries: Iterable[_Entry], spins: Spins) -> list[LinearForm]:
        """The equations for a sum of structures to vanish, with polynomial coefficients."""
        reduced = reduction(spins, self._d)
        rows: dict[int, list[tuple[Unknown, RationalFunction, RationalFunction]]] = defaultdict(
            list
        )
        for s, unknown, x in entries:
            rows[s].append((unknown, x, _ONE))
        if len(reduced.dropped) * len(reduced.kept) > _MOST_WEIGHTS:
            for identity in reduced.identities:
                self.multipliers += 1
                for s, x in identity.items():
                    rows[s].append((Unknown("a", self.multipliers), COEFFICIENTS(x), _ONE))
        else:
            for s, weights in reduced.solved().items():
                removed = rows.pop(s, [])
                for t, weight in weights.items():
                    rows[t] += [(unknown, x, COEFFICIENTS(weight)) for unknown, x, _ in removed]
        forms = (accumulate(COEFFICIENTS, rows[s]) for s in sorted(rows))
        return [_cleared(form) for form in forms if form]


def _cleared(form: LinearForm) -> LinearForm:
    """The multiple whose coefficients are coprime polynomials, the first with a positive lead."""
    scale = COEFFICIENTS.common_denominator(form.values())
    common = COEFFICIENTS.zero.numerator
    for x in form.values():
        common = common.gcd((x * scale).numerator)
    scale /= RationalFunction(COEFFICIENTS, common)
    scale /= (next(iter(form.values())) * scale).content()
    return {unknown: x * scale for unknown, x in form.items()}


def _without_repeats(forms: list[LinearForm]) -> list[LinearForm]:
    """The earliest independent ones. The rank is the generic one at `z = zb = 1/2`."""
    places = {x: k for k, x in enumerate(dict.fromkeys(x for form in forms for x in form))}
    values, half = np.zeros((len(places), len(forms)), np.int64), fmpq(1, 2)
    for k, form in enumerate(forms):
        for unknown, x in form.items():
            values[places[unknown], k] = residue(x.subs({"U": half, "W": half}).number())
    return [forms[k] for k in pivots(values)]
