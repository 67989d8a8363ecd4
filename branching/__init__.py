"""Branching rules."""

from bnp.branching._arcs import ArcBranching
from bnp.branching._expressions import Expressions, MasterVariables, most_fractional
from bnp.branching._groups import CountAndGroups
from bnp.branching._intervals import BlockIntervals
from bnp.branching._item_pairs import BothItems, ItemPairs
from bnp.branching._regions import BlockRegions
from bnp.branching._ryan_foster import RyanFoster

__all__ = [
    "ArcBranching",
    "BlockIntervals",
    "BlockRegions",
    "BothItems",
    "CountAndGroups",
    "Expressions",
    "ItemPairs",
    "MasterVariables",
    "RyanFoster",
    "most_fractional",
]
