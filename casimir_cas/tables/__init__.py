"""Derivatives of blocks at the crossing point, as rational functions of `Δ`.

The recursion in `Δ` runs on the diagonal `z = zb` only (`diagonal`), for each independent function
there (`components`). Its partial fractions become polynomials over the poles that are kept
(`folding`, `numerators`), and the Casimir equation gives the derivatives across the diagonal
(`transverse`). For `Spin(3)`, the recursion carries those too (`sector_components`,
`sector_derivatives`). `build` drives this, `accuracy` measures the result, and a
`record` holds it. `cached` keeps its irreps for other tables, and `export` makes its file.
"""
