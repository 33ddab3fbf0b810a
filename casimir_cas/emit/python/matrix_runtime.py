"""The part of a generated module in matrix form that reads the matrices of the paper's basis.

Everything under the marker is copied into each such module, after what is imported here. The
module's own tables replace those above the marker.
"""

from typing import Any

from casimir_cas.emit.python.levels_runtime import _after, _check_start, _levels, _Pair, _product
from casimir_cas.emit.python.runtime import _rows, _values, _vanishes

IRREPS: dict[tuple[int, int], tuple[int, int, int]] = {}
LEFT: dict[tuple[Any, ...], Any] = {}
RIGHT: dict[tuple[Any, ...], Any] = {}
WEIGHTS: dict[tuple[int, int], Any] = {}

# --- runtime ---


class _ListedPair(_Pair):
    """A pair whose matrices are in a table. On the right, `sign` is -1, as K' is minus K."""

    def __init__(self, table: Any, sign: int, difference: Any, h: Any, one: Any) -> None:
        super().__init__(sign, difference, h, one)
        self.table = table

    def _stored(self, name: str, irrep: Any, *label: int) -> Any:
        entries = self.table[name, irrep[1:], *label](self.difference, irrep[0], self.h)
        return {at: self.one * x / y for at, (x, y) in entries.items() if x != 0}

    def folded(self, irrep: Any, matrix: Any) -> Any:
        low = ("F", irrep[1:], irrep[0]) in self.table
        return _product(self("F", irrep, irrep[0]), matrix) if low else matrix


class _Sector:
    """The paper's basis is a single sector."""

    def __init__(self, values: Any, one: Any) -> None:
        self.left = _ListedPair(LEFT, 1, values["D12"], values["h"], one)
        self.right = _ListedPair(RIGHT, -1, values["D34"], values["h"], one)

    def first(self, irrep: Any) -> int:
        return IRREPS[irrep[1:]][0]

    def weights(self, irrep: Any) -> Any:
        weights = {}
        for move, (above, below) in WEIGHTS[irrep[1:]](irrep[0], self.left.h).items():
            j, second, _ = _after(irrep, move)
            if not (isinstance(j, int) and j < second):
                weights[move] = None if _vanishes(below) else self.left.one * above / below
        return weights


def _existing(table: Any, irrep: Any, size: int) -> list[int]:
    """The couplings of one pair that are not combinations of earlier ones. A fold holds numbers."""
    fold = table.get(("F", irrep[1:], irrep[0]))
    return [k for k in range(1, size + 1) if not fold or (k, k) in fold(None, None, None)]


def blocks(irrep: Any) -> list[int]:
    """The structures s from which the blocks of this irrep start, in the order of the blocks."""
    rows = _rows(irrep)
    first, height, width = IRREPS[rows[1:]]
    ps, qs = _existing(LEFT, rows, height), _existing(RIGHT, rows, width)
    return [first + (p - 1) * width + q - 1 for p in ps for q in qs]


def solve(irrep: Any, s: int, order: int, simplify: Any = None, **parameters: Any) -> Any:
    """{(t, m, j): w_t(m, j)} up to level `order`, for the block that starts from w_s(0, l) = 1.

    `irrep` is l, or its rows as a tuple. The parameters are those of h, Delta, Delta12 and Delta34
    that are free, as int, Fraction, mpmath or SymPy values. `simplify`, such as sympy.factor, is
    applied to each entry of each sequence.
    """
    _check_start(irrep, s, blocks(irrep))
    rows = _rows(irrep)
    values, one = _values(rows, parameters)
    first, _, width = IRREPS[rows[1:]]
    p, q = divmod(s - first, width)
    start, w = {rows: {(p + 1, q + 1): one}}, {}
    for m, level in _levels(start, order, _Sector(values, one), values, simplify):
        for at, x in level.items():
            first, _, width = IRREPS[at[1:]]
            w.update({(first + (p - 1) * width + q - 1, m, at[0]): x[p, q] for p, q in sorted(x)})
    return w
