"""Two symmetries of the relations in the paper's basis, which leave a quarter of them to derive.

Reflection: `𝒞_j` and the Gegenbauer rules are invariant under `j -> 2 - 2h - j`, and the harmonics
are free of `j` otherwise. So the dot at shift `+k` in `j` follows from the one at `-k`.

Exchange: when `(l1, l2) = (l3, l4)`, swapping left and right turns the structure `(p, q)` into
`(q, p)`, and `(Δ12, Δ34)` into `(-Δ34, -Δ12)`. The short frame treats the sides differently.
"""

from __future__ import annotations

from collections.abc import Mapping

from casimir_cas.algebra.rational import RationalFunction, Substitution
from casimir_cas.pairs.basis import Basis, PaperBasis
from casimir_cas.recurrence.dots import RECURRENCE, Dot, Terms, in_order

_J, _H, _DELTA12, _DELTA34 = RECURRENCE.gens("j", "h", "Delta12", "Delta34")
_reflect = Substitution(RECURRENCE, {"j": 2 - 2 * _H - _J}, invertible=True)
_exchange = Substitution(RECURRENCE, {"Delta12": -_DELTA34, "Delta34": -_DELTA12}, invertible=True)


def reflects(basis: Basis) -> bool:
    """Whether the dots that raise `j` follow from those that lower it."""
    return isinstance(basis, PaperBasis)


def partners(basis: Basis, frame: str) -> dict[int, int]:
    """The structure that each is exchanged with; empty when there is no such symmetry."""
    if not isinstance(basis, PaperBasis) or basis.spins[:2] != basis.spins[2:] or frame != "paper":
        return {}
    number = {(x.tail, x.p, x.q): x.s for x in basis.structures}
    return {x.s: number[x.tail, x.q, x.p] for x in basis.structures}


def reflected(dot: Dot, value: RationalFunction) -> tuple[Dot, RationalFunction]:
    return dot._replace(j=-dot.j), _reflect(value)


def completed_relations(stored: Mapping[int, Terms], basis: Basis, frame: str) -> dict[int, Terms]:
    """Every relation in full, from the `j` shifts up to 0 and one dot of each exchanged pair."""
    partner, mirrored = partners(basis, frame), reflects(basis)
    halves = {s: dict(terms) for s, terms in stored.items()}
    for s in stored if partner else ():
        images = halves.setdefault(partner[s], {})
        for dot, value in stored[s].items():
            if (image := dot._replace(s=partner[dot.s])) not in images:
                images[image] = _exchange(value)
    return {
        s: in_order(half | dict(reflected(dot, x) for dot, x in half.items() if dot.j and mirrored))
        for s, half in sorted(halves.items())
    }
