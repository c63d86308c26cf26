"""Files that can hold several things, such as GeoPackages and workbooks: what is in one, and whether it is free."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from osgeo import gdal, ogr

from .gdal_errors import gdal_failures, opened_if_possible
from .staging import unwritable

_SQL_DRIVERS = ("GPKG", "SQLite")
_NAMING_DRIVERS = (*_SQL_DRIVERS, "XLSX", "XLS", "ODS")
_SIGNATURES = (b"SQLite format 3", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # SQLite, zip and Office files
_TABLES = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
_BOOKKEEPING = re.compile(  # of SQLite, GeoPackage and SpatiaLite
    r"(sqlite|gpkg|rtree|idx|spatialite|spatial_ref|vector_layers|sql_statements)(_.*)?|.*geometry_columns.*"
    r"|geom_cols_ref_sys|data_licenses|SpatialIndex|ElementaryGeometries|KNN2?"
)


@dataclass(frozen=True)
class Contents:
    """The names of a file's vector `layers` or sheets, and of its `others`, such as rasters and saved projects.

    In a file that `names_its_layers`, even a lone layer has a name of its own, apart from the file's.
    """

    layers: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    names_its_layers: bool = False
    is_database: bool = False


def contents_of(name: str, path: Path) -> Contents:
    """What the file at the output `name` holds now. A container that will not open is not taken to be empty."""
    dataset = opened_if_possible(path)
    if dataset is None:
        with path.open("rb") as file:
            if file.read(16).startswith(_SIGNATURES):
                raise unwritable(name, path, "what it holds now cannot be read, so it is locked or of another kind")
        return Contents()
    driver = dataset.GetDriver().ShortName
    layers = [dataset.GetLayer(number).GetName() for number in range(dataset.GetLayerCount())]
    others = [title for _, title in dataset.GetSubDatasets()]
    if driver in _SQL_DRIVERS:  # GDAL lists neither a lone raster nor the tables that it has no record of
        with gdal_failures(partial(unwritable, name, path)), _rows(dataset, _TABLES) as rows:
            tables = [row.GetField(0) for row in rows]
        others = [table for table in tables if table not in layers and not _BOOKKEEPING.fullmatch(table)]
    return Contents(layers, others, driver in _NAMING_DRIVERS, driver in _SQL_DRIVERS)


def refuse_if_locked(name: str, path: Path) -> None:
    """Take a database file's write lock, and give it back."""
    with gdal_failures(partial(unwritable, name, path)):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, list(_SQL_DRIVERS))
        dataset.ExecuteSQL("BEGIN IMMEDIATE")
        dataset.ExecuteSQL("END")


@contextmanager
def _rows(dataset: gdal.Dataset, query: str) -> Iterator[ogr.Layer]:
    rows = dataset.ExecuteSQL(query)
    try:
        yield rows
    finally:
        dataset.ReleaseResultSet(rows)
