"""Recurrences written by `casimir derive`. Each module needs only the standard library."""
