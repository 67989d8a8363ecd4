"""Writes a layer as GeoJSON, as a Shapefile, or into a GeoPackage."""

import datetime
import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from bnp import InputError
from bnp.io import naming, point_out, shown, write_atomically
from bnp.models._formats import SQLITE_MARK
from bnp.models._maps.gdal import copy_database, query, scratch_folder
from bnp.models._maps.layer import is_null
from bnp.models._maps.names import free_name

_SUFFIXES = ".geojson", ".json", ".gpkg", ".shp", ".zip"
# The parts of a Shapefile, and the indexes that a GIS adds, which would not fit a new one.
_SHAPEFILE = ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"
_OUR_MARK = "Written by bnp, which replaces this layer when it writes here again."
_GEOPACKAGE_VERSION = "1.2"  # A GIS warns of versions that are later than itself.
_FAILURE = "cannot write it"
_MULTI = {"Point": "MultiPoint", "LineString": "MultiLineString", "Polygon": "MultiPolygon"}


def check_target(path: Path, inputs: Collection[Path]) -> None:
    """Refuse a file that is no map, or that could be written only at the loss of another."""
    suffix = path.suffix.lower()
    with naming(path):
        if suffix not in _SUFFIXES:
            raise InputError(f"a map is one of {', '.join(_SUFFIXES)}")
        for own in _shapefile_parts(path) if suffix == ".shp" else [path]:
            if own.exists() and any(read.exists() and own.samefile(read) for read in inputs):
                raise InputError(f"this would replace the input {own.name}; choose another name")
            if own.is_dir():
                raise InputError(f"{_FAILURE}: {own.name} is a folder")
        if suffix == ".gpkg" and _has_content(path):
            _check_geopackage(path)
        if suffix == ".zip" and _has_content(path):
            _check_archive(path)


def write_layer(frame: Any, path: Path, name: str, inputs: Collection[Path]) -> None:
    """Write `frame` in the format of the suffix. `name` is that of a GeoPackage's layer."""
    check_target(path, inputs)
    with naming(path):
        if frame.crs is None:
            point_out("the map has no coordinate system, so a GIS cannot place it; see --crs")
        match path.suffix.lower():
            case ".gpkg":
                write_atomically(path, _geopackage(frame, path, name))
            case ".shp":
                _replace_shapefile(path, _shapefile(frame))
            case ".zip":
                write_atomically(path, _zipped(path.stem, _shapefile(frame)))
            case _:
                write_atomically(path, _geojson(frame, name))


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _check_geopackage(path: Path) -> None:
    real = path.resolve()
    if any(real.with_name(f"{real.name}-{log}").exists() for log in ("wal", "journal")):
        raise InputError("another program has it open; close it there, or choose another name")
    with scratch_folder("it exists, but is no GeoPackage that takes a layer") as folder:
        with path.open("rb") as file:
            if file.read(len(SQLITE_MARK)) != SQLITE_MARK:
                raise InputError("it exists, but is no GeoPackage; choose another name")
        copy_database(path, folder / "map.gpkg")
        query(folder / "map.gpkg", "SELECT table_name FROM gpkg_contents")


def _check_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            is_ours = set(archive.namelist()) <= {_member(path.stem, own) for own in _SHAPEFILE}
    except (zipfile.BadZipFile, OSError):
        is_ours = False
    if not is_ours:
        raise InputError("it exists, and holds other files than this map; choose another name")


def _geojson(frame: Any, name: str) -> bytes:
    if frame.crs is None or frame.crs.geodetic_crs is None:
        point_out("GeoJSON without a coordinate system is taken for degrees; a GeoPackage is not")
    elif (code := frame.crs.to_authority()) is not None:
        frame = frame.set_crs(code, allow_override=True)
    else:
        point_out("GeoJSON has no name for the coordinate system, so the map is in WGS 84")
        frame = frame.to_crs("EPSG:4326")
    with scratch_folder(_FAILURE) as folder:
        _write(frame, folder / "map.geojson", driver="GeoJSON", layer=name)
        return (folder / "map.geojson").read_bytes()


def _geopackage(frame: Any, path: Path, name: str) -> bytes:
    """Return the file in `path` with one more layer, or with a new version of our own."""
    with scratch_folder(_FAILURE) as folder:
        copy, layer = folder / "map.gpkg", name
        if _has_content(path):
            copy_database(path, copy)
            described = query(copy, "SELECT table_name, description FROM gpkg_contents")
            ours = {table for table, description in described if description == _OUR_MARK}
            tables = {table for (table,) in query(copy, "SELECT name FROM sqlite_master")}
            layer = free_name(name, tables - ours)
        options = {
            "DESCRIPTION": _OUR_MARK,
            "FID": free_name("fid", frame.columns),
            "GEOMETRY_NAME": free_name("geom", frame.columns),
        }
        version = {"VERSION": _GEOPACKAGE_VERSION}
        _write(
            frame, copy, driver="GPKG", layer=layer, layer_options=options, dataset_options=version
        )
        content = copy.read_bytes()
    if layer != name:
        point_out(f"it has a layer {shown(name)} of its own, so the new one is {shown(layer)}")
    return content


def _shapefile(frame: Any) -> dict[str, bytes]:
    with scratch_folder(_FAILURE) as folder:
        _write(frame, folder / "map.shp", driver="ESRI Shapefile", encoding="UTF-8")
        return {own.suffix: own.read_bytes() for own in sorted(folder.iterdir())}


def _member(stem: str, suffix: str) -> str:
    return stem.removesuffix(".shp") + suffix


def _zipped(stem: str, parts: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, part in parts.items():
            archive.writestr(_member(stem, suffix), part)
    return content.getvalue()


def _shapefile_parts(path: Path) -> list[Path]:
    return [path.with_suffix(own) for suffix in _SHAPEFILE for own in (suffix, suffix.upper())]


def _replace_shapefile(path: Path, parts: Mapping[str, bytes]) -> None:
    """Swap the files, or none of them.

    No call renames several at once. So the ``.shp`` leaves first and comes last, and not even a
    crash leaves shapes beside the attributes of other ones.
    """
    try:
        with tempfile.TemporaryDirectory(".partial", ".bnp-", path.parent) as name:
            folder = Path(name)
            present = {own.name for own in path.parent.iterdir()}  # In their true letter case.
            moves = [
                (own, folder / own.name) for own in _shapefile_parts(path) if own.name in present
            ]
            for suffix in sorted(parts, key=lambda own: own == ".shp"):
                (staged := folder / suffix).write_bytes(parts[suffix])
                moves.append((staged, path if suffix == ".shp" else path.with_suffix(suffix)))
            _move_all(moves)
    except OSError as error:
        raise InputError(f"{_FAILURE}: {error.strerror}") from None


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _write(frame: Any, path: Path, **options: Any) -> None:
    """pyogrio's writer of frames would make text of dates, and of numbers in a column with gaps."""
    shapes = frame.geometry.to_numpy()
    kinds = set(frame.geom_type)
    kind = kinds.pop() if len(kinds) == 1 else _MULTI.get(min(kinds, key=len), "Unknown")
    names: list[str] = []
    columns = [own for own in frame.columns if own != frame.active_geometry_name]
    for column in columns:
        is_distinct = str(column).lower() not in map(str.lower, names)
        names.append(str(column) if is_distinct else free_name(str(column), [*names, *columns]))
        if not is_distinct:
            point_out(f"{shown(column)} becomes {shown(names[-1])}, as letter case does not count")
    fields = [_field(frame[own].tolist()) for own in columns]
    warnings.filterwarnings("ignore", "'crs' was not provided")  # Until the scratch folder goes.
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes),
        [values for values, _ in fields],
        np.array(names, object),
        field_mask=[gaps for _, gaps in fields],
        geometry_type=kind + " Z" * bool(shapely.has_z(shapes).any() and kind != "Unknown"),
        promote_to_multi=kind.startswith("Multi"),
        crs=None if frame.crs is None else frame.crs.to_wkt(),
        **options,
    )


def _field(cells: list[Any]) -> tuple[Any, Any]:
    """Return a column in the narrowest type that holds all of it, and where it has gaps."""
    gaps = np.array([is_null(cell) for cell in cells])
    kinds = {_kind(cell) for cell, is_gap in zip(cells, gaps, strict=True) if not is_gap}
    kind = "float64" if kinds == {"int64", "float64"} else kinds.pop() if len(kinds) == 1 else "O"
    filled = zip(cells, gaps, strict=True)
    if kind == "O":
        return np.array([None if is_gap else _text(cell) for cell, is_gap in filled], object), gaps
    return np.array([0 if is_gap else cell for cell, is_gap in filled], kind), gaps


def _kind(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "bool"
    if isinstance(cell, Integral):
        return "int64" if abs(int(cell)) <= np.iinfo(np.int64).max else "O"
    if isinstance(cell, Real):
        return "float64"
    return "datetime64[D]" if type(cell) is datetime.date else "O"


def _text(cell: Any) -> str:
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    if isinstance(cell, dict | list):
        cell = json.dumps(cell, ensure_ascii=False, default=str)
    text = cell.hex() if isinstance(cell, bytes) else str(cell)
    return text.replace("\0", "\\0").encode("utf-8", "backslashreplace").decode()
