"""A cover as a map."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from bnp.models._maps.export import map_writer
from bnp.models._maps.geography import FEATURES, geography_of
from bnp.models._maps.source import require_geo
from bnp.models.tree_cover._instance import Instance


def to_frame(instance: Instance, solution: Any) -> Any:
    """Return a GeoDataFrame with a row for each item of each part.

    It has the input's attributes, the ``part``, counted from 0, and the ``weight`` and ``demand``
    of the item. The rows of a layer also have the number of their ``feature``.
    """
    require_geo("a map")
    from bnp.models._maps.frames import edge_frame, node_frame, with_columns

    network, layer = instance.network, geography_of(instance.network).layer
    covered = [(part, item) for part, own in enumerate(members(instance, solution)) for item in own]
    if layer is None:
        items = [instance.items[item] for _, item in covered]
        frame = edge_frame(network, items) if instance.on_edges else node_frame(network, items)
    else:
        rows = [network.edges[instance.items[item]][FEATURES] for _, item in covered]
        covered = [own for own, copies in zip(covered, rows, strict=True) for _ in copies]
        frame = layer.frame.iloc[[row for copies in rows for row in copies]]
        frame = with_columns(frame, {"feature": frame.index.tolist()}).reset_index(drop=True)
    parts, positions = map(list, zip(*covered, strict=True))
    weights, demands = instance.weights[positions], instance.demands[positions]
    return with_columns(frame, {"part": parts, "weight": weights, "demand": demands})


def write_map(instance: Instance, solution: Any, path: str | os.PathLike[str]) -> None:
    """Write `to_frame` as GeoJSON, as a Shapefile, or into a GeoPackage."""
    prepare_map(instance, path)(solution)


def prepare_map(instance: Instance, path: str | os.PathLike[str]) -> Callable[[Any], None]:
    """Write the parts as a layer: .gpkg, .geojson, .shp or .zip."""
    return map_writer(instance.network, path, "tree_cover", partial(to_frame, instance))


def members(instance: Instance, solution: Any) -> list[list[int]]:
    """Return the positions of each part's items. A stored solution has lists for tuples."""
    position = {item: index for index, item in enumerate(instance.items)}
    if instance.on_edges:
        position = {(edge[1], edge[0], *edge[2:]): i for edge, i in position.items()} | position
    return [
        [position[tuple(item) if isinstance(item, list) else item] for item in part]
        for part in solution["parts"]
    ]
