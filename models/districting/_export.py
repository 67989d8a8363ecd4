"""A plan as a table."""

from typing import Any

from bnp.io import csv_text
from bnp.models.districting._instance import Instance


def assignment(instance: Instance, solution: Any) -> str:
    """Write each node's district, counted from 0, to this CSV file."""
    district = {label: number for number, part in enumerate(solution["parts"]) for label in part}
    return csv_text([("node", "district"), *((str(n), district[n]) for n in instance.labels)])
