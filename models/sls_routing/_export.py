"""A sweep over budgets as a table."""

from typing import Any

from bnp.io import csv_text
from bnp.models.sls_routing._instance import Instance


def costs_by_budget(instance: Instance, solution: Any) -> str:
    """Write the cost for each budget to this CSV file; with --sweep there is more than one."""
    cost = sum(r["amount"] * instance.costs[r["arcs"]].sum() for r in solution["routes"])
    rows = solution.get("sweep", [{"budget": len(solution["sites"]), "cost": float(cost)}])
    return csv_text([rows[0].keys(), *(row.values() for row in rows)])
