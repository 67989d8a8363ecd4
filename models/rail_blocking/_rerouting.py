"""The primal heuristic: take some commodities out, and put each back on its cheapest path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bnp
from bnp.graph import Digraph
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.models.rail_blocking._instance import Instance
from bnp.pricers import cheapest_walk

_ROUNDING = 1e-7
_WORK = 3 * 10**8


def trains_for(loads: Floats, limits: Floats | float) -> Floats:
    """Return the trains that loads need; the last axis is over days and measures."""
    return np.ceil((loads / limits).max(axis=-1) - _ROUNDING) + 0.0


class _Data(NamedTuple):
    train_costs: Floats
    handling: Floats
    loads: Floats
    limits: Floats
    most_trains: Ints
    pairs: Ints
    hops: Ints


class Rerouting:
    """Anneals from the LP's paths, at ever rarer nodes."""

    def __init__(self, instance: Instance, paths: bnp.Subproblem, trains: bnp.Variables) -> None:
        self._instance, self._paths, self._trains, self._next = instance, paths, trains, 1.0
        self._data = _Data(*(getattr(instance, name) for name in _Data._fields))

    def start(self, options: bnp.Options) -> bnp.Proposal:
        """Propose a plan from nothing."""
        return self._search(
            np.zeros(self._instance.handling.shape, bool), options.seed, options.clock
        )

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Proposal]:
        if node.number >= self._next:
            self._next, uses = 1.3 * node.number + 2, np.zeros(self._instance.handling.shape, bool)
            for column, _ in sorted(node.columns(self._paths), key=lambda pair: pair[1]):
                uses[column.block] = np.isin(range(uses.shape[1]), column.indices)
            yield self._search(uses, int(node.rng.integers(2**31)), node.deadline)

    def _search(self, uses: Bools, seed: int, deadline: bnp.Deadline) -> bnp.Proposal:
        instance = self._instance
        steps = min(_WORK // instance.limits.size // 5, 3 * len(uses) ** 2)
        best = _anneal(instance.graph, self._data, uses, steps, seed, deadline.flag)
        routed = np.flatnonzero(best.any(axis=1) | (instance.pairs[:, 0] == instance.pairs[:, 1]))
        columns = [bnp.Column.from_dense(best[own], block=own) for own in routed.tolist()]
        return {
            self._paths: columns,
            self._trains: trains_for(best.T.astype(float) @ instance.loads, instance.limits),
        }


@kernel
def _anneal(graph: Digraph, data: _Data, uses: Bools, steps: int, seed: int, stop: Flag) -> Bools:
    """Each step clears the users of a random arc and a few others. A yard's limit has a penalty."""
    np.random.seed(seed)
    train_costs, handling, loads, limits, most_trains, pairs, hops = data
    (count, arcs) = uses.shape
    tails = graph.tails
    penalty = 10 * (train_costs.max() + handling.max())
    best, best_cost, cost, prices = uses.copy(), np.inf, np.inf, np.zeros(arcs)
    filled, trains, formed = np.zeros(limits.shape), np.zeros(arcs), np.zeros(len(most_trains))
    paths, placed = [np.flatnonzero(uses[own]) for own in range(count)], np.zeros(count, np.bool_)
    total, order = 0.0, np.arange(count)
    for step in range(steps + 1):
        if step and is_set(stop):
            break
        np.random.shuffle(order)
        hit = (
            paths[order[0]][np.random.randint(len(paths[order[0]]))] if len(paths[order[0]]) else -1
        )
        movers = [
            int(own) for rank, own in enumerate(order) if step == 0 or rank < 3 or hit in paths[own]
        ]
        before = [paths[own] for own in movers]
        for undoing in range(2):
            for own in movers:
                if placed[own]:
                    total += _shift(
                        data, tails, own, paths[own], -1, filled, trains, formed, penalty
                    )
            for position, own in enumerate(movers):
                if undoing:
                    paths[own] = before[position]
                elif step or not len(paths[own]):
                    for arc in range(arcs):
                        need = 0.0
                        for measure in range(loads.shape[1]):
                            need = max(
                                need,
                                (filled[arc, measure] + loads[own, measure]) / limits[arc, measure],
                            )
                        more = np.ceil(need - _ROUNDING) - trains[arc]
                        crowded = formed[tails[arc]] + more > most_trains[tails[arc]]
                        prices[arc] = handling[own, arc] + more * (
                            train_costs[arc] + penalty * (crowded or (arc == hit and step % 2 == 0))
                        )
                    paths[own] = cheapest_walk(
                        graph, prices, pairs[own, 0], pairs[own, 1], hops[own]
                    )[1]
                total += _shift(data, tails, own, paths[own], 1, filled, trains, formed, penalty)
                placed[own] = True
            if undoing or total < cost - 0.04 * (1 - step / (steps + 1)) * total / count * np.log(
                np.random.random()
            ):
                cost = total
                break
        if cost < best_cost:
            best_cost, best[:] = cost, False
            for own in range(count):
                for used in paths[own]:
                    best[own, used] = True
    return best


@kernel
def _shift(
    data: _Data,
    tails: Ints,
    own: int,
    path: Ints,
    sign: int,
    filled: Floats,
    trains: Floats,
    formed: Floats,
    penalty: float,
) -> float:
    """Load a commodity on a path or unload it, and return the change in cost."""
    change = 0.0
    for arc in path:
        need, yard = 0.0, tails[arc]
        for measure in range(filled.shape[1]):
            filled[arc, measure] += sign * data.loads[own, measure]
            need = max(need, filled[arc, measure] / data.limits[arc, measure])
        more, over = np.ceil(need - _ROUNDING) - trains[arc], formed[yard] - data.most_trains[yard]
        change += sign * data.handling[own, arc] + more * data.train_costs[arc]
        change += penalty * (max(over + more, 0.0) - max(over, 0.0))
        trains[arc], formed[yard] = trains[arc] + more, formed[yard] + more
    return change
