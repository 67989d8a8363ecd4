"""Exact rectilinear Steiner trees: full trees are generated, then concatenated."""

from typing import Any

from numpy.typing import ArrayLike

import bnp
from bnp.models.steiner import _export, _generator, _plot, _reader, _solve, _verify
from bnp.models.steiner._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Connect points in the plane by a shortest rectilinear tree.",
    read=_reader.read,
    solve=_solve.solve,
    verify=_verify.verify,
    compact=_solve.compact,
    generate=_generator.generate,
    plot=_plot.plot,
    exports={"fst": _export.fst_text},
)


def solve(points: ArrayLike, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Connect rows of x and y. ``solution["segments"]`` holds rows ``[x1, y1, x2, y2]``."""
    return MODEL.run(Instance(points), **options)
