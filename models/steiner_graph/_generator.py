"""Random planar graphs, grids and hypercubes, as STP files."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from bnp import InputError
from bnp.kernels import Floats, Ints
from bnp.models._geometry import delaunay_edges

Shape = Literal["planar", "grid", "hypercube"]

_MOST_VERTICES = 200_000
_SIDE = 10_000  # Of the square for a planar graph, whose lengths are rounded to whole numbers.


class _Graph(NamedTuple):
    size: int
    ends: Ints
    costs: Ints
    points: Floats | Ints | None


def generate(
    seed: int,
    *,
    vertices: Annotated[int, "The most nodes; a grid or a hypercube may have fewer."] = 200,
    terminals: Annotated[int, "The number of terminals."] = 20,
    shape: Annotated[Shape, "The kind of graph."] = "planar",
    prizes: Annotated[bool, "Give the terminals prizes, so that a tree may miss them."] = False,
) -> str:
    """Return an STP file."""
    if not 4 <= vertices <= _MOST_VERTICES:
        raise InputError(f"expected --vertices from 4 to {_MOST_VERTICES}")
    rng = np.random.default_rng(seed)
    graph = {"planar": _planar, "grid": _grid, "hypercube": _hypercube}[shape](vertices, rng)
    if not 1 <= terminals <= graph.size:
        raise InputError(f"expected --terminals from 1 to {graph.size}, the number of nodes")
    chosen = np.sort(rng.choice(graph.size, terminals, replace=False)) + 1
    # In the plane this is about the way to the next terminal, so that many prizes are in doubt.
    spacing = np.median(graph.costs) * math.sqrt(graph.size / terminals)
    worth = rng.integers(1, 2 + round(1.5 * spacing), terminals)

    edges = [f"E {u} {v} {cost}" for (u, v), cost in zip(graph.ends + 1, graph.costs, strict=True)]
    listed = [f"TP {v} {p}" if prizes else f"T {v}" for v, p in zip(chosen, worth, strict=True)]
    lines = ["33D32945 STP File, STP Format Version 1.0"]
    lines += ["SECTION Graph", f"Nodes {graph.size}", f"Edges {len(edges)}", *edges, "END"]
    lines += ["SECTION Terminals", f"Terminals {terminals}", *listed, "END"]
    if graph.points is not None:
        places = [f"DD {v} {x:.0f} {y:.0f}" for v, (x, y) in enumerate(graph.points, 1)]
        lines += ["SECTION Coordinates", *places, "END"]
    return "\n".join([*lines, "EOF", ""])


def _planar(size: int, rng: np.random.Generator) -> _Graph:
    ends = delaunay_edges(points := rng.uniform(0, _SIDE, (size, 2)))
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    return _Graph(size, ends, np.ceil(lengths).astype(np.int64), points)


def _grid(most: int, rng: np.random.Generator) -> _Graph:
    side = math.isqrt(most)
    cells = np.arange(side * side).reshape(side, side)
    ends = np.concatenate(
        [np.column_stack((a[:-1].ravel(), a[1:].ravel())) for a in (cells, cells.T)]
    )
    points = np.column_stack(np.divmod(cells.ravel(), side))
    return _Graph(cells.size, ends, rng.integers(1, 101, len(ends)), points)


def _hypercube(most: int, rng: np.random.Generator) -> _Graph:
    """Its costs are nearly equal, as in SteinLib's hard set PUC."""
    size = 1 << (dimension := most.bit_length() - 1)
    pairs = [(v, v | 1 << bit) for v in range(size) for bit in range(dimension) if not v >> bit & 1]
    return _Graph(size, np.array(pairs), rng.integers(100, 111, len(pairs)), None)
