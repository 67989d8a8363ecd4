"""Bin packing, and cutting stock with demands."""

from typing import Any

from numpy.typing import ArrayLike

import bnp
from bnp.models.bin_packing import _formulation, _generator, _plot, _reader, _verify
from bnp.models.bin_packing._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Pack items, with or without demands, into the fewest bins.",
    read=_reader.read,
    solve=_formulation.solve,
    verify=_verify.verify,
    compact=_formulation.compact,
    generate=_generator.generate,
    plot=_plot.plot,
)


def solve(
    sizes: ArrayLike, capacity: float, demands: ArrayLike = 1, **options: Any
) -> bnp.Result[dict[str, Any]]:
    """Pack the items. ``solution["bins"]`` lists positions in `sizes`, once per copy."""
    return MODEL.run(Instance(sizes, capacity, demands), **options)
