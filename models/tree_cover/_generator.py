"""Random transit networks in the manner of section 4.1 of the paper."""

import heapq
from itertools import pairwise
from typing import Annotated, Literal

import networkx as nx
import numpy as np

from bnp import InputError
from bnp.io import graphml_text
from bnp.models._geometry import delaunay_edges

_MEAN_LENGTH = 3.0
_NODES_PER_CELL = 14
_NODES_PER_LEAF = 10


def generate(
    seed: int,
    *,
    kind: Annotated[Literal["voronoi", "tree"], "The shape of the network."] = "voronoi",
    vertices: Annotated[int, "The number of nodes."] = 200,
) -> str:
    """Return GraphML with length and traffic on the edges, and bounds that suit them."""
    if not 20 <= vertices <= 100_000:
        raise InputError(f"--vertices is {vertices}, but must lie between 20 and 100000")
    rng = np.random.default_rng(seed)
    graph = _voronoi(vertices, rng) if kind == "voronoi" else _tree(vertices, rng)
    graph = nx.convert_node_labels_to_integers(graph)
    points = np.array([graph.nodes[node].pop("point") for node in graph])
    ends = np.array(graph.edges)
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    points *= _MEAN_LENGTH / lengths.mean()
    lengths *= rng.uniform(1, 1.3, len(ends))
    lengths = (lengths * _MEAN_LENGTH / lengths.mean()).round(2).clip(0.01)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths.tolist(), strict=True)), "length")
    for node, (x, y) in enumerate(points.round(3).tolist()):
        graph.nodes[node].update(pos_x=x, pos_y=y)
    _add_traffic(graph, rng)
    lower = float(min(100, lengths.sum() // 5))
    graph.graph.update(lower=lower, upper=2 * lower)
    return graphml_text(graph)


def _tree(size: int, rng: np.random.Generator) -> nx.Graph:
    """Return the Euclidean minimum spanning tree of random points."""
    points, graph = rng.random((size, 2)), nx.Graph()
    graph.add_nodes_from((node, {"point": point}) for node, point in enumerate(points))
    for u, v in delaunay_edges(points).tolist():
        graph.add_edge(u, v, length=np.linalg.norm(points[u] - points[v]))
    return nx.minimum_spanning_tree(graph, weight="length")


def _voronoi(size: int, rng: np.random.Generator) -> nx.Graph:
    """Return the ridges of a Voronoi diagram with some dead ends, split into `size` nodes."""
    from scipy.spatial import Voronoi

    cells = max(5, size // _NODES_PER_CELL)
    graph = nx.Graph()
    while len(graph) < 2:
        diagram = Voronoi(rng.random((cells, 2)))
        inside = ((diagram.vertices > 0) & (diagram.vertices < 1)).all(axis=1)
        graph = nx.Graph(r for r in diagram.ridge_vertices if min(r) >= 0 and inside[r].all())
    graph = nx.convert_node_labels_to_integers(
        graph.subgraph(max(nx.connected_components(graph), key=len)), label_attribute="corner"
    )
    points = [diagram.vertices[graph.nodes[node].pop("corner")] for node in graph]
    for anchor in rng.integers(len(graph), size=size // _NODES_PER_LEAF).tolist():
        graph.add_edge(anchor, len(points))
        points.append(points[anchor] + rng.normal(0, 0.25 / np.sqrt(cells), 2))

    longest = [(-float(np.linalg.norm(points[u] - points[v])), 1, u, v) for u, v in graph.edges]
    heapq.heapify(longest)
    for _ in range(size - len(points)):
        piece, count, u, v = heapq.heappop(longest)
        heapq.heappush(longest, (piece * count / (count + 1), count + 1, u, v))
    for _, count, u, v in longest:
        graph.remove_edge(u, v)
        graph.add_edges_from(pairwise([u, *range(len(points), len(points) + count - 1), v]))
        points += list(np.linspace(points[u], points[v], count + 1)[1:-1])
    nx.set_node_attributes(graph, dict(enumerate(points)), "point")
    return graph


def _add_traffic(graph: nx.Graph, rng: np.random.Generator) -> None:
    """Route trips from some origins to all nodes: part at random, part by a gravity model."""
    traffic = dict.fromkeys(map(frozenset, graph.edges), 0.0)
    population = rng.lognormal(0, 1, len(graph))
    for origin in rng.choice(len(graph), min(100, len(graph) // 4), replace=False).tolist():
        parents, distances = nx.dijkstra_predecessor_and_distance(graph, origin, weight="length")
        load = dict.fromkeys(distances, 0.0)
        for node in list(distances)[:0:-1]:
            gravity = population[origin] * population[node] / (1 + distances[node] / 50) ** 2
            load[node] += gravity + 0.1 * rng.random()
            load[parents[node][0]] += load[node]
            traffic[frozenset((node, parents[node][0]))] += load[node]
    busiest = max(traffic.values())
    for u, v, data in graph.edges(data=True):
        data["traffic"] = round(float(100 * traffic[frozenset((u, v))] / busiest), 2)
