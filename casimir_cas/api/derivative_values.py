"""The derivatives of one block, by structure and by their orders in `z` and `zb`."""

from __future__ import annotations

from typing import Any, TypeVar

from casimir_cas.inputs.reading import quoted
from casimir_cas.support.errors import InputError

Value = TypeVar("Value")


class MissingDerivativeError(InputError, KeyError):
    """A derivative that was not computed."""

    def __str__(self) -> str:
        # A KeyError would put its message in quotes.
        return str(self.args[0])


def _mirrored(key: Any) -> Any:
    return (key[0], key[2], key[1]) if isinstance(key, tuple) and len(key) == 3 else key


class DerivativeValues(dict[tuple[int, int, int], Value]):
    """`[s, m, n]` is `∂_z^m ∂_zb^n g_s`, which is symmetric in `m` and `n`. Keys have `m >= n`.

    >>> DerivativeValues({(1, 0, 0): "0.5", (1, 1, 0): "2.5"})[1, 0, 1]
    '2.5'
    """

    def __missing__(self, key: Any) -> Value:
        if key in self:
            return self[_mirrored(key)]
        last = max((s for s, _, _ in self), default=0)
        degree = max((m + n for _, m, n in self), default=0)
        raise MissingDerivativeError(
            f"there is no derivative {quoted(key)}; a key is (s, m, n), with s from 1 to {last} "
            f"and m + n up to {degree}"
        )

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or super().__contains__(_mirrored(key))

    def get(self, key: Any, default: Any = None, /) -> Any:
        return self[key] if key in self else default  # noqa: SIM401
