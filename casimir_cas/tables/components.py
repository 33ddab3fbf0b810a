"""The functions that run through the recursion in `Δ`, and the way from them to the `g_s`.

On the diagonal `η = 1` a block is `Σ_t F_t(r) p_t`. The exchange of identical operators and the
identities of integer `d` relate the `F_t` by constant weights, so only some *components* are
needed. Each has definite `Parities`, and the recursion runs on *bundles*: sums of one of each kind.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import zip_longest

from flint import arb, arb_mat, arb_series, fmpq, fmpq_mat, fmpq_poly

from casimir_cas.algebra.rational import RationalFunction
from casimir_cas.cylinder.components import places, terms
from casimir_cas.cylinder.harmonics import harmonic
from casimir_cas.cylinder.reduction import reduced
from casimir_cas.cylinder.section import prefactor, steps_to_g, substituted
from casimir_cas.cylinder.variables import CYLINDER, monomials
from casimir_cas.embedding.counting import count_in_dimension
from casimir_cas.inputs.irreps import Tail
from casimir_cas.inputs.paper_basis import structures
from casimir_cas.methods.poles.large_delta import envelope
from casimir_cas.tables.parities import Parities, of_definite_parity, splitting
from casimir_cas.tables.sector_components import SectorComponents
from casimir_cas.tables.settings import TableSettings


def polynomial(x: RationalFunction, name: str) -> fmpq_poly:
    """A polynomial in one variable."""
    found = fmpq_poly()
    for (power,), value in x.collect(name).items():
        found[power] = value.number()
    return found


def _quotient(x: RationalFunction, name: str) -> tuple[fmpq_poly, fmpq_poly]:
    below = x.field.common_denominator([x])
    return polynomial(x * below, name), polynomial(below, name)


def laurent(x: RationalFunction, h: fmpq, last: int) -> dict[int, fmpq]:
    """The non-zero coefficients of a function of `h + ε`, up to that of `ε^last`."""
    above, below = (part(fmpq_poly([h, 1])) for part in _quotient(x, "h"))
    pole, found = next(k for k, y in enumerate(below.coeffs()) if y), {}
    below = below.right_shift(pole)
    for power in range(-pole, last + 1):
        found[power] = above[0] / below[0]
        above = (above - below * found[power]).right_shift(1)
    return {power: y for power, y in found.items() if y}


class Components:
    """The independent functions on the diagonal. Get them from `components`.

    `bundles` has the parities of the components of each, which are numbered in that order.
    """

    def __init__(self, settings: TableSettings) -> None:
        self._settings, self._spins = settings, settings.parameters.spins
        self._h = settings.parameters.numbers()["h"]
        kinds, sums = zip(*of_definite_parity(settings), strict=True)
        # A reduced block is symmetric only up to the identities, so take the mean over each sum.
        means = fmpq_mat(len(places(self._spins)), len(sums))
        for k, signs in enumerate(sums):
            for t, sign in signs.items():
                means[t, k] = fmpq(sign, len(signs))
        means = self._split() * means
        # Each identity is spent on making one function zero: on removing it from the others.
        echelon, rank = (self._identities() * means).rref()
        spent = {next(k for k, x in enumerate(row) if x): row for row in echelon.tolist()[:rank]}
        if len(sums) - len(spent) != count_components(settings):
            raise ArithmeticError("the identities degenerate on the diagonal")
        by_kind = defaultdict(list)
        for k in (k for k in range(len(sums)) if k not in spent):
            by_kind[kinds[k]].append(k)
        bundles = [[k for k in x if k is not None] for x in zip_longest(*by_kind.values())]
        self.bundles: list[list[Parities]] = [[kinds[k] for k in x] for x in bundles]
        self._lifts = [sums[k] for x in bundles for k in x]
        self._projection = means * fmpq_mat(
            [
                [-sum(spent[k][i] for i in x) if k in spent else int(k in x) for x in bundles]
                for k in range(len(sums))
            ]
        )
        self._harmonics = cache(self._find_harmonics)

    def _split(self) -> fmpq_mat:
        """Row `t` is `p_t` after the `splitting`."""
        rows = substituted(self._spins, splitting(1))
        matrix = fmpq_mat(len(rows), len(rows))
        for new, row in enumerate(rows):
            for t, x in row.items():
                matrix[t, new] = x.number()
        return matrix

    def _identities(self) -> fmpq_mat:
        """The combinations of the `p_t` that vanish in integer `d`, as rows."""
        basis, d = monomials(self._spins), self._settings.correlator.reduced_to
        identities = [x for p in basis if d and (x := p - reduced(self._spins, d, p))]
        matrix = fmpq_mat(len(identities), len(basis))
        for row, identity in enumerate(identities):
            for t, _, weight in terms(self._spins, identity.subs({"eta": 1})):
                matrix[row, t] = weight
        return matrix

    def _find_harmonics(self, tail: Tail) -> Mapping[tuple[int, ...], fmpq_mat]:
        """By `(i, k)`, what multiplies `ε^k ∂_η^i 𝒞_j` at `h + ε`: a row for each structure."""
        basis = [x for x in structures(self._spins) if x.tail == tail]
        found: dict[tuple[int, ...], fmpq_mat] = defaultdict(
            lambda: fmpq_mat(len(basis), self._projection.nrows())
        )
        for row, structure in enumerate(basis):
            operator = harmonic(structure).subs({"eta": 1, "h": CYLINDER["h"] + self._h})
            for t, powers, x in terms(self._spins, operator, "D", "h"):
                found[powers][row, t] = x
        return {powers: matrix * self._projection for powers, matrix in found.items()}

    def leading(
        self, j: int, tail: Tail, scale: RationalFunction, k: int, weights: fmpq_mat
    ) -> fmpq_mat:
        """The coefficient of `ε^k` in `scale` times the harmonics that the rows weigh."""
        harmonics, h = self._harmonics(tail), CYLINDER["h"]
        total, slope = fmpq_mat(weights.ncols(), len(self.bundles)), CYLINDER(scale)
        for i in range(min(j, max(i for i, _ in harmonics)) + 1):
            for power, x in laurent(slope, self._h, k).items():
                if (i, k - power) in harmonics:
                    total += harmonics[i, k - power] * x
            # Gegenbauer's equation gives each derivative of 𝒞_j at η = 1 from the one before.
            slope = slope * (j - i) * (j + 2 * h - 2 + i) / (2 * h - 1 + 2 * i)
        return weights * total

    @cached_property
    def _to_g(self) -> tuple[list[dict[int, fmpq_poly]], fmpq_poly]:
        """`steps_to_g` on the diagonal, as one matrix of polynomials in `r` and its denominator."""
        rows: list[dict[int, fmpq_poly]] = [{} for _ in places(self._spins)]
        for column, signs in enumerate(self._lifts):
            for t, sign in signs.items():
                rows[t][column] = fmpq_poly([sign])
        denominator = fmpq_poly([1])
        for step in substituted(self._spins, splitting(-1)), *steps_to_g(self._spins):
            values = {x: x.subs({"eta": 1}) for x in {x for row in step for x in row.values()}}
            below = CYLINDER.common_denominator(values.values())
            cleared = {x: polynomial(y * below, "r") for x, y in values.items()}
            rows = [_combined([(cleared[x], rows[t]) for t, x in row.items()]) for row in step]
            denominator *= polynomial(below, "r")
        common = denominator
        for x in (x for row in rows for x in row.values()):
            common = common.gcd(x)
        return [{k: x // common for k, x in row.items()} for row in rows], denominator // common

    def to_taylor(self) -> arb_mat:
        """From the `∂_t^q` of `(r/r*)^Δ H`, with `t = log r`, to Taylor coefficients in `z`.

        It also brings in the envelope, and all that the entries of `to_g` have in common.
        """
        r, values = _radius(), self._settings.parameters.numbers()
        power = 1 / _at(self._to_g[1] * fmpq_poly([1, 0, -1]) ** self._settings.damping, r)
        for base, exponent in [
            *envelope(),
            *((x, -CYLINDER(n)) for x, n in prefactor(self._spins)),
        ]:
            logarithm = _at(polynomial(base.subs({"eta": 1}), "r"), r).log()
            power *= (logarithm * arb(CYLINDER(exponent).subs(values).number())).exp()
        t, size = arb_series([0, *r.log().coeffs()[1:]]), self._settings.max_derivative + 1
        matrix = arb_mat(size, size)
        for q in range(size):
            for p, entry in enumerate(power.coeffs()):
                matrix[p, q] = entry
            power = power * t / (q + 1)
        return matrix

    def to_g(self, orbits: Sequence[Sequence[int]]) -> dict[int, arb_mat]:
        """By the power of `z - 1/2`, the matrix from the components to each orbit's mean `g_s`.

        Those of one orbit may differ by the identities that were spent.
        """
        r, rows = _radius(), self._to_g[0]
        means = (_combined([(fmpq_poly([1], len(x)), rows[s - 1]) for s in x]) for x in orbits)
        entries = [(k, t, x) for k, mean in enumerate(means) for t, x in mean.items()]
        size, length = self._settings.max_derivative + 1, 1 + max(x.degree() for *_, x in entries)
        powers = arb_mat([_padded((r**k).coeffs(), size) for k in range(length)])
        found: dict[int, arb_mat] = defaultdict(lambda: arb_mat(len(orbits), len(self._lifts)))
        for row, column, x in entries:
            for p, entry in enumerate((arb_mat([_padded(x.coeffs(), length)]) * powers).entries()):
                if not entry.is_zero():
                    found[p][row, column] = entry
        return dict(found)


def _padded(entries: Sequence[arb | fmpq], length: int) -> list[arb | fmpq | int]:
    return [*entries, *[0] * (length - len(entries))]


def _combined(terms: Sequence[tuple[fmpq_poly, dict[int, fmpq_poly]]]) -> dict[int, fmpq_poly]:
    total: dict[int, fmpq_poly] = defaultdict(fmpq_poly)
    for weight, row in terms:
        for column, x in row.items():
            total[column] += weight * x
    return {column: x for column, x in total.items() if x}


def _radius() -> arb_series:
    """`r` on the diagonal, in powers of `z - 1/2`."""
    root = arb_series([fmpq(1, 2), -1]).sqrt()
    return (1 - root) / (1 + root)


def _at(x: fmpq_poly, r: arb_series) -> arb_series:
    return sum((r**k * arb(y) for k, y in enumerate(x.coeffs())), 0 * r)


def count_components(settings: TableSettings) -> int:
    if settings.parameters.basis != "paper":
        return len(sector_components(settings).functions)
    permutations = 1 + settings.correlator.identical
    return count_in_dimension(
        settings.parameters.spins, settings.correlator.reduced_to, permutations
    )


paper_components = lru_cache(maxsize=1)(Components)
sector_components = lru_cache(maxsize=1)(SectorComponents)


def components(settings: TableSettings) -> Components | SectorComponents:
    is_paper = settings.parameters.basis == "paper"
    return paper_components(settings) if is_paper else sector_components(settings)
