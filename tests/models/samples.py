"""A small file of each format: its model, the options to read it with, and its text."""

import json

import networkx as nx

from bnp import catalog
from bnp.models import steiner
from tests.models.test_mip import LP
from tests.models.test_routing import SOLOMON

_SMALL = {
    "bin-packing": {"items": 12},
    "coloring": {"vertices": 8},
    "cvrp": {"customers": 7},
    "districting": {"vertices": 12, "districts": 2},
    "dominating-cycle": {"vertices": 8, "density": 0.4},
    "gap": {"agents": 3, "jobs": 12},
    "hypergraph-mst": {"vertices": 9, "edges": 14},
    "mwcs": {"vertices": 15},
    "network-design": {"nodes": 4, "demands": 4},
    "rail-blocking": {"yards": 4, "commodities": 5, "days": 2},
    "sensor-lifetime": {"sensors": 12, "targets": 2, "radio_radius": 250, "sensing_radius": 200},
    "set-cover": {"rows": 10, "columns": 15, "density": 0.3},
    "sls-cover": {"sites": 15},
    "sls-routing": {},
    "steiner": {"points": 8},
    "toll-pricing": {"commodities": 4, "paths": 3},
    "tree-cover": {"vertices": 20},
    "vrptw": {"customers": 7},
}
_MPS = """NAME          small
ROWS
 N  cost
 G  need
COLUMNS
    x         cost      1.5            need      2
    y         cost      2              need      3
RHS
    RHS       need      7
BOUNDS
 UI BND       x         4
ENDATA
"""
_PATH = nx.path_graph(3)
nx.set_node_attributes(_PATH, 2.5, "profit")
_WRITTEN = {
    "lp": ("mip", {}, LP),
    "mps": ("mip", {}, _MPS),
    "solomon": ("vrptw", {}, SOLOMON),
    "or-library-points": ("steiner", {"index": 2}, "2\n1\n.5 .5\n3\n0 0\n4 1.5\n2 -3\n"),
    "tsplib": (
        "steiner",
        {},
        "NAME: t\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 4 1.5\n3 2 -3\nEOF\n",
    ),
    "point-table": ("steiner", {}, "name,x,y\nZürich,0,0\nb,4,1.5\nc,2,-3\n"),
    "edge-table": (
        "tree-cover",
        {"upper": 5},
        "from,to,length,traffic\nZürich,B,2.5,10\nB,C,1.5,30\n",
    ),
    "node-link": ("mwcs", {}, json.dumps(nx.node_link_data(_PATH, edges="links"), indent=1)),
}
NAMES = [*_SMALL, *_WRITTEN, "fst"]


def sample(name):
    if name == "fst":
        points = steiner.Instance([(0, 0), (4, 1.5), (2, -3), (5, 5)])
        return "hypergraph-mst", {}, steiner.MODEL.exports["fst"](points, None)
    return _WRITTEN.get(name) or (name, {}, catalog.load(name).generate(1, **_SMALL[name]))
