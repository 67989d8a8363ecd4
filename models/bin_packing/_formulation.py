"""Bin packing by branch-and-price over patterns, and its compact twin."""

from collections import Counter
from typing import Any

import numpy as np

import bnp
from bnp.branching import RyanFoster
from bnp.kernels import Floats, Ints
from bnp.models.bin_packing._instance import Instance
from bnp.pricers import Knapsack

_MAX_ASSIGNMENTS = 2_000_000


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance. Items of equal size share a row, which removes their symmetry."""
    copies = np.repeat(np.arange(len(instance.sizes)), instance.demands)
    copies = copies[np.argsort(instance.sizes[copies], kind="stable")]
    sizes, demands = np.unique(instance.sizes[copies], return_counts=True)
    if len(sizes) and sizes[-1] > instance.capacity:
        reason = f"item {copies[-1]} has size {sizes[-1]:g}, more than the capacity"
        return bnp.Result(bnp.Status.INFEASIBLE, message=reason)

    problem = bnp.Problem()
    pricer = Knapsack(sizes, instance.capacity, columns=10)
    bins = problem.add_subproblem(pricer, column_cost=1, upper=demands, name="bins")
    problem.add_constraints(bins[size] == demand for size, demand in enumerate(demands))
    if (demands == 1).all():
        problem.add_branching(RyanFoster(bins))
    problem.add_solution({bins: _first_fit(sizes, demands, instance.capacity)})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        stock = [group.tolist()[::-1] for group in np.split(copies, demands.cumsum())]
        patterns = [c for c, weight in solution.columns(bins) for _ in range(round(weight))]
        kinds = (np.repeat(c.indices, c.values.astype(int)) for c in patterns)
        return {"bins": sorted(sorted(stock[kind].pop() for kind in own) for own in kinds)}

    return problem.solve(options).map(decode)


def _first_fit(sizes: Floats, demands: Ints, capacity: float) -> list[tuple[bnp.Column, float]]:
    """Fill bin after bin with the largest items that fit; `sizes` ascend."""
    left, patterns = demands.copy(), Counter[bnp.Column]()
    while left.any():
        pattern, room, end = np.zeros(len(sizes), int), capacity, len(sizes)
        while len(fitting := np.flatnonzero(left[: min(end, sizes.searchsorted(room, "right"))])):
            end = fitting[-1]
            pattern[end] = min(left[end], room // sizes[end]) if sizes[end] else left[end]
            room -= pattern[end] * sizes[end]
        repeats = (left[pattern > 0] // pattern[pattern > 0]).min()
        patterns[bnp.Column.from_dense(pattern)] += repeats
        left -= repeats * pattern
    return list(patterns.items())


def compact(instance: Instance) -> bnp.Formulation:
    """Return the assignment model, with as many bins as first-fit decreasing needs."""
    copies = np.repeat(np.arange(len(instance.sizes)), instance.demands)
    sizes, capacity = instance.sizes[copies], instance.capacity
    kinds = np.unique(sizes.clip(max=capacity), return_counts=True)
    count = int(sum(repeats for _, repeats in _first_fit(*kinds, capacity)))
    if count * len(copies) > _MAX_ASSIGNMENTS:
        raise bnp.InputError("this instance is too large for the compact formulation")

    problem = bnp.Problem()
    packed = problem.add_variables((count, len(copies)), upper=1, integer=True)
    used = problem.add_variables(count, costs=1, upper=1, integer=True)
    problem.add_constraints(packed[:, item] == 1 for item in range(len(copies)))
    for bin_ in range(count):
        problem.add_constraint(packed.dot(sizes, bin_) <= capacity * used[bin_])
        problem.add_constraints(
            packed[bin_, item] <= used[bin_] for item in np.flatnonzero(sizes == 0)
        )

    def decode(solution: bnp.Point) -> dict[str, Any]:
        return {"bins": [copies[row].tolist() for row in solution[packed] > 0.5 if row.any()]}

    return bnp.Formulation(problem, decode)
