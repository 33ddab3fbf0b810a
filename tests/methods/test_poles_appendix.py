"""The appendix of arXiv:1603.05552 on the recursion in Delta, against what the package derives."""

from math import prod

import pytest
import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy import Matrix, Rational, factorial, gegenbauer, rf

from casimir_cas import find_poles
from casimir_cas.algebra.bridge import factored
from casimir_cas.algebra.systems import Derivative
from casimir_cas.cylinder.harmonics import harmonic_at
from casimir_cas.cylinder.section import f_from_g, g_from_f, prefactor
from casimir_cas.cylinder.variables import CYLINDER, POLARISATIONS, monomials
from casimir_cas.embedding.structures import q_structures
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.methods.poles.ope import ope_matrix
from casimir_cas.pairs.basis import paper

h, l, r, eta, D12, D34 = sympy.symbols("h l r eta Delta12 Delta34")
TWO_VECTORS = (1, 0, 1, 0)


def same(a, b):
    return Matrix(a).shape == Matrix(b).shape and not any(
        (Matrix(a) - Matrix(b)).applyfunc(sympy.cancel)
    )


def outer(left, right):
    return [x * y for x in left for y in right]


def as_matrix(system):
    size = len(system.rows)
    return Matrix(
        size,
        size,
        lambda s, t: factored(system.rows[s].get(Derivative(t + 1, 0, 0), CYLINDER.zero)),
    )


def ope(spins, irrep, d=None):
    rows = ope_matrix(Parameters.read(spins, irrep=irrep, d=d))
    return Matrix([[factored(x) for x in row] for row in rows]).subs(h, Rational(d, 2) if d else h)


def leading_h(spins, irrep, d=None):
    """h_s(0, eta) in the OPE normalisation: a row for each block, a column for each Q_s."""
    parameters = Parameters.read(spins, irrep=irrep, d=d)
    rows = []
    for block in paper(spins).blocks(parameters.exchanged):
        level = harmonic_at(block, parameters.spin, parameters.value(CYLINDER, "h"))
        parts = level.collect(*POLARISATIONS)
        keys = [next(iter(p.collect(*POLARISATIONS))) for p in monomials(spins)]
        rows.append([factored(parts.get(key, CYLINDER.zero)) for key in keys])
    return ope(spins, irrep, d) * Matrix(rows) * as_matrix(g_from_f(spins)).subs(r, 0).T


def test_residue_into_the_mixed_irrep():
    printed = Matrix(outer([1, -D12], [1, D34])) / (2 * (l + 1) * (2 * h + l - 3))
    assert same(find_poles(TWO_VECTORS)["I_2"].residue(), printed)


def test_residue_out_of_the_mixed_irrep():
    k = 2 * h + l - 2
    printed = l * (h - 1) / k * Matrix([outer([k, D12 / l], [k, -D34 / l])])
    assert same(find_poles(TWO_VECTORS, irrep="l,1")["II_2"].residue(), printed)


def printed_mixed_residues(n):
    sides = prod(rf((1 - n + x) / 2, n) for x in (D12, D34))
    factorials = factorial(n) * factorial(n - 1)
    first = -l * sides * rf(2 * h + l - 3, n) / ((l + n) * rf(h + l - 1, n))
    second = -((-1) ** n) * rf(-l - 1, n) * sides * rf(2 * h + l - n - 1, n)
    second /= rf(h + l - n, n) * rf(2 * h + l - n - 2, n)
    third = rf((h - n + 1) / 2, n) * rf((h - n - 2) / 2, n) * (-1) ** (n + 1) * 4**n
    third *= prod(rf((x + h + l - n) / 2, n) * rf((x - h - l - n + 2) / 2, n) for x in (D12, D34))
    third /= rf(h + l - n, 2 * n) * rf(h + l - n - 1, 2 * n)
    return {"I_1": first / factorials, "II_1": second / factorials, "III": third / factorials}


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7])
def test_residues_within_the_mixed_irrep(n):
    result = find_poles(TWO_VECTORS, irrep="l,1")
    for name, printed in printed_mixed_residues(n).items():
        assert sympy.factor(result[name].residue(n)[0] / printed) == 1, name


def test_large_delta_matrix():
    a1, a2, a3 = r**2 - 2 * eta * r + 1, r**2 - 2 * eta * r - 1, r**2 + 1
    e = r**2 * eta
    printed = Matrix(
        [
            [(r**2 - 1) ** 2 * (2 * r * eta + a3) / a1, 0, 0, 0, 0],
            [-2 * r**2 * a1, -a2 * a3, -2 * r * a3, 2 * e * a2, 4 * r * e],
            [-2 * r * (2 * r * e - r**2 - 1), -2 * e * a3, a3**2, 4 * e**2, -2 * e * a3],
            [2 * r * (3 * r**2 - 2 * eta * r - 1), 2 * r * a2, 4 * r**2, a2**2, 2 * r * a2],
            [-2 * r**2 * a1, 4 * r * e, -2 * r * a3, 2 * e * a2, -a2 * a3],
        ]
    )
    f1, f2 = a1, a3 + 2 * r * eta
    ansatz = ((1 - r) * (1 + r)) ** -1 * (1 - r) ** -h * (1 + r) ** -h
    ansatz /= f1 ** ((D34 - D12 + 1) / 2) * f2 ** ((D12 - D34 + 3) / 2)
    scale = find_poles(TWO_VECTORS).envelope / ansatz
    for base, exponent in prefactor(TWO_VECTORS):
        scale /= factored(base) ** factored(exponent)
    scale = sympy.powsimp(scale).replace(lambda x: x.is_Pow, lambda x: x.base ** x.exp.expand())
    to_g, at_zero = as_matrix(g_from_f(TWO_VECTORS)), as_matrix(f_from_g(TWO_VECTORS)).subs(r, 0)
    assert same(scale * to_g * at_zero, a1 * printed)


def printed_a(l):
    return rf(2 * h - 1, l - 1) / ((-2) ** Rational(l - 1) * rf(h, l - 1))


@pytest.mark.parametrize("l", [1, 2, 3, 6])
def test_ope_normalisation(l):
    left, right = Matrix([[-1, 0], [-1, Rational(1, l)]]), Matrix([[1, 0], [1, Rational(1, l)]])
    assert same(ope(TWO_VECTORS, l), printed_a(l) * sympy.kronecker_product(left, right))
    assert same(ope(TWO_VECTORS, (l, 1)), [printed_a(l) / (-2 * l * (2 * h + l - 3))])


def printed_m_one(alpha, l):
    return [l, 2 * alpha - 2]


def printed_m_two(alpha, l, h=h):
    return [2 * alpha - 1, 2 * h - 2 * alpha + l - 1]


@pytest.mark.parametrize("l", [1, 2, 5])
def test_residues_are_the_printed_q_times_m_times_m(l):
    plain, mixed = ope(TWO_VECTORS, l), ope(TWO_VECTORS, (l, 1))
    into = plain * find_poles(TWO_VECTORS, irrep=l)["I_2"].residue() / mixed[0]
    sides = (printed_m_one((1 + x + l + 1) / 2, l) for x in (D12, D34))
    assert same(into, Matrix(outer(*sides)) / (l * (l + 1)))
    out = mixed * find_poles(TWO_VECTORS, irrep=(l, 1))["II_2"].residue() * plain.inv()
    sides = (printed_m_two((2 * h - 2 + x + l + 1) / 2, l) for x in (D12, D34))
    assert same(out, Matrix([outer(*sides)]) * (h - 1) / (2 * (2 * h + l - 3) * (2 * h + l - 2)))


@pytest.mark.parametrize("l", [2, 3, 4, 5])
def test_leading_mixed_block(l):
    c = -((-2) ** Rational(1 - l)) * factorial(l - 1) / ((2 * h + l - 3) * rf(h + 1, l - 2))
    h2 = c * gegenbauer(l - 2, h + 1, eta)
    lower = gegenbauer(l - 3, h + 1, eta) if l > 2 else 0
    h4 = (2 * (1 - h) * c * lower - (3 - 2 * h - l) * eta * h2) / (l - 1)
    assert same(leading_h(TWO_VECTORS, (l, 1)), [[eta * h4 - h2, h2, eta * h2, h4, h2]])


class Flat:
    """Polynomials in explicit vectors of R^d, with the printed operators `NewTodorov`."""

    def __init__(self, d):
        names = [f"{v}{k}" for v in "xuzw" for k in range(d)]
        self.ring = fmpq_mpoly_ctx.get([*names, "alpha", "i"], "lex")
        *gens, self.alpha, self.i = self.ring.gens()
        self.d, self.h = d, fmpq(d, 2)
        self.vector = {v: gens[k * d : (k + 1) * d] for k, v in enumerate("xuzw")}

    def dot(self, a, b):
        return sum(x * y for x, y in zip(self.vector[a], self.vector[b], strict=True))

    def along(self, a, b, f):
        return sum(x * f.derivative(f"{b}{k}") for k, x in enumerate(self.vector[a]))

    def trace(self, a, b, f):
        return sum(f.derivative(f"{a}{k}").derivative(f"{b}{k}") for k in range(self.d))

    def todorov(self, z, w, k, f):
        h, along, trace = self.h, self.along, self.trace
        g = f.derivative(f"{z}{k}")
        nz, nw = along(z, z, g), along(w, w, g)
        total = (1 - h) * ((2 * h - 3) * g + 3 * nz + nw) - along(z, z, nw) - along(z, z, nz) + nz
        g = f.derivative(f"{w}{k}")
        moved = along(w, z, g)
        total -= 2 * (h - 1) * moved + along(w, z, along(w, w, g)) + along(z, z, moved)
        g = trace(z, z, f)
        total += self.vector[z][k] * (2 * (h - 1) * g + along(w, w, g) + along(z, z, g)) / 2
        g = trace(z, w, f)
        rest = (along(w, z, trace(w, w, f)) - along(z, w, trace(z, z, f))) / 2
        return total + self.vector[w][k] * ((h - 1) * g + along(z, z, g) + rest)

    def slope(self, k, f, power):
        """(x^2)^(power + 1) times the derivative of f / (x^2)^power."""
        return self.dot("x", "x") * f.derivative(f"x{k}") - 2 * power * self.vector["x"][k] * f

    def on_null_plane(self, f):
        one, zero = self.ring.constant(1), self.ring.constant(0)
        z, w = ([zero] * k + [one, self.i] + [zero] * (self.d - k - 2) for k in (0, 2))
        free = self.vector["x"] + self.vector["u"]
        return f.compose(*free, *z, *w, self.alpha, self.i) % (self.i**2 + 1)

    def structures(self, l):
        """t0 without its |x|, t1 and t2."""
        dot = self.dot
        t0 = (dot("w", "u") * dot("z", "x") - dot("z", "u") * dot("w", "x")) / 2
        rest = [t0, dot("x", "z") * dot("x", "u"), dot("x", "x") * dot("z", "u")]
        return [dot("x", "z") ** (l - 1) * t for t in rest]


@pytest.mark.parametrize(("d", "l"), [(5, 1), (5, 3), (6, 2), (7, 2)])
def test_printed_operators_give_the_printed_couplings(d, l):
    """With P = i d/dx. The operator of type I_2 gives twice its M: see docs/misprints.md."""
    flat = Flat(d)
    h, z, w, null = flat.h, flat.vector["z"], flat.vector["w"], flat.on_null_plane
    t0, t1, t2 = flat.structures(l)
    for t, m in zip((t1, t2), printed_m_one(flat.alpha, l), strict=True):
        lowered = [flat.todorov("z", "w", k, t) for k in range(d)]
        image = sum(
            (z[a] * w[b] - z[b] * w[a]) / 2 * flat.slope(a, lowered[b], flat.alpha)
            for a in range(d)
            for b in range(d)
        )
        image *= 2 / ((h + l - 2) * (2 * h + l - 4))
        assert null(image) == 2 * null(m * t0 * flat.dot("x", "x")) != 0
    power = flat.alpha - fmpq(1, 2)
    image = sum(flat.slope(k, flat.todorov("w", "z", k, t0), power) for k in range(d))
    first, second = printed_m_two(flat.alpha, l, h)
    assert null(image / ((h - 2) * (h - 1))) == null(first * t1 + second * t2) != 0


@pytest.mark.parametrize(("d", "l"), [(5, 1), (6, 2), (7, 3)])
def test_printed_operators_make_the_projector(d, l):
    """t0 contracted with itself through N_{l,1}, for x along one axis and u along the next."""
    flat, half = Flat(d), Rational(d, 2)
    axes = {f"{v}{k}": int(k == axis) for axis, v in enumerate("xu") for k in range(d)}

    def contracted(a, b):
        f = flat.todorov("w", "z", b, flat.structures(l)[0].subs(axes))
        for k in [a] + [0] * (l - 1):
            f = flat.todorov("z", "w", k, f)
        return Rational(str(f))

    scale = 4 * l * (-1) ** (l + 1) / (factorial(l + 1) * rf(half - 1, l) * rf(d - 4, l + 2))
    # Here x12 = I x34, which is eta = -1, and only H_13 survives.
    expected = leading_h(TWO_VECTORS, (l, 1), d)[0].subs(eta, -1)
    assert scale * (contracted(0, 1) - contracted(1, 0)) / 2 == expected


@pytest.mark.parametrize("l", [0, 1, 3])
@pytest.mark.parametrize("left", [(0, 0), (1, 0), (0, 1)])
@pytest.mark.parametrize("right", [(0, 0), (1, 0), (0, 1)])
def test_leading_ope_of_symmetric_exchange(left, right, l):
    """`FinalLeadOPE` and `smallr:VH` with explicit vectors in d = 3."""
    spins = left + right
    x12, x34, x24 = Matrix([3, 4, 0]) / 5, Matrix([2, 3, 6]) / 7, Matrix([1, 2, 2]) / 3
    z = dict(enumerate(map(Matrix, [[1, 2, 5], [3, -1, 2], [2, 7, -3], [-4, 1, 6]]), start=1))

    def flip(x, v):
        return v - 2 * x * x.dot(v)

    x, y = (Matrix(sympy.symbols(f"{name}:3")) for name in "xy")
    legendre = sympy.Poly(sympy.legendre(l, eta), eta).monic()
    projector = sum(
        c * x.dot(y) ** k * (x.dot(x) * y.dot(y)) ** ((l - k) // 2) for (k,), c in legendre.terms()
    )

    def structures(f, variable, u):
        if u is None:
            return [f]
        slope = Matrix([f]).jacobian(variable).dot(u)
        return [variable.dot(u) * f, slope / l] if l else [variable.dot(u) * f]

    u = flip(x12, z[1]) if left[0] else z[2] if left[1] else None
    v = flip(x24, flip(x34, z[3])) if right[0] else flip(x24, z[4]) if right[1] else None
    at = dict(zip([*x, *y], [*x12, *flip(x24, x34)], strict=True))
    expected = [g.xreplace(at) for f in structures(projector, x, u) for g in structures(f, y, v)]

    far12, far34 = flip(x24, x12), flip(x24, x34)
    values = {"V1_23": z[1].dot(x12), "V1_43": z[1].dot(far34), "V2_14": -z[2].dot(x12)}
    values |= {"V2_34": -z[2].dot(far34), "V3_21": z[3].dot(far12), "V3_41": z[3].dot(x34)}
    values |= {"V4_12": -z[4].dot(far12), "V4_32": -z[4].dot(x34)}
    values |= {f"H{a}{i}": z[a].dot(flip(x24, z[i])) for a in (1, 2) for i in (3, 4)}
    q = Matrix([factored(structure).subs(values) for structure in q_structures(spins)])
    assert list(leading_h(spins, l, 3).subs(eta, -x12.dot(far34)) * q) == expected


def test_leading_mixed_block_at_spin_one():
    """The printed formula is 0/0 here; this is what docs/misprints.md gives instead."""
    assert same(leading_h(TWO_VECTORS, (1, 1)), [[-eta / 2, 0, 0, -Rational(1, 2), 0]])


@pytest.mark.parametrize("l", [0, 1, 4])
def test_ope_normalisation_with_fewer_vectors(l):
    left = Matrix([[-1, 0], [-1, Rational(1, l)]]) if l else Matrix([[-1]])
    assert same(ope((0, 0, 0, 0), l), [-printed_a(l)])
    assert same(ope((1, 0, 0, 0), l), -printed_a(l) * left)
