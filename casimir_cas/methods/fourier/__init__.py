"""The levels of a block in one sector, in powers of `x = e^(iθ)` rather than in harmonics.

The harmonic of the structure `s` starts as `(x/2)^j` times a constant tensor. Those tensors are a
basis, the *tops*, and a level is a Laurent polynomial in `x` for each. `operators` has the parts of
the Casimir in that basis, `stepper` runs the formula of docs/matrix.md on them, and `levels` takes
the limit in `Δ`.
"""
