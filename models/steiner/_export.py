"""Writes full Steiner trees in GeoSteiner's FST format, version 3."""

import math
from collections.abc import Iterator
from typing import Any

from bnp import Deadline
from bnp.models.steiner._full_trees import FullTree, FullTrees, Place
from bnp.models.steiner._instance import Instance


def fst_text(instance: Instance, solution: Any) -> str:
    """Write the full Steiner trees to this file, in GeoSteiner's format."""
    full = FullTrees(instance.points, Deadline())
    decimals, exact = full.decimals or 0, full.decimals is not None
    spanning = sum(tree.length for tree in full.spanning) / full.per_unit
    lines = [
        "V3",
        "rectilinear full Steiner trees",
        1,
        len(full.points),
        _reals(decimals, spanning),
    ]
    lines += [decimals, _reals(decimals, exact / full.per_unit), "bnp", 0, len(full.trees)]
    lines += [_reals(decimals, *point) for point in full.points.tolist()]
    lines += [" ".join("1" * min(30, len(full.points) - i)) for i in range(0, len(full.points), 30)]
    lines += [line for tree in full.trees for line in _tree(full, tree, decimals)]
    return "".join(f"{line}\n" for line in lines)


def _tree(full: FullTrees, tree: FullTree, decimals: int) -> Iterator[object]:
    """Terminals count from 1 and Steiner points, corners among them, from -1."""
    numbers: dict[Place, int] = {
        (x, y): i for i, (x, y) in enumerate(full.points[list(tree.terminals)].tolist(), 1)
    }
    edges = [edge for edge in tree.edges(full.points) if edge[0] != edge[1]]
    steiner = list(dict.fromkeys(end for edge in edges for end in edge if end not in numbers))
    numbers |= {place: -position for position, place in enumerate(steiner, 1)}
    yield from (len(tree.terminals), " ".join(str(terminal + 1) for terminal in tree.terminals))
    yield from (_reals(decimals, tree.length / full.per_unit), len(steiner))
    yield from (_reals(decimals, *place) for place in steiner)
    yield from (len(edges), *(f"{numbers[start]} {numbers[end]}" for start, end in edges), 1, 0)


def _reals(decimals: int, *values: float) -> str:
    """Return decimals, then each times ``10 ** decimals`` in the format's hexadecimal."""
    words = [repr(float(value)) for value in values]
    for value in values:
        fraction, exponent = math.frexp(round(value * 10**decimals) if decimals else value)
        digits = f"{int(abs(fraction) * 16**14):014X}".rstrip("0") or "0"
        words.append(f"{'-' * (value < 0)}.{digits}x{exponent:X}")
    return " ".join(words)
