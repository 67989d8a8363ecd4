"""The primal heuristic: take some commodities out, and put each back on its cheapest path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bnp
from bnp.graph import Digraph
from bnp.kernels import Flag, Floats, Ints, is_set, kernel
from bnp.models.rail_blocking._instance import Instance
from bnp.models.rail_blocking._plan import NO_ARCS, Plan
from bnp.pricers import cheapest_walk

_ROUNDING = 1e-10
"""The share of a train that loading and unloading may leave behind as a rounding error."""

_WORK = 3 * 10**8


class _Data(NamedTuple):
    train_costs: Floats
    handling: Floats
    loads: Floats
    limits: Floats
    most_trains: Ints
    pairs: Ints
    hops: Ints


def annealed(instance: Instance, routes: list[Ints], seed: int, deadline: bnp.Deadline) -> Plan:
    """Improve `routes`, of which any may be empty. At the deadline those go straight."""
    data = _Data(*(getattr(instance, name) for name in _Data._fields))
    steps = min(_WORK // instance.limits.size // 5, 3 * len(routes) ** 2)
    starts = np.cumsum([0, *map(len, routes)])
    best = _anneal(instance.graph, data, starts, np.concatenate(routes), steps, seed, deadline.flag)
    return Plan.of(instance, best)


class Rerouting:
    """Anneals from the LP's paths, at ever rarer nodes."""

    def __init__(self, instance: Instance, paths: bnp.Subproblem, trains: bnp.Variables) -> None:
        self._instance, self._paths, self._trains, self._next = instance, paths, trains, 1.0

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Proposal]:
        if node.number >= self._next:
            self._next, routes = 1.3 * node.number + 2, [NO_ARCS] * self._paths.blocks
            for column, _ in sorted(node.columns(self._paths), key=lambda pair: pair[1]):
                routes[column.block] = column.indices
            seed = int(node.rng.integers(2**31))
            yield self.proposal(annealed(self._instance, routes, seed, node.deadline))

    def proposal(self, plan: Plan) -> bnp.Proposal:
        """Return `plan` in the problem's variables."""
        routed = np.flatnonzero(plan.routed).tolist()
        columns = [bnp.Column(plan.routes[own], block=own) for own in routed]
        return {self._paths: columns, self._trains: plan.trains}


@kernel
def _anneal(
    graph: Digraph, data: _Data, starts: Ints, given: Ints, steps: int, seed: int, stop: Flag
) -> list[Ints]:
    """Each step clears the users of a random arc and a few others. A yard's limit has a penalty."""
    np.random.seed(seed)
    train_costs, handling, loads, limits, most_trains, pairs, hops = data
    count, arcs = handling.shape
    tails = graph.tails
    penalty = 10 * (train_costs.max() + handling.max())
    best_cost, cost, prices = np.inf, np.inf, np.zeros(arcs)
    filled, trains, formed = np.zeros(limits.shape), np.zeros(arcs), np.zeros(len(most_trains))
    paths = [given[starts[own] : starts[own + 1]] for own in range(count)]
    best, placed = paths.copy(), np.zeros(count, np.bool_)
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
                elif is_set(stop):
                    if not len(paths[own]) and hops[own] and pairs[own, 0] != pairs[own, 1]:
                        source, sink = pairs[own, 0], pairs[own, 1]
                        paths[own] = np.full(1, graph.starts[source] + sink - (sink > source))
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
            best_cost, best = cost, paths.copy()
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
