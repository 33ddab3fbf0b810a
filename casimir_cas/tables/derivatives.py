"""From the numerators on the diagonal to those of every derivative of the `g_s`, as decimals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from operator import add

from flint import arb, arb_mat, ctx, fmpq_poly, fmpz, fmpz_poly

from casimir_cas.cylinder.variables import CYLINDER
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.tables.components import paper_components, polynomial
from casimir_cas.tables.layout import layout
from casimir_cas.tables.numerators import OnDiagonal, Outline
from casimir_cas.tables.precision import Decimals, integer, magnitude, settle
from casimir_cas.tables.settings import TableSettings
from casimir_cas.tables.transverse import Output, transverse

# The bits to which the values and errors at the samples cross the diagonal.
_SAMPLE_BITS = 192

# A long integer is put together, and taken apart, in runs of so many digits.
_RUN = 12


@lru_cache(maxsize=4)
def _to_g(settings: TableSettings, symmetric: bool, _precision: int) -> dict[int, arb_mat]:
    return paper_components(settings).to_g(layout(settings, symmetric=symmetric).orbits)


def _packed(digits: Sequence[fmpz], width: int) -> fmpz:
    """`Σ digits[k] 2^(k width)`. A digit may be negative."""
    if len(digits) > _RUN:
        runs = [_packed(digits[k : k + _RUN], width) for k in range(0, len(digits), _RUN)]
        return _packed(runs, _RUN * width)
    return reduce(lambda total, digit: (total << width) + digit, reversed(digits))


def _runs(number: fmpz, width: int, count: int) -> list[fmpz]:
    """A positive integer of `count` digits, cut into runs."""
    if count <= _RUN:
        return [number]
    long, runs = _RUN * width, -(-count // _RUN)
    mask, shifts = (fmpz(1) << long) - 1, range(0, min(runs, _RUN) * long, long)
    return [x >> k & mask for x in _runs(number, long, runs) for k in shifts][:runs]


def _unpacked(numbers: Iterable[fmpz], width: int, count: int) -> list[list[fmpz]]:
    """The inverse of `_packed`, for digits below `2^(width - 1)` in size."""
    half, halves = fmpz(1) << (width - 1), _halves(width, count)
    mask, shifts = 2 * half - 1, range(0, min(count, _RUN) * width, width)
    cut = (_runs(number + halves, width, count) for number in numbers)
    return [[(x >> k & mask) - half for x in runs for k in shifts][:count] for runs in cut]


@lru_cache(maxsize=2)
def _halves(width: int, count: int) -> fmpz:
    return _packed([fmpz(1) << (width - 1)] * count, width)


class AcrossDiagonal:
    """One block on its way across the diagonal, at the working precision."""

    def __init__(
        self, settings: TableSettings, irrep: Irrep, outline: Outline, diagonal: OnDiagonal
    ) -> None:
        symmetric = outline.heading.is_symmetric
        self._settings, self._outline = settings, outline
        self._across = transverse(settings, symmetric)
        self._c = polynomial(settings.of(irrep).eigenvalue(CYLINDER), "Delta")
        columns = [arb_mat(list(x)) for x in zip(*diagonal, strict=True)]
        matrices = _to_g(settings, symmetric, ctx.prec).items()
        # The same data for the g_s, by the power of z - 1/2 and then by s.
        self._g = [
            reduce(add, (x * columns[p - k] for k, x in matrices if k <= p)).tolist()
            for p in range(len(columns))
        ]

    @staticmethod
    def _errors(
        rows: Sequence[Sequence[list[arb]]], units: Sequence[int], c: fmpq_poly
    ) -> list[list[int]]:
        """By order and power, the bits of error in an input times its factors `c`."""
        bounds, size = [fmpz_poly(), fmpz_poly()], fmpz_poly([abs(x).ceil() for x in c.coeffs()])
        for order in rows:
            radii = map(max, zip(*(map(arb.rad, row) for row in order), strict=True))
            own = fmpz_poly([x + 2 for x in map(integer, radii, units)])
            bounds.append(own + bounds[-1] + size * bounds[-2])
        return [[x.bit_length() for x in bound.coeffs()] for bound in bounds[2:]]

    def _run(
        self,
        digits: Sequence[Sequence[list[fmpz]]],
        c_bits: int,
        times_c: Callable[[fmpz, int], fmpz],
    ) -> tuple[Iterator[tuple[Output, tuple[fmpz, ...]]], int]:
        """Apply the transverse map. Return each output's integers, and the bits per coefficient.

        Each polynomial in `Δ` is packed into one integer (Kronecker substitution), since one long
        integer runs much faster than many short ones.
        """
        across = self._across
        width = 2 + max(x.gain for x in across.outputs).bit_length()
        width += max(
            max(map(fmpz.bit_length, row)) + (len(digits) - 1 - p) // 2 * c_bits
            for p, order in enumerate(digits)
            for row in order
        )
        diagonal = [[_packed(row, width) for row in order] for order in digits]
        results = zip(*across(diagonal, lambda x: times_c(x, width)), strict=True)
        return zip(across.outputs, results, strict=True), width

    def numerators(self) -> Iterator[list[list[str]]]:
        """For each derivative, the coefficients of each stored `g_s`."""
        settings, across = self._settings, self._across
        length = len(self._outline.heading.poles) + self._outline.growth + 1
        rows = [[row[: length + p] for row in order] for p, order in enumerate(self._g)]
        # In powers of Δ/2^step the coefficients are of like size, the first and last the smallest.
        sizes = [abs(x).ceil().bit_length() for x in self._outline.heading.poles]
        step = sum(sizes) // max(1, len(sizes))
        ends = ((order, k) for order in rows for k in (0, len(order[0]) - 1))
        radii = ((max(row[k].rad() for row in order), k) for order, k in ends)
        unit = min((magnitude(x) + step * k for x, k in radii if x > 0), default=0) - 1
        units = [unit - step * k for k in range(len(rows[-1][0]))]
        c = self._c(fmpq_poly([0, 1 << step]))
        factor = [(x * across.c_unit).p for x in c.coeffs()]
        results, width = self._run(
            [[list(map(integer, row, units)) for row in order] for order in rows],
            sum(map(abs, factor)).bit_length(),
            lambda x, width: _packed([x * k for k in factor], width),
        )
        decimals = Decimals(across.denominator, units, settings.digits)
        # With few poles, rounding on the diagonal is part of the approximation. The rest is exact.
        errors = self._errors(rows, units, c) if settings.folded_above is None else None
        for (order, gain), numbers in results:
            coefficients = _unpacked(numbers, width, length + order)
            if errors:
                settle(coefficients, errors[order], gain.bit_length(), settings.bits)
            yield list(map(decimals, coefficients))

    def sizes_at_samples(self) -> list[list[arb]]:
        """For each sample, the largest derivative of each order; then the largest errors."""
        across, points = self._across, self._outline.samples * 2
        rows = [[row[-len(points) :] for row in order] for order in self._g]
        columns = zip(*(row for order in rows for row in order), strict=True)
        units = [magnitude(max(map(arb.abs_upper, xs))) - _SAMPLE_BITS for xs in columns]
        factors = [self._c(x) * across.c_unit for x in points]
        fractions = [(x.p, x.q) for x in factors]

        def times_c(number: fmpz, width: int) -> fmpz:
            (digits,) = _unpacked([number], width, len(points))
            return _packed([x * p // q for x, (p, q) in zip(digits, fractions, strict=True)], width)

        inputs = [[list(map(integer, row, units)) for row in order] for order in rows]
        results, width = self._run(inputs, max(map(abs, factors)).ceil().bit_length() + 1, times_c)
        by_order: list[list[list[fmpz]]] = [[] for _ in rows]
        for output, numbers in results:
            by_order[output.order] += _unpacked(numbers, width, len(points))
        sizes = [[max(map(abs, xs)) for xs in zip(*order, strict=True)] for order in by_order]
        scales = [arb(2) ** unit / across.denominator for unit in units]
        return [[(x[k] * scale).mid() for x in sizes] for k, scale in enumerate(scales)]
