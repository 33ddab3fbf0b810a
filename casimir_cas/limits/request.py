"""Reading which limits are asked for. No text is ever evaluated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from casimir_cas.errors import InputError
from casimir_cas.parameters import Parameters
from casimir_cas.reading import NumberLike, plain, quoted, read_count, read_number
from casimir_cas.spins import Irrep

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


def read_assignments(words: Iterable[str]) -> dict[str, str]:
    """The limits in words such as `delta=inf`, in their order.

    >>> read_assignments(["delta=inf", "delta12 = 1/2"])
    {'delta': 'inf', 'delta12': '1/2'}
    """
    limits: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in plain(word).partition("="))
        if not equals:
            raise InputError(f"a limit is NAME=VALUE, as in delta=inf, not {quoted(word)}")
        if _variable(name) in map(_variable, limits):
            raise InputError(f"there are two limits in {_variable(name)}")
        limits[name] = value
    return limits


@dataclass(frozen=True)
class Request:
    """The variables that go to infinity, in order, and the values of others."""

    parameters: Parameters
    infinite: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in self.infinite:
            if self.infinite.count(name) > 1:
                raise InputError(f"{name} is already infinite")
            if name in (numbers := self.parameters.numbers()):
                hint = "; leave it a symbol, as in --irrep l,1" * (name == "l")
                raise InputError(f"{name} cannot be both {numbers[name]} and infinite{hint}")

    def extended(self, limits: Mapping[str, NumberLike]) -> Request:
        """With more limits, each named as in Python (`Delta`) or as an option (`delta`)."""
        parameters, infinite = self.parameters, self.infinite
        for name, value in limits.items():
            variable = _variable(name)
            if _is_infinite(value, name):
                infinite += (variable,)
            elif variable == "l":
                rows = (read_count(value, "l"), *parameters.exchanged.tail)
                parameters = parameters.updated(irrep=rows)
            elif name.lower() == "h":
                parameters = parameters.updated(d=2 * read_number(value, name))
            else:
                parameters = parameters.updated(**{name.lower(): read_number(value, name)})
        # The lower rows of the irrep matter to every limit but those that start with large Δ.
        if infinite and infinite[0] != "Delta" and parameters.irrep is None:
            parameters = replace(parameters, irrep=Irrep(None))
        return Request(parameters, infinite)
