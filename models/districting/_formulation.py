"""Districting by branch-and-price: a column is a district, priced from its centre."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np

import bnp
from bnp.branching import BlockRegions
from bnp.graph import components
from bnp.io import point_out
from bnp.models._large import check_time_for, or_heuristic
from bnp.models._setup import OutOfTime, out_of_time
from bnp.models.districting._hess import hess, was_saved_by_hess
from bnp.models.districting._instance import Instance
from bnp.models.districting._search import Search
from bnp.pricers import ConnectedSets, ConnectivityMethod, connected_pricers

_TOLERANCE = 1e-9
# The tree finds good plans itself, and at its nodes the heuristics start from the LP's centres.
_ROUNDS_BEFORE_PRICING = 40


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    method: Annotated[
        Literal["auto", "branch-and-price", "hess"], "hess: the compact model, with our heuristics."
    ] = "auto",
    pricer: Annotated[ConnectivityMethod, "The exact pricer of branch-and-price."] = "auto",
) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    if reason := _plainly_infeasible(instance):
        return bnp.Result(bnp.Status.INFEASIBLE, message=reason)
    if method == "hess" and pricer != "auto":
        point_out(f"--pricer {pricer} has no effect with --method hess")
    if method == pricer == "auto" and was_saved_by_hess(options.start or options.known):
        method = "hess"
    search = Search(instance, options)
    search.start(math.inf if method == "hess" else _ROUNDS_BEFORE_PRICING)
    try:
        if method == "hess":
            result = hess(instance, search).solve(options)
        else:
            result = _branch_and_price(instance, search, pricer, options.clock).solve(options)
    except OutOfTime:
        result = out_of_time(options, bound=0.0)
    if result.solution is None and (plan := search.best_columns()):
        return or_heuristic(result, _labelled(instance, plan), search.best_cost)
    return result


def _branch_and_price(
    instance: Instance, search: Search, pricer: ConnectivityMethod, deadline: bnp.Deadline
) -> bnp.Formulation:
    size, count = len(instance.labels), instance.districts
    bounds = instance.weights, instance.lower, instance.upper
    check_time_for(size**2, deadline)
    sets = ConnectedSets(instance.graph, *bounds, roots=np.arange(size), deadline=deadline)
    check_time_for(size**2, deadline)

    problem = bnp.Problem()
    districts = problem.add_subproblem(
        connected_pricers(sets, pricer),
        blocks=size,
        costs=instance.costs,
        lower=sets.required,
        upper=sets.allowed,
        total=(count, count),
        name="districts",
    )
    problem.add_constraints(districts[:, node] == 1 for node in range(size))
    problem.add_branching(BlockRegions(districts, instance.distances))

    def annealing(node: bnp.Node) -> Iterator[bnp.Proposal]:
        if search.is_due(node):
            search.around(node.counts(districts))
            yield {districts: search.take_columns()}
            yield {districts: search.best_columns()}

    problem.add_heuristic(annealing)
    if not deadline.expired:
        problem.add_columns(districts, search.take_columns())
    problem.add_solution({districts: search.best_columns()})

    def decode(solution: bnp.Point) -> dict[str, Any]:
        return _labelled(instance, [column for column, _ in solution.columns(districts)])

    return bnp.Formulation(problem, decode)


def _labelled(instance: Instance, plan: list[bnp.Column]) -> dict[str, Any]:
    parts = sorted(column.indices.tolist() for column in plan)
    return {"parts": [[instance.labels[node] for node in part] for part in parts]}


def _plainly_infeasible(instance: Instance) -> str | None:
    weights, labels = instance.weights, instance.labels
    if instance.districts > len(labels):
        return f"there are more districts than the {len(labels)} nodes"
    for node, column in np.argwhere(weights > instance.upper * (1 + _TOLERANCE))[:1]:
        weight, most = f"{instance.names[column]} {weights[node, column]:g}", instance.upper[column]
        return f"node {labels[node]!r} has {weight}, more than the {most:g} of a district"
    part = components(instance.graph, np.ones(len(labels), bool))
    if part.max() >= instance.districts:
        return f"the graph has {part.max() + 1} components, more than there are districts"
    for name, own, least in zip(instance.names, weights.T, instance.lower, strict=True):
        if (totals := np.bincount(part, own)).min() < least * (1 - _TOLERANCE):
            label = labels[int((part == totals.argmin()).argmax())]
            return f"the component of node {label!r} has too little {name} for a district"
    return None
