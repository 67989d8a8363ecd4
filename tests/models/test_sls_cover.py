import itertools
import json

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp.models import sls_cover
from tests.graphs import subsets


def network(vertices, edges, centres, radii, weights=1.0):
    rows = zip(centres, *np.broadcast_arrays(radii, weights, range(len(centres)))[:2], strict=True)
    sites = [
        {"center": list(map(float, c)), "radius": float(r), "weight": float(w)} for c, r, w in rows
    ]
    return {
        "vertices": np.array(vertices).tolist(),
        "edges": np.array(edges).tolist(),
        "sites": sites,
    }


def is_cover(instance, sites):
    try:
        sls_cover.MODEL.verify(instance, {"sites": np.flatnonzero(sites).tolist()})
    except bnp.VerificationError:
        return False
    return True


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_optimum_is_the_cheapest_set_that_the_verifier_accepts(dimension):
    """Whole coordinates and radii make balls tangent, ends coincide and edges points."""
    statuses = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        points, weights = rng.integers(5, size=(11, dimension)), rng.integers(1, 9, 7)
        data = network(
            points[:4],
            rng.integers(4, size=(3, 2)),
            points[4:],
            rng.integers(0, 1 + dimension, 7),
            weights,
        )
        instance, result = sls_cover.Instance(data), sls_cover.solve(data)
        cheapest = next(
            (s for s in sorted(subsets(7), key=weights.dot) if is_cover(instance, s)), None
        )
        assert result.objective == (None if cheapest is None else weights @ cheapest)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_balls_that_touch_cover_and_a_gap_is_named():
    line = [(0, 0), (0.6, 0)], [(0, 1)], [(0.1, 0), (0.4, 0)]
    assert sls_cover.solve(network(*line, [0.1, 0.2])).objective == 2
    assert (
        "edge 0 between (0, 0) and (0.01, 0)"
        in sls_cover.solve(network(*line, [0.09, 0.2])).message
    )


def test_the_papers_two_examples_have_fractional_lps():
    angles = 2 * np.pi * np.arange(5) / 5
    tips = np.c_[np.cos(angles), np.sin(angles)]
    centres = (tips + np.roll(tips, 1, axis=0)) / 2
    star = network(
        [(0, 0), *tips], [(0, k) for k in range(1, 6)], centres, np.linalg.norm(centres[0])
    )
    result = sls_cover.solve(star, root_only=True)
    assert (result.root_lp, result.objective) == pytest.approx((2.5, 3))

    ring = np.array([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)])
    ends = [(ring[k], ring[(k + 3) % 8]) for k in range(8)]  # Each disc covers an L of three edges.
    outward = [(a + b) / 2 - 1 for a, b in ends]
    centres = [
        (a + b) / 2
        + 0.2
        * np.array([b[1] - a[1], a[0] - b[0]])
        * np.sign(np.dot([b[1] - a[1], a[0] - b[0]], o))
        for (a, b), o in zip(ends, outward, strict=True)
    ]
    radii = [np.linalg.norm(c - a) for c, (a, _) in zip(centres, ends, strict=True)]
    result = sls_cover.solve(
        network(ring, [(k, (k + 1) % 8) for k in range(8)], centres, radii), root_only=True
    )
    assert (result.root_lp, result.objective) == pytest.approx((8 / 3, 3))


def test_easy_cases_are_reported_and_need_no_branching():
    rng, grid = np.random.default_rng(0), nx.grid_2d_graph(5, 6)
    edges = list(nx.convert_node_labels_to_integers(grid).edges)
    line = np.c_[range(9), rng.random(9).cumsum()]
    for case, data in (
        ("unit grid", network(list(grid), edges, list(grid), 1.1, rng.random(30))),
        (
            "a path",
            network(line, list(itertools.pairwise(range(9))), line + 0.1, 1.6, rng.random(9)),
        ),
    ):
        result = sls_cover.solve(data, root_only=True)
        assert case in result.message
        assert (result.status, result.root_lp) == ("optimal", pytest.approx(result.objective))
    cross = [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)], [(0, 1), (0, 2), (0, 3), (0, 4)]
    assert "fork-free" in sls_cover.solve(network(*cross, [(0, 0), (1, 0)], [1.5, 1.2])).message
    assert sls_cover.solve(network(*cross, [(0.5, 0.5), (-0.5, -0.5)], 0.8)).message is None


def test_the_generator_repairs_bare_edges_and_idle_sites():
    data = json.loads(
        sls_cover.MODEL.generate(0, sites=60, least_radius=0.01, greatest_radius=0.02)
    )
    matrix = sls_cover.covering_problem(sls_cover.Instance(data))
    assert not len(matrix.bare_rows)
    assert len({site["radius"] // 0.05 for site in data["sites"]}) > 3


def test_a_published_instance(data, optima):
    result = sls_cover.MODEL.run(sls_cover.MODEL.read(data / "sls-cover" / "discs500a.json"))
    assert result.objective == pytest.approx(optima("sls-cover")["discs500a"], abs=1e-6)
