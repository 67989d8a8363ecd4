"""Reads Shapefiles, also zipped ones, and GeoPackages."""

import os
import struct
import zipfile
import zlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from bnp import InputError
from bnp.io import point_out, read_bytes, shown
from bnp.models._files import refuse_options
from bnp.models._formats import SHAPEFILE_MARK
from bnp.models._maps.gdal import copy_database, query, scratch_folder
from bnp.models._maps.layer import Layer, make_layer
from bnp.models._maps.names import free_name

_MAX_BYTES = 2**29  # As for every other file.
_EXACT_FLOATS = 2**53
_REQUIRED = ".shp", ".shx", ".dbf"
_PARTS = *_REQUIRED, ".prj", ".cpg"
_SHP_HEADER, _SHX_RECORD, _DBF_HEADER = 100, 8, 32  # In bytes.
_DBF_LANGUAGE = 29  # The byte that may name a code page.
_STORED_LAYERS = """
    SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name COLLATE NOCASE
    WHERE data_type = 'features' AND type = 'table' AND rootpage > 0 ORDER BY table_name
"""


def _read_shapefile(path: Path, layer: str | None, crs: str | None) -> Layer:
    refuse_options("a single Shapefile", layer=layer)
    files = {".shp": path}
    for suffix in _PARTS[1:]:
        for spelling in path.with_suffix(suffix.upper()), path.with_suffix(suffix):
            if spelling.is_file():
                files[suffix] = spelling
    frame = _shapefile_frame({suffix: read_bytes(own) for suffix, own in files.items()}, crs)
    return make_layer(frame, crs, list(files.values()))


def _read_zipped_shapefile(path: Path, layer: str | None, crs: str | None) -> Layer:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = _zipped_parts(archive, layer)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError):
        raise InputError("the ZIP archive is damaged or cut short") from None
    except RuntimeError:
        raise InputError("the ZIP archive is encrypted, or oddly packed; unpack it") from None
    return make_layer(_shapefile_frame(parts, crs), crs, [path])


def _read_geopackage(path: Path, layer: str | None, crs: str | None) -> Layer:
    with scratch_folder("this is no GeoPackage, or it is damaged or cut short") as folder:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"the file holds more than the limit of {_MAX_BYTES >> 20} MB")
        copy_database(path, copy := folder / "layer.gpkg")
        # Views and virtual tables could draw on other files.
        name = _chosen([name for (name,) in query(copy, _STORED_LAYERS)], layer)
        frame = _frame(copy, layer=name)
    return make_layer(frame, crs, [path])


READERS: Mapping[str, Callable[[Path, str | None, str | None], Layer]] = {
    "Shapefile": _read_shapefile,
    "zipped Shapefile": _read_zipped_shapefile,
    "GeoPackage": _read_geopackage,
}


def _chosen(names: Collection[str], wanted: str | None) -> str:
    if not names:
        raise InputError("the file stores no layer of features; views are not read")
    fitting = [own for own in names if wanted is None or own.lower() == wanted.lower()]
    if len(fitting) != 1:
        fault = "there are several layers" if fitting else f"there is no layer {shown(wanted)}"
        found = ", ".join(map(shown, names))
        raise InputError(f"{fault}; choose one with --layer (found: {found})")
    return fitting[0]


def _zipped_parts(archive: zipfile.ZipFile, layer: str | None) -> dict[str, bytes]:
    """Return the files of one Shapefile by suffix. macOS adds shadows that start with a dot."""
    members = {PurePosixPath(own.filename): own for own in archive.infolist()}
    shapes = [own for own in members if own.suffix.lower() == ".shp" and own.name[0] != "."]
    stems = [own.stem for own in shapes]
    names = stems if len(set(stems)) == len(stems) else [str(own.with_suffix("")) for own in shapes]
    chosen = shapes[names.index(_chosen(names, layer))]
    parts = {
        own.suffix.lower(): member
        for own, member in members.items()
        if (own.parent, own.stem) == (chosen.parent, chosen.stem) and own.suffix.lower() in _PARTS
    }
    if sum(member.file_size for member in parts.values()) > _MAX_BYTES:
        raise InputError(f"the Shapefile holds more than the limit of {_MAX_BYTES >> 20} MB")
    return {suffix: archive.read(member) for suffix, member in parts.items()}


def _shapefile_frame(parts: dict[str, bytes], crs: str | None) -> Any:
    _check_complete(parts)
    if crs is not None:
        parts.pop(".prj", None)  # It may be the very thing that the user has to get around.
    if (system := parts.get(".prj", b"")).count(b"[") != system.count(b"]"):
        raise InputError("its .prj file is damaged or cut short; name the system with --crs")
    if not system.isascii():  # pyogrio fails on names that are not in UTF-8.
        parts[".prj"] = system.decode(errors="replace").encode()
    with scratch_folder("the Shapefile is damaged, or its text has another encoding") as folder:
        for suffix, content in parts.items():
            (folder / f"layer{suffix}").write_bytes(content)
        frame = _frame(folder / "layer.shp", encoding=_encoding(parts))
    if frame.crs is None and system.strip():
        raise InputError("its .prj file is not understood; name the system with --crs")
    return frame


def _check_complete(parts: Mapping[str, bytes]) -> None:
    """GDAL reads what is left of a Shapefile that is cut short, or whose parts do not match."""
    for suffix in _REQUIRED:
        if suffix not in parts:
            raise InputError(f"its {suffix} file is missing; a Shapefile needs .shp, .shx and .dbf")
    for suffix in ".shp", ".shx":
        content = parts[suffix]
        declared = 2 * int.from_bytes(content[24:28], "big")
        if not content.startswith(SHAPEFILE_MARK) or len(content) < max(declared, _SHP_HEADER):
            raise InputError(f"its {suffix} file is damaged or cut short")
    table = parts[".dbf"]
    rows, header, width = struct.unpack_from("<IHH", table.ljust(_DBF_HEADER), 4)
    if len(table) < header + rows * width:
        raise InputError("its .dbf file is damaged or cut short")
    if rows != (shapes := (len(parts[".shx"]) - _SHP_HEADER) // _SHX_RECORD):
        raise InputError(f"it has {shapes} shapes, but its .dbf file has {rows} rows")


def _encoding(parts: Mapping[str, bytes]) -> str | None:
    """Return the encoding of a table that names none. GDAL would take it for Latin-1."""
    if ".cpg" in parts:
        return None
    table = parts[".dbf"]
    try:
        table[int.from_bytes(table[8:10], "little") :].decode("utf-8")
    except UnicodeError:
        if not (given := os.environ.get("BNP_ENCODING")) and not table[_DBF_LANGUAGE]:
            point_out("there is no .cpg file, so the text is taken for Latin-1; see BNP_ENCODING")
        return given or None
    return "UTF-8"


def _frame(path: Path, **options: Any) -> Any:
    """Return the features by their ids, with whole numbers and dates kept as such."""
    about, ids, shapes, columns = pyogrio.raw.read(
        path, return_fids=True, datetime_as_string=True, **options
    )
    table = pd.DataFrame(index=ids)
    for name, kind, values in zip(about["fields"], about["dtypes"], columns, strict=True):
        table[free_name(name, table.columns)] = _typed(pd.Series(values, ids, name=name), kind)
    geometry = free_name("geometry", table.columns)
    table[geometry] = gpd.GeoSeries(_parsed(shapes, ids), ids)
    return gpd.GeoDataFrame(table, geometry=geometry, crs=about["crs"])


def _typed(values: Any, kind: str) -> Any:
    """pyogrio makes floats of a column that has gaps."""
    if kind == "int64" and values.dtype != kind and (values.abs() > _EXACT_FLOATS).any():
        point_out(f"{shown(values.name)} has gaps, so its numbers of over 15 digits are rounded")
    if kind.startswith("int") or kind == "bool":
        return values.astype("boolean" if kind == "bool" else "Int64")
    if kind == "datetime64[D]":
        return pd.Series(
            values.to_numpy(object, na_value=None).astype(kind).tolist(), values.index, object
        )
    return values


def _parsed(shapes: Any, ids: Any) -> Any:
    if shapes is None:
        raise InputError("the layer has no geometry")
    parsed = shapely.from_wkb(shapes, on_invalid="ignore")
    if (is_bad := shapely.is_missing(parsed) & pd.notna(shapes)).any():
        fault = "has too few points, or a ring that is not closed"
        raise InputError(f"feature {ids[is_bad.argmax()]}: the geometry {fault}")
    return parsed
