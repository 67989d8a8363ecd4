"""Records a search as the tree of a `bnp.Result`."""

import dataclasses
import math
from collections.abc import Callable, Sequence

from bnp import TreeNode
from bnp.pricers._trees.nodes import Node

_MOST_NODES = 10_000  # As many as `Result.tree` promises.


class TreeLog:
    """The first nodes of one search. `value` turns its costs into those of the problem."""

    def __init__(self, value: Callable[[float], float], labels: Sequence[object] | None) -> None:
        self._value, self._labels = value, labels
        self._nodes = [TreeNode(number=1)]
        self._worked_on = 0

    def record(self, node: Node, objective: float | None, seconds: float) -> None:
        """Note a node that has been worked on, with the better solution that it gave, if any."""
        self._worked_on += 1
        if node.number > _MOST_NODES:
            return
        bound = self._value(node.bound) if math.isfinite(node.bound) else None
        self._nodes[node.number - 1] = dataclasses.replace(
            self._nodes[node.number - 1],
            outcome="branched" if node.children else "pruned" if objective is None else "solved",
            bound=bound,
            objective=objective,
            order=self._worked_on,
            seconds=seconds,
        )
        for child in node.children:
            if child.number <= _MOST_NODES:
                name = child.vertex if self._labels is None else self._labels[child.vertex]
                decision = f"{'with' if child.has_vertex else 'without'} vertex {name}"
                self._nodes.append(
                    TreeNode(
                        number=child.number,
                        parent=node.number,
                        depth=self._nodes[node.number - 1].depth + 1,
                        decisions=(decision,),
                        bound=bound,
                    )
                )

    def nodes(self, cutoff: float) -> list[TreeNode]:
        """Return the tree, in which `cutoff` has pruned what waits at that bound."""
        value = self._value(cutoff)
        return [
            dataclasses.replace(own, outcome="pruned")
            if own.outcome == "open" and own.bound is not None and own.bound >= value
            else own
            for own in self._nodes
        ]
