"""The part of a generated module that runs the recurrence in matrix form, in any basis.

Everything under the marker is copied into each such module, whose own tables replace those above
it. A basis adds the matrices of its pairs, the weights, and the numbers of its structures.
"""

from typing import Any

from casimir_cas.emit.python.runtime import _vanishes

STEPS: dict[str, tuple[str, str, bool]] = {}
sequences: Any = None
divisor: Any = None

# --- runtime ---

# Below, a matrix is {(row, column): entry}, an irrep is its rows, and one level of a sequence
# is {irrep: matrix}. An irrep that was reached stays in its level even if its matrix is zero,
# because a pole further on could make up for the zero.


def _add(total: Any, scale: Any, matrix: Any) -> Any:
    for at, x in matrix.items():
        total[at] = total.get(at, 0) + scale * x
    return total


def _product(a: Any, b: Any) -> Any:
    rows: dict[int, list[Any]] = {}
    for (k, q), y in b.items():
        rows.setdefault(k, []).append((q, y))
    total: dict[tuple[int, int], Any] = {}
    for (p, k), x in a.items():
        for q, y in rows.get(k, ()):
            total[p, q] = total.get((p, q), 0) + x * y
    return total


def _transposed(matrix: Any) -> Any:
    return {(q, p): x for (p, q), x in matrix.items()}


def _after(irrep: Any, move: int) -> Any:
    """The irrep with a box added to row `move`, or removed from row `-move`."""
    return tuple(y + ((move == a) - (move == -a)) for a, y in enumerate(irrep, start=1))


def _singular(s: int, m: Any, j: Any) -> ZeroDivisionError:
    return ZeroDivisionError(
        f"the relation for w{s}({m}, {j}) is singular at this h or "
        "Delta; make it a symbol and take the limit, or let casimir_cas do so"
    )


class _Pair:
    """The matrices of one pair at given values. K or K' is `sign` times the one that is stored."""

    def __init__(self, sign: int, difference: Any, h: Any, one: Any) -> None:
        self.sign, self.difference, self.h, self.one = sign, difference, h, one
        self.known: dict[Any, Any] = {}

    def __call__(self, name: str, irrep: Any, *move: int) -> Any:
        """K or s^2 at an irrep, or N or S for a move from it."""
        key: Any = name, irrep, *move
        if key not in self.known:
            self.known[key] = self._s(irrep, *move) if name == "S" else self._stored(*key)
        return self.known[key]

    def _stored(self, name: str, irrep: Any, *label: int) -> Any:
        raise NotImplementedError

    def _s(self, irrep: Any, move: int) -> Any:
        n = self("N", irrep, move)
        total = _add({}, self.difference, n)
        _add(total, self.sign, _product(self("K", _after(irrep, move)), n))
        return _add(total, -self.sign, _product(n, self("K", irrep)))

    def folded(self, irrep: Any, matrix: Any) -> Any:
        """With the rows of the couplings that do not exist at this j added to those that do."""
        return matrix


def _omega(irrep: Any, h: Any) -> Any:
    return sum(y * (y + 2 * h - 2 * a) for a, y in enumerate(irrep, start=1))


def _applied(operator: str, level: Any, m: int, sector: Any) -> Any:
    """An operator on one level of a sequence, as needed for level m."""
    left, right = sector.left, sector.right
    if operator == "1":
        return level
    if operator == "s^2":
        return {at: _product(left("s^2", at), x) for at, x in level.items()}
    if operator == "s'^2":
        return {at: _product(x, _transposed(right("s^2", at))) for at, x in level.items()}
    (first, second, commuted), h = STEPS[operator], left.h
    image: dict[Any, Any] = {}
    for irrep, x in level.items():
        for move, weight in sector.weights(irrep).items():
            target = _after(irrep, move)
            if weight is None:
                raise _singular(sector.first(target), m, target[0])
            if commuted:
                weight *= _omega(target, h) - _omega(irrep, h)
            moved = _product(left(first, irrep, move), x)
            moved = _product(moved, _transposed(right(second, irrep, move)))
            _add(image.setdefault(target, {}), weight, moved)
    return image


def _levels(start: Any, order: int, sector: Any, values: Any, simplify: Any) -> Any:
    """Each m from 0, with that level of w.

    A sector has a `left` and a `right` pair. For an irrep, it gives the `first` s, and the
    `weights` by move, with None for a pole.
    """
    left, right, one = sector.left, sector.right, sector.left.one
    h, d12, d34 = values["h"], values["D12"], values["D34"]
    levels: dict[Any, Any] = {("w", 0): start}
    yield 0, start
    for m in range(1, order + 1):
        energy = values.get("Delta", 0) + m
        for name, terms in sequences(energy, m, d12, d34, h).items():
            level: dict[Any, Any] = {}
            for scale, operator, source, back in terms:
                past = levels.get((source, m - back), {})
                for at, x in _applied(operator, past, m, sector).items():
                    _add(level.setdefault(at, {}), scale, x)
            for at, x in level.items():
                if name == "w":
                    if _vanishes(below := divisor(energy, m, values.get("c"), _omega(at, h), h)):
                        raise _singular(sector.first(at), m, at[0])
                    x = _transposed(right.folded(at, _transposed(left.folded(at, x))))
                    x = _add({}, one / below, x)
                simpler = {k: simplify(y) for k, y in x.items()} if simplify else x
                level[at] = {k: y for k, y in simpler.items() if y != 0}
            levels[name, m] = level
        yield m, levels["w", m]


def _check_start(irrep: Any, s: int, starts: list[int]) -> None:
    if s not in starts:
        raise ValueError(f"the blocks of irrep {irrep} start from s in {starts}, not {s}")
