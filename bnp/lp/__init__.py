"""Linear programs over NumPy arrays: exactly by the simplex method, or covers approximately."""

from bnp.lp._covering import CoveringProgram, Sets
from bnp.lp._data import BasisStatus, LPStatus, Precision
from bnp.lp._program import LinearProgram

__all__ = ["BasisStatus", "CoveringProgram", "LPStatus", "LinearProgram", "Precision", "Sets"]
