"""Pricers."""

from bnp.pricers._connected.cascade import ConnectivityMethod, connected_pricers
from bnp.pricers._connected.spec import ConnectedSets
from bnp.pricers._knapsack import Knapsack

__all__ = ["ConnectedSets", "ConnectivityMethod", "Knapsack", "connected_pricers"]
