"""Closed-form recurrences and exact values for spinning conformal blocks.

The names in `__all__` are the public interface; submodules are not. They load on first use, so that
importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from casimir_cas.api.coefficients import Coefficients as Coefficients
    from casimir_cas.api.coefficients import coefficients as coefficients
    from casimir_cas.api.component_series import ComponentSeries as ComponentSeries
    from casimir_cas.api.counts import Counts as Counts
    from casimir_cas.api.counts import count as count
    from casimir_cas.api.couplings import Couplings as Couplings
    from casimir_cas.api.couplings import couplings as couplings
    from casimir_cas.api.crossing import CrossingEquations as CrossingEquations
    from casimir_cas.api.crossing import crossing as crossing
    from casimir_cas.api.diagram import Diagram as Diagram
    from casimir_cas.api.geometry import cylinder_maps as cylinder_maps
    from casimir_cas.api.geometry import embedding_space as embedding_space
    from casimir_cas.api.matrix import MatrixPDE as MatrixPDE
    from casimir_cas.api.matrix import MatrixRecurrence as MatrixRecurrence
    from casimir_cas.api.modules import check_module as check_module
    from casimir_cas.api.modules import write_module as write_module
    from casimir_cas.api.operators import SpinOperators as SpinOperators
    from casimir_cas.api.operators import spin_operators as spin_operators
    from casimir_cas.api.own import gegenbauer_rules as gegenbauer_rules
    from casimir_cas.api.pde import PDEs as PDEs
    from casimir_cas.api.pde import pde as pde
    from casimir_cas.api.poles import Poles as Poles
    from casimir_cas.api.poles import find_poles as find_poles
    from casimir_cas.api.problem import Problem as Problem
    from casimir_cas.api.problem import problem as problem
    from casimir_cas.api.radial import RadialEquations as RadialEquations
    from casimir_cas.api.raw import raw_relations as raw_relations
    from casimir_cas.api.recurrence import Recurrence as Recurrence
    from casimir_cas.api.recurrence import derive as derive
    from casimir_cas.api.series import Series as Series
    from casimir_cas.api.series import series as series
    from casimir_cas.api.table import Table as Table
    from casimir_cas.api.table import load_table as load_table
    from casimir_cas.api.table import table as table
    from casimir_cas.api.values import Blocks as Blocks
    from casimir_cas.api.values import BlockScan as BlockScan
    from casimir_cas.api.values import Derivatives as Derivatives
    from casimir_cas.api.values import Scan as Scan
    from casimir_cas.api.values import Values as Values
    from casimir_cas.api.values import block as block
    from casimir_cas.api.values import derivatives as derivatives
    from casimir_cas.support.bounds import allow_large as allow_large
    from casimir_cas.support.errors import AccuracyWarning as AccuracyWarning
    from casimir_cas.support.errors import CasimirError as CasimirError
    from casimir_cas.support.errors import ConvergenceError as ConvergenceError
    from casimir_cas.support.errors import InputError as InputError
    from casimir_cas.support.errors import SingularError as SingularError
    from casimir_cas.support.errors import TooLargeError as TooLargeError
    from casimir_cas.support.errors import VanishingBlockWarning as VanishingBlockWarning

_EXPORTS = {
    "api.coefficients": ("Coefficients", "coefficients"),
    "api.component_series": ("ComponentSeries",),
    "api.counts": ("Counts", "count"),
    "api.couplings": ("Couplings", "couplings"),
    "api.crossing": ("CrossingEquations", "crossing"),
    "api.diagram": ("Diagram",),
    "api.geometry": ("cylinder_maps", "embedding_space"),
    "api.matrix": ("MatrixPDE", "MatrixRecurrence"),
    "api.modules": ("check_module", "write_module"),
    "api.operators": ("SpinOperators", "spin_operators"),
    "api.own": ("gegenbauer_rules",),
    "api.pde": ("PDEs", "pde"),
    "api.poles": ("Poles", "find_poles"),
    "api.problem": ("Problem", "problem"),
    "api.recurrence": ("Recurrence", "derive"),
    "api.series": ("Series", "series"),
    "api.table": ("Table", "load_table", "table"),
    "api.values": ("Derivatives", "derivatives", "Blocks", "BlockScan", "Scan", "Values", "block"),
    "api.radial": ("RadialEquations",),
    "api.raw": ("raw_relations",),
    "support.bounds": ("allow_large",),
    "support.errors": (
        "AccuracyWarning",
        "CasimirError",
        "ConvergenceError",
        "InputError",
        "SingularError",
        "TooLargeError",
        "VanishingBlockWarning",
    ),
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
