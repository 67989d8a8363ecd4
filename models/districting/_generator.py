"""Random territories: the Delaunay graph of points in a square, with two weights."""

from typing import Annotated

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import graphml_text
from bnp.models._geometry import delaunay_edges
from bnp.models.districting._instance import MAX_NODES


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The number of nodes."] = 40,
    districts: Annotated[int, "The number of districts."] = 4,
) -> str:
    """Return GraphML that names its weights and its number of districts."""
    if not 1 <= districts <= vertices <= MAX_NODES or vertices < 4:
        raise InputError(f"expected 1 <= --districts <= --vertices, and 4 to {MAX_NODES} vertices")
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (vertices, 2)).round(3)
    graph = nx.Graph(districts=districts, weights="customers,workload")
    for node, (x, y) in enumerate(points.tolist()):
        customers, workload = rng.integers((80, 50), (121, 151)).tolist()
        graph.add_node(node, x=x, y=y, customers=customers, workload=workload)
    graph.add_edges_from(delaunay_edges(points).tolist())
    return graphml_text(graph)
