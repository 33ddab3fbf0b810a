"""The recursion in Δ: poles of the blocks, their residues, and the blocks rebuilt from them."""

from casimir_cas.poles.family import Family
from casimir_cas.poles.result import Pole, Poles, PoleTerm, poles

__all__ = ["Family", "Pole", "PoleTerm", "Poles", "poles"]
