"""A network as a table of links, and its demands as another."""

from pathlib import Path
from typing import Any

import networkx as nx

from bnp import InputError
from bnp.io import attribute, naming, parse_table, read_graph, read_text

_DEMAND_COLUMNS = (
    ("source", "from", "origin"),
    ("target", "to", "destination"),
    ("amount", "demand"),
)


def read_tables(
    links: Path, nodes: Path | None, demands: Path
) -> tuple[nx.Graph, list[tuple[str, str, float]]]:
    """Return the network and its demands."""
    given, network = read_graph(links, nodes), nx.MultiGraph()
    network.add_nodes_from(given.nodes(data=True))
    for source, target, data in given.edges(data=True):
        cells = {str(key).lower().replace(" ", "_"): value for key, value in data.items()}
        network.add_edge(source, target, **_link((source, target), cells))
    with naming(demands):
        return network, _demands(read_text(demands), network)


def _link(ends: tuple[str, str], cells: dict[str, Any]) -> dict[str, Any]:
    """A module has the columns ``module_capacity`` and ``module_cost``, with any one suffix."""

    def read(column: str) -> float:
        return float(attribute([(ends, cells)], column, "link", least=0)[0])

    prefixes = "module_capacity", "module_cost"
    kinds = dict.fromkeys(k.removeprefix(p) for k in cells for p in prefixes if k.startswith(p))
    link: dict[str, Any] = {"modules": [[read(p + kind) for p in prefixes] for kind in kinds]}
    link |= {column: read(column) for column in ("capacity", "routing_cost") if column in cells}
    return link | ({"name": str(cells["name"])} if "name" in cells else {})


def _demands(text: str, network: nx.Graph) -> list[tuple[str, str, float]]:
    rows, columns, demands = iter(parse_table(text)), list[int](), []
    for row in rows:
        names = [word.lower() for word in row.words]
        columns = [names.index(n) for own in _DEMAND_COLUMNS for n in own if n in names]
        if len(columns) == len(_DEMAND_COLUMNS):
            break
    else:
        raise InputError("expected a header with source, target and amount")
    for row in rows:
        ends = row.word(columns[0], "the source"), row.word(columns[1], "the target")
        if unknown := [end for end in ends if end not in network]:
            raise row.error(f"{unknown[0]!r} is not a node")
        if len(row.words) > len(names):
            raise row.error(f"there are {len(row.words)} cells under {len(names)} names")
        demands.append((*ends, row.number(columns[2], "the amount", 0)))
    return demands
