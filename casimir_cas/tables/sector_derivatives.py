"""From the numerators of the functions of `Spin(3)` to those of every derivative, as decimals."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby

from flint import arb, arb_mat, ctx, fmpq, fmpz

from casimir_cas.cylinder.variables import CYLINDER, F1, F2
from casimir_cas.inputs.irreps import Irrep
from casimir_cas.methods.poles.large_delta import envelope
from casimir_cas.numerics.components.frame import Component, frame
from casimir_cas.numerics.components.taylor import in_logarithms, one_side, orders
from casimir_cas.tables.components import sector_components
from casimir_cas.tables.numerators import OnDiagonal, Outline
from casimir_cas.tables.precision import Decimals, integer, magnitude, settle
from casimir_cas.tables.settings import TableSettings


@lru_cache(maxsize=256)
def _to_derivatives(
    settings: TableSettings, turn: fmpq, exponents: tuple[tuple[fmpq, fmpq], ...], _precision: int
) -> arb_mat:
    """From the coefficient of each `u^a v^b` to each derivative, both in the order of `orders`."""
    degree, given = settings.max_derivative, settings.parameters.numbers()
    # The envelope has f1 = (1 - ρ)(1 - ρ̄) and f2 = (1 + ρ)(1 + ρ̄).
    powers = {CYLINDER(base): CYLINDER(n).subs(given).number() for base, n in envelope()}
    left, right = (
        one_side(degree, -sign * turn / 2, minus + powers[F1], plus + powers[F2])
        for sign, (minus, plus) in zip((1, -1), exponents, strict=True)
    )
    wanted = orders(degree)
    in_z = [[left[i, m] * right[k, n] for i, k in wanted] for m, n in wanted]
    return arb_mat(in_z) * _in_logarithms(degree, ctx.prec)


@lru_cache(maxsize=2)
def _in_logarithms(degree: int, _precision: int) -> arb_mat:
    place = {at: k for k, at in enumerate(orders(degree))}
    matrix = arb_mat(len(place), len(place))
    for (a, b), column in place.items():
        for n, x in enumerate(in_logarithms(a + b)[b]):
            matrix[place[a + b - n, n], column] = x
    return matrix


class SectorDerivatives:
    """The counterpart of `AcrossDiagonal`. Its functions hold the derivatives across already."""

    def __init__(
        self, settings: TableSettings, irrep: Irrep, outline: Outline, diagonal: OnDiagonal
    ) -> None:
        self._settings, self._outline, own = settings, outline, frame(settings.parameters)
        self._orders = orders(settings.max_derivative)
        self._width = max(len(x[0]) for x in diagonal if x)
        parts: dict[int, list[arb_mat]] = {}
        for (s, mirror, parity), top in self._tops(diagonal):
            shares = dict(own.top(s))
            for place, x in own.top(mirror).items() if s != mirror else ():
                shares[place] = shares.get(place, 0) + parity * x
            for place in (k for k, x in shares.items() if x):
                # Components start as x^l, and the blocks of the recursion as (x/2)^l.
                parts.setdefault(place, []).append(top * (shares[place] * 2 ** int(irrep.l)))
        zeros = [[arb(0)] * self._width] * len(self._orders)
        # By component and by derivative.
        self._rows = [
            (self._matrix(x) * sum(parts[k][1:], parts[k][0])).tolist() if k in parts else zeros
            for k, x in enumerate(own.components)
        ]

    def _tops(self, diagonal: OnDiagonal) -> Iterator[tuple[tuple[int, int, int], arb_mat]]:
        """For each pair of tops and each parity, a row for each `u^a v^b`."""
        series: dict[tuple[int, int, int], dict[int, list[list[arb]]]] = {}
        for x, rows in zip(sector_components(self._settings).functions, diagonal, strict=True):
            if rows:
                series.setdefault((x.s, x.mirror, x.kind.parity), {})[x.power] = rows
        zeros = [arb(0)] * self._width
        for key, own in series.items():
            yield key, arb_mat([own[b][a] if b in own else zeros for a, b in self._orders])

    def _matrix(self, component: Component) -> arb_mat:
        given = self._settings.parameters.numbers()
        exponents = tuple(component.exponents(given["Delta12"] - given["Delta34"]))
        return _to_derivatives(self._settings, fmpq(component.turn), exponents, ctx.prec)

    def numerators(self) -> Iterator[list[list[str]]]:
        """For each derivative, the coefficients of each component."""
        settings = self._settings
        length = len(self._outline.heading.poles) + self._outline.growth + 1
        for (m, n), whole in zip(self._orders, zip(*self._rows, strict=True), strict=True):
            rows = [row[: length + m + n] for row in whole]
            radii = (max(map(arb.rad, column)) for column in zip(*rows, strict=True))
            # In these units, each coefficient is off by less than 4.
            units = [magnitude(x) - 1 if x > 0 else -2 * ctx.prec for x in radii]
            coefficients = [[*map(integer, row, units)] for row in rows]
            if settings.folded_above is None:
                settle(coefficients, [2] * len(units), 0, settings.bits)
            yield [*map(Decimals(fmpz(1), units, settings.digits), coefficients)]

    def sizes_at_samples(self) -> list[list[arb]]:
        """For each sample, the largest derivative of each order; then the largest errors."""
        count = 2 * len(self._outline.samples)
        derivatives = zip(self._orders, zip(*self._rows, strict=True), strict=True)
        sizes = []
        for _, own in groupby(derivatives, key=lambda item: sum(item[0])):
            columns = zip(*(row[-count:] for _, rows in own for row in rows), strict=True)
            sizes.append([max(abs(x.mid()) for x in column) for column in columns])
        return [*map(list, zip(*sizes, strict=True))]
