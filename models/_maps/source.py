"""Tells a layer from other input, without importing GeoPandas for the latter."""

import importlib.util
import re
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx

from bnp import InputError
from bnp.io import parse_json, read_text
from bnp.models._files import refuse_options
from bnp.models._formats import SHAPEFILE_MARK, SQLITE_MARK, ZIP_MARK, holds_a_shapefile

if TYPE_CHECKING:
    from bnp.models._maps.layer import Layer

_GEOJSON_MARK = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')
_SIDECARS = ".dbf", ".shx", ".prj", ".cpg"


def require_geo(purpose: str) -> None:
    """Raise unless the extra is installed."""
    if not all(map(importlib.util.find_spec, ("geopandas", "pyogrio", "pyproj", "shapely"))):
        raise InputError(f"{purpose} needs GeoPandas; install bnp with its extra 'geo'")


def read_layer_or_text(path: Path, layer: str | None, crs: str | None) -> "Layer | str":
    """Return the layer in a file, or else the file's text. `crs` overrides the layer's own."""
    if kind := _binary_kind(path):
        require_geo(f"a {kind}")
        from bnp.models._maps.reading import READERS

        return READERS[kind](path, layer, crs)
    text = read_text(path)
    refuse_options("a file that is no GeoPackage and no archive of Shapefiles", layer=layer)
    if text.lstrip().startswith("{") and _GEOJSON_MARK.search(text):
        if "nodes" not in (document := parse_json(text)):
            require_geo("GeoJSON")
            from bnp.models._maps.geojson import geojson_layer

            return geojson_layer(document, path, crs)
    return text


def layer_or_graph(given: Any, crs: Any) -> "Layer | nx.Graph":
    """Return a GeoDataFrame as a layer, and a graph as it is."""
    if isinstance(given, nx.Graph):
        return given
    if "geopandas" not in sys.modules or not isinstance(
        given, sys.modules["geopandas"].GeoDataFrame
    ):
        raise InputError(f"expected a graph or a GeoDataFrame, not a {type(given).__name__}")
    from bnp.models._maps.layer import make_layer

    return make_layer(given, crs)


def _binary_kind(path: Path) -> str | None:
    with suppress(OSError):  # The reader of text says why a file cannot be opened.
        if not path.is_file():  # A pipe cannot be read twice.
            return None
        if path.suffix.lower() in _SIDECARS and path.with_suffix(".shp").is_file():
            raise InputError("this is a part of a Shapefile; give the .shp file beside it")
        with path.open("rb") as file:
            start = file.read(len(SQLITE_MARK))
        if start.startswith(SHAPEFILE_MARK):
            return "Shapefile"
        if start.startswith(SQLITE_MARK):
            return "GeoPackage"
        if start.startswith(ZIP_MARK) and holds_a_shapefile(path):
            return "zipped Shapefile"
        if start.startswith(ZIP_MARK) and not zipfile.is_zipfile(path):
            raise InputError("the ZIP archive is damaged or cut short")
    return None
