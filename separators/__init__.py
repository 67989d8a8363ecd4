"""Separators, and the maximum-flow kernel that they share."""

from bnp.separators._connectivity import ArcSeparators, NodeSeparators, VertexCuts
from bnp.separators._cutsets import Cutsets
from bnp.separators._max_flow import FlowNetwork
from bnp.separators._spanning_cutsets import SpanningCutsets
from bnp.separators._subtours import Subtours, violated_subtours

__all__ = [
    "ArcSeparators",
    "Cutsets",
    "FlowNetwork",
    "NodeSeparators",
    "SpanningCutsets",
    "Subtours",
    "VertexCuts",
    "violated_subtours",
]
