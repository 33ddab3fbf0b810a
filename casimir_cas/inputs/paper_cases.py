"""The orders, labels and factors of arXiv:1603.05552, where they differ from the general rule.

This is the only place that knows one spin case from another.
"""

# The irreps (j, y2, y3) in the order of w_s, each with the first value of its labels p and q.
FIRST_LABELS: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {
    (1, 0, 1, 0): {(0, 0): 1, (1, 0): 0},
    (2, 0, 2, 0): {(2, 0): 0, (1, 0): 1, (0, 0): 3},
}

# For each Q_s in turn, its place in the general order, counted from 1.
EMBEDDING_ORDER: dict[tuple[int, ...], tuple[int, ...]] = {
    (2, 0, 2, 0): (1, 6, 8, 12, 14, 2, 3, 4, 5, 9, 11, 7, 13, 10),
}

# The same for the monomials p_s that multiply the F_s.
CYLINDER_ORDER: dict[tuple[int, ...], tuple[int, ...]] = {
    (2, 0, 2, 0): (3, 2, 6, 1, 5, 9, 8, 4, 7, 11, 13, 10, 12, 14),
}

# The paper's seed harmonic of (j, y2, y3) over the one with coprime coefficients.
SEED_FACTORS: dict[tuple[int, ...], str] = {(2, 0): "2*h - 1"}
