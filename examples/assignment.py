"""Generalized assignment three times: decomposed by itself, by a MIP pricer, by a knapsack."""

import numpy as np
import pyscipopt

import bnp
from bnp.models import mip
from bnp.pricers import Knapsacks, MipPricer

rng = np.random.default_rng(0)
agents, jobs, capacity = 3, 10, 42
costs, uses = rng.integers(10, 51, (agents, jobs)), rng.integers(5, 26, (agents, jobs))

# 1. The compact model, as anyone would write it.
model = pyscipopt.Model()
does = model.addMatrixVar((agents, jobs), name="does", vtype="B", obj=costs)
model.addMatrixCons(does.sum(axis=0) == 1, name="job")
model.addMatrixCons((uses * does).sum(axis=1) <= capacity, name="agent")
automatic = mip.solve(model)

# 2. The master by hand, and each agent's subproblem as a small model.
problem, work = bnp.Problem(), []
for agent in range(agents):
    own = pyscipopt.Model()
    own.addCons((uses[agent] * own.addMatrixVar(jobs, vtype="B")).sum() <= capacity)
    work.append(problem.add_subproblem(MipPricer(own), costs=costs[agent], multiplicity=(0, 1)))
problem.add_constraints(sum(own[job] for own in work) == 1 for job in range(jobs))
by_mip = problem.solve()

# 3. The slow part replaced, and checked.
problem = bnp.Problem()
work = problem.add_subproblem(
    Knapsacks(uses, capacity), blocks=agents, costs=costs, multiplicity=(0, 1)
)
problem.add_constraints(work[:, job] == 1 for job in range(jobs))
by_knapsack = problem.solve(check=True)

print(automatic.message, automatic.objective == by_mip.objective == by_knapsack.objective)
