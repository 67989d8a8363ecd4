"""Separators, and the maximum-flow kernel that they share."""

from bnp.separators._capacity_cuts import CapacityCuts
from bnp.separators._connectivity import ArcSeparators, NodeSeparators, VertexCuts
from bnp.separators._cutsets import Cutsets
from bnp.separators._max_flow import FlowNetwork
from bnp.separators._spanning_cutsets import SpanningCutsets
from bnp.separators._subset_rows import SubsetRow, SubsetRows, Visits
from bnp.separators._subtours import Subtours, violated_subtours

__all__ = [
    "ArcSeparators",
    "CapacityCuts",
    "Cutsets",
    "FlowNetwork",
    "NodeSeparators",
    "SpanningCutsets",
    "SubsetRow",
    "SubsetRows",
    "Subtours",
    "VertexCuts",
    "Visits",
    "violated_subtours",
]
