"""The cells of .xlsx and .ods files, with their types and formats, which GDAL does not pass on."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from datetime import date, timedelta
from zipfile import ZipFile

from qgis.PyQt.QtCore import QByteArray, QXmlStreamReader

from ....jk_plugin.data.numerals import tidy
from ....jk_plugin.data.units import split_unit, unit_named
from .text_files import Rows, Stored

_LARGEST_PART = 2**30
_MOST_REPEATS = 16_384  # empty cells and rows are repeated to the edge of the sheet
_BUILT_IN = {"9": "%", "10": "%", **dict.fromkeys(map(str, [*range(14, 23), 45, 46, 47]), "d")}
_START, _END, _TEXT = (
    getattr(QXmlStreamReader.TokenType, name) for name in ("StartElement", "EndElement", "Characters")
)


def _events(book: ZipFile, part: str) -> Iterator[tuple[str, dict[str, str] | str]]:
    """(name, attributes) where an element starts, and ('/name', its text) where it ends."""
    if part not in book.namelist():
        return
    if book.getinfo(part).file_size > _LARGEST_PART:
        raise ValueError("it is too large")
    reader, text = QXmlStreamReader(QByteArray(book.read(part))), ""
    while not reader.atEnd():
        token = reader.readNext()
        if token == _START:
            text = ""
            yield str(reader.name()), {str(own.name()): str(own.value()) for own in reader.attributes()}
        elif token == _TEXT:
            text = str(reader.text())
            yield "", text
        elif token == _END:
            yield f"/{reader.name()}", text
    if reader.hasError():
        raise ValueError(reader.errorString())


def _elements(book: ZipFile, part: str, name: str) -> list[dict[str, str]]:
    return [found for tag, found in _events(book, part) if tag == name and isinstance(found, dict)]


def read_xlsx(book: ZipFile) -> dict[str, Rows]:
    targets = {link["Id"]: link["Target"] for link in _elements(book, "xl/_rels/workbook.xml.rels", "Relationship")}
    parts = {sheet["name"]: targets[sheet["id"]] for sheet in _elements(book, "xl/workbook.xml", "sheet")}
    strings, formats = _shared_strings(book), _formats(book)
    return {
        name: list(_xlsx_rows(book, posixpath.normpath(posixpath.join("/xl", part))[1:], strings, formats))
        for name, part in parts.items()
    }


def _shared_strings(book: ZipFile) -> list[str]:
    strings, is_phonetic = [], False
    for tag, found in _events(book, "xl/sharedStrings.xml"):
        if tag == "si":
            strings.append("")
        elif tag in ("rPh", "/rPh"):
            is_phonetic = tag == "rPh"
        elif tag == "/t" and not is_phonetic:
            strings[-1] += str(found)
    return strings


def _formats(book: ZipFile) -> list[str]:
    """The number format of each cell style."""
    codes = dict(_BUILT_IN)
    formats: list[str] = []
    for tag, found in _events(book, "xl/styles.xml"):
        if tag == "numFmt" and isinstance(found, dict):
            codes.setdefault(found["numFmtId"], found["formatCode"])
        elif tag == "cellXfs":
            formats = []
        elif tag == "xf" and isinstance(found, dict):
            formats.append(codes.get(found.get("numFmtId", ""), ""))
        elif tag == "/cellXfs":
            return formats
    return []


def _xlsx_rows(book: ZipFile, part: str, strings: list[str], formats: list[str]) -> Iterator[tuple[int, list[str]]]:
    line, text = 0, ""
    cells: list[str] = []
    cell: dict[str, str] = {}
    for tag, found in _events(book, part):
        if isinstance(found, dict):
            if tag == "row":
                line, cells = int(found.get("r", line + 1)), []
            elif tag == "c":
                cell, text = found, ""
        elif tag in ("/v", "/t"):
            text += found
        elif tag == "/c":
            cells += [""] * (_column_of(cell.get("r", "")) - len(cells))
            kind = cell.get("t", "n") if text else "str"
            code = formats[int(cell.get("s", 0))] if formats else ""
            cells.append(_formatted(float(text), code) if kind == "n" else strings[int(text)] if kind == "s" else text)
        elif tag == "/row":
            yield line, cells


def _column_of(reference: str) -> int:
    """'C7' is 2."""
    letters = reversed(reference.rstrip("0123456789")[:3])
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters)) - 1


def _formatted(value: float, code: str) -> str:
    """A percent sign shows the number times 100, unless it is quoted, when it is a label like any other unit."""
    code = re.sub(r"\[.*?\]|[_*].", "", code).partition(";")[0]
    label = "".join(quoted or escaped for quoted, escaped in re.findall(r'"(.*?)"|\\(.)', code))
    bare = re.sub(r'".*?"|\\.|general', "", code, flags=re.IGNORECASE)
    if "%" in bare:
        return Stored.of(float(f"{100 * value:.15g}"), "%")
    if re.search("[dmyh]", bare, re.IGNORECASE) and 0 <= value < 2e6:
        return (date(1899, 12, 30) + timedelta(days=value)).isoformat()
    return Stored.of(value, unit_named(label))


def read_ods(book: ZipFile) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    rows: Rows = []
    cells: list[str] = []
    row: dict[str, str] = {}
    cell: dict[str, str] = {}
    line, text, is_note = 1, "", False
    for tag, found in _events(book, "content.xml"):
        if tag in ("annotation", "/annotation"):
            is_note = tag == "annotation"
        elif isinstance(found, dict):
            if tag == "table":
                line, rows = 1, sheets.setdefault(found["name"], [])
            elif tag == "table-row":
                row, cells = found, []
            elif tag.endswith("table-cell"):
                cell, text = found, ""
            elif tag in ("p", "s", "tab") and not is_note:
                text += " "
        elif not tag and not is_note:
            text += found
        elif tag.endswith("table-cell"):
            cells += [_ods_cell(cell, text.strip())] * min(int(cell.get("number-columns-repeated", 1)), _MOST_REPEATS)
        elif tag == "/table-row":
            repeats = int(row.get("number-rows-repeated", 1))
            width = max((i + 1 for i, own in enumerate(cells) if own), default=0)
            rows += [(line + i, cells[:width]) for i in range(min(repeats, _MOST_REPEATS) if width else 0)]
            line += repeats
    return sheets


def _ods_cell(cell: dict[str, str], shown: str) -> str:
    if "value" not in cell:
        return cell.get("date-value", shown)
    if cell.get("value-type") == "percentage":
        return _formatted(float(cell["value"]), "%")
    return Stored.of(float(cell["value"]), split_unit(tidy(shown))[1])
