"""How results show themselves. The printers are imported late, so results stay light."""

from __future__ import annotations

from typing import Any


class Displayed:
    """A result that prints as text, and converts to the command's JSON."""

    def __str__(self) -> str:
        from casimir_cas.emit.text import as_text

        return as_text(self)

    def as_json(self) -> dict[str, Any]:
        """What `--format json` prints, as plain lists and dictionaries."""
        from casimir_cas.emit.data import as_json

        return as_json(self)
