"""Separators, and the maximum-flow kernel that they share."""

from bnp.separators._connectivity import ArcSeparators, NodeSeparators, VertexCuts
from bnp.separators._cutsets import Cutsets
from bnp.separators._max_flow import FlowNetwork

__all__ = ["ArcSeparators", "Cutsets", "FlowNetwork", "NodeSeparators", "VertexCuts"]
