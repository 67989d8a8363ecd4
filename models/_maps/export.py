"""Prepares the file of a map before the solve, so that no long run ends in a refusal."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

from bnp.models._maps.geography import geography_of
from bnp.models._maps.source import require_geo


def map_writer(
    network: nx.Graph, path: str | os.PathLike[str], name: str, to_frame: Callable[[Any], Any]
) -> Callable[[Any], None]:
    """Refuse a map of `network` that could not be written; return what writes a solution."""
    require_geo("a map")
    from bnp.models._maps.frames import placed
    from bnp.models._maps.writing import check_target, write_layer

    geography = geography_of(network)
    check_target(Path(path), geography.files)
    if geography.layer is None:
        placed(network)
    return lambda solution: write_layer(to_frame(solution), Path(path), name, geography.files)
