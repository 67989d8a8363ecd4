"""Puts the connected-subgraph pricers together."""

from typing import Literal, get_args

from bnp import Batch, BatchPricer, Bound, ModelError, Pair, Priced
from bnp.pricers._connected.diagram_pricer import (
    EXACT,
    QUICK,
    THOROUGH,
    DiagramPricer,
    SharedDiagram,
)
from bnp.pricers._connected.local_search import WithLocalSearch
from bnp.pricers._connected.neighbourhood_pricer import NeighbourhoodPricer
from bnp.pricers._connected.root_by_root import RootByRoot
from bnp.pricers._connected.rooted_mip import RootedMip
from bnp.pricers._connected.spanning_tree import SpanningTreePricer
from bnp.pricers._connected.spec import ConnectedSets

ConnectivityMethod = Literal["auto", "diagram", "scf", "c2f", "mcf", "ras", "rns"]
"""The exact method: a decision diagram, one of five MIPs, or whichever fits."""

_AUTO_STATES = 400_000
_ROOT_STATES = 200_000
_MOST_STATES = 20_000_000
_SMALL_DIAGRAM = 20_000  # Nodes. A pass over these takes no longer than screening would save.


def connected_pricers(
    sets: ConnectedSets,
    method: ConnectivityMethod = "auto",
    *,
    spanning_tree: bool = True,
    local_search: bool = True,
    articulation_cuts: bool = True,
    core_graph: bool = True,
) -> list[BatchPricer]:
    """Return a cascade of pricers for `sets`. They support `bnp.Bound` and `bnp.Pair`.

    Parameters
    ----------
    method
        ``auto`` takes one diagram for the whole graph if that stays small. Otherwise it keeps
        diagrams of the neighbourhoods to which the costs confine the roots. It screens any other
        root by dual ascent, and takes a diagram of what is left or, failing that, a MIP.
    spanning_tree, local_search
        Heuristics for where there is no diagram of the whole graph, whose short search is better.
    articulation_cuts, core_graph
        Reductions of the MIPs.
    """
    if method not in get_args(ConnectivityMethod):
        raise ModelError(f"the pricer is one of {get_args(ConnectivityMethod)}, not {method!r}")
    on_diagram = method in ("auto", "diagram")
    states = _MOST_STATES if method == "diagram" else _ROOT_STATES if on_diagram else 0
    mip = RootedMip(sets, "ras" if on_diagram else method, articulation_cuts, core_graph)
    exact = RootByRoot(sets, mip, states)
    stages: list[BatchPricer] = [SpanningTreePricer(sets), exact] if spanning_tree else [exact]
    if local_search:
        stages = [WithLocalSearch(sets, stage) for stage in stages]
    if not on_diagram:
        return stages
    shared = SharedDiagram(sets, _AUTO_STATES if method == "auto" else _MOST_STATES)
    nearby = None if sets.roots is None else NeighbourhoodPricer(sets, sets.roots)
    return [
        _Either(shared, DiagramPricer(shared, QUICK, "diagram (quick)"), stages[:-1], nearby),
        _Either(shared, DiagramPricer(shared, THOROUGH, "diagram (thorough)"), [], nearby),
        _Either(shared, DiagramPricer(shared, EXACT, "diagram"), stages[-1:], nearby),
    ]


class _Either:
    """A stage of the cascade: on the shared diagram if there is one, else the fallback, if any.

    Unless that diagram is small, they get only the roots that the `nearby` pricer leaves.
    """

    supports = frozenset({Bound, Pair})

    def __init__(
        self,
        shared: SharedDiagram,
        preferred: DiagramPricer,
        fallback: list[BatchPricer],
        nearby: NeighbourhoodPricer | None,
    ) -> None:
        self.size, self.identity = preferred.size, fallback  # The diagram has work arrays.
        self._shared, self._preferred, self._fallback = shared, preferred, fallback
        self._nearby = nearby

    @property
    def name(self) -> str:
        has_diagrams = self._nearby is not None and not self._nearby.is_resting
        falls_back = self._shared.is_too_large and not has_diagrams
        chosen = self._fallback if falls_back else [self._preferred]
        return str(getattr(chosen[0], "name", "")) if chosen else self._preferred.name

    def price_all(self, batch: Batch) -> Priced:
        diagram = self._shared.get(batch.deadline)
        pricer = self._fallback[0] if diagram is None and self._fallback else self._preferred
        if self._nearby is None or (diagram is not None and len(diagram.low) <= _SMALL_DIAGRAM):
            return pricer.price_all(batch)
        return self._nearby.price(batch, self._preferred.effort, pricer)
