"""Analytic limits of recurrences and of coefficients."""
