"""Blocks of `Spin(3)` and `Spin(4)`, as components in the frame with the points at `0, z, 1, ∞`.

`frame` takes the tops of a sector to the components. `expansion` holds the levels, which `sums`
adds up at a point or differentiates, and `grid` adds up on arrays. See docs/components.md.
"""
