"""From a table's record to its file, and back. `storage` has the file's layout."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from casimir_cas.inputs.constraints import ConstraintOptions
from casimir_cas.inputs.parameters import Parameters
from casimir_cas.numerics.routes import route
from casimir_cas.support.errors import InputError, TooLargeError
from casimir_cas.tables import entries, storage
from casimir_cas.tables.accuracy import Accuracy
from casimir_cas.tables.layout import layout, swapped
from casimir_cas.tables.record import TableRecord
from casimir_cas.tables.settings import TableSettings


def _header(settings: TableSettings) -> dict[str, Any]:
    """The fields of a file that its settings decide."""
    header: dict[str, Any] = {"version": settings.file_version, "normalization": "paper"}
    header |= settings.describe()
    if "poles" in header:
        header["pole_level"] = header.pop("poles")
    header.pop("damping", None)
    if settings.file_version >= 3:
        header["damping"] = settings.damping
    header["structures"] = route(settings.parameters).names(settings.parameters)
    if settings.correlator.identical:
        header["stored_as"] = list(layout(settings).stored_as.values())
    if images := swapped(settings):
        header["swapped"] = list(images.values())
    return header


def write(record: TableRecord, path: Path, form: str) -> None:
    accuracy = {"accuracy": record.accuracy.as_json()} if record.accuracy else {}
    storage.write(path, _header(record.settings) | accuracy, record.entries.values(), form)


def read(path: Path) -> TableRecord:
    """The table in a file of any version so far, checked against its own header."""
    header, texts = storage.read(path)
    try:
        sizes = (header[name] for name in ("max_derivative", "order", "bits"))
        given = {name: header[name] for name in ("d", "delta12", "delta34")}
        given |= {
            x: header[x]
            for x in (*ConstraintOptions.__annotations__, "group", "basis")
            if x in header
        }
        settings = TableSettings.read(
            Parameters.read(header["spins"], **given),
            *sizes,
            poles=header.get("pole_level"),
            normalization=header["normalization"],
            damping=header["damping"] if header["version"] >= 3 else None,
        )
        if header["version"] < 3:
            settings = replace(settings, damping=settings.implied_damping)
        parts = storage.Parts()
        for text in texts:
            parts.add(entries.checked(settings, json.loads(text)), text)
        stated = Accuracy.of(header["accuracy"]) if "accuracy" in header else None
        record = TableRecord(settings, parts, stated)
        expected = _header(settings)
        if any(header.get(x) != expected.get(x) for x in ("structures", "stored_as", "swapped")):
            raise InputError("it has other structures than its options say")
        if stated and {tuple(stated.irreps), tuple(stated.generic or stated.irreps)} != {
            tuple(map(str, parts))
        }:
            raise InputError("it states the accuracy of other irreps than it holds")
        return record
    except TooLargeError:
        raise
    except InputError as error:
        raise storage.damaged(path, str(error)) from None
    except (KeyError, TypeError, ValueError):
        raise storage.damaged(path, "a field is missing or of the wrong type") from None
