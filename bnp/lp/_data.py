"""What the LP solvers take and give."""

import enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from bnp.kernels import Floats

Statuses = NDArray[np.int32]


class LPStatus(enum.Enum):
    """How an LP solve ended."""

    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    CUTOFF = enum.auto()
    STOPPED = enum.auto()


class BasisStatus(enum.IntEnum):
    """Where a column, or the activity of a row, stands in a basis."""

    LOWER = 0
    BASIC = 1
    UPPER = 2
    FREE = 3


class Precision(enum.IntEnum):
    """How carefully an LP is solved: to 1e-8, to 1e-10, or with a hundred digits.

    `WIDENED` is the last with each row relaxed by its rounding error. Of equally good duals that
    picks the smallest, whose bound loses least to rounding.
    """

    STANDARD = 0
    TIGHT = 1
    EXTENDED = 2
    WIDENED = 3


class Arrays(NamedTuple):
    """``min costs @ x`` with ``row_lower <= matrix @ x <= row_upper``, ``lower <= x <= upper``."""

    costs: Floats
    lower: Floats
    upper: Floats
    matrix: csc_array
    row_lower: Floats
    row_upper: Floats


class Solution(NamedTuple):
    """A primal and a dual solution."""

    value: float
    primal: Floats
    duals: Floats
    reduced_costs: Floats
