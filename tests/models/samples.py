"""A small file of each format: its model, the options to read it with, and its text."""

import json

import networkx as nx

from bnp import catalog
from bnp.io import graphml_text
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
    "steiner-graph": {"vertices": 15, "terminals": 5},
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
_SNDLIB = """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
  origin = our survey (spring)
)
NODES (
  A ( 0.5 0 ) () ()
  B(1 0)
  C
)
LINKS (
  AB ( A B ) 5 2 0.5 3 ( 10 7 40 20 ) ()
  BC ( B C ) 0 0 0 11
     ( 10 4 )
  AC ( A C ) 0 0 0 90 ( UNLIMITED 0 )
)
DEMANDS (
  D1 ( A C ) 10 3 UNLIMITED ()
  D2 ( B A ) 1 2.5 2
)
ADMISSIBLE_PATHS (
)
"""
_SNDLIB_XML = """<?xml version="1.0" encoding="utf-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
<meta><unit>MBITPERSEC</unit><origin>Zürich</origin></meta>
<networkStructure>
<nodes coordinatesType="pixel">
<node id="A"><coordinates><x>0.5</x><y>0</y></coordinates></node>
<node id="B"><coordinates><x>1</x><y>0</y></coordinates></node>
<node id="C"/>
</nodes>
<links>
<link id="AB"><source>A</source><target>B</target>
<routingCost>0.5</routingCost><setupCost>3</setupCost>
<preInstalledModule><capacity>5</capacity><cost>2</cost></preInstalledModule>
<additionalModules><addModule><capacity>10</capacity><cost>7</cost></addModule>
<addModule><capacity>40</capacity><cost>20</cost></addModule></additionalModules></link>
<link id="BC"><source>B</source><target>C</target><setupCost>11</setupCost>
<additionalModules><addModule><capacity>10</capacity><cost>4</cost></addModule>
</additionalModules></link>
<link id="AC"><source>A</source><target>C</target><setupCost>90</setupCost>
<additionalModules><addModule><capacity>INF</capacity><cost>0</cost></addModule>
</additionalModules></link>
</links>
</networkStructure>
<demands>
<demand id="D1"><source>A</source><target>C</target>
<routingUnit>10</routingUnit><demandValue>3</demandValue></demand>
<demand id="D2"><source>B</source><target>A</target>
<demandValue>2.5</demandValue><maxPathLength>2</maxPathLength></demand>
</demands>
</network>
"""
_DIMACS = """c a geometric graph
p edge 4 4
d 2 L2
v 0.5 0
x MAXLENGTH 1.5
n 1 1
e 1 2
e 3 2
c the rest
e 1 3 1
e 4 1
"""
_STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "a path"
END
SECTION Graph
Nodes 3
Edges 2
E 1 2
E 2 3
END
SECTION Terminals
Terminals 3
T 3 4.5
T 1 5
T 2 -3
END
SECTION Coordinates
DD 1 0 0
END
EOF
"""
_TERRITORY = """4
0 0 0 1 2
1 1.5 0 1 2
2 5 0 1 3
3 7 0 2 2
3
0 1
1 2
2 3
2 3 0.25 0.2
semilla: 1
"""
_PATH = nx.path_graph(3)
nx.set_node_attributes(_PATH, 2.5, "profit")
_ROADS = nx.MultiDiGraph(nx.DiGraph(_PATH))
nx.set_edge_attributes(_ROADS, 100, "length")
nx.set_edge_attributes(_ROADS, 10, "traffic")
_WRITTEN = {
    "lp": ("mip", {}, LP),
    "mps": ("mip", {}, _MPS),
    "sndlib": ("network-design", {}, _SNDLIB),
    "sndlib-xml": ("network-design", {}, _SNDLIB_XML),
    "dimacs": ("coloring", {}, _DIMACS),
    "stp": ("mwcs", {}, _STP),
    "territory": ("districting", {}, _TERRITORY),
    "solomon": ("vrptw", {}, SOLOMON),
    "or-library-points": ("steiner", {"index": 2}, "2\n1\n.5 .5\n3\n0 0\n4 1.5\n2 -3\n"),
    "tsplib": (
        "steiner",
        {},
        "NAME: t\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 4 1.5\n3 2 -3\nEOF\n",
    ),
    "vrplib-matrix": (
        "cvrp",
        {},
        "NAME : t\nTYPE : CVRP\nDIMENSION : 3\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT : UPPER_DIAG_ROW\nEDGE_WEIGHT_SECTION\n0 3 4.5\n0 5\n0\n"
        "DEMAND_SECTION\n1 4\n2 0\n3 2\nDEPOT_SECTION\n2\n-1\nEOF\n",
    ),
    "packing-collection": (
        "bin-packing",
        {"index": 2},
        "2\n u2_00\n 10 2 1\n6\n4\n t3_00\n 100.0 3 1\n36.6\n26.8\n36.6\n",
    ),
    "gap-collection": (
        "gap",
        {"index": 2, "sense": "maximize"},
        "2\n1 1\n5\n2\n3\n2 3\n17 21 22\n23 16 21\n8 15 14\n15 7 23\n26 24\n",
    ),
    "rail": ("set-cover", {}, "3 4\n1 2 1 2\n1 2 2 3\n2 1 3\n5 3 1 2 3\n"),
    "point-table": ("steiner", {}, "name,x,y\nZürich,0,0\nb,4,1.5\nc,2,-3\n"),
    "edge-table": (
        "tree-cover",
        {"upper": 5},
        "from,to,length,traffic\nZürich,B,2.5,10\nB,C,1.5,30\n",
    ),
    "roads": ("tree-cover", {"upper": 500}, graphml_text(_ROADS)),
    "adjacency": ("tree-cover", {"upper": 500}, json.dumps(nx.adjacency_data(_ROADS), indent=1)),
    "node-link": ("mwcs", {}, json.dumps(nx.node_link_data(_PATH, edges="links"), indent=1)),
}
NAMES = [*_SMALL, *_WRITTEN, "fst"]


def sample(name):
    if name == "fst":
        points = steiner.Instance([(0, 0), (4, 1.5), (2, -3), (5, 5)])
        return "hypergraph-mst", {}, steiner.MODEL.exports["fst"](points, None)
    return _WRITTEN.get(name) or (name, {}, catalog.load(name).generate(1, **_SMALL[name]))
