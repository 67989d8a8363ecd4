"""Pricers."""

from bnp.pricers._connected.cascade import ConnectivityMethod, connected_pricers, is_thin
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._independent_sets import independent_set_pricers
from bnp.pricers._knapsack import Knapsack
from bnp.pricers._knapsacks import Knapsacks
from bnp.pricers._labelling.network import Resource
from bnp.pricers._labelling.pricer import ResourcePaths
from bnp.pricers._labelling.standalone import resource_constrained_path
from bnp.pricers._mip import MipPricer
from bnp.pricers._paths import ShortestPaths
from bnp.pricers._subgraphs.pricer import ConnectedSubgraphs
from bnp.pricers._trees.problem import Subgraph
from bnp.pricers._trees.standalone import cheapest_subgraph
from bnp.pricers._walks import cheapest_walk, distances_from, shortest_path

__all__ = [
    "ConnectedSets",
    "ConnectedSubgraphs",
    "ConnectivityMethod",
    "Knapsack",
    "Knapsacks",
    "MipPricer",
    "Resource",
    "ResourcePaths",
    "ShortestPaths",
    "Subgraph",
    "cheapest_subgraph",
    "cheapest_walk",
    "connected_pricers",
    "distances_from",
    "independent_set_pricers",
    "is_thin",
    "resource_constrained_path",
    "shortest_path",
]
