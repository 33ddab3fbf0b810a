"""Tensor products of irreps of `Spin(d)`, by the rules of Freudenthal and of Brauer and Klimyk.

Every row is doubled here, so that those of spinors are whole numbers too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from math import factorial, prod
from operator import add, mul, sub

from casimir_cas.support import bounds

Weight = tuple[int, ...]


@cache
def _positive_roots(d: int) -> list[Weight]:
    rank = d // 2
    roots = [{a: 2, b: sign} for a, b in combinations(range(rank), 2) for sign in (2, -2)]
    roots += [{a: 2} for a in range(rank * (d % 2))]
    return [tuple(root.get(a, 0) for a in range(rank)) for root in roots]


def _shifted(weight: Sequence[int], d: int, sign: int = 1) -> Weight:
    """With half the sum of the positive roots added, or taken away."""
    return tuple(x + sign * (d - 2 * a) for a, x in enumerate(weight, start=1))


def _dominant(weight: Sequence[int], d: int) -> Weight:
    """The image whose rows do not grow. In even `d`, signs change only two at a time."""
    rows = sorted(map(abs, weight), reverse=True)
    if d % 2 == 0 and sum(x < 0 for x in weight) % 2:
        rows[-1] *= -1
    return tuple(rows)


def _orbit_size(weight: Weight) -> int:
    """An upper bound, which is exact in odd `d`."""
    orders = factorial(len(weight)) // prod(map(factorial, Counter(weight).values()))
    return orders << sum(map(bool, weight))


def _orders(rows: Sequence[int]) -> Iterator[Weight]:
    if not rows:
        yield ()
    for first in set(rows):
        place = rows.index(first)
        yield from ((first, *x) for x in _orders([*rows[:place], *rows[place + 1 :]]))


def _orbit(weight: Weight, d: int) -> Iterator[Weight]:
    for rows in _orders([abs(x) for x in weight]):
        signed = product(*({x, -x} for x in rows))
        yield from (x for x in signed if _dominant(x, d) == weight)


def _multiplicities(highest: Weight, d: int) -> dict[Weight, int]:
    """How often each dominant weight occurs in an irrep."""

    def norm(weight: Weight) -> int:
        return sum(x * x for x in _shifted(weight, d))

    weights, waiting, total = {highest}, [highest], 0
    while waiting:
        total = bounds.check("weights", total + _orbit_size(weight := waiting.pop()), exact=False)
        lower = {tuple(map(sub, weight, root)) for root in _positive_roots(d)} - weights
        waiting += (new := [x for x in lower if _dominant(x, d) == x])
        weights.update(new)
    counts = {highest: 1}
    for weight in sorted(weights - {highest}, key=norm, reverse=True):
        total = 0
        for root in _positive_roots(d):
            above = weight
            while count := counts.get(_dominant(above := tuple(map(add, above, root)), d), 0):
                total += 2 * count * sum(map(mul, above, root))
        counts[weight] = total // (norm(highest) - norm(weight))
    return counts


def _reflections(weight: Weight, d: int) -> int:
    """The sign of the reflections that make a weight dominant, or 0 if one of them fixes it."""
    sizes = [abs(x) for x in weight]
    if len(set(sizes)) < len(sizes) or (d % 2 and 0 in sizes):
        return 0
    swaps = sum(a < b for a, b in combinations(sizes, 2))
    return 1 - 2 * ((swaps + d * sum(x < 0 for x in weight)) % 2)


def tensor_product(first: Weight, second: Weight, d: int) -> dict[Weight, int]:
    """How often each irrep occurs in the product of two, all by their doubled rows.

    >>> sorted(tensor_product((1,), (2,), 3)), tensor_product((1, 1), (1, -1), 4)
    ([(1,), (3,)], {(2, 0): 1})
    """
    small, large = sorted((first, second), key=lambda rows: sum(map(abs, rows)))
    counts: Counter[Weight] = Counter()
    for dominant, count in _multiplicities(small, d).items():
        for weight in _orbit(dominant, d):
            if sign := _reflections(total := _shifted([*map(add, large, weight)], d), d):
                counts[_shifted(_dominant(total, d), d, -1)] += sign * count
    return dict(+counts)
