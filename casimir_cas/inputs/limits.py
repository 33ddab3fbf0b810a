"""Reading which limits are asked for. No text is ever evaluated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from casimir_cas.inputs.correlator import DIFFERENCES
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import NumberLike, plain, quoted, read_count, read_number
from casimir_cas.support.errors import InputError

# The variable that each name stands for; `d` is `2h`.
_VARIABLES = {"delta": "Delta", "delta12": "Delta12", "delta34": "Delta34", "l": "l", "h": "h"}
_VARIABLES["d"] = "h"

# What people type, and what the infinities of Python, SymPy, mpmath and NumPy print as.
_INFINITE = ("inf", "infinity", "oo", "∞")


def _variable(name: str) -> str:
    if name.lower() not in _VARIABLES:
        raise InputError(f"a limit is in one of {', '.join(_VARIABLES)}, not in {quoted(name)}")
    return _VARIABLES[name.lower()]


def _is_infinite(value: NumberLike, name: str) -> bool:
    text = plain(quoted(value).strip("'")).lower()
    if text.startswith("-") and text[1:] in _INFINITE:
        raise InputError(f"{name} can go to inf, but not to -inf")
    return text.removeprefix("+") in _INFINITE


def _tie(variable: str, value: NumberLike) -> int:
    """±1 if one of the differences is set to ± the other, and otherwise 0."""
    text = plain(quoted(value).strip("'")).lower().replace(" ", "")
    if {variable, text.removeprefix("-").capitalize()} != set(DIFFERENCES):
        return 0
    return -1 if text.startswith("-") else 1


def read_assignments(words: Iterable[str]) -> dict[str, str]:
    """The limits in words such as `delta=inf`, in their order.

    >>> read_assignments(["delta=inf", "delta12 = 1/2"])
    {'delta': 'inf', 'delta12': '1/2'}
    """
    limits: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in plain(word).partition("="))
        if not equals or "=" in value:
            raise InputError(
                f"each --limit takes one NAME=VALUE, as in delta=inf, not {quoted(word)}"
            )
        if _variable(name) in map(_variable, limits):
            raise InputError(f"there are two limits in {_variable(name)}")
        limits[name] = value
    return limits


def with_limits(parameters: Parameters, limits: Mapping[str, NumberLike]) -> Parameters:
    """The request with more limits, each named as in Python (`Delta`) or as an option (`delta`).

    >>> with_limits(Parameters.read("0,0,0,0"), {"delta": "inf", "h": "inf"}).infinite
    ('Delta', 'h')
    """
    for name, value in limits.items():
        variable = _variable(name)
        if _is_infinite(value, name):
            parameters = replace(parameters, infinite=(*parameters.infinite, variable))
        elif sign := _tie(variable, value):
            if parameters.tie == -sign:
                raise InputError("delta34 cannot be both delta12 and -delta12")
            parameters = replace(parameters, tie=sign)
        elif variable == "l":
            rows = (read_count(value, "l"), *parameters.exchanged.tail)
            parameters = parameters.updated(irrep=rows)
        elif name.lower() == "h":
            parameters = parameters.updated(d=2 * read_number(value, name))
        else:
            given: dict[str, NumberLike] = {name.lower(): read_number(value, name)}
            parameters = parameters.updated(**given)
    # The lower rows of the irrep matter to every limit but those that start with large Δ.
    if parameters.infinite[:1] not in ((), ("Delta",)):
        parameters = replace(parameters, irrep=parameters.exchanged)
    return parameters.settled()
