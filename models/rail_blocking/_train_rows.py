"""The separator that ties the number of trains to their loads."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.models.rail_blocking._instance import Instance
from bnp.models.rail_blocking._rerouting import trains_for


class TrainRows:
    """Finds, per arc, a violated limit on length or weight, and cuts on the number of trains.

    If commodities F need r(F) trains together, the arc has at least r(F) less r(k) for each k of F
    that stays away. That is the paper's cut for forced commodities, made valid in the whole tree.
    """

    name = "train rows"

    def __init__(self, instance: Instance, paths: bnp.Subproblem, trains: bnp.Variables) -> None:
        self._instance, self._paths, self._trains = instance, paths, trains

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Constraint]:
        paths, trains, loads = self._paths, self._trains, self._instance.loads
        flows, counts = node[paths], node[trains]
        for arc in np.flatnonzero(flows.any(axis=0)).tolist():
            shares, flow = loads / self._instance.limits[arc], flows[:, arc]
            if (filled := flow @ shares).max() > counts[arc] + 1e-7:
                yield paths.dot(shares[:, filled.argmax()], (slice(None), arc)) <= trains[arc]
            users = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)]
            alone = trains_for(shares[users], 1)
            for user, needed in zip(users, alone, strict=True):
                if needed * flow[user] > counts[arc] + 1e-7:
                    yield needed * paths[user, arc] <= trains[arc]
            together = trains_for(shares[users].cumsum(axis=0), 1)
            least = together - (alone * (1 - flow[users])).cumsum()
            if (last := least.argmax() + 1) > 1 and least.max() > counts[arc] + 1e-7:
                absent = alone[:last].sum() - paths.dot(alone[:last], (users[:last], arc))
                yield trains[arc] + absent >= together[last - 1]
