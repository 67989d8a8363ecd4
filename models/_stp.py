"""SteinLib's STP format: what its problems share. A model's reader adds edges and terminals."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import networkx as nx

from bnp import InputError
from bnp.io import Line, leave_out, lines, point_out

_USED_SECTIONS = "graph", "terminals", "coordinates"
_DESCRIPTIVE_SECTIONS = "comment", "comments", "drawing", "solution", "tree decomposition"
_COMMENTS = "comment", "comments"
_DATA_KEYS = "a", "aa", "e", "root", "rootp", "t", "tp"

_ARCS = "stands for directed arcs, and {model} takes undirected edges"
_HOPS = "limits the length of paths, which {model} does not support"
_GROUPS = "belongs to a group Steiner tree problem, which {model} does not support"
_UNSUPPORTED = {
    "a": _ARCS,
    "aa": _ARCS,
    "arcs": _ARCS,
    "groups": _GROUPS,
    "hopconstraint": _HOPS,
    "hoplimit": _HOPS,
    "maximumdegrees": "limits the degrees of nodes, which {model} does not support",
    "obstacles": "belongs to a Steiner tree problem with obstacles, which {model} does not support",
    "presolve": "says that this is what is left of another problem, whose value is greater",
    "tg": _GROUPS,
}


class StpReader(ABC):
    """Builds a graph from the sections Graph, Terminals and Coordinates of one file.

    Attributes
    ----------
    model, unsupported
        The model's name, and why it refuses further keywords.
    terminal_keys
        The keywords of the lines that count as terminals.
    """

    model: ClassVar[str]
    unsupported: ClassVar[Mapping[str, str]]
    terminal_keys: ClassVar[tuple[str, ...]]

    def __init__(self, text: str, network: nx.Graph, ignore: Sequence[str] | None) -> None:
        self._content, self._network, self._ignore = lines(text), network, ignore
        self._declared: dict[str, Line] = {}
        self._listed = Counter[str]()

    def read(self) -> nx.Graph:
        """Return the graph; a root is in its attribute ``root``."""
        if not any(line.words[0].lower() == "section" for line in self._content):
            raise InputError(
                "expected GraphML, node-link JSON, or an STP file with a SECTION Graph"
            )
        for section, line in self._in_used_sections():
            self._take(section, line)
        self._check_counts()
        return self._network

    @abstractmethod
    def _check_size(self, line: Line, size: int) -> None:
        """Refuse a number of nodes that this file cannot mean."""

    @abstractmethod
    def _edge(self, line: Line) -> None:
        """Take in a line ``E``."""

    @abstractmethod
    def _terminal(self, line: Line) -> None:
        """Take in a line with one of `terminal_keys`."""

    def _in_used_sections(self) -> Iterator[tuple[str, Line]]:
        """Yield lines with their section. Those before the first section are titles."""
        section, seen, has_ended = None, set[str](), False
        passed_over: list[Line] = []
        for line in self._content:
            key = line.words[0].lower()
            if has_ended and key != "eof":
                why = "follows EOF; a file holds one problem"
                self._leave_out("after-eof", line, f"({line.words[0][:40]!r}) {why}")
                return
            is_remark = section in _DESCRIPTIVE_SECTIONS and len(line.words) > 3
            if key == "section" and not is_remark:
                if section in _USED_SECTIONS:
                    raise line.error(f"the section {section} has no END")
                if (section := self._section(line)) in seen and section in _USED_SECTIONS:
                    raise line.error(f"the section {section} occurs twice")
                seen.add(section)
            elif key == "end" and (len(line.words) == 1 or section in _USED_SECTIONS):
                section = None
            elif section in _USED_SECTIONS:
                yield section, line
            elif section is None and key == "eof":
                has_ended = True
            elif section is None and seen:
                self._refuse(line.words[0], line, "stands outside any section")
            elif (section is None or section in _COMMENTS) and _looks_like_data(line):
                passed_over.append(line)
        if section is not None:
            raise self._content[-1].error(f"the file ends within the section {section}")
        if passed_over:
            first, others = passed_over[0], len(passed_over) - 1
            point_out(
                f"line {first.line}: {' '.join(first.words)[:40]!r} looks like data, but is passed "
                "over as a title or comment; it counts only in the section Graph or Terminals"
                + (f" (and so for {others} more)" if others else "")
            )

    def _section(self, line: Line) -> str:
        line.word(1, "the section's name")
        name = " ".join(line.words[1:])
        if name.lower() not in _USED_SECTIONS + _DESCRIPTIVE_SECTIONS:
            self._refuse(name, line, "is not a known section")
        return name.lower()[:40]

    def _take(self, section: str, line: Line) -> None:
        match section, line.words[0].lower():
            case "graph", "e":
                self._edge(line)
                self._listed["edges"] += 1
            case "terminals", key if key in self.terminal_keys:
                self._terminal(line)
                self._listed["terminals"] += 1
            case ("graph", "nodes" | "edges") | ("terminals", "terminals"):
                self._count(line)
            case "terminals", "root" | "rootp":
                self._root(line)
            case "coordinates", "dd":
                place = {"x": line.number(2, "x"), "y": line.number(3, "y")}
                self._network.nodes[self._node(line, 1)].update(place)
            case "coordinates", key if key == "grid" or not key.strip("d"):
                pass  # Only the plot has a use for coordinates, and only for two.
            case _:
                self._refuse(line.words[0], line, f"is not known in the section {section}")

    def _check_counts(self) -> None:
        """The root may count as a terminal."""
        if "nodes" not in self._declared:
            raise InputError("expected an STP file with a SECTION Graph that has a line 'Nodes N'")
        for key, spare in ("edges", 0), ("terminals", "root" in self._network.graph):
            if line := self._declared.get(key):
                declared, listed = line.integer(1, f"the number of {key}"), self._listed[key]
                if not listed <= declared <= listed + spare:
                    why = f"is wrong: the file declares {declared} {key} but lists {listed}"
                    self._leave_out(line.words[0], line, why)

    def _count(self, line: Line) -> None:
        if (key := line.words[0].lower()) in self._declared:
            raise line.error(f"the number of {key} is given twice")
        self._declared[key] = line
        self._check_end(line, 2)
        if key == "nodes":
            self._check_size(line, size := line.integer(1, "the number of nodes"))
            self._network.add_nodes_from(str(node + 1) for node in range(size))

    def _root(self, line: Line) -> None:
        root = self._node(line, 1)
        if self._network.graph.get("root", root) != root:
            self._leave_out("root", line, f"is given twice, and {self.model} takes one root")
        self._network.graph["root"] = root
        self._check_end(line, 2)

    def _node(self, line: Line, position: int) -> str:
        if "nodes" not in self._declared:
            raise line.error("expected a line 'Nodes N' before this one")
        return str(line.integer(position, "the node", least=1, most=len(self._network)))

    def _check_end(self, line: Line, length: int) -> None:
        if len(line.words) > length:
            self._leave_out("extra-fields", line, f"follow the {length} that this line takes")

    def _refuse(self, name: str, line: Line, if_unknown: str) -> None:
        why = self.unsupported.get(name.lower()) or _UNSUPPORTED.get(name.lower(), if_unknown)
        self._leave_out(name, line, why.format(model=self.model))

    def _leave_out(self, name: str, line: Line, why: str) -> None:
        leave_out(name, f"line {line.line}", self._ignore, why)


def _looks_like_data(line: Line) -> bool:
    fields = range(1, len(line.words))
    is_key = line.words[0].lower() in _DATA_KEYS
    return is_key and bool(fields) and all(map(line.looks_numeric, fields))
