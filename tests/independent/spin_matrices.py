"""Explicit matrices for every irrep of Spin(d), built from its highest weight.

The axes have alternating signs, the last one positive. That real form has rational matrices, for
spinors too, and a rotation by θ is a boost by iθ. The generator M[a, b] takes a vector v to
e_a (e_b.v) - e_b (e_a.v). Rows are tuples of `fmpq`.
"""

from functools import cache, cached_property
from itertools import combinations, product
from operator import add

from flint import fmpq, fmpq_mat


def metric(d):
    return tuple((-1) ** (d - 1 - a) for a in range(d))


def total(terms):
    first, *rest = terms
    return sum(rest, first)


def identity(size):
    matrix = fmpq_mat(size, size)
    for k in range(size):
        matrix[k, k] = 1
    return matrix


def kron(a, b):
    return fmpq_mat([[x * y for x in u for y in v] for u in a.tolist() for v in b.tolist()])


def stacked(matrices):
    return fmpq_mat([row for x in matrices for row in x.tolist()])


def joined(matrices):
    return stacked(x.transpose() for x in matrices).transpose()


def _echelon(matrix):
    """Return the non-zero rows of the reduced echelon form, and their pivots."""
    reduced, rank = matrix.rref()
    rows = reduced.tolist()[:rank]
    return rows, [next(k for k, x in enumerate(row) if x) for row in rows]


def kernel(matrix):
    """Return a basis of the null space, as a list of columns."""
    (rows, pivots), size = _echelon(matrix), matrix.ncols()
    columns = []
    for free in sorted(set(range(size)) - set(pivots)):
        columns.append(column := fmpq_mat(size, 1))
        column[free, 0] = 1
        for row, pivot in zip(rows, pivots, strict=True):
            column[pivot, 0] = -row[free]
    return columns


def combination(vectors, target):
    """Return the weights with which independent lists of numbers sum to another, or None."""
    rows, pivots = _echelon(fmpq_mat([*vectors, target]).transpose())
    assert pivots[: len(vectors)] == list(range(len(vectors))), "the vectors are dependent"
    return [row[-1] for row in rows] if len(rows) == len(vectors) else None


def is_irrep(d, rows):
    *upper, last = rows
    sizes = [*upper, last if d % 2 else abs(last), 0]
    return sizes == sorted(sizes, reverse=True)


def irreps_up_to(d, most):
    """Return the irreps with no row above `most`, whose rows are whole or half as it is."""
    values = [most - k for k in range(int(2 * most) + 1)]
    return [x for x in product(values, repeat=d // 2) if is_irrep(d, x)]


def _simple_roots(d):
    rank = d // 2
    roots = [[(a == k) - (a == k + 1) for a in range(rank)] for k in range(rank - 1)]
    last = [int(a >= rank - 2 + d % 2) for a in range(rank)]
    return roots + [last] * (d > 2)


class Representation:
    """The generators M[a, b] for a < b. No weight exceeds `most`, which some weight reaches."""

    def __init__(self, signs, generators, most):
        self.signs, self.generators, self.most = signs, generators, most
        self.d, self.size = len(signs), generators[0, 1].nrows()

    def __getitem__(self, plane):
        return self.generators[plane]

    def _with(self, change):
        generators = {plane: change(plane, x) for plane, x in self.generators.items()}
        return Representation(self.signs, generators, self.most)

    def dual(self):
        return self._with(lambda _, x: -x.transpose())

    def mirror(self):
        """Return the representation after a reflection of the last axis."""
        return self._with(lambda plane, x: -x if plane[1] == self.d - 1 else x)

    def __mul__(self, other):
        own, its = identity(self.size), identity(other.size)
        generators = {p: kron(x, its) + kron(own, other[p]) for p, x in self.generators.items()}
        return Representation(self.signs, generators, self.most + other.most)

    def restricted(self):
        """Return the representation of the rotations that fix the last axis."""
        generators = {p: x for p, x in self.generators.items() if p[1] < self.d - 1}
        return Representation(self.signs[:-1], generators, self.most)

    def _in_plane(self, u, v):
        planes = ((u[a] * v[b] - u[b] * v[a], x) for (a, b), x in self.generators.items())
        return total(weight * x for weight, x in planes if weight)

    @cached_property
    def chevalley(self):
        """The generators that measure the rows, and those that add and remove a simple root."""
        axes, rank, m = range(self.d), self.d // 2, self._in_plane
        up = [[int(a // 2 == k) for a in axes] for k in range(rank)]
        down = [[fmpq(x * g, 2) for x, g in zip(u, self.signs, strict=True)] for u in up]
        raising = [m(up[k], down[k + 1]) for k in range(rank - 1)]
        lowering = [m(up[k + 1], down[k]) for k in range(rank - 1)]
        if self.d % 2:
            odd = [int(a == self.d - 1) for a in axes]
            raising.append(m(up[-1], odd))
            lowering.append(2 * self.signs[-1] * m(odd, down[-1]))
        elif rank > 1:
            raising.append(m(up[-2], up[-1]))
            lowering.append(m(down[-1], down[-2]))
        return [*map(m, up, down)], raising, lowering

    @cached_property
    def parts(self):
        """Each irrep in this representation, as often as it occurs: its rows and its embedding."""
        cartan, raising, lowering = self.chevalley
        highest = joined(kernel(stacked(raising))) if raising else identity(self.size)
        measured, parts = [x * highest for x in cartan], []
        for rows in irreps_up_to(self.d, self.most):
            conditions = (x - y * highest for x, y in zip(measured, rows, strict=True))
            for weights in kernel(stacked(conditions)):
                columns = [highest * weights]
                for root, parent in _module(self.d, rows)[0]:
                    columns.append(lowering[root] * columns[parent])
                parts.append((rows, joined(columns)))
        return parts

    @cached_property
    def helicities(self):
        """For an irrep: the embedding of each helicity along the last axis, and its projection."""
        parts = self.restricted().parts
        inverse = iter(joined(x for _, x in parts).inv().tolist())
        return {rows: (x, fmpq_mat([next(inverse) for _ in range(x.ncols())])) for rows, x in parts}

    @cached_property
    def boost_weights(self):
        """The projector on each eigenvalue of the boost in the last two axes."""
        boost, one = self[self.d - 2, self.d - 1], identity(self.size)
        values = [self.most - k for k in range(int(2 * self.most) + 1)]
        projectors = dict.fromkeys(values, one)
        for value, other in product(values, repeat=2):
            if value != other:
                projectors[value] = projectors[value] * (boost - other * one) / (value - other)
        return projectors

    def boost(self, t):
        """Return exp(φ M) for the last two axes, where t = exp(φ/2)."""
        return total(t ** int(2 * m) * x for m, x in self.boost_weights.items())


@cache
def _module(d, rows):
    """Lower the highest weight, depth by depth, and keep what is independent once raised again.

    Return how each further basis vector is made, as a root and a parent, and the generators in
    the order of `Representation.chevalley`.
    """
    roots, weights, words, depth = _simple_roots(d), [rows], [], [0]
    raised, lowered = [[{}] for _ in roots], [{} for _ in roots]

    def raise_lowered(j, i, parent):
        """e_j f_i = f_i e_j + [e_j, f_i], on a basis vector."""
        image = dict.fromkeys(depth, fmpq(0))
        for above, x in raised[j][parent].items():
            for k, y in lowered[i][above].items():
                image[k] += x * y
        if i == j:
            overlap = sum(x * y for x, y in zip(weights[parent], roots[i], strict=True))
            image[parent] += 2 * overlap / sum(x * x for x in roots[i])
        return image

    while depth and roots:
        tried = list(product(range(len(roots)), depth))
        images = [[raise_lowered(j, *word) for j in range(len(roots))] for word in tried]
        matrix = fmpq_mat([[x for part in image for x in part.values()] for image in images])
        reduced, pivots = _echelon(matrix.transpose())
        depth = list(range(len(weights), len(weights) + len(pivots)))
        for column, (i, parent) in enumerate(tried):
            lowered[i][parent] = {k: x[column] for k, x in zip(depth, reduced, strict=True)}
        for pivot in pivots:
            i, parent = tried[pivot]
            words.append((i, parent))
            weights.append(tuple(map(add, weights[parent], (-x for x in roots[i]))))
            for columns, image in zip(raised, images[pivot], strict=True):
                columns.append(image)

    def matrix_of(columns):
        result = fmpq_mat(len(weights), len(weights))
        for k in range(len(weights)):
            for row, x in columns[k].items():
                result[row, k] = x
        return result

    cartan = [[{k: x[a]} for k, x in enumerate(weights)] for a in range(d // 2)]
    return words, [[*map(matrix_of, x)] for x in (cartan, raised, lowered)]


@cache
def vector(d):
    signs, generators = metric(d), {}
    for a, b in combinations(range(d), 2):
        generators[a, b] = matrix = fmpq_mat(d, d)
        matrix[a, b], matrix[b, a] = signs[b], -signs[a]
    return Representation(signs, generators, fmpq(1))


@cache
def irrep(d, rows):
    """Return the irrep of Spin(d) with these d // 2 rows."""
    planes, own = list(vector(d).generators), _module(d, rows)[1]
    # Commutators span the algebra. On a vector, they show which combination of the M each is.
    kinds = zip(vector(d).chevalley, own, strict=True)
    simple = [x for pair in kinds for x in zip(*pair, strict=True)]
    spanning = list(simple)

    def coordinates(matrices):
        return fmpq_mat([[x[a, b] * metric(d)[b] for a, b in planes] for x in matrices])

    for (x, big_x), (y, big_y) in ((u, v) for u in spanning for v in simple):
        bracket = x * y - y * x
        if coordinates([*(z for z, _ in spanning), bracket]).rank() > len(spanning):
            spanning.append((bracket, big_x * big_y - big_y * big_x))
    inverse = coordinates(x for x, _ in spanning).inv().tolist()
    generators = {
        plane: total(y * x for y, (_, x) in zip(weights, spanning, strict=True) if y)
        for plane, weights in zip(planes, inverse, strict=True)
    }
    return Representation(metric(d), generators, rows[0])
