"""Spreadsheets, read through GDAL as rows of text."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from ....jk_plugin.base.errors import InputError
from ...framework.compat import gdal_options
from ...framework.gdal_errors import gdal_failures
from .text_files import Rows

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_AS_TYPED = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "XLS", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def read_sheets(path: Path) -> dict[str, Rows]:
    """Every sheet by name. GDAL's own guesses at headers and types would lose text in a column of numbers."""
    failures = gdal_failures(lambda why: InputError(f"{path.name} cannot be read: {why}. Save it again, or as CSV."))
    with gdal_options(_AS_TYPED), failures:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, ["XLSX", "XLS", "ODS"])
        sheets = (book.GetLayer(number) for number in range(book.GetLayerCount()))
        return {
            sheet.GetName(): [
                (row.GetFID(), [row.GetFieldAsString(cell) for cell in range(row.GetFieldCount())]) for row in sheet
            ]
            for sheet in sheets
        }
