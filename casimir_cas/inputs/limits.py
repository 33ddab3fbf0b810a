"""Reading the values and limits that `subs` and `limit` add to a request."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from casimir_cas.inputs.correlator import DIFFERENCES, Group
from casimir_cas.inputs.irreps import Row
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.inputs.reading import (
    VARIABLES,
    NumberLike,
    as_keywords,
    has_symbols,
    plain,
    quoted,
    read_count,
    read_number,
    read_row,
)
from casimir_cas.support.errors import InputError

# The variable that each name stands for; `d` is `2h`.
_VARIABLES = {"delta": "Delta", "delta12": "Delta12", "delta34": "Delta34", "l": "l", "h": "h"}
_VARIABLES["d"] = "h"
_OWN = {*_VARIABLES, *_VARIABLES.values()}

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


def _spin(parameters: Parameters, value: NumberLike) -> Row:
    """A value of `l`, which can be a half-integer if fermions are exchanged."""
    if not parameters.correlator.exchanges_fermions:
        return read_count(value, "l")
    if (l := read_row(value, "l")) < 0:
        raise InputError(f"l must be a positive half-integer such as 5/2, not {quoted(value)}")
    return l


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


def _name(key: object) -> str:
    """A keyword as it is, or the name under which a SymPy symbol prints."""
    if not has_symbols(key):
        return str(key)
    from casimir_cas.inputs.substitution import printed_name

    if not getattr(key, "is_Symbol", False):
        raise InputError(f"only a symbol can be given a value, not {quoted(key)}")
    return printed_name(key)


def with_values(parameters: Parameters, values: Mapping[Any, NumberLike]) -> Parameters:
    """The request with values by keyword, by the name of a symbol, or by a symbol, as in SymPy.

    A symbol that an expression holds is replaced there. Any other must be a parameter.
    """
    symbols = parameters.expressions.symbols if parameters.expressions else {}
    named = {_name(key): x for key, x in values.items() if x is not None}
    owners = {"d": "d", "l": "irrep"} | {x: name for name, x in VARIABLES.items()}
    expressed = dict(parameters.expressions.given if parameters.expressions else ())
    # A parameter that has no expression gets its value, which then enters those of others.
    inner = {k for k in named if k in symbols and owners.get(k) in (None, *expressed)}
    if inner:
        from casimir_cas.algebra.bridge import number

        exact = {k: named[k] for k in inner}
        exact |= {k: number(read_number(x, k)) for k, x in exact.items() if not has_symbols(x)}
        images = {symbols[name]: x for name, x in exact.items()}
        changed = {name: x.xreplace(images) for name, x in expressed.items()}
        parameters = replace(parameters, expressions=None).updated(**changed)
    keywords = as_keywords({name: x for name, x in named.items() if name not in inner})
    if "l" in keywords:
        keywords["irrep"] = (keywords.pop("l"), *filter(None, parameters.exchanged.tail))
    if unknown := sorted(keywords.keys() - {"d", "delta", "irrep", "delta12", "delta34"}):
        choices = ", ".join(["d", "delta", "irrep", "l", "delta12", "delta34", *symbols])
        raise InputError(f"there is no parameter {quoted(unknown[0])}; they are {choices}")
    return parameters.updated(**keywords)


def with_limits(parameters: Parameters, limits: Mapping[str, NumberLike]) -> Parameters:
    """The request with more limits, each named as in Python (`Delta`) or as an option (`delta`).

    >>> with_limits(Parameters.read("0,0,0,0"), {"delta": "inf", "h": "inf"}).infinite
    ('Delta', 'h')
    """
    for name, value in limits.items():
        if parameters.expressions and name in parameters.expressions.symbols.keys() - _OWN:
            parameters = with_values(parameters, {name: value})
            continue
        variable = _variable(name)
        if _is_infinite(value, name):
            if variable == "h" and parameters.correlator.group is Group.SPIN:
                raise InputError(
                    f"the irreps of Spin({parameters.d}) exist in that d alone, so {name}=inf "
                    "needs O(d), with whole spins and no --d"
                )
            parameters = replace(parameters, infinite=(*parameters.infinite, variable))
        elif sign := _tie(variable, value):
            if parameters.tie == -sign:
                raise InputError("delta34 cannot be both delta12 and -delta12")
            parameters = replace(parameters, tie=sign)
        else:
            value = _spin(parameters, value) if variable == "l" else value
            value = value if has_symbols(value) else read_number(value, name)
            parameters = with_values(parameters, {"d" if name.lower() == "d" else variable: value})
    # The lower rows of the irrep matter to every limit but those that start with large Δ.
    if parameters.infinite[:1] not in ((), ("Delta",)):
        parameters = replace(parameters, irrep=parameters.exchanged)
    return parameters.settled()
