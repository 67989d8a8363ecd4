"""What the models' verifiers share. None of it is used by a solver."""

from collections.abc import Mapping
from typing import Any

from bnp import VerificationError
from bnp.io import Json


def position_of(label: Json, positions: Mapping[Any, int]) -> int:
    """Look up a node or an edge, which JSON has turned into a list."""
    try:
        return positions[tuple(label.value) if isinstance(label.value, list) else label.value]
    except (KeyError, TypeError):
        raise VerificationError(
            f"{label.place} is {label.value!r}, which the graph lacks"
        ) from None
