"""Graphs as tables of edges and of nodes, the way that planners keep them."""

import os
import re
from typing import Any

from bnp._errors import InputError
from bnp._messages import naming, shown
from bnp._text import read_text
from bnp.io._builder import GraphBuilder
from bnp.io._lines import Line
from bnp.io._tables import parse_table

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("fromid", "toid"),
    ("u", "v"),
    ("node1", "node2"),
    ("tail", "head"),
    ("start", "end"),
    ("origin", "destination"),
)
_IDS = ("id",), ("node",), ("nodeid",), ("name",), ("label",)
_TITLE_ROWS = 20

_Record = tuple[Line, list[str], dict[str, Any]]


def is_edge_table(text: str) -> bool:
    """Tell whether one of the first rows names the two ends of an edge."""
    try:
        return (
            _header(parse_table("\n".join(text.lstrip().split("\n", 200)[:200])), _ENDS) is not None
        )
    except InputError:
        return False


def parse_tables(text: str, nodes: str | os.PathLike[str] | None, builder: GraphBuilder) -> None:
    """Feed the edges of `text` to `builder`, with the table of `nodes` or else their own ends."""
    edges = _records(parse_table(text), _ENDS)
    if nodes is None:
        for label in dict.fromkeys(end for _, ends, _ in edges for end in ends):
            builder.add_node(label, {}, "")
    else:
        with naming(nodes):
            for row, (label,), data in _records(parse_table(read_text(nodes)), _IDS):
                builder.add_node(label, data, f"line {row.line}")
    for row, (source, target), data in edges:
        builder.add_edge(source, target, data, f"line {row.line}")


def _header(rows: list[Line], choices: tuple[tuple[str, ...], ...]) -> tuple[int, list[int]] | None:
    for position, row in enumerate(rows[:_TITLE_ROWS]):
        names = [re.sub(r"[\W_]", "", word).lower() for word in row.words]
        for wanted in choices:
            if set(wanted) <= set(names):
                return position, [names.index(name) for name in wanted]
    return None


def _records(rows: list[Line], choices: tuple[tuple[str, ...], ...]) -> list[_Record]:
    """Return each row with its keys, and its other cells that are not empty by their column."""
    if (found := _header(rows, choices)) is None:
        raise InputError(f"line 1: expected a header with {' and '.join(choices[0])}")
    header, keys, records = rows[found[0]], found[1], []
    names = [name.lower() for name in header.words if name]
    if repeated := [name for name in set(names) if names.count(name) > 1]:
        raise header.error(f"the column {shown(min(repeated))} occurs twice")
    for row in rows[found[0] + 1 :]:
        if len(row.words) > len(header.words):
            hint = "; with decimal commas, separate cells by semicolons"
            raise row.error(
                f"there are {len(row.words)} cells under {len(header.words)} names{hint}"
            )
        if not all(labels := [row.word(key, header.words[key]) for key in keys]):
            raise row.error("a node's name is empty")
        cells = enumerate(zip(header.words, row.words, strict=False))
        records.append(
            (row, labels, {name: cell for i, (name, cell) in cells if cell and i not in keys})
        )
    return records
