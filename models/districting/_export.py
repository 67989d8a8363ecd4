"""A plan as a table, and as a map."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from bnp.io import csv_text
from bnp.models._maps.export import map_writer
from bnp.models._maps.geography import geography_of
from bnp.models._maps.source import require_geo
from bnp.models.districting._instance import Instance


def assignment(instance: Instance, solution: Any) -> str:
    """Write each node's district, counted from 0, to this CSV file."""
    rows = zip(map(str, instance.labels), districts_of(instance, solution), strict=True)
    return csv_text([("node", "district"), *rows])


def to_frame(instance: Instance, solution: Any) -> Any:
    """Return a GeoDataFrame of the polygons, or of the nodes as points.

    It has the input's attributes, the label in ``node``, and the ``district``, counted from 0.
    """
    require_geo("a map")
    from bnp.models._maps.frames import node_frame, with_columns

    if (layer := geography_of(instance.network).layer) is None:
        frame = node_frame(instance.network, instance.labels)
        for name, weights in zip(instance.names, instance.weights.T, strict=True):
            for column in (own for own in frame.columns if str(own).lower() == name.lower()):
                if isinstance(frame[column].iloc[0], str):  # A table's cells are all text.
                    frame[column] = weights
    else:
        frame = with_columns(layer.frame, {"node": [str(label) for label in instance.labels]})
    return with_columns(frame, {"district": districts_of(instance, solution)})


def write_map(instance: Instance, solution: Any, path: str | os.PathLike[str]) -> None:
    """Write `to_frame` as GeoJSON, as a Shapefile, or into a GeoPackage."""
    prepare_map(instance, path)(solution)


def prepare_map(instance: Instance, path: str | os.PathLike[str]) -> Callable[[Any], None]:
    """Write the districts as a layer: .gpkg, .geojson, .shp or .zip."""
    return map_writer(instance.network, path, "districts", partial(to_frame, instance))


def districts_of(instance: Instance, solution: Any) -> list[int]:
    """Return the district of each node. A stored solution has lists for tuples."""
    district = {
        tuple(label) if isinstance(label, list) else label: number
        for number, part in enumerate(solution["parts"])
        for label in part
    }
    return [district[label] for label in instance.labels]
