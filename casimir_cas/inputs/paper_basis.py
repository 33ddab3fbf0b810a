"""The paper's basis: the structures that join symmetric traceless operators to an irrep.

Two such operators couple only to irreps of up to three rows, so here a tail is always `(y2, y3)`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import NamedTuple

from casimir_cas.inputs import paper_cases
from casimir_cas.inputs.irreps import Tail

Spins = tuple[int, int, int, int]


def spins_text(spins: Sequence[int]) -> str:
    return ",".join(map(str, spins))


class Coupling(NamedTuple):
    """A three-point structure: the operator that dresses one side of a seed harmonic.

    On the left it is `(z1·n)^x (z2·n)^y (z1·z2)^w (z1·∇)^alpha (z2·∇)^beta (z2·∂/∂z1)^gamma`.
    On the right, `z3`, `z4` and `n'` replace `z1`, `z2` and `n`.
    """

    x: int
    y: int
    w: int
    alpha: int
    beta: int
    gamma: int

    def factors(self, first: str, second: str, n: str) -> list[tuple[str, int]]:
        names = [first + n, second + n, first + second]
        names += [f"({first}.grad)", f"({second}.grad)", f"({second}.d/d{first})"]
        return [(name, k) for name, k in zip(names, self, strict=True) if k]

    def describe(self, first: str, second: str, n: str) -> list[str]:
        return [name + f"^{k}" * (k > 1) for name, k in self.factors(first, second, n)]


def _free_degrees(first: int, second: int, tail: Tail) -> Iterator[tuple[int, int, int]]:
    """Each `gamma`, with the degrees in the two polarisations that are still to be supplied."""
    y2, y3 = tail
    for gamma in range(max(0, y2 - first), min(y2, second) - y3 + 1):
        yield gamma, first - y2 + gamma, second - y3 - gamma


def couplings(first: int, second: int, tail: Tail) -> tuple[Coupling, ...]:
    """The structures joining two external spins to `(j, *tail)` at large `j`, by gradient count."""
    found = [
        Coupling(a - w - alpha, b - w - beta, w, alpha, beta, gamma)
        for gamma, a, b in _free_degrees(first, second, tail)
        for w in range(min(a, b) + 1)
        for alpha in range(a - w + 1)
        for beta in range(b - w + 1)
    ]
    return tuple(sorted(found, key=lambda c: (c.alpha + c.beta, c.gamma, c.w, c.alpha)))


def tails(spins: Spins) -> list[Tail]:
    """The `(y2, y3)` for which `(j, y2, y3)` can be exchanged."""
    boxes = min(spins[0] + spins[1], spins[2] + spins[3])
    return [(y2, y3) for y3 in range(min(spins) + 1) for y2 in range(y3, boxes - y3 + 1)]


def count_structures(spins: Spins) -> tuple[int, bool]:
    """The number of four-point structures and `True`; for absurd spins, a lower bound and `False`.

    >>> count_structures((2, 2, 2, 2))
    (633, True)
    """
    pairs = (spins[:2], spins[2:])
    steps = (min(map(sum, pairs)) + 1) * (min(spins) + 1) * (max(map(min, pairs)) + 1) ** 2
    if steps > 300_000:
        return prod(spin + 1 for spin in spins), False

    def count(pair: tuple[int, int], tail: Tail) -> int:
        degrees = _free_degrees(*pair, tail)
        return sum((a - w + 1) * (b - w + 1) for _, a, b in degrees for w in range(min(a, b) + 1))

    return sum(count(pairs[0], tail) * count(pairs[1], tail) for tail in tails(spins)), True


@dataclass(frozen=True)
class AnyStructure:
    """What `w_s(m, j)` multiplies, in any basis: a harmonic of `(j, *tail)` between two couplings.

    `p` and `q` number the couplings. They label the block that starts from this structure.
    """

    s: int
    tail: Tail
    p: int
    q: int

    @property
    def label(self) -> str:
        return f"({self.p},{self.q})"

    @property
    def irrep(self) -> str:
        return "(" + ",".join(["j", *(str(y) for y in self.tail if y)]) + ")"


@dataclass(frozen=True)
class Structure(AnyStructure):
    """A structure of the paper's basis: the seed harmonic, dressed on each side."""

    left: Coupling
    right: Coupling

    def __str__(self) -> str:
        factors = self.left.describe("z1", "z2", "n") + self.right.describe("z3", "z4", "np")
        return " ".join([*factors, f"Y{self.irrep}"])


@cache
def structures(spins: Spins) -> tuple[Structure, ...]:
    """The structures in the order of `w_s`: irrep by irrep, with `q` running fastest."""
    first_labels = paper_cases.FIRST_LABELS.get(spins) or dict.fromkeys(tails(spins), 1)
    found: list[Structure] = []
    for tail, first in first_labels.items():
        for p, left in enumerate(couplings(*spins[:2], tail), start=first):
            for q, right in enumerate(couplings(*spins[2:], tail), start=first):
                found.append(Structure(len(found) + 1, tail, p, q, left, right))
    return tuple(found)
