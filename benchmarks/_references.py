"""Reference values, and whether a run contradicts them."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from bnp import InputError
from bnp.io import Json, Line, naming, parse_table, read_text

UNVERIFIED = "unverified"
"""The status of a run whose solution the model's verifier has rejected."""

_NUMBERS = "value", "root_lp"
_STATUSES = "optimal", "infeasible", "best_known", "feasible", "open", "time_limit"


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
        if run["status"] == UNVERIFIED:
            return str(run.get("message"))
        if run["status"] == "infeasible" and "cutoff" in run.get("options", ()):
            bound, run = float(run["options"]["cutoff"]), {"status": "cut off"}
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
        if unknown := tolerance.members().keys() - {"relative", "absolute"}:
            raise InputError(f"{tolerance.place} has relative and absolute, not {min(unknown)!r}")
        limits = {key: tolerance[key].number(0) for key in tolerance.members()}
        if not isinstance(given.value, str):
            return cls([_listed(name, given[name]) for name in given.members()], limits)
        with naming(path := find(given.value)):
            return cls(_rows(parse_table(read_text(path))), limits)

    def of(self, instance: str, options: Mapping[str, Any]) -> Reference:
        """Return the first row of `instance` whose columns agree with options of their names.

        An option that is None agrees with an empty cell.
        """
        for row in self.rows:
            if row["instance"] == instance and all(
                _agrees(row[key], value) for key, value in options.items() if key in row
            ):
                value, root = (float(row[key]) if row.get(key) else None for key in _NUMBERS)
                root = root if options.get("formulation") != "compact" else None
                return Reference(value, row["status"], root, **self.tolerance)
        return Reference()


def _listed(name: str, given: Json) -> dict[str, str]:
    if given.value == "infeasible":
        return {"instance": name, "status": "infeasible"}
    return {"instance": name, "value": str(given.number()), "status": "optimal"}


def _rows(table: list[Line]) -> list[dict[str, str]]:
    """Without a column of statuses, each value is an optimum."""
    headers = ([word.lower() for word in line.words] for line in table)
    start, header = next((p for p in enumerate(headers) if "instance" in p[1]), (0, []))
    if not {"value", "root_lp", "status"} & set(header):
        raise InputError("expected a header with 'instance' and 'value'")
    rows = []
    for line in table[start + 1 :]:
        if len(line.words) > len(header):
            raise line.error(f"there are {len(line.words)} cells under {len(header)} names")
        row = {"status": "optimal"} | dict(zip_longest(header, line.words, fillvalue=""))
        for column in (column for column in _NUMBERS if row.get(column)):
            row[column] = str(line.number(header.index(column), column))
        row["status"] = re.sub("[ -]", "_", row["status"].lower())
        if row["status"] not in ("", *_STATUSES):
            raise line.error(f"the status is one of {', '.join(_STATUSES)}, not {row['status']!r}")
        rows.append(row)
    return rows


def _agrees(cell: str, value: object) -> bool:
    with suppress(ValueError):
        if isinstance(value, int | float):
            return float(cell) == value
    return cell.lower() == ("" if value is None else str(value).lower())
