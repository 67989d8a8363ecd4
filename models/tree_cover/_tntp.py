"""Makes a graph of streets from the links, flows and nodes of a TNTP network."""

import re
from collections import defaultdict, deque
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from bnp import InputError
from bnp.io import naming, point_out, read_text, shown
from bnp.models._maps.geography import remember, resolved
from bnp.models.tree_cover._tntp_format import Table, parse
from bnp.models.tree_cover._tntp_nodes import add_coordinates

_COLUMNS = "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"
_OF_FLOWS = "traffic", "cost"
_ADDED = "traffic", "capacity"  # A street has these of both directions together.


class _Link(NamedTuple):
    tail: int
    head: int
    values: dict[str, float]
    line: int


def tntp_network(
    text: str,
    path: Path,
    *,
    needed: tuple[str, ...],
    flows: Path | None,
    nodes: Path | None,
    centroids: int | None,
    join: bool,
    ignore: list[str] | None,
) -> nx.Graph:
    """Return the roads of the network in `text`, with the files that lie beside its `path`.

    Flows must exist only if an attribute that is `needed` comes from them. With `join`, all links
    between two nodes make one edge.
    """
    table = parse(text, ignore)
    links = _links(table)
    if flows := flows or _beside(path, "flow"):
        with naming(flows):
            _add_flows(links, parse(read_text(flows), ignore))
    elif {name.lower() for name in needed} & set(_OF_FLOWS):
        raise InputError(
            "there is no file of flows beside it; name one with --flows, "
            "or take another attribute, as with --demand capacity"
        )
    roads = _without_centroids(links, table, centroids)
    if unit := re.search(r"length\s*\(([a-z]{1,12})\)", table.original_header, re.I):
        point_out(f"the unit of its lengths is {unit[1]}")
    network = _graph(_streets(roads) if join else roads)
    if nodes := nodes or _beside(path, "node"):
        with naming(nodes):
            add_coordinates(network, read_text(nodes), ignore)
    remember(network, files=resolved(path, flows, nodes))
    return network


def _beside(path: Path, kind: str) -> Path | None:
    """Find ``X_flow.tntp`` or ``x_nodes.geojson`` for ``X_net.tntp``, each packed or not."""
    if not (named := re.fullmatch(r"(.*[_. -]|)net(work)?(\..*)?", path.name, re.I)):
        return None
    pattern = rf"{re.escape(named[1])}{kind}s?(\.tntp|\.txt|(\.geojson))*(\.gz)?"
    try:
        found = [own for own in path.parent.iterdir() if re.fullmatch(pattern, own.name, re.I)]
    except OSError:
        return None
    # GeoJSON states its coordinate system, and a packed copy has the same content.
    found = [own for own in found if "geojson" in own.name.lower()] or found
    found = [own for own in found if own.suffix != ".gz" or own.with_suffix("") not in found]
    if len(found) > 1:
        names = " and ".join(shown(own.name) for own in sorted(found))
        raise InputError(f"{names} both lie beside it; choose one with --{kind}s")
    return found[0] if found else None


def _links(table: Table) -> list[_Link]:
    width = len(table.rows[0].words)
    if "length" in table.names[2:]:
        names = table.names[2:width]
    elif "volume" in table.names or width < 2 + _COLUMNS.index("length") + 1:
        raise table.rows[0].error("these are no links with lengths; give the network's _net file")
    else:
        names = [*_COLUMNS, *(f"column_{own + 1}" for own in range(2 + len(_COLUMNS), width))]
    if (declared := table.counts.get("NUMBER OF LINKS", len(table.rows))) != len(table.rows):
        cut = "; is the file cut short?" * (len(table.rows) < declared)
        raise InputError(f"<NUMBER OF LINKS> is {declared}, but there are {len(table.rows)}{cut}")
    links = []
    for row in table.rows:
        tail, head = row.integer(0, "the tail"), row.integer(1, "the head")
        values = {
            name: row.number(at, name) for at, name in zip(range(2, width), names, strict=False)
        }
        row.number(2 + names.index("length"), "the length", least=0)
        links.append(_Link(tail, head, values, row.line))
    return links


def _add_flows(links: list[_Link], table: Table) -> None:
    """Give each link its row. Parallel links take theirs in the order of the files."""
    if "length" in table.names and not {"volume", "flow"} & set(table.names):
        raise table.rows[0].error("these are links, not their flows")
    volume = next((at for at, name in enumerate(table.names) if name in ("volume", "flow")), 2)
    waiting: dict[tuple[int, int], deque[_Link]] = defaultdict(deque)
    for link in links:
        waiting[link.tail, link.head].append(link)
    for row in table.rows:
        ends = row.integer(0, "the tail"), row.integer(1, "the head")
        if not waiting.get(ends):
            fault = "occurs twice" if ends in waiting else "is not in the network"
            raise row.error(f"the link from {ends[0]} to {ends[1]} {fault}")
        values = waiting[ends].popleft().values
        values["traffic"] = row.number(volume, "the volume", least=0)
        if (last := len(row.words) - 1) > volume:
            values["cost"] = row.number(last, "the cost")
    if bare := [link for own in waiting.values() for link in own]:
        raise InputError(
            f"{len(bare)} link(s) have no flow, such as that from {bare[0].tail} to {bare[0].head} "
            f"in line {bare[0].line} of the network; is the file cut short?"
        )


def _without_centroids(links: list[_Link], table: Table, centroids: int | None) -> list[_Link]:
    """A centroid stands for a zone's homes and work places, and its links are no roads."""
    if centroids is not None and centroids < 0:
        raise InputError(f"--centroids is {centroids}, but cannot be negative")
    last = _last_centroid(links, table) if centroids is None else centroids
    roads = [link for link in links if not last or min(link.tail, link.head) > last]
    if not roads:
        raise InputError(f"every link is at one of the {last} zone centroids; see --centroids")
    if len(roads) < len(links) and centroids is None:
        point_out(
            f"the {len(links) - len(roads)} links of the zone centroids, nodes 1 to {last}, "
            "are left out; --centroids 0 keeps them"
        )
    return roads


def _last_centroid(links: list[_Link], table: Table) -> int:
    """Some networks let traffic pass through centroids. Zones that are linked are junctions."""
    if (first_through := table.counts.get("FIRST THRU NODE", 1)) > 1:
        return first_through - 1
    zones = table.counts.get("NUMBER OF ZONES", 0)
    return 0 if any(max(link.tail, link.head) <= zones for link in links) else zones


def _streets(links: list[_Link]) -> list[_Link]:
    """Join the links of each pair of nodes. What is not added is that from the higher node."""
    by_pair: dict[tuple[int, int], list[_Link]] = defaultdict(list)
    for link in links:
        by_pair[min(link.tail, link.head), max(link.tail, link.head)].append(link)
    streets, uneven = [], []
    for (low, high), own in by_pair.items():
        values = dict(max(own, key=lambda link: link.tail).values)
        for name in _ADDED:
            if name in values:
                values[name] = sum(link.values[name] for link in own)
        streets.append(_Link(low, high, values, own[0].line))
        if len({link.values["length"] for link in own}) > 1:
            uneven.append(own[0])
    if uneven:
        point_out(
            f"the directions of {len(uneven)} street(s) differ in length, as in line "
            f"{uneven[0].line}; that from the higher node counts, unless --directions is apart"
        )
    return streets


def _graph(links: list[_Link]) -> nx.Graph:
    is_simple = len({frozenset((link.tail, link.head)) for link in links}) == len(links)
    graph = nx.Graph() if is_simple else nx.MultiGraph()
    graph.add_edges_from((str(link.tail), str(link.head), link.values) for link in links)
    return graph
