"""Hypothesis strategies for rotation groups and their irreps."""

from hypothesis import strategies as st

from casimir_cas.inputs.irreps import Irrep
from casimir_cas.inputs.rotations import Rotations, halved


def rotation_groups(dimensions=(None, 3, 4, 5, 6, 7)):
    """`O(d)` for `None`, and otherwise `Spin(d)`."""
    return st.sampled_from(dimensions).map(Rotations)


@st.composite
def operators(draw, group, most=2, fermion=None):
    """An irrep with up to `most` boxes in a row, and half a box more if it is a fermion."""
    rank = group.d // 2 if group.d else 3
    half = bool(group.d) and (draw(st.booleans()) if fermion is None else fermion)
    rows = sorted(draw(st.lists(st.integers(0, most), min_size=rank, max_size=rank)), reverse=True)
    doubled = [2 * x + half for x in rows]
    doubled[-1] *= draw(st.sampled_from([1, -1])) if group.is_even else 1
    return Irrep.with_rows([halved(x) for x in doubled])
