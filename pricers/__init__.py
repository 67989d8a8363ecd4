"""Pricers."""

from bnp.pricers._connected.cascade import ConnectivityMethod, connected_pricers
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._knapsack import Knapsack
from bnp.pricers._paths import ShortestPaths, distances_from, shortest_path

__all__ = [
    "ConnectedSets",
    "ConnectivityMethod",
    "Knapsack",
    "ShortestPaths",
    "connected_pricers",
    "distances_from",
    "shortest_path",
]
