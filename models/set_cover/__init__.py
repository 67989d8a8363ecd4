"""Weighted set covering, with dominance, a Lagrangian heuristic and strong fixing.

Each step takes an `Instance`. Those that reduce it return a smaller one, whose ``columns`` are
positions in the first.
"""

from typing import Any

from numpy.typing import ArrayLike

import bnp
from bnp.models.set_cover import _formulation, _generator, _pipeline, _reader, _verify
from bnp.models.set_cover._dominance import without_dominated
from bnp.models.set_cover._fixing import reduced_cost_fixing, strong_fixing
from bnp.models.set_cover._heuristic import lagrangian_heuristic
from bnp.models.set_cover._instance import Instance
from bnp.models.set_cover._pipeline import Fixing

__all__ = [
    "MODEL",
    "Fixing",
    "Instance",
    "lagrangian_heuristic",
    "reduced_cost_fixing",
    "solve",
    "strong_fixing",
    "without_dominated",
]

MODEL = bnp.Model(
    summary="Choose the cheapest columns that cover all rows.",
    read=_reader.read,
    solve=_pipeline.solve,
    verify=_verify.verify,
    compact=_formulation.compact,
    generate=_generator.generate,
)


def solve(matrix: Any, costs: ArrayLike = 1, **options: Any) -> bnp.Result[dict[str, Any]]:
    """Cover the rows of a sparse or dense `matrix`. ``solution["columns"]`` lists positions."""
    return MODEL.run(Instance(matrix, costs), **options)
