"""Exact algebra on FLINT: rational functions, matrices of them, and differential operators."""
