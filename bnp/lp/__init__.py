"""SCIP's LP solver over NumPy arrays, with warm starts, a deadline and checked answers."""

from bnp.lp._data import BasisStatus, LPStatus, Precision
from bnp.lp._program import LinearProgram

__all__ = ["BasisStatus", "LPStatus", "LinearProgram", "Precision"]
