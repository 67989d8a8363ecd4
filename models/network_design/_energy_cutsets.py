"""The cutsets and extended cutsets of Koster, Phan and Tieves."""

from collections.abc import Iterator

import numpy as np

import bnp
from bnp.kernels import Bools, Floats
from bnp.models._setup import Watch
from bnp.models.network_design._cutsets import ALL_SUBSETS_UP_TO, Cuts, most_violated
from bnp.models.network_design._instance import Energy, Instance


class EnergyCutsets:
    """A cut needs q links for compressed traffic, and p if one side has no compressor."""

    def __init__(
        self, instance: Instance, links: bnp.Variables, compressors: bnp.Variables, watch: Watch
    ) -> None:
        self._instance, self._energy = instance, instance.energy or Energy()
        self._links, self._compressors, self._cuts = links, compressors, Cuts(instance, watch)

    def may_fit(self, switches: Bools) -> bool:
        """Tell whether whole links, followed by whole compressors, violate no candidate cut."""
        cuts, (p, q) = self._cuts, self._needed(self._cuts)
        links, compressors = np.split(switches, [len(self._instance.links)])
        inside = cuts.sides[:, compressors].sum(axis=1)
        needed = np.where((inside > 0) & (inside < compressors.sum()), q, p)
        return bool((cuts.crossing[:, links].sum(axis=1) >= needed).all())

    def cutsets(self, node: bnp.Node, cuts: Cuts | None = None) -> Iterator[bnp.Constraint]:
        cuts = cuts or self._cuts
        _, q = self._needed(cuts)
        for cut in most_violated(
            q - np.einsum("cl,l->c", cuts.crossing, node[self._links]), cuts.crossing
        ):
            yield self._links.dot(cuts.crossing[cut]) >= q[cut]

    def extended_cutsets(
        self, node: bnp.Node, cuts: Cuts | None = None
    ) -> Iterator[bnp.Constraint]:
        cuts = cuts or self._cuts
        (p, q), across = self._needed(cuts), np.einsum("cl,l->c", cuts.crossing, node[self._links])
        for sides in (cuts.sides, ~cuts.sides):
            inside = np.einsum("cn,n->c", sides, node[self._compressors])
            for cut in most_violated(p - across - (p - q) * inside, cuts.crossing):
                yield (
                    self._links.dot(cuts.crossing[cut])
                    + (p - q)[cut] * self._compressors[sides[cut]]
                    >= p[cut]
                )

    def exact_cutsets(self, node: bnp.Node) -> Iterator[bnp.Constraint]:
        """At the root, and unless all subsets have been tried, find the side by a MIP."""
        if node.depth == 0 and len(self._instance.labels) > ALL_SUBSETS_UP_TO:
            for extended in (False, True):
                if (side := self._best_side(node, extended)) is not None:
                    cuts = Cuts(self._instance, Watch(), side[None] > 0.5)
                    yield from (self.extended_cutsets if extended else self.cutsets)(node, cuts)
                    return

    def _needed(self, cuts: Cuts) -> tuple[Floats, Floats]:
        plain = cuts.demands * (1 - cuts.rounding) / self._energy.capacity
        return np.ceil(plain), np.ceil(plain / self._energy.compression)

    def _best_side(self, node: bnp.Node, extended: bool) -> Floats | None:
        instance, factor = self._instance, self._energy.compression
        shares, problem = instance.amounts / self._energy.capacity, bnp.Problem()
        side = problem.add_variables(len(instance.labels), upper=1, integer=True)
        cut = problem.add_variables(len(instance.links), costs=node[self._links])
        parted = problem.add_variables(len(shares))
        for link, (u, v) in enumerate(instance.links.tolist()):
            problem.add_constraints(cut[link] >= sign * (side[u] - side[v]) for sign in (1, -1))
        for own, pair in enumerate(instance.pairs):
            if node.deadline.expired:
                return None
            problem.add_constraints([parted[own] <= side[pair], parted[own] <= 2 - side[pair]])
        most = np.ceil(shares.sum())
        rounded = problem.add_variables(
            2, costs=(-1, 0) if extended else (0, -1), upper=most, integer=True
        )
        problem.add_constraint(rounded[0] <= parted.dot(shares) + 1 - 1e-4)
        problem.add_constraint(rounded[1] <= parted.dot(shares) / factor + 1 - 1e-4)
        spared = problem.add_variables(
            len(instance.labels), costs=node[self._compressors] * extended
        )
        problem.add_constraints(
            spared[n] >= rounded[0] - rounded[1] - most * (1 - side[n])
            for n in range(len(instance.labels))
        )
        result = problem.solve(
            deadline=node.deadline, cutoff=-1e-3, scip_parameters={"limits/solutions": 1}
        )
        return None if result.solution is None else result.solution[side]
