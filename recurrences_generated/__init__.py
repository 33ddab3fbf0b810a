"""Recurrences written by `casimir derive`. Each module needs only the standard library."""

from pkgutil import extend_path

# `casimir derive` writes to a folder of this name by default; the installed one must not hide it.
__path__ = extend_path(__path__, __name__)
