"""The minimum spanning tree of a hypergraph, after Warme's branch-and-cut."""

from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

import bnp
from bnp.models.hypergraph_mst import _formulation, _generator, _plot, _reader, _verify
from bnp.models.hypergraph_mst._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Find a minimum spanning tree of a hypergraph, such as one of full Steiner trees.",
    read=_reader.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_formulation.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(
    vertices: int,
    edges: Iterable[Sequence[int]],
    costs: ArrayLike,
    incompatible: ArrayLike = (),
    **options: Any,
) -> bnp.Result[dict[str, Any]]:
    """Solve; see `Instance`. ``solution["edges"]`` lists positions in `edges`."""
    return MODEL.run(Instance(vertices, edges, costs, incompatible), **options)
