"""Random problems whose subproblems are short lists of points, and their optimum by HiGHS."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import bnp


@bnp.supports(bnp.Bound, bnp.Pair)
class ListPricer:
    """Prices by looking at every point of a block."""

    def __init__(self, points, columns=2):
        self.points, self.columns, self.size = points, columns, points[0].shape[1]

    def __call__(self, request):
        points = self.points[request.block]
        fits = ((points >= request.lower) & (points <= request.upper)).all(axis=1)
        for first, second in request.together:
            fits &= points[:, first] == points[:, second]
        for first, second in request.apart:
            fits &= points[:, first] + points[:, second] <= 1
        best = sorted(points[fits], key=lambda point: point @ request.costs)[: self.columns]
        return bnp.Priced([bnp.Column.from_dense(point) for point in best], exact=True)


@dataclass
class Case:
    """One family of subproblems, two master variables and a few rows of every sense."""

    points: list
    costs: np.ndarray
    column_cost: float
    multiplicity: tuple
    master_costs: np.ndarray
    matrix: np.ndarray
    master_matrix: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    sense: str

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        blocks, size, rows = rng.integers(1, 4), rng.integers(3, 7), rng.integers(2, 6)
        low, high = [(0, 2), (0, 3), (-1, 3)][seed % 3]
        points = [np.unique(rng.integers(low, high, (10, size)), axis=0) for _ in range(blocks)]
        costs = rng.integers(-4, 9, (blocks, size)) + (rng.random(size) if seed % 2 else 0)
        least = int(rng.integers(0, 2))
        matrix = rng.integers(-1, 4, (rows, size))
        # Sides near a random choice of points make most cases feasible, and some not.
        centre = matrix @ sum(block[rng.integers(len(block))] for block in points)
        centre = centre + rng.integers(-1, 2, rows)
        kinds = rng.integers(0, 4, rows)
        return cls(
            points,
            costs,
            float(rng.integers(0, 3)),
            (least, least + int(rng.integers(1, 4))),
            rng.integers(-2, 6, 2) * 1.0,
            matrix,
            rng.integers(-2, 3, (rows, 2)),
            np.where(kinds == 0, -math.inf, centre - 2 * (kinds == 3)),
            np.where(kinds == 1, math.inf, centre),
            "maximize" if seed % 5 < 2 else "minimize",
        )

    @property
    def master_integer(self):
        return [True, self.costs.dtype.kind == "i"]

    def problem(self, pricer=None, scale=1.0):
        problem = bnp.Problem(self.sense)
        self.family = family = problem.add_subproblem(
            pricer or ListPricer(self.points),
            self.costs.shape[1],
            blocks=len(self.points),
            costs=scale * self.costs,
            column_cost=scale * self.column_cost,
            lower=min(block.min() for block in self.points),
            upper=2,
            multiplicity=self.multiplicity,
        )
        self.master = master = problem.add_variables(
            2, costs=scale * self.master_costs, upper=3, integer=self.master_integer
        )
        for row, extra, lower, upper in zip(
            self.matrix, self.master_matrix, self.lower, self.upper, strict=True
        ):
            problem.add_constraint((family.dot(row) + master.dot(extra)).between(lower, upper))
        return problem

    def optimum(self, relaxed=False):
        """The value of the master with all columns written out; None if it is infeasible."""
        sign = -1 if self.sense == "maximize" else 1
        owners = np.concatenate([[b] * len(points) for b, points in enumerate(self.points)])
        points = np.concatenate(self.points)
        costs = (points * self.costs[owners]).sum(axis=1) + self.column_cost
        counts = np.array([[*(owners == block), 0, 0] for block in range(len(self.points))])
        rows = np.hstack([self.matrix @ points.T, self.master_matrix])
        result = milp(
            sign * np.append(costs, self.master_costs),
            constraints=[
                LinearConstraint(rows, self.lower, self.upper),
                LinearConstraint(counts, *self.multiplicity),
            ],
            integrality=0 if relaxed else [*[1] * len(points), *self.master_integer],
            bounds=Bounds(0, [*[math.inf] * len(points), 3, 3]),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return None if result.status == 2 else sign * result.fun
