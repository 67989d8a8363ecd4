"""A set-covering instance."""

import copy
import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from bnp import InputError
from bnp.io import numbers
from bnp.kernels import Bools, Ints


class Lists(NamedTuple):
    """List ``i`` is ``members[starts[i] : starts[i + 1]]``."""

    starts: Ints
    members: Ints

    @classmethod
    def of(cls, matrix: csr_array) -> "Lists":
        """Return the columns of each row."""
        return cls(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))


class Instance:
    """A `matrix` whose nonzeros say which columns cover which rows, and `costs` from 0 up.

    Attributes
    ----------
    columns
        The position of each column in the instance that this one was reduced from.
    """

    def __init__(self, matrix: Any, costs: ArrayLike = 1) -> None:
        try:
            given = csr_array(matrix, copy=True)
            _, width = given.shape
        except (TypeError, ValueError):
            raise InputError("the matrix must be a two-dimensional array of numbers") from None
        if not np.isfinite(given.data).all() or (given.data < 0).any():
            raise InputError("the matrix has an entry that is negative or not finite")
        self.matrix = csr_array(given != 0, dtype=np.int8)
        self.costs = numbers(costs, "costs", (width,), least=0)
        self.columns: Ints = np.arange(width)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.matrix.shape

    @functools.cached_property
    def by_row(self) -> Lists:
        """The columns of each row."""
        return Lists.of(self.matrix)

    @functools.cached_property
    def by_column(self) -> Lists:
        """The rows of each column."""
        return Lists.of(self.matrix.T.tocsr())

    @property
    def bare_rows(self) -> Ints:
        """The rows that no column covers."""
        return np.flatnonzero(np.diff(self.matrix.indptr) == 0)

    def keeping(self, columns: Bools, rows: Bools | None = None) -> "Instance":
        """Return the instance with only the marked columns, and rows."""
        smaller = object.__new__(Instance)  # Checking the matrix again would copy it thrice.
        smaller.matrix = (self.matrix if rows is None else self.matrix[rows])[:, columns]
        smaller.costs, smaller.columns = self.costs[columns], self.columns[columns]
        return smaller

    def renumbered(self) -> "Instance":
        """Return the same instance, as one that is not reduced from another."""
        same = copy.copy(self)
        same.columns = np.arange(self.shape[1])
        return same
