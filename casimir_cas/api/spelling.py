"""The two spellings of a parameter: as an option, `delta12`, or as its symbol, `Delta12`."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from casimir_cas.inputs.reading import as_keywords

Function = TypeVar("Function", bound=Callable[..., Any])


def either_spelling(function: Function) -> Function:
    """Let a public function take `Delta`, `Delta12`, `Delta34` and `h` as keywords too."""

    @wraps(function)
    def respelt(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **as_keywords(keywords))

    return cast(Function, respelt)
