"""Closed-form recurrences and exact values for spinning conformal blocks."""

__version__ = "0.1.0"
