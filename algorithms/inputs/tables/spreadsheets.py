"""Spreadsheets, as rows of text and of stored numbers."""

from __future__ import annotations

import re
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile, is_zipfile

from osgeo import gdal

from ....jk_plugin.base.errors import InputError
from ...framework.compat import gdal_options
from ...framework.gdal_errors import gdal_failures
from .text_files import Rows, Stored
from .workbooks import read_ods, read_xlsx

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_AS_TYPED = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}


def read_sheets(path: Path) -> dict[str, Rows]:
    """Every sheet by name."""

    def unreadable(why: object) -> InputError:
        return InputError(f"{path.name} cannot be read: {why}. Save it again, or as CSV.")

    if path.suffix.lower() == ".xls" and not is_zipfile(path):
        with gdal_options(_AS_TYPED), gdal_failures(unreadable):
            return _read_xls(path)
    try:
        with ZipFile(path) as book:
            return read_ods(book) if "content.xml" in book.namelist() else read_xlsx(book)
    except (OSError, BadZipFile, ValueError, LookupError, EOFError, RuntimeError, zlib.error) as error:
        raise unreadable(error) from error


def _read_xls(path: Path) -> dict[str, Rows]:
    """GDAL gives this format's cells as text. Those that it prints as it prints numbers are taken for numbers."""

    def typed(text: str) -> str:
        return (
            Stored.of(float(text)) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d*[1-9])?(e[+-]\d+)?", text, re.ASCII) else text
        )

    book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, ["XLS"])
    sheets = (book.GetLayer(number) for number in range(book.GetLayerCount()))
    return {
        sheet.GetName(): [
            (row.GetFID(), [typed(row.GetFieldAsString(i)) for i in range(row.GetFieldCount())]) for row in sheet
        ]
        for sheet in sheets
    }
