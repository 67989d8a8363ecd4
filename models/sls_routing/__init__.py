"""Routing air taxis over arcs that a budget of safety landing sites covers. After Xu's thesis."""

from collections.abc import Iterable, Mapping
from typing import Any

import bnp
from bnp.models._entry import run
from bnp.models.sls_routing import _compact, _export, _generator, _instance, _plot, _solve, _verify
from bnp.models.sls_routing._instance import Instance

__all__ = ["MODEL", "Instance", "solve", "sweep"]

MODEL = bnp.Model(
    summary="Open a budget of landing sites, and route all demands over the arcs they cover.",
    read=_instance.read,
    solve=_solve.solve,
    verify=_verify.verify,
    compact=_compact.compact,
    generate=_generator.generate,
    plot=_plot.plot,
    exports={"csv": _export.costs_by_budget},
)


def solve(data: Mapping[str, Any], **options: Any) -> bnp.Result[dict[str, Any]]:
    """Solve the instance that `data` gives in the form of the JSON file.

    `options` are those of `Instance` and of `bnp.Options`.
    """
    return run(MODEL, Instance, data, **options)


def sweep(
    instance: Instance, budgets: Iterable[int], **options: Any
) -> dict[int, bnp.Result[dict[str, Any]]]:
    """Solve for each budget, the largest first, reusing columns. One time limit covers all."""
    with bnp.Options(**options).started() as started:
        return _solve.over_budgets(instance, budgets, started)
