"""The paper's `g_s` on arrays of points, in double precision.

Powers of `η` cancel badly, so each level is first rewritten, in ball arithmetic, in the variable
`x = ρ/r` with `η = (x + 1/x)/2` and `|x| >= 1`. Then `F_t = x^n Σ C[m, k] ρ^m x^(-2k)` is a matrix
product of numbers of size at most 1.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import product

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx, fmpz_poly

from casimir_cas.embedding.reduction import Reduction
from casimir_cas.methods.monomial_operators import cross_degrees
from casimir_cas.numerics.expansion import Expansion, product_seconds
from casimir_cas.numerics.grid import CHUNK, TOLERANCE, Floats, Grid, radial
from casimir_cas.numerics.points import BlockPoint, values_at
from casimir_cas.numerics.structure_map import StructureMap


@lru_cache(maxsize=4)
def _cosines(parity: int, size: int) -> arb_mat:
    """Entry `(i, n)` is the coefficient of `x^(2n + parity)` in `η^(2i + parity)`."""
    rows = []
    for i in range(size):
        binomials = (fmpz_poly([1, 1]) ** (power := 2 * i + parity)).coeffs()[i::-1]
        rows.append([arb((x, -power)) for x in binomials] + [0] * (size - i - 1))
    return arb_mat(rows)


def _in_x(part: arb_poly, degree: int) -> list[float] | None:
    """The coefficients of `x^(-2k)` in `part(η)/x^degree`; `None` if the balls are too wide."""
    if not part.length():
        return []
    # `part` has the parity of `degree`. One matrix serves several degrees.
    parity, length, size = degree % 2, degree // 2 + 1, 16 * (degree // 32 + 1)
    given = part.coeffs()[parity::2]
    row = arb_mat(1, size, given + [0] * (size - len(given)))
    balls = (row * _cosines(parity, size)).entries()[:length]
    half = [float(x) for x in balls]
    if any(float(x.rad()) > 1e-20 * max(1, abs(y)) for x, y in zip(balls, half, strict=True)):
        return None
    # It is symmetric under x → 1/x.
    return half[::-1] + half[1 - parity :]


def _reduced(
    reduction: Reduction, roots: Mapping[str, Floats], g: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """The kept `g[block, s, point]`, with bounds on their errors. Singular points give NaN."""
    u, w = roots["U"], roots["W"]
    shape = len(u), g.shape[1], len(reduction.identities)
    matrix, sizes = np.zeros(shape, dtype=u.dtype), np.zeros(shape)
    for k, identity in enumerate(reduction.identities):
        for s, polynomial in identity.items():
            terms = [
                float(x) * u ** int(a) * w ** int(b) for (a, b), x in polynomial.numerator.terms()
            ]
            matrix[:, s - 1, k], sizes[:, s - 1, k] = sum(terms), sum(map(np.abs, terms))
    kept, dropped = (np.array(x) - 1 for x in (reduction.kept, reduction.dropped))
    regular = np.isfinite(np.linalg.slogdet(matrix[:, dropped])[1])
    inverse = np.full((len(u), len(dropped), len(dropped)), np.nan, dtype=u.dtype)
    inverse[regular] = np.linalg.inv(matrix[regular][:, dropped])
    multiples = inverse @ g.T[:, dropped]
    rest = g.T - matrix @ multiples
    # What is left of the dropped g_s shows the error of the solution.
    bounds = errors.T + 1e-15 * sizes @ np.abs(multiples)
    spread = np.abs(matrix[:, kept] @ inverse) @ (bounds + np.abs(rest))[:, dropped]
    return rest[:, kept].T, (bounds[:, kept] + spread).T


class PaperGrid(Grid):
    def __init__(self, expansion: Expansion) -> None:
        self._expansion, parameters = expansion, expansion.parameters
        super().__init__(parameters, (len(expansion.starts), len(expansion.reduction.kept)))
        boxes = parameters.spin + sum(parameters.exchanged.tail)
        self._degrees = [boxes - degree for degree in cross_degrees(parameters.spins)]
        # A reduction takes a matrix at each point.
        entries = len(self._degrees) * len(expansion.reduction.dropped)
        self._chunk = max(1, min(CHUNK, 10**7 // (entries + 1)))
        if expansion.reduction.dropped:
            self._other_causes = ", or the reduced basis is singular there"

    def _values_at(self, point: BlockPoint, digits: int) -> list[tuple[str, ...]]:
        return values_at(self._expansion, point, digits)[0]

    def _is_real(self, given: Mapping[str, Floats]) -> Floats:
        first, second = given.values()
        on_axis = (first.imag == 0) & (second.imag == 0)
        if "r" in given:
            return np.asarray(on_axis & (first.real > 0))
        same_side = np.sign(first.real) == np.sign(second.real)
        return np.asarray((first == second.conj()) | (on_axis & same_side))

    def _tabulate(self, order: int, bits: int) -> Floats | None:
        """`C[block, t, m, k]`, or `None` if that takes more bits."""
        size = max(self._degrees) + order + 1
        shape = (len(self._expansion.starts), len(self._degrees), order + 1, size)
        # Three tables are alive at once: this one, its moduli, and the last one. The second term
        # is for the powers of ρ and x at one chunk of points.
        memory = 24 * math.prod(shape) + 64 * CHUNK * (size + self._expansion.size)
        table = np.zeros(0)
        with ctx.workprec(bits):
            seconds = math.prod(shape) * size * product_seconds() / 100
            levels = self._expansion.levels(order, seconds=seconds, memory=memory)
            for m, blocks in enumerate(levels):
                # The table is allocated only now, after `levels` has checked that it will fit.
                table = table if m else np.zeros(shape)
                for (b, level), (t, n) in product(enumerate(blocks), enumerate(self._degrees)):
                    if (row := _in_x(level[t], n + m)) is None:
                        return None
                    table[b, t, m, : len(row)] = row
        return table

    def _summed(self, given: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        r, eta, x = radial(given)
        if self._is_real(given).all() and not x.imag.any():
            r, eta, x = r.real, eta.real, x.real
        expansion, levels = self._expansion, self._levels_needed(np.abs(r * x).max())
        table = self._table[:, :, :levels, : max(self._degrees) + levels]
        powers = np.vander(r * x, table.shape[2], increasing=True).T
        inverse = np.vander(x**-2, table.shape[3], increasing=True).T
        lead = x ** np.array(self._degrees)[:, None]
        sums = [[np.einsum("mp,mp->p", c @ inverse, powers) for c in block] for block in table]
        f = np.array(sums) * lead
        noise = np.abs(table).sum(axis=3) @ np.abs(powers) * np.abs(lead) * 1e-16
        structures = StructureMap(expansion.parameters.spins, r, eta, float)
        moduli = [np.abs(x) for x in structures.entries]
        g = np.stack(structures(list(f.swapaxes(0, 1))), axis=1)
        errors = np.stack(structures(list(noise.swapaxes(0, 1)), moduli), axis=1)
        if expansion.reduction.dropped:
            g, errors = _reduced(expansion.reduction, structures.roots, g, errors)
        sound = np.all(errors.max(axis=1) <= TOLERANCE * np.abs(g).max(axis=1), axis=0)
        (a, b), delta = expansion.exponents, expansion.parameters.numbers()["Delta"]
        f1, f2 = (1 - r * x) * (1 - r / x), (1 + r * x) * (1 + r / x)
        logarithm = float(delta) * np.log(4 * r) + float(a) * np.log(f1) + float(b) * np.log(f2)
        # In two halves, since the prefactor alone can underflow when the product does not.
        half = np.exp(logarithm / 2)
        g = g * half * half
        return g, sound & np.isfinite(g).all(axis=(0, 1))
