"""Reads GeoJSON.

GDAL is not used for it: it would follow a ``crs`` that is a link, drop a malformed geometry in
silence, and know neither our encodings nor the line of a fault.
"""

import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from bnp import InputError
from bnp.io import Json, shown
from bnp.models._maps.geography import fits_degrees
from bnp.models._maps.ground import parse_crs
from bnp.models._maps.layer import Layer, make_layer
from bnp.models._maps.names import free_name

_MALFORMED = (
    shapely.errors.ShapelyError,
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


def geojson_layer(document: Json, path: Path, crs: str | None) -> Layer:
    """Return the features of `document`, numbered from 0."""
    features = [document] if document["type"].value == "Feature" else list(document["features"])
    shapes = np.array([_shape(feature) for feature in features], object)
    table = pd.DataFrame([_attributes(own) for own in features], range(len(shapes)), dtype=object)
    geometry = free_name("geometry", table.columns)
    table[geometry] = gpd.GeoSeries(shapes)
    declared = _declared_crs(document, shapes) if crs is None else None
    return make_layer(gpd.GeoDataFrame(table, geometry=geometry, crs=declared), crs, [path])


def _shape(feature: Json) -> Any:
    if (kind := feature["type"].value) != "Feature":
        raise InputError(f"{feature.place} is a {shown(kind)}, not a Feature")
    if "geometry" not in feature:
        return None
    geometry = feature["geometry"]
    kind = geometry["type"].label()
    try:
        with warnings.catch_warnings(action="ignore"):  # The layer refuses NaN, and says where.
            return shapely.geometry.shape(geometry.value)
    except _MALFORMED:
        fault = "its type is not known, or its coordinates do not fit it"
        raise InputError(f"{geometry.place} is not a valid {shown(kind)}: {fault}") from None


def _attributes(feature: Json) -> dict[str, Any]:
    """A feature's own ``id`` is an attribute, unless a property has that name."""
    properties = feature.get("properties", {})
    has_id = "id" in feature and "id" not in properties
    return properties.members() | ({"id": feature["id"].value} if has_id else {})


def _declared_crs(document: Json, shapes: Any) -> Any:
    """The standard says WGS 84, but GDAL also leaves out a system for which it has no code."""
    if "crs" not in document:
        return parse_crs("EPSG:4326") if fits_degrees(shapely.get_coordinates(shapes)) else None
    properties = document["crs"]["properties"]
    if "name" not in properties and "code" not in properties:
        raise InputError("crs has no name, and a link is never followed; name it with --crs")
    return parse_crs(properties["name" if "name" in properties else "code"].label())
