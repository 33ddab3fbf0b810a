"""The ways to compute the levels of a block. They all give the same polynomials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module

from casimir_cas.cylinder.blocks import Levels
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import read_choice
from casimir_cas.pairs.blocks import Start

# Given the parameters (with a definite irrep; others may be symbols), the blocks wanted and the
# order: the levels of each. A method raises `InputError` for a case that it does not
# cover, and `casimir_cas.recurrence.singular.pole_error` at a true pole in Δ.
Method = Callable[[Parameters, Sequence[Start], int], list[Levels]]

# The module whose function `levels` is the method.
METHODS = {
    "casimir": "casimir_cas.methods.casimir",
    "poles": "casimir_cas.methods.poles.method",
    "operators": "casimir_cas.methods.operators.method",
}


def method_named(name: str) -> Method:
    method: Method = import_module(METHODS[read_choice(name, "method", METHODS)]).levels
    return method
