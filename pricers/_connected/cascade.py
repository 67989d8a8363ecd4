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
from bnp.pricers._connected.root_by_root import RootByRoot
from bnp.pricers._connected.rooted_mip import RootedMip
from bnp.pricers._connected.spanning_tree import SpanningTreePricer
from bnp.pricers._connected.spec import ConnectedSets

ConnectivityMethod = Literal["auto", "diagram", "scf", "c2f", "mcf", "ras", "rns"]
"""The exact method: a decision diagram, one of five MIPs, or whichever fits."""

_AUTO_STATES = 400_000
_ROOT_STATES = 200_000
_MOST_STATES = 20_000_000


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
        ``auto`` takes one diagram for the whole graph if that stays small. Otherwise it screens
        each root by dual ascent, and takes a diagram of what is left or, failing that, a MIP.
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
    return [
        _Either(shared, DiagramPricer(shared, QUICK, "diagram (quick)"), stages[:-1]),
        _Either(shared, DiagramPricer(shared, THOROUGH, "diagram (thorough)"), []),
        _Either(shared, DiagramPricer(shared, EXACT, "diagram"), stages[-1:]),
    ]


class _Either:
    """A stage of the cascade: on the shared diagram if there is one, else the fallback, if any."""

    supports = frozenset({Bound, Pair})

    def __init__(
        self, shared: SharedDiagram, preferred: DiagramPricer, fallback: list[BatchPricer]
    ) -> None:
        self.size, self.identity = preferred.size, fallback  # The diagram has work arrays.
        self._shared, self._preferred, self._fallback = shared, preferred, fallback

    @property
    def name(self) -> str:
        chosen = self._fallback if self._shared.is_too_large else [self._preferred]
        return str(getattr(chosen[0], "name", "")) if chosen else self._preferred.name

    def price_all(self, batch: Batch) -> Priced:
        if self._shared.get(batch.deadline) is None and self._fallback:
            return self._fallback[0].price_all(batch)
        return self._preferred.price_all(batch)
