"""Closed-form recurrences and exact values for spinning conformal blocks.

The names in `__all__` are the public interface; submodules are not. They load on first use, so that
importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from casimir_cas.blocks.coefficients import Coefficients as Coefficients
    from casimir_cas.blocks.coefficients import coefficients as coefficients
    from casimir_cas.blocks.derivatives import Derivatives as Derivatives
    from casimir_cas.blocks.derivatives import derivatives as derivatives
    from casimir_cas.blocks.series import Series as Series
    from casimir_cas.blocks.series import series as series
    from casimir_cas.blocks.values import Blocks as Blocks
    from casimir_cas.blocks.values import Values as Values
    from casimir_cas.blocks.values import block as block
    from casimir_cas.bounds import allow_large as allow_large
    from casimir_cas.cylinder.pde import PDEs as PDEs
    from casimir_cas.cylinder.pde import pde as pde
    from casimir_cas.emit.diagram import Diagram as Diagram
    from casimir_cas.errors import CasimirError as CasimirError
    from casimir_cas.errors import ConvergenceError as ConvergenceError
    from casimir_cas.errors import InputError as InputError
    from casimir_cas.errors import SingularError as SingularError
    from casimir_cas.errors import TooLargeError as TooLargeError
    from casimir_cas.errors import VanishingBlockWarning as VanishingBlockWarning
    from casimir_cas.operators.result import SpinOperators as SpinOperators
    from casimir_cas.operators.result import spin_operators as spin_operators
    from casimir_cas.pipeline import check_module as check_module
    from casimir_cas.pipeline import derive as derive
    from casimir_cas.pipeline import write_module as write_module
    from casimir_cas.poles.result import Poles as Poles
    from casimir_cas.poles.result import find_poles as find_poles
    from casimir_cas.recurrence.disentangle import raw_relations as raw_relations
    from casimir_cas.recurrence.relations import Recurrence as Recurrence
    from casimir_cas.stages import cylinder_maps as cylinder_maps
    from casimir_cas.stages import embedding_space as embedding_space
    from casimir_cas.tables import Table as Table
    from casimir_cas.tables import load_table as load_table
    from casimir_cas.tables import table as table

_EXPORTS = {
    "blocks.coefficients": ("Coefficients", "coefficients"),
    "blocks.derivatives": ("Derivatives", "derivatives"),
    "blocks.values": ("Blocks", "Values", "block"),
    "blocks.series": ("Series", "series"),
    "bounds": ("allow_large",),
    "cylinder.pde": ("PDEs", "pde"),
    "emit.diagram": ("Diagram",),
    "errors": (
        "CasimirError",
        "ConvergenceError",
        "InputError",
        "SingularError",
        "TooLargeError",
        "VanishingBlockWarning",
    ),
    "operators.result": ("SpinOperators", "spin_operators"),
    "pipeline": ("check_module", "derive", "write_module"),
    "poles.result": ("Poles", "find_poles"),
    "recurrence.disentangle": ("raw_relations",),
    "recurrence.relations": ("Recurrence",),
    "stages": ("cylinder_maps", "embedding_space"),
    "tables": ("Table", "load_table", "table"),
}

_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'casimir_cas' has no attribute {name!r}")
        return getattr(import_module(f"casimir_cas.{_HOMES[name]}"), name)
