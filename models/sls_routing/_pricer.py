"""Prices a path together with sites that cover it; each site is paid for once."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from bnp import Batch, Column, Forbid, Priced
from bnp.graph import Digraph
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.pricers import distances_from

_TIE_BITS = 40
"""Labels whose estimates agree in so many bits are taken in the order that ends soonest."""

_LAST_DIGITS = 4 * math.ulp(1.0)
"""An estimate must be below the best column by more than this share, which is rounding."""


class _Network(NamedTuple):
    """Arc ``a`` is covered by ``sites[starts[a] : starts[a + 1]]``."""

    graph: Digraph
    backward: Digraph
    starts: Ints
    sites: Ints
    always_covered: Bools


class _Prices(NamedTuple):
    """What is closed costs infinitely much. A free arc needs no site that has a charge."""

    costs: Floats
    charges: Floats
    free: Bools


class CoveredPaths:
    """The variables are the arcs, and then the sites.

    The search needs costs from 0 up. It takes negative ones as 0, and lowers its bound by them.
    """

    supports = frozenset({Forbid})

    def __init__(self, graph: Digraph, covers: Bools, always_covered: Bools, pairs: Ints) -> None:
        self._arcs, self.size, self._pairs = len(graph.tails), sum(covers.shape), pairs
        arcs, sites = np.array(np.nonzero(covers.T))
        starts = np.searchsorted(arcs, np.arange(self._arcs + 1))
        self._network = _Network(graph, graph.reversed(), starts, sites.copy(), always_covered)

    def price_all(self, batch: Batch) -> Priced:
        """Return the cheapest column of each block, where it is below the threshold."""
        costs = np.where(batch.upper > 0, batch.costs.clip(0), np.inf)
        chosen, values = np.zeros(costs.shape, bool), np.full(len(costs), np.inf)
        current = np.concatenate([np.empty(0, np.int64), *(c.indices for c in batch.current)])
        popularity = np.sqrt(0.1 + np.bincount(current, minlength=self.size)[self._arcs :])

        def run(blocks: Ints) -> None:
            answers = chosen, values, batch.deadline.flag
            _price(self._network, self._pairs, blocks, costs, popularity, *answers)

        list(batch.map(run, np.array_split(np.flatnonzero(batch.active), batch.threads)))
        if batch.deadline.expired:
            return Priced()
        values += batch.costs.sum(axis=1, where=(batch.costs < 0) & (batch.upper > 0))
        blocks = np.flatnonzero(values < batch.thresholds).tolist()
        return Priced([Column(chosen[b].nonzero()[0], block=b) for b in blocks], bound=values)


@kernel
def _price(
    network: _Network,
    pairs: Ints,
    blocks: Ints,
    costs: Floats,
    popularity: Floats,
    chosen: Bools,
    values: Floats,
    stop: Flag,
) -> None:
    last = -1
    for block in blocks:
        source, sink = pairs[block, 0], pairs[block, 1]
        same = last >= 0 and source == pairs[last, 0] and sink == pairs[last, 1]
        if same and _equal(costs[block], costs[last]):
            values[block] = values[last]
            for variable in range(chosen.shape[1]):
                chosen[block, variable] = chosen[last, variable]
        elif not is_set(stop):
            prices, last = _prices(network, costs[block]), block
            rows, to_go = _completion_bounds(network, prices, source, sink, stop)
            if to_go[source, 0] < np.inf:
                own = chosen[block]
                values[block] = _search(network, prices, rows, to_go, source, sink, own, stop)
                _add_free_sites(network, prices.charges, popularity, own)


@kernel
def _equal(one: Floats, other: Floats) -> bool:
    differences = 0
    for position in range(len(one)):
        differences += one[position] != other[position]
    return differences == 0


@kernel
def _prices(network: _Network, own: Floats) -> _Prices:
    starts, sites, free = network.starts, network.sites, network.always_covered.copy()
    costs, charges = own[: len(free)].copy(), own[len(free) :].copy()
    for arc in range(len(free)):
        least = 0.0 if free[arc] else np.inf
        for position in range(starts[arc], starts[arc + 1]):
            least = min(least, charges[sites[position]])
        free[arc] = least == 0
        if least == np.inf:
            costs[arc] = np.inf
    return _Prices(costs, charges, free)


@kernel
def _completion_bounds(
    network: _Network, prices: _Prices, source: int, sink: int, stop: Flag
) -> tuple[Ints, Floats]:
    """Bound the cost to go, by A* from the sink.

    In the relaxation, all arcs between the first and the last use of a site need no other site. So
    one site is held at a time, and none is paid twice. Returns a state for each site with a charge,
    and the bounds by vertex and state: in state 0 no site is held; the others include their charge.
    """
    (entering, arcs, _, tails), starts, sites = network.backward, network.starts, network.sites
    costs, charges, free = prices
    states, count = np.zeros(len(charges), np.int64), 1
    for site in range(len(charges)):
        if 0 < charges[site] < np.inf:
            states[site], count = count, count + 1
    ahead = distances_from(network.graph, costs, source)
    to_go = np.full((len(ahead), count), np.inf)
    heap, to_go[sink, 0], key = [(ahead[sink], sink * count)], 0.0, ahead[sink]
    while heap and not is_set(stop):
        key, code = heapq.heappop(heap)
        vertex, state = divmod(code, count)
        if (vertex == source and state == 0) or key == np.inf:
            break
        if key > to_go[vertex, state] + ahead[vertex]:
            continue
        for position in range(entering[vertex], entering[vertex + 1]):
            arc = arcs[position]
            tail, further = tails[arc], to_go[vertex, state] + costs[arc]
            if (state > 0 or free[arc]) and further < to_go[tail, state]:
                to_go[tail, state] = further
                heapq.heappush(heap, (further + ahead[tail], tail * count + state))
            for cover in range(starts[arc], starts[arc] if free[arc] else starts[arc + 1]):
                own = states[sites[cover]]
                if own and state in (0, own):
                    paid = further if state else further + charges[sites[cover]]
                    for before in (0, own):
                        if paid < to_go[tail, before]:
                            to_go[tail, before] = paid
                            heapq.heappush(heap, (paid + ahead[tail], tail * count + before))
    for vertex in range(len(ahead)):
        if ahead[vertex] < np.inf and to_go[source, 0] < np.inf:
            for state in range(count):
                to_go[vertex, state] = min(to_go[vertex, state], key - ahead[vertex])
    return states, to_go


@kernel
def _search(
    network: _Network,
    prices: _Prices,
    states: Ints,
    to_go: Floats,
    source: int,
    sink: int,
    chosen: Bools,
    stop: Flag,
) -> float:
    """Mark the arcs and the charged sites of the cheapest column, by A* over labels."""
    (leaving, arcs, _, heads), starts, sites = network.graph, network.starts, network.sites
    costs, charges, free = prices
    # A label is vertex, length, parent, arc and last purchase; that is a site and the one before.
    labels, purchases = [(source, 0.0, -1, -1, 0)], [(-1, 0)]
    # The labels that were extended from a vertex are chained, starting at `newest`.
    extended, newest = [(0, 0)], np.zeros(len(to_go), np.int64)
    heap, held_by = [(0.0, 0.0, 0, 0.0)], np.full(len(charges), -1)
    best = wanted = np.inf
    while heap and heap[0][0] < wanted and not is_set(stop):
        _, minus_paid, label, key = heapq.heappop(heap)
        if key >= wanted:
            continue
        vertex, length, _, _, last = labels[label]
        purchase, paid = last, -minus_paid
        while purchase:
            site, purchase = purchases[purchase]
            held_by[site] = label
        if vertex == sink:
            best, wanted = length + paid, (length + paid) * (1 - _LAST_DIGITS)
            chosen[:] = False
            for site in range(len(charges)):
                chosen[len(costs) + site] = held_by[site] == label
            while label:
                chosen[labels[label][3]], label = True, labels[label][2]
            continue

        link, dominated = newest[vertex], False
        while link and not dominated:
            other, link = extended[link]
            _, rival, _, _, purchase = labels[other]
            while purchase:
                site, purchase = purchases[purchase]
                rival += charges[site] if held_by[site] != label else 0.0
            dominated = rival <= length
        if dominated:
            continue
        extended.append((label, newest[vertex]))
        newest[vertex] = len(extended) - 1

        for position in range(leaving[vertex], leaving[vertex + 1]):
            arc = arcs[position]
            head, further, covered = heads[arc], length + costs[arc], free[arc]
            for cover in range(starts[arc], starts[arc + 1]):
                covered |= held_by[sites[cover]] == label
            for cover in range(1 if covered else starts[arc + 1] - starts[arc]):
                own, total, rest = last, paid, to_go[head, 0]
                if not covered:
                    site = sites[starts[arc] + cover]
                    purchases.append((site, last))
                    own, total = len(purchases) - 1, paid + charges[site]
                purchase = own if further + total < np.inf else 0
                while purchase:
                    site, purchase = purchases[purchase]
                    rest = min(rest, to_go[head, states[site]] - charges[site])
                key = further + total + (0.0 if head == sink else max(rest, 0.0))
                if key < wanted:
                    # Among ties, the label that has paid most is nearest to the sink.
                    labels.append((head, further, label, arc, own))
                    heapq.heappush(heap, (_cut_off(key), -total, len(labels) - 1, key))
    return best


@kernel
def _cut_off(value: float) -> float:
    """Round down to `_TIE_BITS` bits."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(np.floor(fraction * 2.0**_TIE_BITS), exponent - _TIE_BITS)


@kernel
def _add_free_sites(network: _Network, charges: Floats, popularity: Floats, chosen: Bools) -> None:
    """Cover the other arcs greedily. Sites that the LP uses already are likeliest to have room."""
    starts, sites, arcs = network.starts, network.sites, len(network.always_covered)
    path = [arc for arc in range(arcs) if chosen[arc] and not network.always_covered[arc]]
    while True:
        scores, best = np.zeros(len(charges)), -1
        for arc in path:
            covered = False
            for cover in range(starts[arc], starts[arc + 1]):
                covered |= chosen[arcs + sites[cover]]
            for cover in range(starts[arc], starts[arc] if covered else starts[arc + 1]):
                site = sites[cover]
                if charges[site] == 0:
                    scores[site] += popularity[site]
                    best = site if best < 0 or scores[site] > scores[best] else best
        if best < 0:
            return
        chosen[arcs + best] = True
