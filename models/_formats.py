"""Tells which format a refused file appears to be in, and which models would take it."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from bnp import InputError
from bnp.io import naming, read_bytes, read_text

_MAP_MODELS = "tree-cover", "districting"
_GRAPH_MODELS = *_MAP_MODELS, "mwcs", "steiner-graph", "coloring", "dominating-cycle"
_STP = r"^SECTION\s+Graph\b"
_HEAD = 200_000  # Characters in which a format shows itself.


class _Format(NamedTuple):
    """A file is in this format if each of `marks` occurs in it, once its lines are trimmed."""

    name: str
    models: tuple[str, ...]
    marks: tuple[str, ...]


def _json(model: str, *keys: str) -> _Format:
    marks = r"\A\s*\{", *(rf'"{key}"\s*:' for key in keys)
    return _Format("an instance in JSON", (model,), marks)


# The first that fits is named, unless another is one of the model in hand.
_FORMATS = (
    _Format("GraphML", _GRAPH_MODELS, (r"<graphml\b",)),
    _Format("SNDlib's XML", ("network-design",), (r"<networkStructure\b",)),
    _Format("TNTP's trips, not the file of its network", (), (r"^<TOTAL OD FLOW>",)),
    _Format("a road network in TNTP", ("tree-cover",), (r"^<NUMBER OF LINKS>",)),
    _Format("GEXF; save it as GraphML", (), (r"<gexf\b",)),
    _Format("OpenStreetMap's XML; make a graph of it with OSMnx", (), (r"<osm\b",)),
    _Format("a web page, not the file that it links to", (), (r"\A\s*<(!doctype )?html",)),
    _Format("GeoJSON", _MAP_MODELS, (r'"FeatureCollection"',)),
    _Format("TopoJSON; save it as GeoJSON", (), (r'"type"\s*:\s*"Topology"',)),
    _Format("KML; save it as GeoJSON", (), (r"<kml\b",)),
    _Format("a virtual layer, which bnp never opens", (), (r"<OGRVRTDataSource\b",)),
    _Format("a result of bnp", (), (r'\A\{"format": \d+, "model":',)),
    _Format("NetworkX's JSON", _GRAPH_MODELS, (r"\A\s*\{", r'"(multigraph|directed|links)"\s*:')),
    _json("sensor-lifetime", "sensors"),
    _json("toll-pricing", "free_cost"),
    _json("rail-blocking", "yards"),
    _json("sls-routing", "arcs", "capacity"),
    _json("sls-cover", "vertices", "sites"),
    _json("hypergraph-mst", "vertices", "cost"),
    _Format("SNDlib's native format", ("network-design",), (r"^NODES\s*\(", r"^LINKS\s*\(")),
    _Format("an MPS file", ("mip",), (r"^ROWS$", r"^[NELG]\s+\S")),
    _Format(
        "an LP file",
        ("mip",),
        (r"^(min|max)(imi[sz]e)?$", r"^(subject to|s\.?t\.?)$"),
    ),
    _Format("a decomposition, which goes to mip with --dec", (), (r"^NBLOCKS\b",)),
    _Format("VRPLIB with time windows", ("vrptw",), (r"^TIME_WINDOW_SECTION",)),
    _Format("VRPLIB", ("cvrp",), (r"^DEMAND_SECTION",)),
    _Format("TSPLIB", ("steiner",), (r"^NODE_COORD_SECTION",)),
    _Format("TSPLIB with a matrix, and without demands or points", (), (r"^EDGE_WEIGHT_SECTION",)),
    _Format("Solomon's format", ("vrptw", "cvrp"), (r"^VEHICLE\b", r"^CUSTOMER\b")),
    _Format("an STP file with costs on edges", ("steiner-graph",), (_STP, r"^E(\s+\d+){2}\s+\d")),
    _Format("an STP file with weights on nodes", ("mwcs",), (_STP, r"^E(\s+\d+){2}$")),
    _Format("an STP file, of a problem in a graph", ("steiner-graph", "mwcs"), (_STP,)),
    _Format("a DIMACS graph", ("coloring", "dominating-cycle"), (r"^p\s+(edges?|col)\s+\d",)),
    _Format("a DIMACS formula of satisfiability", (), (r"^p\s+w?cnf\s+\d",)),
    _Format("a DIMACS problem of paths or flows", (), (r"^p\s+(sp|min|max|asn)\s+\d",)),
    _Format("GeoSteiner's FST format", ("hypergraph-mst",), (r"\A\s*V\d$",)),
    _Format(
        "a table of edges",
        (*_GRAPH_MODELS, "network-design"),
        (r"\A(source|from|u)\W+(target|to|v)\b",),
    ),
    _Format("GML; save it as GraphML", (), (r"^graph\s*\[",)),
    _Format("AMPL's NL format; write it as LP or MPS", (), (r"\Ag\d \d+ \d+",)),
)

_BINARY = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"BZh": "packed with bzip2; unpack it, or pack it with gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or pack it with gzip",
    b"%PDF": "a PDF document",
    b"\x80\x04\x95": "a pickle, which bnp never opens",
    b"\x80\x05\x95": "a pickle, which bnp never opens",
    b"PAR1": "a Parquet file; save it as CSV",
}

SHAPEFILE_MARK, SQLITE_MARK, ZIP_MARK = b"\x00\x00\x27\x0a", b"SQLite format 3\0", b"PK\x03\x04"
_LAYERS = {SHAPEFILE_MARK: "a Shapefile", SQLITE_MARK: "a GeoPackage or another database"}


@contextmanager
def reading(path: Path, *models: str) -> Iterator[None]:
    """Name the file in each refusal of the block, and its format if `models` do not read that."""
    try:
        with naming(path):
            yield
    except InputError as error:
        if error.path != str(path) or not (other := _other_format(path, models)):
            raise
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"{path}: this appears to be {other} ({cause})", error.path) from None


def _other_format(path: Path, models: tuple[str, ...]) -> str | None:
    if not Path(path).is_file():  # A pipe cannot be read twice.
        return None
    with suppress(OSError, InputError):
        with Path(path).open("rb") as file:
            start = file.read(len(SQLITE_MARK))
        if set(models) & set(_MAP_MODELS) and _is_layer(path, start):
            return None
        for mark, name in _LAYERS.items():
            if start.startswith(mark):
                return f"{name}, for the model {' or '.join(_MAP_MODELS)}"
        for mark, name in _BINARY.items():
            if start.startswith(mark):
                return name
        text = "\n".join(map(str.strip, _head(path).split("\n")))
        fitting = [
            own for own in _FORMATS if all(re.search(m, text, re.I | re.M) for m in own.marks)
        ]
        if fitting and not any(set(own.models) & set(models) for own in fitting):
            name, takers, _ = fitting[0]
            return f"{name}, for the model {' or '.join(takers)}" if takers else name
    return None


def holds_a_shapefile(path: Path) -> bool:
    """Tell whether `path` is a ZIP archive with a Shapefile in it."""
    faults = zipfile.BadZipFile, NotImplementedError, UnicodeError
    with suppress(*faults), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".shp") for name in archive.namelist())
    return False


def _is_layer(path: Path, start: bytes) -> bool:
    return start.startswith(tuple(_LAYERS)) or (
        start.startswith(ZIP_MARK) and holds_a_shapefile(path)
    )


def _head(path: Path) -> str:
    """Return the start of the text; a binary file may begin with some too."""
    try:
        return read_text(path)[:_HEAD]
    except InputError:
        return read_bytes(path)[:_HEAD].decode("latin-1")
