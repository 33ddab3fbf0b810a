"""The Casimir on the components of a correlator of any four operators, with explicit matrices.

A correlator is r^(Δ1 + Δ2) times its value at x = r n, -r n, -n', n'. Here n' is the last axis, e
is the one before, and n = cosh φ n' + sinh φ e. The indices of points 1 and 2 are boosted back by
φ. A level is a matrix with a row for each index of (1, 2) and a column for each of (3, 4), and is
known at one t = exp(φ/2), with its first two derivatives by φ.
"""

from itertools import combinations

from flint import fmpq, fmpq_mat, fmpq_poly

from .spin_matrices import identity, irrep, kron, metric, total


def series_power(polynomial, exponent, length):
    """Return the binomial series of a polynomial that starts with 1."""
    series = term = fmpq_poly([1])
    for k in range(length - 1):
        term = (term * (polynomial - 1)).truncate(length) * (exponent - k) / (k + 1)
        series = series + term
    return series


def eigenvalue(d, delta, rows):
    return delta * (delta - d) + sum(y * (y + d - 2 * a) for a, y in enumerate(rows, 1))


def cosh_sinh(t):
    return (t**2 + t**-2) / 2, (t**2 - t**-2) / 2


class Operators:
    """Four operators of Spin(d), given by their rows."""

    def __init__(self, d, spins):
        self.d = d
        first, second, third, fourth = (irrep(d, x) for x in spins)
        self.left, self.right = first * second, third * fourth
        # With the inner operator mirrored, M[a, last] is S_1 - S_2, or S_4 - S_3.
        self.mirrored = first * second.mirror(), third.mirror() * fourth


class Casimir:
    """The Casimir of the pair (1, 2), at one t."""

    def __init__(self, operators, delta12, delta34, t):
        self.operators, self.delta12, self.delta34 = operators, delta12, delta34
        self.d, self.signs = operators.d, metric(operators.d)
        self.cosh, self.sinh = cosh, sinh = cosh_sinh(t)
        # The Cartesian components of s = Δ12 n + (S_1 - S_2) n, and of s', which acts on columns.
        *across, e, n = self._s(operators.mirrored[0], delta12)
        self.s = [*across, cosh * e + sinh * n, sinh * e + cosh * n]
        self.s_right = [x.transpose() for x in self._s(operators.mirrored[1], delta34)]

    def _s(self, pair, difference):
        turns = (g * pair[a, self.d - 1] for a, g in enumerate(self.signs[:-1]))
        return [*turns, difference * identity(pair.size)]

    def _dot(self, terms):
        return total(g * x for g, x in zip(self.signs, terms, strict=True))

    def _alpha(self, value):
        return self.s[-1] * value

    def _beta(self, value):
        return value * (self.cosh * self.s_right[-1] - self.sinh * self.s_right[-2])

    def omega(self, value, slope, curvature):
        """Return the Casimir of rotations on a level."""
        left, right, e = self.operators.left, self.operators.right, self.d - 2
        result = curvature + e * self.cosh / self.sinh * slope
        for a in range(e):
            x, y = left[a, e], right[a, e].transpose()
            turned = x * (x * value) + value * y * y + 2 * self.cosh * x * value * y
            result -= self.signs[a] * turned / self.sinh**2
        for a, b in combinations(range(e), 2):
            result -= self.signs[a] * self.signs[b] * left[a, b] * (left[a, b] * value)
        return result

    def terms(self, power, level, length):
        """Yield the Casimir on r^power level, over r^power, as series in r times matrices."""
        (value, slope, _), d, eta, r = level, self.d, self.cosh, fmpq_poly([0, 1])
        over = series_power(1 - r**2, -1, length)
        yield fmpq_poly([1]), self.omega(*level)
        yield power * (power - d) - 2 * (d - 2) * power * r**2 * over, value
        gamma = self._dot(x * value * y for x, y in zip(self.s, self.s_right, strict=True))
        yield 4 * r * (1 + r**2) * over**2, gamma
        yield 4 * r**2 * over**2, self._dot(x * (x * value) for x in self.s)
        yield 4 * r**2 * over**2, self._dot(value * y * y for y in self.s_right)
        for sign in 1, -1:
            over_f = series_power(1 + 2 * sign * eta * r + r**2, -1, length)
            yield 2 * (r**2 + sign * eta * r) * power * over_f, value
            # [Ω, η] - (d - 1) η is 2 sinh φ d/dφ.
            yield 2 * sign * self.sinh * r * over_f, slope
            # v = β ± α + shift, where the shift is r (Δ12 ± Δ34).
            shift = r * (self.delta12 + sign * self.delta34)
            once = self._beta(value) + sign * self._alpha(value)
            twice = self._beta(once) + sign * self._alpha(once)
            square = -2 * r**2 * (over_f + (1 + r**2) * over**2) * over_f
            linear = -4 * r**2 * shift * over * over_f
            yield square, twice
            yield 2 * shift * square + linear, once
            yield shift**2 * square + shift * linear, value

    def first_failure(self, levels, delta, rows):
        """Return the least m at which Σ r^(delta + m) levels[m] is no eigenfunction, or None.

        A vanishing level 0 fails, since zero would solve any linear equation.
        """
        zero = 0 * levels[0][0]
        if levels[0][0] == zero:
            return 0
        residuals = [-eigenvalue(self.d, delta, rows) * x[0] for x in levels]
        for m, level in enumerate(levels):
            for series, matrix in self.terms(delta + m, level, len(levels) - m):
                for k in range(len(levels) - m):
                    residuals[m + k] += series[k] * matrix
            if residuals[m] != zero:
                return m
        return None


def conjugate(d, rows):
    """Return the rows of the operator that has a two-point function with this one."""
    return irrep(d, rows).dual().mirror().parts[0][0]


def _two_point(d, rows, delta, t, length):
    """Return the levels of <O(r n) conjugate(-n')>, with the first index boosted back.

    Along n' it is the invariant of the operator and the mirrored conjugate. A boost by ψ multiplies
    its part of weight m by exp(2mψ), which is a ratio of the light-cone components 1 + r t^±2.
    """
    operator = irrep(d, rows)
    [(_, invariant)] = irrep(d, conjugate(d, rows)).mirror().dual().parts
    along, levels = invariant.inv(), [fmpq_mat(operator.size, operator.size)] * length
    for m, projector in operator.boost_weights.items():
        plus, minus = (
            series_power(fmpq_poly([1, t ** (2 * sign)]), sign * m - delta, length)
            for sign in (1, -1)
        )
        series = plus * minus * t ** int(-2 * m)
        levels = [x + series[k] * projector * along for k, x in enumerate(levels)]
    return levels


def free_dimension(d, rows):
    """Return Δ of a free scalar, spinor or self-dual form."""
    return rows[0] + fmpq(d - 2, 2)


def wick(d, first, second, t, length):
    """Return the levels of <A B conjugate(A) conjugate(B)> for two different free fields."""
    a, b = (_two_point(d, x, free_dimension(d, x), t, length) for x in (first, second))
    return [total(kron(a[k], b[m - k]) for k in range(m + 1)) for m in range(length)]
