"""The recursion in Δ: poles of the blocks, their residues, and the blocks rebuilt from them."""

import sys
from types import ModuleType

from casimir_cas.poles.family import Family
from casimir_cas.poles.result import Pole, Poles, PoleTerm, poles

__all__ = ["Family", "Pole", "PoleTerm", "Poles", "poles"]


class _Callable(ModuleType):
    """Importing this package rebinds the name `casimir_cas.poles`, which must remain callable."""

    __call__ = staticmethod(poles)


sys.modules[__name__].__class__ = _Callable
