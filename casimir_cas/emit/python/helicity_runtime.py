"""The part of a generated module in matrix form that evaluates the helicity basis's closed forms.

Everything under the marker is copied into each such module, after what is imported here. The
module's own tables replace those above the marker.
"""

from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from typing import Any

from casimir_cas.emit.python.levels_runtime import _after, _check_start, _levels, _omega, _Pair
from casimir_cas.emit.python.runtime import _values, _vanishes

D: int | None = None
ROWS = 1
SECTOR: int | None = None
LEFT: list[tuple[Any, ...]] = []
RIGHT: list[tuple[Any, ...]] = []
FORMS: dict[str, Any] = {}

# --- runtime ---

# A row is an int or a Fraction, unless it is a symbolic j. A matrix is indexed by helicities.


def _is_definite(row: Any) -> bool:
    return isinstance(row, int | Fraction)


def _is_odd() -> bool:
    return D is not None and D % 2 == 1


def _is_irrep(rows: Any) -> bool:
    """Whether the rows do not grow. Only in Spin(d) with even d may the last one be negative."""
    sizes = [*rows[:-1], abs(rows[-1])] if D and not _is_odd() else [*rows, 0]
    return all(sizes[a] >= sizes[a + 1] for a in range(len(sizes) - 1) if _is_definite(sizes[a]))


def _between(least: Any, most: Any) -> list[Any]:
    return [least + k for k in range(int(most - least) + 1)]


@cache
def _helicities(spin: Any, tail: Any, j: Any = None) -> list[Any]:
    """Those that interlace both a total spin and the irrep (j, *tail). Without j, it is large."""
    most = [*map(min, spin, (j if _is_definite(j) else spin[0], *tail))]
    least = [max(abs(x), abs(y)) for x, y in zip(spin[1:], tail, strict=True)]
    return [*product(*map(_between, least + [-most[-1]] * _is_odd(), most))]


@cache
def _families(spin: Any) -> list[Any]:
    """The lower rows of the irreps that a total spin couples to, in the order of the structures."""
    least = [*map(abs, spin[2:]), -spin[-2]] if ROWS > 1 else []
    tails = product(*map(_between, least, spin))
    coupled = (x for x in tails if _is_irrep((None, *x)) and _helicities(spin, x))
    return sorted(coupled, key=lambda tail: [(abs(y), y < 0) for y in reversed(tail)])


@cache
def _sectors() -> dict[tuple[int, int], tuple[int, dict[Any, int]]]:
    """By the places of its total spins, the number of a sector and the first s of each family."""
    sectors: dict[tuple[int, int], tuple[int, dict[Any, int]]] = {}
    s = 1
    for (p, left), (q, right) in product(enumerate(LEFT), enumerate(RIGHT)):
        firsts, shared = {}, set(_families(right))
        for tail in filter(shared.__contains__, _families(left)):
            firsts[tail] = s
            s += len(_helicities(left, tail)) * len(_helicities(right, tail))
        if firsts:
            sectors[p, q] = len(sectors) + 1, firsts
    return {at: x for at, x in sectors.items() if SECTOR in (None, x[0])}


def _number(places: tuple[int, int], tail: Any, left: Any, right: Any) -> int:
    """The s between two helicities."""
    rows, columns = _helicities(LEFT[places[0]], tail), _helicities(RIGHT[places[1]], tail)
    return _sectors()[places][1][tail] + rows.index(left) * len(columns) + columns.index(right)


def _place(s: int) -> Any:
    """The arguments of `_number` that give s."""
    for (p, q), (_, firsts) in _sectors().items():
        for tail, first in firsts.items():
            rows, columns = _helicities(LEFT[p], tail), _helicities(RIGHT[q], tail)
            row, column = divmod(s - first, len(columns))
            if 0 <= row < len(rows):
                return (p, q), tail, rows[row], columns[column]
    raise ValueError(f"this module has no structure {s}")


def structure(s: int) -> dict[str, Any]:
    """What w_s multiplies: its sector, the lower rows of its irrep, and its two couplings."""
    (p, q), tail, left, right = _place(s)
    couplings = {"rho": LEFT[p], "sigma": left, "rho'": RIGHT[q], "sigma'": right}
    return {"sector": _sectors()[p, q][0], "tail": tail} | couplings


def _row(typed: Any) -> Any:
    """A number of any type must count as a definite row, or low j would go unnoticed."""
    row = Fraction(typed) if isinstance(typed, str) else typed
    with suppress(TypeError):
        doubled = int(2 * row)
        if 2 * row - doubled != 0:
            raise ValueError(f"a row is whole or a half-integer, not {typed}")
        return Fraction(doubled, 2) if doubled % 2 else doubled // 2
    return row


def _irrep(typed: Any) -> Any:
    """All the rows. Zeros fill a short list, or halves that of a spinor in odd d."""
    rows = [*map(_row, typed if isinstance(typed, tuple | list) else [typed])]
    half = LEFT[0][0] % 1
    rows += [half * _is_odd()] * (ROWS - len(rows))
    irrep = tuple(rows[:ROWS])
    known = any(irrep[1:] in firsts for _, firsts in _sectors().values())
    statistics = not _is_definite(rows[0]) or rows[0] % 1 == half
    if any(rows[ROWS:]) or not (known and statistics and _is_irrep(irrep)):
        raise ValueError(f"the irrep {typed} cannot be exchanged")
    return irrep


class _HelicityPair(_Pair):
    """One total spin, in a sector whose irreps have `rank` rows."""

    def __init__(self, spin: Any, rank: int, right: bool, values: Any, one: Any) -> None:
        super().__init__(1, values["D34" if right else "D12"], values["h"], one)
        self.spin, self.rank, self.right, self.half = spin, rank, right, one / 2
        self.moved = cache(self._find_moved)

    def _numbers(self, rows: Any) -> list[Any]:
        return [self.half * int(2 * y) if isinstance(y, Fraction) else y for y in rows]

    def leading(self, name: str, irrep: Any, helicity: Any = (), row: int = 0) -> Any:
        """A closed form near this h, as (x, k) for x*(h' - h)**k; or None if it is always zero."""

        def factors(h: Any) -> Any:
            ell, r, t = (
                {a: y + shift - a for a, y in enumerate(self._numbers(rows), start=1)}
                for rows, shift in ((irrep, h), (self.spin, h), (helicity, h - self.half))
            )
            filled = sum(y != 0 for y in self.spin)
            return FORMS[name](ell, r, t, row, row, self.rank, filled, self.half)

        sides, power = factors(self.h), 0
        for side, sign in (0, 1), (1, -1):
            for k in [k for k, x in enumerate(sides[side]) if _vanishes(x)]:
                # The factor is linear, so its slope is its value at h + 1. Spin(d) has a fixed h.
                slope = 0 if D else factors(self.h + 1)[side][k]
                if sign > 0 and _vanishes(slope):
                    return None
                sides[side][k], power = slope, power + sign
        return prod(sides[0], start=self.one) / prod(sides[1]), power

    def _at(self, irrep: Any) -> list[Any]:
        return _helicities(self.spin, irrep[1:], irrep[0])

    def _find_moved(self, irrep: Any, move: int) -> Any:
        """N without the zero at this h that its entries share, and the order of that zero."""
        reached, name = self._at(_after(irrep, move)), _name("N", move, "a")
        kept = (x for x in self._at(irrep) if x in reached)
        entries = {x: y for x in kept if (y := self.leading(name, irrep, x, abs(move)))}
        power = min((k for _, k in entries.values()), default=0)
        return {(x, x): y for x, (y, k) in entries.items() if k == power}, power

    def _k(self, irrep: Any) -> Any:
        helicities, entries = self._at(irrep), {}
        for x in helicities:
            diagonal = "K(0)" in FORMS and x[-1] != 0
            for b in range(-len(x), len(x) + 1):
                if (b or diagonal) and (y := _after(x, b)) in helicities:
                    value, power = self.leading(_name("K", b, "b"), irrep, x, abs(b)) or (0, 0)
                    if power < 0:
                        raise ZeroDivisionError(
                            f"K is singular at this h and j = {irrep[0]}; make h a symbol and "
                            "take the limit, or let casimir_cas do so"
                        )
                    # The right has the dual irrep, which in d = 6, 10, ... is the mirror image.
                    sign = -1 if self.right and not b and self.rank % 2 else 1
                    entries[y, x] = sign * value * int(power == 0)
        return entries

    def _stored(self, name: str, irrep: Any, *label: int) -> Any:
        if name == "N":
            return self.moved(irrep, *label)[0]
        if name == "K":
            return self._k(irrep)
        whole = self.difference**2 - _omega(self._numbers(self.spin), self.h)
        across = self.h - self.half
        return {(x, x): whole + _omega(self._numbers(x), across) for x in self._at(irrep)}


def _name(letter: str, step: int, row: str) -> str:
    """The key in FORMS for adding to a row, subtracting from it, or neither."""
    return f"{letter}({'+' if step > 0 else '-'}{row})" if step else f"{letter}(0)"


class _Sector:
    def __init__(self, places: tuple[int, int], values: Any, one: Any) -> None:
        left, right = LEFT[places[0]], RIGHT[places[1]]
        rank = ROWS if D else 1 + max(sum(y != 0 for y in x) for x in (left, right))
        self.left = _HelicityPair(left, rank, False, values, one)
        self.right = _HelicityPair(right, rank, True, values, one)
        self._firsts, self.weights = _sectors()[places][1], cache(self._find_weights)

    def first(self, irrep: Any) -> int:
        return self._firsts[irrep[1:]]

    def _find_weights(self, irrep: Any) -> Any:
        weights, stays = {}, _is_odd() and irrep[-1] != 0
        for move in range(-self.left.rank, self.left.rank + 1):
            target = _after(irrep, move)
            if not ((move or stays) and _is_irrep(target) and target[1:] in self._firsts):
                continue
            (left, p), (right, q) = self.left.moved(irrep, move), self.right.moved(irrep, move)
            if left and right:
                weight, power = self.left.leading(_name("xi", move, "a"), irrep, row=abs(move))
                power += p + q
                weights[move] = None if power < 0 else weight * int(power == 0)
        return weights


def blocks(irrep: Any) -> list[int]:
    """The structures s from which the blocks of this irrep start, in the order of the blocks."""
    rows = _irrep(irrep)
    tail = rows[1:]
    left, right = (
        [(k, x) for k, spin in enumerate(side) for x in _helicities(spin, tail, rows[0])]
        for side in (LEFT, RIGHT)
    )
    pairs = product(left, right)
    return [_number((p, q), tail, x, y) for (p, x), (q, y) in pairs if (p, q) in _sectors()]


def solve(irrep: Any, s: int, order: int, simplify: Any = None, **parameters: Any) -> Any:
    """{(t, m, j): w_t(m, j)} up to level `order`, for the block that starts from w_s(0, l) = 1.

    `irrep` is l, or its rows as a tuple; a half-integer is a Fraction, or text such as "5/2". The
    parameters are those of h, Delta, Delta12 and Delta34 that are free, as int, Fraction, mpmath or
    SymPy values. `simplify`, such as sympy.factor, is applied to each entry of each sequence.
    """
    _check_start(irrep, s, blocks(irrep))
    rows, (places, _, left, right) = _irrep(irrep), _place(s)
    values, one = _values(rows, parameters)
    start, sector = {rows: {(left, right): one}}, _Sector(places, values, one)
    return {
        (_number(places, at[1:], *helicities), m, at[0]): x[helicities]
        for m, level in _levels(start, order, sector, values, simplify)
        for at, x in level.items()
        for helicities in sorted(x)
    }
