"""Exact rectilinear Steiner trees: full trees are generated, then concatenated."""

from typing import Any

from numpy.typing import ArrayLike

import bnp
from bnp.models.steiner import _fst_file, _instance, _solution, _solve
from bnp.models.steiner._instance import Instance

__all__ = ["MODEL", "Instance", "solve"]

MODEL = bnp.Model(
    summary="Connect points in the plane by a shortest rectilinear tree.",
    read=_instance.read,
    solve=_solve.solve,
    verify=_solution.verify,
    compact=_solve.compact,
    generate=_instance.generate,
    plot=_solution.plot,
    exports={"fst": _fst_file.fst_text},
)


def solve(points: ArrayLike, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Connect rows of x and y. ``solution["segments"]`` holds rows ``[x1, y1, x2, y2]``."""
    return MODEL.run(Instance(points), **options)
