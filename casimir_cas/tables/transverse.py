"""Derivatives across the diagonal from those along it, by the Casimir equation. All exact.

In the coordinates `√u = 1/2 + x` and `√v = 1/2 - x + y`, the equation has rational coefficients and
the diagonal is `y = 0`, with `z = 1/2 + x`. It is a singular line of the equation, on which the
`g_s` are regular. So the coefficient of `y^k` in the equation gives that of `y^(k+1)` in the `g_s`
from the earlier ones, at the price of two derivatives in `x` or one factor of the eigenvalue `c`.

The steps are written down once, as matrices of integers, and then run for each block.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from math import factorial, perm
from operator import add, mul
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mat

from casimir_cas.algebra.differential import SecondOrderOperator
from casimir_cas.algebra.systems import RADIAL, LinearSystem, restrict
from casimir_cas.embedding.casimir import embedding_casimir
from casimir_cas.embedding.reduction import Identity, reduction
from casimir_cas.embedding.structures import EMBEDDING, q_structures, spinning_points
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics.jets import orders
from casimir_cas.support import work
from casimir_cas.tables.layout import Layout, layout
from casimir_cas.tables.settings import TableSettings

# The powers `(a, k)` of `x` and `y`.
Powers = tuple[int, int]

# The non-zero entries of a matrix.
Entries = dict[tuple[int, int], fmpq]

_PLANE = fmpq_mpoly_ctx.get(("x", "y"), "lex")


@lru_cache(maxsize=1)
def _equations(parameters: Parameters) -> LinearSystem:
    """`(C - c) g = 0` with polynomial coefficients. `x` and `y` borrow the names `r` and `eta`."""
    operator = embedding_casimir(spinning_points(parameters.spins))
    x, y = EMBEDDING.gens(*RADIAL)
    roots = {"U": x + fmpq(1, 2), "W": y - x + fmpq(1, 2)}
    others = {name: EMBEDDING[name] for name in operator.variables if name not in roots}
    operator = operator.pulled_back(roots | others, (*RADIAL, *others))
    rows = {**operator.metric, "drift": operator.drift}
    rows["potential"] = {"": operator.potential - EMBEDDING["c"]}
    common = EMBEDDING.common_denominator(x for row in rows.values() for x in row.values())
    values = parameters.numbers()
    rows = {a: {b: (x * common).subs(values) for b, x in row.items()} for a, row in rows.items()}
    drift, potential = rows.pop("drift"), rows.pop("potential")[""]
    operator = SecondOrderOperator(operator.variables, rows, drift, potential)
    return restrict(operator, q_structures(parameters.spins), "g").primitive()


@cache
def _monomials(degree: int) -> dict[Powers, fmpq_mpoly]:
    """Each `x^a y^k` as a Taylor polynomial in `z - 1/2` and `zb - 1/2`, by `k` and then by `a`."""
    ring = fmpq_mpoly_ctx.get(("t", "z", "zb"), "lex")
    # t counts the degree, so that a remainder truncates.
    t, z, zb = ring.gens()
    beyond, binomials = t ** (degree + 1), [fmpq(1)]
    for k in range(degree):
        binomials.append(binomials[-1] * (fmpq(1, 2) - k) / (k + 1))

    def root(sign: int) -> fmpq_mpoly:
        """`√u` for `sign = 1`, and `√v` for `-1`."""
        first, second = (
            sum((b * (2 * sign * t * w) ** k for k, b in enumerate(binomials)), 0 * t)
            for w in (z, zb)
        )
        return first * second % beyond / 2

    x, y = root(1) - fmpq(1, 2), root(1) + root(-1) - 1
    found = {(0, 0): ring.constant(1)}
    for k in range(degree // 2 + 1):
        if k:
            found[0, k] = found[0, k - 1] * y % beyond
        for a in range(degree - 2 * k):
            found[a + 1, k] = found[a, k] * x % beyond
    return found


class _Matrix(NamedTuple):
    """`integers / denominator`. `sizes` has the absolute values of the integers."""

    integers: fmpz_mat
    sizes: fmpz_mat
    denominator: fmpz

    def minus_inverse(self) -> _Matrix:
        integers, denominator = (fmpq_mat(self.integers).inv() * -self.denominator).numer_denom()
        sizes = fmpz_mat([list(map(abs, row)) for row in integers.tolist()])
        return _Matrix(integers, sizes, denominator)

    @staticmethod
    def sparse(entries: Entries, rows: int, columns: int) -> _Matrix:
        denominator = reduce(fmpz.lcm, (x.q for x in entries.values()), fmpz(1))
        integers, sizes = fmpz_mat(rows, columns), fmpz_mat(rows, columns)
        for at, x in entries.items():
            integers[at] = value = (x * denominator).p
            sizes[at] = abs(value)
        return _Matrix(integers, sizes, denominator)


class _Column(NamedTuple):
    """A column of results, by its place among the steps. It holds `denominator` times their values.

    If no input exceeds 1 in size, and `c` is taken for 1, no entry exceeds its `gain`.
    """

    place: int
    denominator: fmpz
    gain: fmpz_mat


class Output(NamedTuple):
    """One derivative, of total `order`. No integer for it exceeds the `gain`, as in `_Column`."""

    order: int
    gain: fmpz


class Transverse:
    """The map from the Taylor coefficients on the diagonal to the `∂_z^m ∂_zb^n g_s`.

    It reads one `g_s` for each orbit of the layout, and gives those that the table stores.
    """

    def __init__(self, settings: TableSettings, stored: Layout) -> None:
        self._degree, self._orbits = settings.max_derivative, stored.orbits
        self._place = {s: k for k, orbit in enumerate(self._orbits) for s in orbit}
        # What clears the denominator of c, as a polynomial in Δ.
        self.c_unit = settings.d.q
        # A step is a sum of matrices times earlier columns, or the place of one to multiply by c.
        self._steps: list[list[tuple[fmpz_mat, int]] | int] = []
        ones = fmpz_mat([[1]] * len(self._orbits))
        columns = {(a, 0): _Column(a, fmpz(1), ones) for a in range(self._degree + 1)}
        self._cross(columns, _equations(settings.parameters))
        if settings.correlator.reduced_to is not None:
            found = reduction(settings.parameters.spins, settings.correlator.reduced_to)
            if found.dropped:
                self._reduce(columns, found.identities, found.dropped)
        self._chain_rule(columns)

    def _step(self, step: list[tuple[fmpz_mat, int]] | int) -> int:
        self._steps.append(step)
        return self._degree + len(self._steps)

    def _sum(self, terms: Sequence[tuple[_Matrix, _Column]]) -> _Column:
        below = reduce(fmpz.lcm, (x.denominator * y.denominator for x, y in terms))
        factors = [below // (x.denominator * y.denominator) for x, y in terms]
        scaled = list(zip(terms, factors, strict=True))
        step = [(x.integers if k == 1 else x.integers * k, y.place) for (x, y), k in scaled]
        gain = reduce(add, (x.sizes * y.gain * k for (x, y), k in scaled))
        return _Column(self._step(step), below, gain)

    def _cross(self, columns: dict[Powers, _Column], equations: LinearSystem) -> None:
        # By the orders of the derivatives in x and y, and the powers of x, y and c before them.
        parts: dict[tuple[int, ...], Entries] = defaultdict(lambda: defaultdict(fmpq))
        indices = [EMBEDDING.names.index(name) for name in (*RADIAL, "c")]
        for row, orbit in enumerate(self._orbits):
            for (t, *by), value in equations.rows[orbit[0] - 1].items():
                for powers, x in value.numerator.terms():
                    key = (*by, *(int(powers[i]) for i in indices))
                    parts[key][row, self._place[t]] += x
        size = len(self._orbits)
        matrices = {key: _Matrix.sparse(x, size, size) for key, x in parts.items()}
        times_c: dict[Powers, _Column] = {}
        wanted = [(a, k - 1) for a, k in _monomials(self._degree) if k]
        for a, k in work.progress(wanted, len(wanted), "the Casimir equation, orders"):
            # The coefficient of x^a y^k in the equation, by the unknown and its power of c.
            weights = defaultdict(list)
            for (by_x, by_y, of_x, of_y, of_c), matrix in matrices.items():
                if of_x <= a and of_y <= k:
                    source = a - of_x + by_x, k - of_y + by_y
                    weights[source, of_c].append(
                        (perm(source[0], by_x) * perm(source[1], by_y), matrix)
                    )
            sums = {key: _weighted(terms) for key, terms in weights.items()}
            leading = sums.pop(((a, k + 1), 0))
            if not a:
                inverse = leading.minus_inverse()
            for source in (source for source, of_c in sums if of_c and source not in times_c):
                place, below, gain = columns[source]
                times_c[source] = _Column(
                    self._step(place), below * self.c_unit, gain * self.c_unit
                )
            known = [(x, (times_c if of_c else columns)[at]) for (at, of_c), x in sums.items()]
            columns[a, k + 1] = self._sum([(inverse, self._sum(known))])

    def _reduce(
        self, columns: dict[Powers, _Column], identities: Iterable[Identity], dropped: Sequence[int]
    ) -> None:
        """Subtract the combination of the identities that cancels the dropped `g_s`."""
        size, x, y = len(self._orbits), *_PLANE.gens()
        gone = sorted({self._place[s] for s in dropped})
        kept = [k for k in range(size) if k not in gone]
        # Each identity plus its images under the swaps, by the powers of x and y.
        candidates = []
        for identity in identities:
            common = reduce(fmpq_mpoly.gcd, (weight.numerator for weight in identity.values()))
            entries: dict[tuple[Powers, int], fmpq] = defaultdict(fmpq)
            for s, weight in identity.items():
                value = (weight.numerator / common).compose(x + fmpq(1, 2), y - x + fmpq(1, 2))
                share = fmpq(1, len(self._orbits[self._place[s]]))
                for (a, k), number in value.terms():
                    entries[(int(a), int(k)), self._place[s]] += number * share
            candidates.append(entries)
        echelon = fmpq_mat([[x.get(((0, 0), s), 0) for x in candidates] for s in gone]).rref()[0]
        chosen = [candidates[next(k for k, x in enumerate(row) if x)] for row in echelon.tolist()]

        def part(rows: Sequence[int]) -> tuple[_Matrix, dict[Powers, _Matrix]]:
            """What picks these rows, and minus the identities in them."""
            place = {s: k for k, s in enumerate(rows)}
            found: dict[Powers, Entries] = defaultdict(dict)
            for column, entries in enumerate(chosen):
                for (powers, s), number in entries.items():
                    if s in place:
                        found[powers][place[s], column] = -number
            pick = _Matrix.sparse({(k, s): fmpq(1) for s, k in place.items()}, len(rows), size)
            return pick, {at: _Matrix.sparse(x, len(rows), len(gone)) for at, x in found.items()}

        def rest(part: tuple[_Matrix, Mapping[Powers, _Matrix]], a: int, k: int) -> _Column:
            earlier = ((x, (a - i, k - j)) for (i, j), x in part[1].items())
            known = [(x, multiples[at]) for x, at in earlier if at in multiples]
            return self._sum([(part[0], columns[a, k]), *known])

        to_cancel, to_keep, multiples = part(gone), part(kept), dict[Powers, _Column]()
        inverse = to_cancel[1][0, 0].minus_inverse()
        for a, k in work.progress(list(columns), len(columns), "the identities, orders"):
            multiples[a, k] = self._sum([(inverse, rest(to_cancel, a, k))])
            columns[a, k] = rest(to_keep, a, k)

    def _chain_rule(self, columns: Mapping[Powers, _Column]) -> None:
        monomials = _monomials(self._degree)
        below = reduce(fmpz.lcm, (x.denominator for x in columns.values()))
        self._last = [(columns[at].place, below // columns[at].denominator) for at in monomials]
        gains = [columns[at].gain * k for at, (_, k) in zip(monomials, self._last, strict=True)]
        rows, scales = [], []
        for m, n in orders(self._degree):
            row, unit = fmpq_mat([[x[m + n, m, n] for x in monomials.values()]]).numer_denom()
            rows.append(row.entries())
            scales.append(fmpq(factorial(m) * factorial(n)) / unit)
        # The factorials stay out of the matrix, whose entries then fit in one word.
        factors, unit = fmpq_mat([scales]).numer_denom()
        self._chain, self._factors, self.denominator = (
            fmpz_mat(rows),
            factors.entries(),
            unit * below,
        )
        sizes = fmpz_mat([list(map(abs, row)) for row in rows])
        totals = (sizes * fmpz_mat([x.entries() for x in gains])).tolist()
        self.outputs = [
            Output(m + n, max(total) * k)
            for (m, n), total, k in zip(orders(self._degree), totals, self._factors, strict=True)
        ]

    def __call__(
        self, diagonal: Sequence[Sequence[fmpz]], times_c: Callable[[fmpz], fmpz]
    ) -> Iterator[list[fmpz]]:
        """For each stored `g_s` its `outputs` times the `denominator`, from the `diagonal[a][s]`.

        `times_c` multiplies by `c` and the `c_unit`.
        """
        # One column at a time, FLINT skips the zeros of a matrix.
        columns = list(map(_column, diagonal))
        for step in self._steps:
            if isinstance(step, int):
                columns.append(_column(list(map(times_c, columns[step].entries()))))
            else:
                columns.append(reduce(add, (matrix * columns[k] for matrix, k in step)))
        for taylor in zip(*((columns[at] * k).entries() for at, k in self._last), strict=True):
            yield list(map(mul, (self._chain * _column(taylor)).entries(), self._factors))


def _column(entries: Sequence[fmpz]) -> fmpz_mat:
    return fmpz_mat(len(entries), 1, entries)


def _weighted(terms: Sequence[tuple[int, _Matrix]]) -> _Matrix:
    below = reduce(fmpz.lcm, (x.denominator for _, x in terms))
    factors = [(x, weight * below // x.denominator) for weight, x in terms]
    integers = reduce(add, (x.integers * k for x, k in factors))
    return _Matrix(integers, reduce(add, (x.sizes * k for x, k in factors)), below)


@lru_cache(maxsize=2)
def transverse(settings: TableSettings, symmetric: bool) -> Transverse:
    return Transverse(settings, layout(settings, symmetric=symmetric))
