"""Reads SNDlib's native format, and tables."""

from pathlib import Path
from typing import Annotated

import networkx as nx

from bnp import InputError
from bnp.io import Line, lines, naming, number, read_text
from bnp.models.network_design._instance import Energy, Instance


def read(
    path: Path,
    *,
    single_path: Annotated[bool, "Each demand takes one path."] = False,
    divide_demands: Annotated[float, "Divide all demands by this."] = 1,
    energy_aware: Annotated[bool, "Switch links and compressors on, as the next four say."] = False,
    capacity: Annotated[float, "Of each link."] = Energy.capacity,
    compression: Annotated[
        float, "Compressed traffic is smaller by this factor."
    ] = Energy.compression,
    link_cost: Annotated[float, "Of a link that is on."] = Energy.link_cost,
    compressor_cost: Annotated[float, "Of a compressor that is on."] = Energy.compressor_cost,
) -> Instance:
    """Read a network. Setup costs, hop limits and admissible paths are not part of this model."""
    energy = Energy(capacity, compression, link_cost, compressor_cost)
    divisor = number(divide_demands, "--divide-demands", least=1e-15)
    if energy != Energy() and not energy_aware:
        raise InputError("capacity, compression and their costs need --energy-aware")
    with naming(path):
        sections, network = _sections(read_text(path)), nx.MultiGraph()
        for line in sections["NODES"]:
            place = (
                {"x": line.number(1, "x"), "y": line.number(2, "y")} if len(line.words) > 1 else {}
            )
            network.add_node(line.words[0], **place)
        for line in sections["LINKS"]:
            modules = [
                (line.number(i, "a capacity", 0), line.number(i + 1, "its cost", 0))
                for i in range(7, len(line.words), 2)
            ]
            line.word(6, "the setup cost")
            given = {
                "capacity": line.number(3, "the capacity", 0),
                "routing_cost": line.number(5, "the routing cost", 0),
            }
            network.add_edge(*_ends(line, network), name=line.words[0], modules=modules, **given)
        demands = [
            (*_ends(line, network), line.number(4, "the demand", 0) / divisor)
            for line in sections["DEMANDS"]
        ]
        return Instance(
            network, demands, single_path=single_path, energy=energy if energy_aware else None
        )


def _sections(text: str) -> dict[str, list[Line]]:
    """Return the lines of the three sections that matter, without their brackets."""
    sections: dict[str, dict[str, Line]] = {}
    name = None
    for line in lines(text.replace("(", " ( ").replace(")", " ) ")):
        if name is None:
            if line.words[1:2] == ["("] and line.words[0].upper() in ("NODES", "LINKS", "DEMANDS"):
                sections[line.words[0].upper()] = {}
                name = None if line.words[-1] == ")" else line.words[0].upper()
        elif line.words == [")"]:
            name = None
        elif (
            line.words[0] in sections[name]
            or line.words[0] in "()"
            or line.words.count("(") != line.words.count(")")
        ):
            raise line.error(
                f"{line.words[0]!r} occurs twice in {name}, or its brackets do not match"
            )
        else:
            sections[name][line.words[0]] = Line(
                line.line, [w for w in line.words if w not in "()"]
            )
    if name or len(sections) < 3:
        raise InputError("expected SNDlib's sections NODES, LINKS and DEMANDS, each closed by ')'")
    return {name: list(own.values()) for name, own in sections.items()}


def _ends(line: Line, network: nx.Graph) -> tuple[str, str]:
    ends = line.word(1, "the source"), line.word(2, "the target")
    if unknown := [end for end in ends if end not in network]:
        raise line.error(f"{unknown[0]!r} is not a node")
    return ends
