"""What the core's readers need from QGIS and GDAL: layers as tables, .xls files, and the CRS of coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.monitor import SILENT, Monitor
from ....jk_plugin.tables.coordinates import Positions
from ....jk_plugin.tables.reading import SPREADSHEETS, read_table_file, table_of_rows
from ....jk_plugin.tables.table import Role, SourceTable
from ....jk_plugin.tables.text_files import Rows, Stored
from ....jk_plugin.tables.workbooks import unreadable
from ...framework.compat import gdal_options, plain
from ...framework.gdal_errors import gdal_failures
from ...framework.recall import left_empty
from ...framework.run import Run
from ...framework.snapshots import Features
from ..layers.crs import Crs, is_in_degrees

_FILES = (".csv", ".tsv", ".txt", *SPREADSHEETS)
_AS_TYPED = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}
_PRINTED_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d*[1-9])?(e[+-]\d+)?", re.ASCII)
_ROWS_BETWEEN_CHECKS = 5000
_LARGEST_EASTING = 1e6  # in UTM


def read_file(run: Run, path: Path, sheet: str | None, roles: Sequence[Role], name: str = "") -> SourceTable:
    return run.awaiting(read_table_file, path, roles, run, run.text("ENCODING"), sheet, name, _read_xls)


def read_table_layer(run: Run, name: str, roles: Sequence[Role]) -> SourceTable:
    """A whole file is read from disk, since QGIS takes its title rows, types and encodings badly."""
    if file := run.table_file(name):
        return read_file(run, *file, roles, name)
    source = run.source(name)
    if source is None:
        raise left_empty(name)
    if source.provider == "ogr" and source.is_as_stored and source.path.suffix.lower() in _FILES:
        return read_file(run, source.path, source.name_in_file, roles, name)
    table = as_table(source, name, monitor=run.monitor)
    if not table.rows:
        raise InputError(f"{name} has no rows. Check its filter and selection.")
    return table


def as_table(source: Features, title: str, most_rows: int | None = None, monitor: Monitor = SILENT) -> SourceTable:
    rows: list[list[object]] = []
    for feature in islice(source.read(), most_rows):
        if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
            monitor.check()
        cells = map(plain, feature.attributes())
        rows.append([cell if cell is None or isinstance(cell, (str, int, float)) else str(cell) for cell in cells])
    return table_of_rows(title, source.fields.names(), rows)


def crs_of(run: Run, positions: Positions, crs: Crs) -> Crs:
    """The stated `crs`, checked against the coordinates, or EPSG:4326 for degrees that have none."""
    (x, y, *_), (eastings, northings, *_) = positions.names, positions.axes
    if positions.are_degrees and not is_in_degrees(crs):
        if crs.isValid():
            raise InputError(
                f"'{x}' and '{y}' are in degrees, and CRS is {crs.authid()}. Give their own, such as EPSG:4326, and "
                "then run 'Reproject layer'."
            )
        crs = Crs("EPSG:4326")
        run.warn(
            "The coordinates are degrees, so they are read with CRS set to EPSG:4326. If they have another datum, "
            "give it as CRS."
        )
    is_utm = "UTM" in crs.description() + crs.toProj().upper()
    if is_utm and np.nanmedian(eastings) > _LARGEST_EASTING > np.nanmedian(northings):
        run.warn(f"'{x}' is too large for a UTM easting. If the two are swapped, set X_FIELD and Y_FIELD.")
    return crs


def _read_xls(path: Path) -> dict[str, Rows]:
    """GDAL gives this format's cells as text. Those that it prints as it prints numbers are taken for numbers."""

    def cells(row: ogr.Feature) -> list[str]:
        texts = map(row.GetFieldAsString, range(row.GetFieldCount()))
        return [Stored.of(float(text)) if _PRINTED_NUMBER.fullmatch(text) else text for text in texts]

    with gdal_options(_AS_TYPED), gdal_failures(partial(unreadable, path)):
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, ["XLS"])
        sheets = map(book.GetLayer, range(book.GetLayerCount()))
        return {sheet.GetName(): [(row.GetFID(), cells(row)) for row in sheet] for sheet in sheets}
