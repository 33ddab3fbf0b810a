"""Stages 3 and 4: Gegenbauer rules, disentangling, and the recurrences that result."""
