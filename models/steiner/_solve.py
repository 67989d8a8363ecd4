"""Generation, then concatenation as a spanning tree of the hypergraph of full trees."""

import dataclasses
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

import bnp
from bnp.models import hypergraph_mst
from bnp.models._large import Deferred
from bnp.models._setup import OutOfTime
from bnp.models.steiner._full_trees import FullTree, FullTrees
from bnp.models.steiner._instance import Instance

_STEINER_RATIO = 2 / 3


def solve(instance: Instance, options: bnp.Options) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    start = time.perf_counter()
    full = FullTrees(instance.points, options.clock)
    generation = {"generation": {"seconds": time.perf_counter() - start, "trees": len(full.trees)}}
    spanning = sum(tree.length for tree in full.spanning) / full.per_unit
    if not full.is_complete:  # A bound on only some of the trees would be none on the problem.
        solution = _segments(instance, full, full.spanning)
        status = options.clock.reason or bnp.Status.TIME_LIMIT
        return bnp.Result(
            status, solution, spanning, _STEINER_RATIO * spanning, statistics=generation
        )
    result = hypergraph_mst.MODEL.solve(_hypergraph(full), options)
    result = result.map(
        lambda tree: _segments(instance, full, (full.trees[e] for e in tree["edges"]))
    )
    bound = result.bound if result.bound is None else max(result.bound, _STEINER_RATIO * spanning)
    return dataclasses.replace(result, bound=bound, statistics=generation | result.statistics)


def compact(instance: Instance) -> bnp.Formulation:
    """Return the flow formulation of the concatenation."""
    return Deferred(lambda deadline: _flow(instance, deadline))


def _flow(instance: Instance, deadline: bnp.Deadline) -> bnp.Formulation:
    full = FullTrees(instance.points, deadline)
    if not full.is_complete:
        raise OutOfTime
    assert hypergraph_mst.MODEL.compact is not None
    twin = hypergraph_mst.MODEL.compact(_hypergraph(full))
    problem, decode = twin.build(deadline) if isinstance(twin, Deferred) else twin
    return bnp.Formulation(
        problem,
        lambda point: _segments(instance, full, (full.trees[e] for e in decode(point)["edges"])),
    )


def _hypergraph(full: FullTrees) -> hypergraph_mst.Instance:
    lengths = np.array([tree.length for tree in full.trees]) / full.per_unit
    return hypergraph_mst.Instance(
        len(full.points), [tree.terminals for tree in full.trees], lengths
    )


def _segments(instance: Instance, full: FullTrees, trees: Iterable[FullTree]) -> dict[str, Any]:
    lines = [line for tree in trees for line in tree.edges(full.points)]
    terminals = full.points[full.stand_ins]
    for own in np.flatnonzero((instance.points != terminals).any(axis=1)):  # By less than the grid.
        lines += FullTree((0, 1), 0).edges(np.array([instance.points[own], terminals[own]]))
    return {"segments": [[*start, *end] for start, end in lines if start != end]}
