"""Contracts the variables that must go together."""

import numpy as np

from bnp import Request
from bnp.kernels import Floats, Ints


class Merged:
    """A request in terms of groups: variables that go together are one.

    Attributes
    ----------
    group
        The group of each variable.
    least, most
        Bounds per group. A group that is in conflict with itself or a required one is closed.
    apart
        Pairs of groups.
    """

    def __init__(self, request: Request) -> None:
        self.group: Ints = np.arange(len(request.costs))
        self.least, self.most = np.ceil(request.lower), np.floor(request.upper)
        if request.together:
            for first, second in request.together:
                self.group[self.group == self.group[second]] = self.group[first]
            names, self.group = np.unique(self.group, return_inverse=True)
            least, most = self.least[names], self.most[names]
            np.maximum.at(least, self.group, self.least)
            np.minimum.at(most, self.group, self.most)
            self.least, self.most = least, most
        self.apart: Ints = self.group[np.array(request.apart, np.int64).reshape(-1, 2)]
        if request.apart:
            for one, other in (self.apart.T, self.apart.T[::-1]):
                self.most[one[(one == other) | (self.least[other] > 0)]] = 0

    @property
    def is_infeasible(self) -> bool:
        """Whether the bounds of a group cross."""
        return bool((self.least > self.most).any())

    def add_up(self, values: Floats) -> Floats:
        """Sum values of the variables by group."""
        return np.bincount(self.group, values, len(self.least)).astype(np.float64)
