"""Reference values, and whether a run contradicts them."""

import csv
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bnp import InputError
from bnp.io import Json, naming, number, read_text


@dataclass(frozen=True)
class Reference:
    """What is known of an instance: a solution's `value`, and whether it is `optimal`."""

    value: float | None = None
    status: str | None = None
    root_lp: float | None = None
    relative: float = 1e-6
    absolute: float = 0.0

    def contradiction(self, run: Mapping[str, Any], maximize: bool) -> str | None:
        """Return what is wrong with a run's outcome, if anything."""
        sign, objective, bound = -1 if maximize else 1, run.get("objective"), run.get("bound")
        if self.status == "infeasible" and objective is not None:
            return "a solution for an instance that is known to be infeasible"
        if self.root_lp is not None and (root := run.get("root_lp")) is not None:
            if abs(root - self.root_lp) > self._slack(self.root_lp):
                return f"root LP {root:.10g}, not {self.root_lp:.10g}"
        if self.value is None:
            return None
        if run["status"] in ("infeasible", "unbounded"):
            return f"{run['status']}, but a solution of {self.value:.10g} is known"
        if bound is not None and sign * (bound - self.value) > self._slack(self.value):
            return f"the bound {bound:.10g} excludes the known solution of {self.value:.10g}"
        if self.status == "optimal" and objective is not None:
            if sign * (self.value - objective) > self._slack(self.value):
                return f"{objective:.10g} beats the known optimum {self.value:.10g}"
        return None

    def _slack(self, value: float) -> float:
        return self.absolute + self.relative * abs(value) + 1e-12


@dataclass(frozen=True)
class References:
    """The rows of a reference table."""

    rows: list[dict[str, str]]
    tolerance: dict[str, float]

    @classmethod
    def read(cls, given: Json, tolerance: Json, find: Callable[[str], Path]) -> "References":
        """Read a CSV file by its name, or a table of instance names and optima."""
        limits = {k: tolerance[k].number(0) for k in ("relative", "absolute") if k in tolerance}
        if not isinstance(given.value, str):
            rows = [
                {"instance": name, "value": str(given[name].number()), "status": "optimal"}
                for name in given.members()
            ]
            return cls(rows, limits)
        with naming(path := find(given.value)):
            rows = list(csv.DictReader(io.StringIO(read_text(path)), skipinitialspace=True))
            for line, row in enumerate(rows, 2):
                if "instance" not in row:
                    raise InputError("line 1: there is no column 'instance'")
                for column in ("value", "root_lp"):
                    number(row.get(column) or 0, f"line {line}: {column}")
        return cls(rows, limits)

    def of(self, instance: str, options: Mapping[str, Any]) -> Reference:
        """Return the first row of `instance` whose columns agree with options of their names."""
        for row in self.rows:
            if row["instance"] == instance and all(
                row[key] == str(value) for key, value in options.items() if key in row
            ):
                value, root = (
                    float(row[key]) if row.get(key) else None for key in ("value", "root_lp")
                )
                root = root if options.get("formulation") != "compact" else None
                return Reference(value, row.get("status"), root, **self.tolerance)
        return Reference()
