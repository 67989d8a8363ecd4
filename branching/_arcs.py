"""Branching on the arcs by which a commodity leaves the vertex where its paths first part."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from bnp import Candidate, Forbid, ModelError, Node, Problem, Subproblem
from bnp.graph import Digraph
from bnp.kernels import Floats

_FLOW = 1e-7


class ArcBranching:
    """Deals the arcs out of that vertex into two even sets with flow, and forbids one per child.

    A simple path uses at most one of them, so no solution is lost, and pricing stays a shortest
    path. After Barnhart, Hane and Vance, with the balance of Algorithm 1 in Xu's thesis.

    Parameters
    ----------
    paths, graph, sources
        The subproblem whose variables are the arcs of `graph`, and each block's source.
    priorities
        Blocks with greater values come first; by default those with the most paths.
    one_path
        Promise that a block may use only one path even though its multiplicity is above 1.
    """

    def __init__(
        self,
        paths: Subproblem,
        graph: Digraph,
        sources: ArrayLike,
        *,
        priorities: ArrayLike | None = None,
        one_path: bool = False,
    ) -> None:
        self.requires = [(paths, Forbid)]
        self._paths, self._graph, self._one_path = paths, graph, one_path
        self._sources = np.array(sources, np.int64, ndmin=1)
        self._priorities = None if priorities is None else np.array(priorities, np.float64)

    def prepare(self, problem: Problem) -> None:
        """Raise unless each block takes a single path."""
        if not self._one_path and (self._paths.multiplicity[:, 1] > 1).any():
            raise ModelError(
                f"arc branching is not valid for {self._paths.name}: a block may take several "
                "paths; give each block a multiplicity of at most 1"
            )

    def __call__(self, node: Node) -> Iterator[Candidate]:
        blocks = [column.block for column, weight in node.columns(self._paths) if weight > _FLOW]
        counts = np.bincount(blocks, minlength=self._paths.blocks)
        order = np.argsort(
            -(counts if self._priorities is None else self._priorities), kind="stable"
        )
        return self.split(node, order[counts[order] > 1].tolist())

    def split(self, node: Node, blocks: Iterable[int]) -> Iterator[Candidate]:
        """Yield the candidate of each of `blocks` whose flow parts somewhere."""
        flows = node[self._paths].reshape(self._paths.blocks, -1)
        for block in blocks:
            vertex = int(self._sources[block])
            for _ in range(self._graph.size):
                arcs = self._graph.out_of(vertex)
                used = arcs[flows[block, arcs] > _FLOW]
                if len(used) != 1:
                    break
                vertex = int(self._graph.heads[used[0]])
            if len(used) > 1:
                yield self._candidate(block, vertex, flows[block])

    def _candidate(self, block: int, vertex: int, flow: Floats) -> Candidate:
        arcs = self._graph.out_of(vertex)
        halves: tuple[list[int], list[int]] = [], []
        for arc in arcs[np.argsort(-flow[arcs], kind="stable")].tolist():
            measure = (lambda half: flow[half].sum()) if flow[arc] > _FLOW else len
            min(halves, key=measure).append(arc)
        keys = [(block, half) if self._paths.is_family else half for half in halves]
        shares = [flow[half].sum() / flow[arcs].sum() for half in halves]
        return Candidate(
            [[Forbid(self._paths[key])] for key in keys], (self, block, vertex), shares
        )
