"""The heuristic pricer: greedy randomised construction, then removal of what is redundant."""

import numpy as np

import bnp
from bnp.graph import Adjacency, components, vertex_distances
from bnp.kernels import Bools, Flag, Floats, Ints, is_set, kernel
from bnp.models.sensor_lifetime._instance import Instance

_TRIES = 30
_GREED = 0.3


class Grasp:
    """Builds several covers under the request's costs."""

    def __init__(self, instance: Instance) -> None:
        self._graph, self._sees = instance.graph, instance.sees

    def __call__(self, request: bnp.Request) -> bnp.Priced:
        costs, rng = np.append(request.costs.clip(0), 0), np.random.default_rng(request.seed)
        columns: dict[bnp.Column, None] = {}
        for _ in range(_TRIES if self._sees.any(axis=1).all() else 0):
            noisy = costs * rng.uniform(1 - _GREED, 1 + _GREED, len(costs))
            noisy += 1e-4 * request.threshold * rng.random(len(costs))
            targets, stop = rng.permutation(len(self._sees)), request.deadline.flag
            cover = _construct(self._graph, self._sees, noisy.clip(0), targets, stop)
            if request.deadline.expired:  # The cover may be unfinished.
                break
            if costs @ cover < request.threshold:
                columns[bnp.Column.from_dense(cover[:-1])] = None
        return bnp.Priced(list(columns))


@kernel
def _construct(graph: Adjacency, sees: Bools, costs: Floats, targets: Ints, stop: Flag) -> Bools:
    """Join each unseen target by its cheapest path; then drop sensors, the dearest first."""
    root, left = len(costs) - 1, costs.copy()
    everything, cover = np.full(root + 1, True), np.full(root + 1, False)
    for target in targets:
        if is_set(stop):
            break
        distances, parent = vertex_distances(graph, left, root, everything, np.inf)
        sensor = -1
        for other in range(root):
            if sees[target, other] and (sensor < 0 or distances[other] < distances[sensor]):
                sensor = other
        while sensor >= 0:
            cover[sensor], left[sensor], sensor = True, 0.0, parent[sensor]
    for sensor in np.argsort(-costs):
        if cover[sensor] and sensor != root and not is_set(stop):
            cover[sensor] = False
            labels = components(graph, cover)
            joined = np.flatnonzero(labels[:root] == labels[root])
            for target in targets:
                seen = False
                for watcher in joined:
                    seen |= sees[target, watcher]
                if not seen:
                    cover[sensor] = True
                    break
    return cover
