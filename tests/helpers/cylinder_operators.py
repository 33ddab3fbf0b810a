"""The operators of the matrix form as derivatives on the cylinder, from their definitions."""

from casimir_cas.cylinder.variables import CYLINDER, LEFT, RIGHT, SQUARES, dot, dot_name
from casimir_cas.embedding.casimir import rotation_operator

ETA, H = CYLINDER.gens("eta", "h")
VECTORS = (*LEFT, *RIGHT)

_rotations = rotation_operator(LEFT, RIGHT, dot_name, dot, 2 * H)


def null(f):
    return f.subs(dict.fromkeys(SQUARES, 0))


def omega(f):
    return null(_rotations(f))


def commutator(operator, other):
    return lambda f: operator(other(f)) - other(operator(f))


def eta(f):
    return ETA * f


def _slopes(f, z):
    return {v: f.diff(dot_name(z, v)) for v in VECTORS if v != z}


def _along(direction, vector):
    return null(CYLINDER.dot((dot(direction, v), x) for v, x in vector.items()))


class Side:
    """The vector s = difference n + (S_plus - S_minus) n. A vector is a dict of coefficients."""

    def __init__(self, n, plus, minus, difference):
        self.n, self.signs, self.difference = n, {plus: 1, minus: -1}, CYLINDER[difference]

    def _spin(self, f):
        vector = dict.fromkeys(VECTORS, CYLINDER.zero)
        for z, sign in self.signs.items():
            slopes = _slopes(sign * f, z)
            vector[z] += _along(self.n, slopes)
            for v, slope in slopes.items():
                vector[v] -= dot(z, self.n) * slope
        return vector

    def _spin_dot(self, vector):
        total = CYLINDER.sum(_along(v, self._spin(x)) for v, x in vector.items() if x)
        own = (sign * dot(z, self.n) * vector[z] for z, sign in self.signs.items())
        return total + (1 - 2 * H) * CYLINDER.sum(own)

    def k(self, f):
        slopes = _slopes(f, self.n)
        return self._spin_dot(slopes | {self.n: -_along(self.n, slopes)})

    def s_squared(self, f):
        return self.difference**2 * f + self._spin_dot(self._spin(f))

    def with_s(self, operator):
        """The operator with s in place of its factor n."""
        return lambda f: self.difference * operator(f) + commutator(self.k, operator)(f)


left, right = Side("n", "z1", "z2", "Delta12"), Side("np", "z4", "z3", "Delta34")

OPERATORS = {
    "1": lambda f: f,
    "s^2": left.s_squared,
    "s'^2": right.s_squared,
    "eta": eta,
    "[Omega,eta]": commutator(omega, eta),
    "alpha": left.with_s(eta),
    "beta": right.with_s(eta),
    "gamma": left.with_s(right.with_s(eta)),
}
