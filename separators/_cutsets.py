"""Cutset inequalities: whatever parts two terminals must be crossed."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp import Constraint, Node, Variables
from bnp.graph import Digraph
from bnp.separators._connectivity import rooted_cuts
from bnp.separators._max_flow import FlowNetwork


class Cutsets:
    """For each pair of terminals and each cut between them, asks for a variable that opens it.

    Each variable becomes an arc of a network, entered from the tails of the arcs that it opens and
    leading to their heads. A minimum cut there is a set of variables, each counted once.

    Parameters
    ----------
    pairs
        Rows of source and sink.
    opens
        For each variable the arcs that it opens; by default variable ``a`` opens arc ``a``.
    free
        Arcs that are always open.
    """

    def __init__(
        self,
        graph: Digraph,
        pairs: ArrayLike,
        variables: Variables,
        opens: Sequence[ArrayLike] | None = None,
        free: ArrayLike = (),
    ) -> None:
        size, count = graph.size, variables.shape[0]
        links = [(size + 2 * variable, size + 2 * variable + 1) for variable in range(count)]
        for variable in range(count):
            arcs = np.array(variable if opens is None else opens[variable], np.int64)
            links += [(tail, size + 2 * variable) for tail in np.unique(graph.tails[arcs])]
            links += [(size + 2 * variable + 1, head) for head in np.unique(graph.heads[arcs])]
        always = np.array(free, np.int64)
        links += zip(graph.tails[always], graph.heads[always], strict=True)
        self._network, self._variables = FlowNetwork.of(size + 2 * count, links), variables
        self._unlimited = np.full(len(links) - count, np.inf)
        self._demands: dict[int, np.ndarray] = {}
        for source, sink in np.array(pairs, np.int64).reshape(-1, 2).tolist():
            self._demands.setdefault(source, np.zeros(size))[sink] = 1

    def __call__(self, node: Node) -> Iterator[Constraint]:
        capacities = np.append(node[self._variables], self._unlimited)
        for source, demands in self._demands.items():
            if node.deadline.expired:
                return
            for _, cut in rooted_cuts(self._network, capacities, source, demands, node.deadline):
                yield self._variables[cut] >= 1
