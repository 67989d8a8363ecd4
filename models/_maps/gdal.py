"""Turns what GDAL and SQLite have to say into our errors and warnings."""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pyogrio
import pyproj
import shapely

from bnp import InputError, InputWarning
from bnp.io import point_out

_FAULTS = (
    pyogrio.errors.DataLayerError,
    pyogrio.errors.DataSourceError,
    pyproj.exceptions.CRSError,
    shapely.errors.ShapelyError,
    sqlite3.Error,
    NotImplementedError,
    UnboundLocalError,  # pyogrio's, for a coordinate system that is not in UTF-8.
    UnicodeError,
)
_LONGEST_MESSAGE = 300
_MOST_WARNINGS = 10  # GDAL may warn once for each feature.


@contextmanager
def scratch_folder(failure: str) -> Iterator[Path]:
    """Give a folder for GDAL's files. A fault in the block is an `InputError` about `failure`.

    GDAL sees only copies, under names of ours. It would take some of the user's names for URLs,
    archives or virtual formats, and it leaves half a file where it fails.
    """
    with (
        tempfile.TemporaryDirectory(prefix="bnp-") as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        try:
            yield Path(folder)
        except _FAULTS as error:
            raise InputError(f"{failure} ({_plain(error, folder)})") from None
        except OSError as error:
            raise InputError(f"{failure} ({error.strerror})") from None
    assert caught is not None
    said = (own for own in caught if own.category in (RuntimeWarning, UserWarning, InputWarning))
    for message in list(dict.fromkeys(_plain(own.message, folder) for own in said))[
        :_MOST_WARNINGS
    ]:
        point_out(message)


def copy_database(source: Path, copy: Path) -> None:
    """Copy a GeoPackage, with the changes that a GIS still has in its write-ahead log."""
    has_log = source.with_name(f"{source.name}-wal").exists()
    address = f"{source.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    with closing(sqlite3.connect(address, uri=True)) as original:
        original.execute("SELECT 1 FROM sqlite_master")  # It fails on a lock, where `backup` waits.
        with closing(sqlite3.connect(copy)) as target:
            original.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")


def query(database: Path, statement: str) -> list[tuple[str, ...]]:
    """Return the rows of a statement."""
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(statement).fetchall()


def _plain(message: object, folder: str) -> str:
    text = re.sub(rf"{re.escape(folder)}\W", "", str(message))
    text = re.split(r";? It might help| Use pyogrio", text)[0]
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST_MESSAGE]).strip(" .")
