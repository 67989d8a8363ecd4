"""Puts the connected-subgraph pricers together."""

from collections.abc import Sequence
from typing import Literal, get_args

from bnp import Batch, BatchPricer, Bound, Deadline, ModelError, Pair, Priced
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
from bnp.pricers._subgraphs.pricer import VertexSets

ConnectivityMethod = Literal["auto", "diagram", "ascent", "scf", "c2f", "mcf", "ras", "rns"]
"""The exact method: a decision diagram, dual ascent, one of five MIPs, or whichever fits."""

_AUTO_STATES = 400_000
_ROOT_STATES = 200_000
_MOST_STATES = 20_000_000
_RELAXATIONS = 50_000  # For all roots together: some seconds, where diagrams and MIPs take minutes.
_SMALL_DIAGRAM = 20_000  # Nodes. A pass over these takes no longer than screening would save.


def connected_pricers(
    sets: ConnectedSets,
    method: ConnectivityMethod = "auto",
    *,
    spanning_tree: bool = True,
    local_search: bool = True,
    articulation_cuts: bool = True,
    core_graph: bool = True,
    max_states: int | None = None,
) -> list[BatchPricer]:
    """Return a cascade of pricers for `sets`. They support `bnp.Bound` and `bnp.Pair`.

    Parameters
    ----------
    method
        ``auto`` takes one diagram for the whole graph if that stays small. Otherwise it keeps
        diagrams of the neighbourhoods to which the costs confine the roots. Any other root goes to
        a short branch-and-bound on dual ascent, and then to a diagram of its own or a MIP.
        ``ascent`` is that branch-and-bound alone.
    spanning_tree, local_search
        Heuristics for where there is no diagram of the whole graph, whose short search is better.
    articulation_cuts, core_graph
        Reductions of the MIPs.
    max_states
        Of the diagram for the whole graph: by default 400,000, and 20 million for ``diagram``.
    """
    if method not in get_args(ConnectivityMethod):
        raise ModelError(f"the pricer is one of {get_args(ConnectivityMethod)}, not {method!r}")
    on_diagram = method in ("auto", "diagram")
    states = _MOST_STATES if method == "diagram" else _ROOT_STATES if on_diagram else 0
    mip = RootedMip(
        sets,
        "ras" if method in ("auto", "diagram", "ascent") else method,
        articulation_cuts,
        core_graph,
    )
    exact = VertexSets(sets) if method == "ascent" else RootByRoot(sets, mip, states)
    stages: list[BatchPricer] = [SpanningTreePricer(sets), exact] if spanning_tree else [exact]
    if local_search:
        stages = [WithLocalSearch(sets, stage) for stage in stages]
    if not on_diagram:
        return stages
    if method == "auto":
        stages[-1] = _after_ascent(sets, stages[-1])
    shared = SharedDiagram(sets, max_states or (_AUTO_STATES if method == "auto" else _MOST_STATES))
    nearby = None if sets.roots is None else NeighbourhoodPricer(sets, sets.roots)
    return [
        _Either(shared, DiagramPricer(shared, QUICK, "diagram (quick)"), stages[:-1], nearby),
        _Either(shared, DiagramPricer(shared, THOROUGH, "diagram (thorough)"), [], nearby),
        _Either(shared, DiagramPricer(shared, EXACT, "diagram"), stages[-1:], nearby),
    ]


def is_thin(pricers: Sequence[BatchPricer], deadline: Deadline) -> bool:
    """Tell whether these `connected_pricers` have one diagram for the whole graph, and build it."""
    return isinstance(first := pricers[0], _Either) and first.has_diagram(deadline)


def _after_ascent(sets: ConnectedSets, exact: BatchPricer) -> BatchPricer:
    """Leave to `exact` only what a short branch-and-bound on dual ascent does not settle."""
    pricer = VertexSets(sets, _RELAXATIONS // sets.blocks + 1, exact)
    pricer.identity = exact  # Saved states know the sets by this.
    return pricer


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

    def has_diagram(self, deadline: Deadline) -> bool:
        return self._shared.get(deadline) is not None

    def price_all(self, batch: Batch) -> Priced:
        diagram = self._shared.get(batch.deadline)
        pricer = self._fallback[0] if diagram is None and self._fallback else self._preferred
        if self._nearby is None or (diagram is not None and len(diagram.low) <= _SMALL_DIAGRAM):
            return pricer.price_all(batch)
        return self._nearby.price(batch, self._preferred.effort, pricer)
