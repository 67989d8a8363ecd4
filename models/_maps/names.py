"""Names for new columns and layers."""

from collections.abc import Iterable
from itertools import chain, count


def free_name(wanted: str, taken: Iterable[object]) -> str:
    """Return `wanted`, or ``wanted_2`` and so on. Letter case tells nothing apart in a GIS."""
    used = {str(name).lower() for name in taken}
    candidates = chain([wanted], (f"{wanted}_{number}" for number in count(2)))
    return next(name for name in candidates if name.lower() not in used)
