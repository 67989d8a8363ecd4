"""Lengths and distances on the ground, whatever the coordinate system makes of them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely

from bnp import InputError
from bnp.io import number, shown
from bnp.kernels import Floats
from bnp.models._maps.geography import middle_longitude, unwrapped

PLANE = "plane"
"""What the user gives for coordinates that have no system."""

_SNAP_METRES = 0.2  # Above the rounding of degrees to six decimals, and below any lane's width.
_SNAP_SHARE = 1e-6  # Of the extent, where the unit is not known.
_STEP_DEGREES, _STEP_UNITS = 1e-4, 10.0  # Over so short a step the scale of a map is constant.


@dataclass(frozen=True)
class Plane:
    """Coordinates without a place on the earth. Their unit is so many `metres`, if known."""

    extent: float
    metres: float | None

    @property
    def unit(self) -> str:
        """The unit of `distances`, for messages."""
        return "m" if self.metres else "units of the coordinates"

    @property
    def method(self) -> str:
        """How distances are measured, for messages."""
        return "in the plane"

    @property
    def usual_snap(self) -> float:
        """The distance below which two points are taken for one."""
        return _SNAP_METRES if self.metres else _SNAP_SHARE * self.extent

    def located(self, points: Floats) -> Floats:
        """Return `points` in the form that `distances` takes."""
        return self.flat(points)

    def distances(self, first: Floats, second: Floats) -> Floats:
        """Return the distances of `located` points, which are broadcast against each other."""
        return np.linalg.norm(first - second, axis=-1)

    def flat(self, points: Floats) -> Floats:
        """Return `points` in the `unit`."""
        return points * (self.metres or 1)

    def native(self, points: Floats) -> Floats:
        """Undo `flat`."""
        return points / (self.metres or 1)


class Ellipsoid:
    """Coordinates on the earth, geographic or projected. The members are those of `Plane`."""

    unit = "m"
    usual_snap = _SNAP_METRES

    def __init__(self, crs: Any, points: Floats) -> None:
        self.method = f"on the ellipsoid {crs.ellipsoid.name}"
        self._crs, self._geod = crs, crs.get_geod()
        self._transformer = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        self._degrees = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        self._check(points)
        self._meridian = middle_longitude(points) if crs.is_geographic else None
        centre = np.median(unwrapped(points, self._meridian), axis=0, keepdims=True)
        step = _STEP_DEGREES if crs.is_geographic else _STEP_UNITS
        beside = centre - np.copysign(step, centre) * np.eye(2)
        self._scale = self.distances(self.located(centre), self.located(beside)) / step
        if not (self._scale > 0).all():
            raise InputError(f"the map's centre has no scale in {shown(crs.name)}; see --crs")

    def located(self, points: Floats) -> Floats:
        """Return longitudes and latitudes in degrees."""
        return np.column_stack(self._transformer.transform(*points.T.tolist())) * self._degrees

    def distances(self, first: Floats, second: Floats) -> Floats:
        """Return the lengths of geodesics."""
        first, second = np.broadcast_arrays(first, second)
        ends = (own[..., axis].ravel().tolist() for own in (first, second) for axis in (0, 1))
        return np.reshape(self._geod.inv(*ends)[2], first.shape[:-1])

    def flat(self, points: Floats) -> Floats:
        """Return `points` in metres at the scale of the map's centre.

        Unlike a projection this keeps lines straight, so what touches in the file still does.
        """
        return unwrapped(points, self._meridian) * self._scale

    def native(self, points: Floats) -> Floats:
        """Undo `flat`."""
        return points / self._scale

    def _check(self, points: Floats) -> None:
        if (outside := ~(np.abs(self.located(points)) <= (360, 90)).all(axis=1)).any():
            x, y = points[outside.argmax()]
            raise InputError(
                f"the point ({x:.10g}, {y:.10g}) is not on the earth in {shown(self._crs.name)}; "
                "are x and y swapped? Otherwise name the right system with --crs"
            )


Ground = Plane | Ellipsoid


def parse_crs(given: Any) -> Any:
    """Return the coordinate system of a code, a name or a definition, or None for `PLANE`."""
    if isinstance(given, str) and given.lower() == PLANE:
        return None
    try:
        return pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        mend = f"give a code, as in --crs EPSG:4326, or --crs {PLANE}"
        raise InputError(f"the coordinate system {shown(given)} is not known; {mend}") from None


def ground_of(crs: Any, points: Floats) -> Ground:
    """Return the ground under `points`, after checking that `crs` has a place for them."""
    if crs is None or crs.is_engineering:
        metres = None if crs is None else crs.axis_info[0].unit_conversion_factor
        return Plane(float(np.ptp(points, axis=0).max()), metres)
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{shown(crs.name)} is not the coordinate system of a map; see --crs")
    try:
        return Ellipsoid(crs.to_2d(), points)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{shown(crs.name)} has no way back to the earth; see --crs") from None


def snap_distance(ground: Ground, given: float | None) -> float:
    """Return the user's tolerance, or the usual one."""
    return ground.usual_snap if given is None else number(given, "--snap", least=0)


def in_words(ground: Ground, gap: float) -> str:
    """Return a distance for a message, to three digits."""
    return f"{float(f'{gap:.3g}'):.10g} {ground.unit}"


def lengths(ground: Ground, lines: Any) -> Floats:
    """Return the horizontal length of each line."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    places = ground.located(points)
    steps = ground.distances(places[:-1], places[1:]) * (owners[:-1] == owners[1:])
    return np.bincount(owners[1:], steps, len(lines)).astype(np.float64)
