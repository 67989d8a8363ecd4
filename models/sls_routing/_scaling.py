"""Counts continuous flow in a unit in which the tolerance of a row hides no demand."""

import copy
from typing import Any

from bnp.models._units import unit_if_extreme
from bnp.models.sls_routing._instance import Instance


def flow_unit(instance: Instance) -> float:
    """Return the unit, which is 1 for whole vehicles and for ordinary amounts."""
    amounts = instance.amounts[
        (instance.amounts > 0) & (instance.pairs[:, 0] != instance.pairs[:, 1])
    ]
    return unit_if_extreme(float(amounts.min())) if instance.max_paths and len(amounts) else 1.0


def in_unit(instance: Instance, unit: float) -> Instance:
    """Return the instance with its flow in `unit`. Solutions cost the same."""
    scaled = copy.copy(instance)
    scaled.amounts, scaled.capacities = instance.amounts / unit, instance.capacities / unit
    scaled.costs = instance.costs * unit
    return scaled


def from_unit(solution: dict[str, Any], unit: float) -> dict[str, Any]:
    """Return a solution of that instance in the user's amounts."""
    if unit == 1:
        return solution
    routes = [route | {"amount": route["amount"] * unit} for route in solution["routes"]]
    return solution | {"routes": routes}
