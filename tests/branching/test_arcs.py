import itertools

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.branching import ArcBranching
from bnp.graph import directed
from bnp.pricers import ShortestPaths

MESH = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)).to_directed()
ARCS = list(MESH.edges)


def unsplittable(ends, costs, loads, capacities, multiplicity=(1, 1)):
    graph, problem = directed(9, ARCS), bnp.Problem()
    paths = problem.add_subproblem(
        ShortestPaths(graph, *ends.T), blocks=len(ends), costs=costs, multiplicity=multiplicity
    )
    problem.add_constraints(
        paths.dot(loads, (slice(None), a)) <= c for a, c in enumerate(capacities)
    )
    problem.add_branching(ArcBranching(paths, graph, ends[:, 0]))
    return problem


def test_unsplittable_flow_equals_enumeration():
    branched = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        ends = np.array([(0, 8), rng.permutation(9)[:2], (1, 7)])
        costs, loads, capacities = rng.random(24) + 1, rng.integers(2, 4, 3), rng.integers(2, 6, 24)
        choices = [
            [
                np.array([arc in path for arc in ARCS])
                for path in nx.all_simple_edge_paths(MESH, s, t)
            ]
            for s, t in ends.tolist()
        ]
        feasible = (own for own in itertools.product(*choices) if (loads @ own <= capacities).all())
        best = min((np.sum(own, axis=0) @ costs for own in feasible), default=None)
        result = unsplittable(ends, costs, loads, capacities).solve(diving=False)
        assert result.objective == (best and pytest.approx(best))
        branched += result.nodes > 1
    assert branched > 10


def test_it_refuses_a_block_that_takes_several_paths():
    with pytest.raises(bnp.ModelError, match="may take several paths"):
        unsplittable(np.array([(0, 8)]), 1, [1], [1], multiplicity=(2, 2)).solve()
