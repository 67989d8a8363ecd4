"""The energy-aware variant, after Koster, Phan and Tieves."""

from typing import Any

import numpy as np

import bnp
from bnp.models._setup import Watch
from bnp.models.network_design._energy_cutsets import EnergyCutsets
from bnp.models.network_design._instance import Energy, Instance
from bnp.models.network_design._switching import switched_off

_SMALL = 1e-5
"""A demand below this share of the capacity could pass a link that is off, within the tolerance."""


def energy_aware(
    instance: Instance, cutsets: bool, watch: Watch, options: bnp.Options | None = None
) -> bnp.Formulation:
    """Return the model, with a commodity per source and a first solution found under `options`.

    Without these it is the paper's, with a commodity per demand.
    Flows are shares of their commodity, plain in row 0 and compressed in row 1.
    """
    graph, energy, (sources, sinks) = instance.graph, instance.energy or Energy(), instance.pairs.T
    small, alone = instance.amounts < _SMALL * energy.capacity, np.arange(len(sources))
    keys = np.where(small, graph.size + alone, sources) if options else alone
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    watch.check()
    amounts, supplies = np.bincount(group, instance.amounts), np.zeros((len(first), graph.size))
    supplies[np.arange(len(first)), sources[first]] = 1
    supplies[group, sinks] -= instance.amounts / amounts[group]

    problem = bnp.Problem()
    links = problem.add_variables(
        len(instance.links), costs=energy.link_cost, upper=1, integer=True
    )
    compressors = problem.add_variables(
        graph.size, costs=energy.compressor_cost, upper=1, integer=True
    )
    flow = problem.add_variables((len(amounts), 2, len(graph.tails)))
    loads = np.outer(amounts / energy.capacity, (1, 1 / energy.compression))[..., None]
    for link in watch.each(range(len(instance.links))):
        both = slice(2 * link, 2 * link + 2)
        problem.add_constraint(flow.dot(loads, (..., both)) <= links[link])
        # Flow need not cross a link more than once plain and once compressed.
        problem.add_constraints(
            flow[own, :, both] <= 2 * links[link] for own in watch.each(group[small])
        )
    for node in range(graph.size):
        out = graph.out_of(node)
        for own, supply in watch.each(enumerate(supplies[:, node])):
            plain, packed = (flow[own, row, out] - flow[own, row, out ^ 1] for row in (0, 1))
            problem.add_constraint(plain + packed == supply)
            problem.add_constraints(sign * packed <= compressors[node] for sign in (1, -1))
    separation, count = EnergyCutsets(instance, links, compressors, watch), len(instance.links)
    if options and len(amounts) and count:
        lp, costs = problem.relaxation(options.clock), np.append(links.costs, compressors.costs)
        start = switched_off(
            costs,
            separation.may_fit,
            lambda on: lp({links: on[:count], compressors: on[count:]}),
            flow.costs.size,
            options,
        )
        if not start:
            watch.check()
        problem.add_solution(
            {own: start[own] for own in (links, compressors, flow)} if start else {}
        )
    if cutsets:
        for separator in (
            separation.cutsets,
            separation.extended_cutsets,
            separation.exact_cutsets,
        ):
            problem.add_separator(separator)

    def decode(solution: bnp.Point) -> dict[str, Any]:
        shares, labels = solution[flow], instance.labels
        return {
            "links": [instance.names[link] for link in np.flatnonzero(solution[links])],
            "compressors": [labels[node] for node in np.flatnonzero(solution[compressors])],
            "flows": [
                {
                    "source": labels[sources[first[own]]],
                    "link": instance.names[arc // 2],
                    "from": labels[graph.tails[arc]],
                    "compressed": bool(row),
                    "amount": float(shares[own, row, arc] * amounts[own]),
                }
                for own, row, arc in np.argwhere(shares > 1e-10).tolist()
            ],
        }

    return bnp.Formulation(problem, decode)
