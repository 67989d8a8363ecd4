"""A checked layer of features, and how messages name them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bnp import InputError
from bnp.io import is_ignored, number, point_out, shown
from bnp.kernels import Floats
from bnp.models._maps.geography import fits_degrees, looks_like_a_city_in_degrees, resolved
from bnp.models._maps.ground import PLANE, Ground, ground_of, parse_crs

_NAMES = "name", "name20", "name10", "fullname", "geoid", "geoid20", "geoid10", "id"
_MOST_NAMED = 5  # A message that lists more is not read.
_MOST_COLUMNS = 20
_LARGEST_COORDINATE = 1e15


@dataclass(frozen=True)
class Layer:
    """A GeoDataFrame whose index numbers the features as a GIS does, and the `files` it is from."""

    frame: Any
    ground: Ground
    files: tuple[Path, ...] = ()

    @property
    def shapes(self) -> Any:
        """The array of geometries."""
        return self.frame.geometry.to_numpy()

    def flat(self, shapes: Any) -> Any:
        """Return `shapes` in two dimensions, and in the unit of the ground."""
        return shapely.transform(shapes, self.ground.flat)

    def column(self, name: str) -> Any:
        """Return the attribute that is called `name`, in whatever letter case, or None."""
        columns = _attributes(self.frame)
        alike = (own for own in columns if str(own).strip().lower() == name.lower())
        return name if name in columns else next(alike, None)

    def values(self, name: str, option: str) -> list[Any]:
        """Return an attribute that each feature must have. The user chooses it with `option`."""
        if (column := self.column(name)) is None:
            found = ", ".join(map(shown, _attributes(self.frame)[:_MOST_COLUMNS])) or "nothing"
            mend = f"choose another attribute with {option}"
            raise InputError(f"the layer has no {shown(name)}; {mend} (found: {found})")
        if len(missing := np.flatnonzero(self.frame[column].isna())):
            raise InputError(f"{shown(column)} has no value for {self.named(missing)}")
        return self.frame[column].tolist()

    def numbers(self, name: str, option: str) -> Floats:
        """Return an attribute as numbers that are not negative."""
        checked = np.empty(len(self.frame))
        for row, value in enumerate(self.values(name, option)):
            try:
                checked[row] = number(value, shown(name), least=0)
            except InputError as error:
                raise InputError(f"{self.named([row])}: {error}") from None
        return checked

    def records(self) -> list[dict[Any, Any]]:
        """Return the attributes that each feature has."""
        columns = {name: self.frame[name].tolist() for name in _attributes(self.frame)}
        return [
            {name: own[row] for name, own in columns.items() if not is_null(own[row])}
            for row in range(len(self.frame))
        ]

    def named(self, rows: Sequence[int] | Any) -> str:
        """Name the features in some rows for a message."""
        return _named(self.frame, rows)

    def only(self, kinds: Collection[str], wanted: str, ignore: list[str] | None) -> "Layer":
        """Return the layer of the features of these `kinds`, if the user lets go of the others."""
        is_empty = shapely.is_missing(self.shapes) | shapely.is_empty(self.shapes)
        types = self.frame.geom_type.to_numpy()
        is_other = ~is_empty & ~self.frame.geom_type.isin(kinds).to_numpy()
        if (is_empty | is_other).all():
            raise InputError(f"the layer has no {wanted}; it holds {types[is_other][0]}s")
        if len(rows := np.flatnonzero(is_empty)):
            self._let_go(rows, "there is no geometry", "no-geometry", ignore)
        if len(rows := np.flatnonzero(is_other)):
            self._let_go(
                rows, f"expected {wanted}, not a {types[rows[0]]}", "other-geometry", ignore
            )
        return replace(self, frame=self.frame[~is_empty & ~is_other])

    def _let_go(self, rows: Any, fault: str, name: str, ignore: list[str] | None) -> None:
        if not is_ignored(name, ignore):
            mend = f"to solve without such features, pass --ignore {name}"
            raise InputError(f"{self.named(rows)}: {fault}; {mend}")


def make_layer(frame: Any, crs: Any, files: Sequence[Path] = ()) -> Layer:
    """Check `frame`, and settle its coordinate system: `crs` if that is given, or else its own."""
    if frame.active_geometry_name not in frame.columns:
        raise InputError("the layer has no geometry")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"the column {shown(repeated)} occurs twice")
    points, rows = shapely.get_coordinates(frame.geometry.to_numpy(), return_index=True)
    if not len(points):
        raise InputError("the layer has no features with a geometry")
    if (is_bad := ~(np.abs(points) <= _LARGEST_COORDINATE).all(axis=1)).any():
        raise InputError(f"{_named(frame, np.unique(rows[is_bad]))}: a coordinate is not finite")
    own = None if frame.crs is None or frame.crs.name.startswith("Undefined") else frame.crs
    system = _declared_crs(own, points) if crs is None else parse_crs(crs)
    if own is not None and not own.equals(system, ignore_axis_order=True):
        point_out(f"--crs replaces the layer's system, {shown(own.name)}; no coordinate is changed")
    frame = frame.set_crs(system, allow_override=True)
    return Layer(frame, ground_of(system, points), resolved(*files))


def _declared_crs(crs: Any, points: Floats) -> Any:
    """Degrees that are taken for a plane make east and west too long, and nothing shows it."""
    if crs is None and fits_degrees(points) and (points % 1).any():
        raise InputError(
            "the layer has no coordinate system, and its coordinates may be degrees; "
            f"name the system, as in --crs EPSG:4326, or pass --crs {PLANE}"
        )
    if crs is None:
        point_out("the layer has no coordinate system, so it is taken for a plane; see --crs")
    elif crs.is_projected and looks_like_a_city_in_degrees(points):
        point_out(f"the coordinates look like degrees, but are in {shown(crs.name)}; see --crs")
    return crs


def _attributes(frame: Any) -> list[Any]:
    return [own for own in frame.columns if own != frame.active_geometry_name]


def _named(frame: Any, rows: Sequence[int] | Any) -> str:
    columns = {str(own).lower(): own for own in _attributes(frame)}
    column = next((columns[own] for own in _NAMES if own in columns), None)
    names = []
    for row in rows[:_MOST_NAMED]:
        name = None if column is None else frame[column].iloc[[row]].tolist()[0]
        label = shown(frame.index[[row]].tolist()[0])
        names.append(label if is_null(name) else f"{label} ({shown(name)})")
    more = f" and {len(rows) - _MOST_NAMED} more" * (len(rows) > _MOST_NAMED)
    return f"feature{'s' * (len(rows) > 1)} {', '.join(names)}{more}"


def is_null(value: Any) -> bool:
    """Tell whether a cell of a frame is empty."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return is_nan or value is None or value is pd.NA or value is pd.NaT
