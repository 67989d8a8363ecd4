"""Each commodity takes one path of few hops, and each arc the trains for its load."""

from typing import Any

import numpy as np

import bnp
from bnp.branching import ArcBranching, MasterVariables
from bnp.kernels import Floats
from bnp.models._flows import path_within
from bnp.models.rail_blocking._instance import Instance
from bnp.models.rail_blocking._rerouting import Rerouting, trains_for
from bnp.models.rail_blocking._train_rows import TrainRows
from bnp.pricers import ShortestPaths


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    graph, (sources, sinks), loads = instance.graph, instance.pairs.T, instance.loads
    problem, trains = _trains(instance)
    paths = problem.add_subproblem(
        ShortestPaths(graph, sources, sinks, instance.hops),
        blocks=len(sources),
        costs=instance.handling,
        multiplicity=(1, 1),
    )
    widest, moving = instance.limits.max(axis=0), sources != sinks
    for yard in range(graph.size):  # Enough trains leave each origin, and reach each destination.
        for ends, own in ((graph.tails, sources), (graph.heads, sinks)):
            problem.add_constraint(
                trains[ends == yard]
                >= float(trains_for(loads[moving & (own == yard)].sum(0), widest))
            )
    problem.add_separator(TrainRows(instance, paths, trains), lazy=True)
    problem.add_branching(MasterVariables(trains))
    problem.add_branching(
        ArcBranching(paths, graph, sources, priorities=(loads / widest).max(axis=1))
    )
    problem.add_heuristic(rerouting := Rerouting(instance, paths, trains))
    problem.add_solution(rerouting.start(options))
    return problem.solve(options.replace(cut_patience=60)).map(
        lambda solution: _solution(instance, solution[paths])
    )


def compact(instance: Instance) -> bnp.Formulation:
    """Return the arc formulation, with a row per commodity for its hops."""
    graph, (problem, trains) = instance.graph, _trains(instance)
    uses = problem.add_variables(
        instance.handling.shape, costs=instance.handling, upper=1, integer=True
    )
    for own, (source, sink) in enumerate(instance.pairs.tolist()):
        problem.add_constraint(uses[own] <= instance.hops[own])
        for yard in range(graph.size):
            balance = uses[own, graph.tails == yard] - uses[own, graph.heads == yard]
            problem.add_constraint(balance == (yard == source) - (yard == sink))
    for arc, limits in enumerate(instance.limits):
        problem.add_constraints(
            uses.dot(own, (..., arc)) <= trains[arc] for own in (instance.loads / limits).T
        )
    return bnp.Formulation(problem, lambda solution: _solution(instance, solution[uses]))


def _trains(instance: Instance) -> tuple[bnp.Problem, bnp.Variables]:
    graph, problem, most = instance.graph, bnp.Problem(), instance.most_trains
    trains = problem.add_variables(
        len(graph.tails), costs=instance.train_costs, upper=most[graph.tails], integer=True
    )
    problem.add_constraints(trains[graph.out_of(yard)] <= most[yard] for yard in range(graph.size))
    return problem, trains


def _solution(instance: Instance, uses: Floats) -> dict[str, Any]:
    graph, filled, routes = instance.graph, np.zeros(instance.limits.shape), []
    for (source, sink), own, load in zip(
        instance.pairs.tolist(), uses, instance.loads, strict=True
    ):
        arcs = path_within(graph, own > 0.5, source, sink)
        filled[arcs] += load
        routes.append([source, *graph.heads[arcs].tolist()])
    counts = trains_for(filled, instance.limits).astype(int)
    return {"paths": routes, "trains": np.c_[graph.tails, graph.heads, counts][counts > 0].tolist()}
