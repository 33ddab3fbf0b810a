"""How many blocks there must be, and how many independent ones were given."""

from itertools import pairwise, product

from flint import fmpq_mat

from .polynomials import parse


def three_point_count(l1, l2, irrep):
    """Count the parity-even structures of <l1 l2 irrep> in generic d.

    Three points are fixed by O(d-1), so the structures are the O(d-1) singlets in the product of
    the three representations. Each restricts to the diagrams that interlace it, once each.
    """
    rows = (*irrep, 0, 0, 0)
    restriction = product(*(range(lower, upper + 1) for upper, lower in pairwise(rows)))
    return sum(
        _occurs(diagram, a, b)
        for diagram in restriction
        for a in range(l1 + 1)
        for b in range(l2 + 1)
    )


def _occurs(diagram, a, b):
    """Tell whether (a) x (b) holds the diagram: contract some pairs, then apply Pieri's rule."""
    first, second, *rest = diagram
    contractions, odd = divmod(a + b - first - second, 2)
    return not odd and not any(rest) and 0 <= contractions <= min(a, b) - second


def rank(polynomials):
    """Return the dimension of the span of these polynomials, given as text."""
    rows = [
        {(monomial, k): c for monomial, p in parse(text).items() for k, c in enumerate(p.coeffs())}
        for text in polynomials
    ]
    columns = sorted(set().union(*rows))
    entries = [row.get(column, 0) for row in rows for column in columns]
    return fmpq_mat(len(rows), len(columns), entries).rank()
