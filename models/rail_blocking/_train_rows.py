"""The separator that ties the number of trains to their loads."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.models.rail_blocking._instance import Instance
from bnp.models.rail_blocking._plan import trains_for

_VIOLATION = 1e-7
"""In trains. A whole plan that lacks one violates a cut by 1, however little is left over."""


class TrainRows:
    """Finds, per arc, a violated limit on length or weight, and cuts on the number of trains.

    If commodities F need r(F) trains together, the arc has at least r(F) less r(k) for each k of F
    that stays away. That is the paper's cut for forced commodities, made valid in the whole tree.
    """

    name = "train rows"

    def __init__(
        self, instance: Instance, paths: bnp.Subproblem | bnp.Variables, trains: bnp.Variables
    ) -> None:
        self._instance, self._paths, self._trains = instance, paths, trains

    def __call__(self, node: bnp.Node) -> Iterator[bnp.Constraint]:
        paths, trains, loads = self._paths, self._trains, self._instance.loads
        flows, counts = node[paths], node[trains]
        owners, arcs = flows.nonzero()
        order = np.lexsort((-flows[owners, arcs], arcs))
        used, firsts = np.unique(arcs[order], return_index=True)
        for arc, users in zip(used.tolist(), np.split(owners[order], firsts)[1:], strict=True):
            limits, flow = self._instance.limits[arc], flows[users, arc]
            if (filled := flow @ loads[users] / limits).max() > counts[arc] + _VIOLATION:
                shares = loads[:, filled.argmax()] / limits[filled.argmax()]
                yield paths.dot(shares, (slice(None), arc)) <= trains[arc]
            alone = trains_for(loads[users], limits)
            for own in np.flatnonzero(alone * flow > counts[arc] + _VIOLATION).tolist():
                yield alone[own] * paths[users[own], arc] <= trains[arc]
            together = trains_for(loads[users].cumsum(axis=0), limits)
            least = together - (alone * (1 - flow)).cumsum()
            if (last := least.argmax() + 1) > 1 and least.max() > counts[arc] + _VIOLATION:
                absent = alone[:last].sum() - paths.dot(alone[:last], (users[:last], arc))
                yield trains[arc] + absent >= together[last - 1]
