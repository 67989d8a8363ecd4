"""Solves a case, and holds the result against the exact optimum."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

import bnp
from tests.differential.exact import optimum
from tests.differential.solving import Stated

# A case takes milliseconds. The limit turns a hang into a verdict, with room for a compilation.
PATIENCE = 120


class Verdict(NamedTuple):
    """How a solve has ended, in a word or two, and what was wrong with it."""

    ending: str
    fault: str | None = None
    nodes: int = 0


def judge(case):
    """Return the verdict. Values are negated where the case maximises."""
    best, stated, options = optimum(case), Stated(case), dict(case.options)
    sign, costs = -1 if case.sense == "maximize" else 1, _costs(case)
    smallest = min((abs(cost) for cost, _ in costs), default=1)
    limit = best + options.pop("cutoff", math.inf) * smallest if math.isfinite(best) else math.inf
    if math.isfinite(limit):
        options["cutoff"] = float(sign * limit)
    try:
        result = stated.problem.solve(time_limit=PATIENCE, **options)
    except bnp.SolverError:
        return Verdict("gave up")
    except Exception as error:
        lazy = case.disjunctions or any(row.lazy for row in case.rows)
        unbounded = any(variable.upper is None for variable in case.variables)
        if isinstance(error, bnp.ModelError) and "unbounded" in str(error) and lazy and unbounded:
            return Verdict("refused")
        return Verdict("exception", repr(error))

    tolerance = _tolerance(costs, best)
    fault = _status_fault(result, best, limit, tolerance)
    if result.bound is not None and sign * result.bound > best + tolerance:
        fault = f"the bound {result.bound} is beyond the optimum {float(sign * best)}"
    if result.solution is not None:
        fault = fault or _solution_fault(stated, result, tolerance)
        if result.status == "optimal" and sign * result.objective > best + tolerance:
            fault = f"{result.objective} is called optimal, but {float(sign * best)} is possible"
        if sign * result.objective < best - tolerance:  # It has used the rows' tolerance.
            return Verdict("within tolerance", fault, result.nodes)
    gave_up = result.status == "node_limit" and result.message
    if (
        result.status == "node_limit"
        and not gave_up
        and not {"node_limit", "root_only"} & {*options}
    ):
        fault = "it has stopped without a limit and without a message"
    return Verdict("gave up" if gave_up else str(result.status), fault, result.nodes)


def _status_fault(result, best, limit, tolerance):
    if result.status == "time_limit":
        return "it hangs"
    if result.status == "infeasible" and best < limit - tolerance:
        return "it is called infeasible"
    if result.status == "infeasible" and not result.message:
        return "infeasible comes without a reason"
    if result.status == "unbounded" and best != -math.inf:
        return "it is called unbounded"
    return None


def _costs(case):
    """Return the nonzero costs, each with whether it sits on an integer."""
    costs = [(variable.cost, variable.integer) for variable in case.variables]
    for family in case.families:
        for block in family.blocks:
            costs += zip(block.costs, family.integer, strict=True)
            costs.append((block.column_cost, family.integer_columns))
    return [pair for pair in costs if pair[0]]


def _tolerance(costs, best):
    """Return what the manual allows: no step of the objective, and else its accuracy."""
    if not costs or not math.isfinite(best):
        return 0.0
    scale = math.lcm(*(cost.denominator for cost, _ in costs))
    step = math.gcd(*(int(cost * scale) for cost, _ in costs)) / scale
    sizes = sorted({abs(float(cost)) for cost, _ in costs})
    if all(integer for _, integer in costs) and sizes[-1] / step < 1e12:
        return step / 2
    digits = min(max(sizes[0] / 10, 1e-12 * abs(best)), 1e-9 * abs(best))
    return 1.01e-3 * sizes[0] + digits


def _solution_fault(stated, result, tolerance):
    case, solution, terms = stated.case, result.solution, []
    for own, variable in zip(case.variables, stated.master, strict=True):
        value, upper = solution[variable][0], math.inf if own.upper is None else own.upper
        if not own.lower <= value <= upper + 1e-6 * own.bound_as_row or (own.integer and value % 1):
            return f"a master variable is {value}"
        terms.append(float(own.cost) * value)
    for family, subproblem in zip(case.families, stated.families, strict=True):
        if fault := _columns_fault(family, subproblem, solution):
            return fault
        for column, weight in solution.columns(subproblem):
            block = family.blocks[column.block]
            terms.append(weight * column.dot(np.array(block.costs, float)))
            terms.append(weight * float(block.column_cost))
    if abs(math.fsum(terms) - result.objective) > tolerance + 1e-12 * sum(map(abs, terms)):
        return f"the solution is worth {math.fsum(terms)}, not {result.objective}"
    for rows in [*([row] for row in case.rows), *case.disjunctions]:
        if not any(stated.holds(row, solution) for row in rows):
            return f"the solution violates {rows}"
    return None


def _columns_fault(family, subproblem, solution):
    counts, sums = Counter(), np.zeros((len(family.blocks), len(family.integer)))
    whole = np.array(family.integer)
    for column, weight in solution.columns(subproblem):
        values = np.array([column[variable] for variable in range(len(whole))])
        points = np.array(family.blocks[column.block].points, float)
        alike = points[(points[:, whole] == values[whole]).all(axis=1)]
        if not len(alike) or not alike[:, 0].min() - 1e-9 <= values[0] <= alike[:, 0].max() + 1e-9:
            return f"{column} is no mixture of points that agree in their integers"
        if weight < 0 or (family.integer_columns and weight % 1):
            return f"{column} has the weight {weight}"
        counts[column.block] += weight
        sums[column.block] += weight * values
    if (
        np.abs(sums - solution[subproblem]).max() > 1e-6
        or (solution[subproblem][:, whole] % 1).any()
    ):
        return "the columns do not add up to the solution's integers"
    used = [counts[block] for block in range(len(family.blocks))]
    limits = itertools.chain((own.multiplicity for own in family.blocks), [family.total])
    for count, own in zip([*used, sum(used)], limits, strict=True):
        if own and not own[0] - 1e-6 <= count <= own[1] + 1e-6:
            return f"{count} columns are used where {own} are allowed"
    return None
