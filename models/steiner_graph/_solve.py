"""The problem as a cheapest subgraph, whose vertices cost nothing."""

from functools import partial
from typing import Annotated, Any

import numpy as np

import bnp
from bnp.graph import components, undirected
from bnp.models._subgraph_search import SubgraphSearch
from bnp.models.steiner_graph._instance import Instance
from bnp.models.steiner_graph._verify import verify
from bnp.pricers import Subgraph


def solve(
    instance: Instance,
    options: bnp.Options,
    *,
    reductions: Annotated[bool, "Shrink the graph by its degrees and distances."] = True,
) -> bnp.Result[dict[str, Any]]:
    """Solve an instance."""
    if message := _separated_terminals(instance):
        return bnp.Result(bnp.Status.INFEASIBLE, message=message)
    search = SubgraphSearch(
        edges=instance.ends,
        vertex_costs=np.zeros(len(instance.labels)),
        edge_costs=instance.costs,
        prizes=instance.prizes,
        required=instance.is_terminal,
        labels=instance.labels,
        decode=partial(as_solution, instance),
        verify=partial(verify, instance),
    )
    return search.solve(options, reductions)


def as_solution(instance: Instance, tree: Subgraph) -> dict[str, Any]:
    """Return a tree in terms of the graph's labels."""
    labels = instance.labels
    return {
        "vertices": [labels[vertex] for vertex in tree.vertices],
        "edges": [[labels[u], labels[v]] for u, v in instance.ends[tree.edges].tolist()],
    }


def _separated_terminals(instance: Instance) -> str | None:
    size, terminals = len(instance.labels), np.flatnonzero(instance.is_terminal)
    parts = components(undirected(size, instance.ends), np.full(size, True))[terminals]
    if not len(apart := terminals[parts != parts[:1]]):
        return None
    first, other = instance.labels[terminals[0]], instance.labels[apart[0]]
    return f"no path joins the terminals {first!r} and {other!r}"
