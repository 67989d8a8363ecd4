"""SNDlib's native format."""

import re

import networkx as nx

from bnp import InputError
from bnp.io import Line, lines

_FORMS = {
    "NODES": (r"w(\(ww\))?", "name ( x y )"),
    "LINKS": (r"w\(ww\)wwww(\((ww)*\))?", "name ( ends ), four numbers and ( pairs of numbers )"),
    "DEMANDS": (r"w\(ww\)www?", "name ( ends ), the routing unit, the demand and the hop limit"),
}


def parse_sndlib(text: str) -> tuple[nx.Graph, list[tuple[str, str, float]]]:
    """Return the network and its demands. Setup costs, hop limits and paths are not read."""
    sections, network = _sections(text), nx.MultiGraph()
    for line in sections["NODES"]:
        place = {"x": line.number(1, "x"), "y": line.number(2, "y")} if len(line.words) > 1 else {}
        network.add_node(line.words[0], **place)
    for line in sections["LINKS"]:
        network.add_edge(
            *_ends(line, network),
            name=line.words[0],
            capacity=line.number(3, "the capacity", 0),
            routing_cost=line.number(5, "the routing cost", 0),
            modules=[
                (line.number(i, "a capacity", 0), line.number(i + 1, "its cost", 0))
                for i in range(7, len(line.words), 2)
            ],
        )
    demands = sections["DEMANDS"]
    return network, [(*_ends(line, network), line.number(4, "the demand", 0)) for line in demands]


def _sections(text: str) -> dict[str, list[Line]]:
    """Return the lines of the three sections that matter, without their brackets."""
    sections: dict[str, dict[str, Line]] = {}
    name = None
    for line in lines(text.replace("(", " ( ").replace(")", " ) ")):
        first = line.words[0]
        if name is None:
            if line.words[1:2] == ["("] and first.upper() in _FORMS:
                if first.upper() in sections:
                    raise line.error(f"the section {first.upper()} occurs twice")
                sections[first.upper()] = {}
                name = None if line.words[-1] == ")" else first.upper()
        elif line.words == [")"]:
            name = None
        elif first in sections[name]:
            raise line.error(f"{first!r} occurs twice in {name}")
        elif re.fullmatch(_FORMS[name][0], "".join(w if w in "()" else "w" for w in line.words)):
            sections[name][first] = Line(line.line, [w for w in line.words if w not in "()"])
        else:
            raise line.error(f"expected {_FORMS[name][1]}")
    if name or len(sections) < 3:
        raise InputError(
            "expected SNDlib's sections NODES, LINKS and DEMANDS, each closed by ')'; "
            "a table of links needs --demands"
        )
    return {name: list(own.values()) for name, own in sections.items()}


def _ends(line: Line, network: nx.Graph) -> tuple[str, str]:
    ends = line.word(1, "the source"), line.word(2, "the target")
    if unknown := [end for end in ends if end not in network]:
        raise line.error(f"{unknown[0]!r} is not a node")
    return ends
