"""The cells of .xlsx and .ods files, with their types and formats, which GDAL does not pass on."""

from __future__ import annotations

import io
import posixpath
import re
import zlib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from ..base.errors import InputError
from ..data.numerals import tidy
from ..data.units import split_unit, unit_named
from .text_files import Rows, Stored

_LARGEST_PART = 2**30  # bytes, unpacked
_MOST_REPEATS = 16_384  # empty cells and rows are repeated to the edge of the sheet
_DAY_ZERO, _LAST_DAY = date(1899, 12, 30), 2e6  # a spreadsheet's date is a count of days
# The numbers of Excel's formats for percentages, dates and times.
_BUILT_IN = {"9": "%", "10": "%", **dict.fromkeys(map(str, [*range(14, 23), 45, 46, 47]), "d")}


def unreadable(path: Path, why: object) -> InputError:
    return InputError(f"{path.name} cannot be read: {why}. Save it again, or as CSV.")


def read_sheets(path: Path) -> dict[str, Rows]:
    """Every sheet by name."""
    try:
        with ZipFile(path) as book:
            return _read_ods(book) if "content.xml" in book.namelist() else _read_xlsx(book)
    except (OSError, BadZipFile, ValueError, LookupError, EOFError, RuntimeError, zlib.error, expat.error) as error:
        raise unreadable(path, error) from error


class _Element(NamedTuple):
    """Of XML, with no prefixes on its names. `content` has its elements and its pieces of text, in order."""

    tag: str
    attributes: dict[str, str]
    content: list[Any]

    def children(self, *tags: str) -> list[_Element]:
        return [child for child in self.content if isinstance(child, _Element) and child.tag in tags]


def _elements(book: ZipFile, part: str, *tags: str) -> Iterator[_Element]:
    """Each element with one of the tags, as it ends. Its parent does not keep it, so a sheet is never held whole."""
    if part not in book.namelist():
        return
    if book.getinfo(part).file_size > _LARGEST_PART:
        raise ValueError("it is too large")
    nest, ended, parser = [_Element("", {}, [])], list[_Element](), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nest.append(_Element(tag.split(":")[-1], {key.split(":")[-1]: text for key, text in attributes.items()}, []))
        if nest[-1].tag not in tags:
            nest[-2].content.append(nest[-1])

    parser.StartElementHandler, parser.EntityDeclHandler = start, _refuse_entities
    parser.CharacterDataHandler = lambda text: nest[-1].content.append(text)
    parser.EndElementHandler = lambda _: ended.append(element) if (element := nest.pop()).tag in tags else None
    with book.open(part) as stream:
        while piece := stream.read(io.DEFAULT_BUFFER_SIZE):
            parser.Parse(piece, not stream.peek(1))  # type: ignore[attr-defined]
            yield from ended
            ended.clear()


def _refuse_entities(*declaration: object) -> None:
    raise ValueError("it defines XML entities")  # no spreadsheet does, and they can expand to fill the memory


def _read_xlsx(book: ZipFile) -> dict[str, Rows]:
    links = (link.attributes for link in _elements(book, "xl/_rels/workbook.xml.rels", "Relationship"))
    parts = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links}
    sheets = [sheet.attributes for sheet in _elements(book, "xl/workbook.xml", "sheet")]
    strings, formats = list(map(_xlsx_text, _elements(book, "xl/sharedStrings.xml", "si"))), _formats(book)
    return {sheet["name"]: list(_xlsx_rows(book, parts[sheet["id"]], strings, formats)) for sheet in sheets}


def _xlsx_text(element: _Element) -> str:
    """Of a cell or a shared string, perhaps in runs, without any formula or phonetic reading."""
    parts = element.children("v", "t", "is", "r")
    return "".join("".join(part.content) if part.tag in ("v", "t") else _xlsx_text(part) for part in parts)


def _formats(book: ZipFile) -> list[str]:
    """The number format of each cell style."""
    lists = list(_elements(book, "xl/styles.xml", "numFmts", "cellXfs"))
    defined, styles = ([item.attributes for each in lists for item in each.children(tag)] for tag in ("numFmt", "xf"))
    codes = {code["numFmtId"]: code["formatCode"] for code in defined} | _BUILT_IN
    return [codes.get(style.get("numFmtId", ""), "") for style in styles]


def _xlsx_rows(book: ZipFile, part: str, strings: list[str], formats: list[str]) -> Iterator[tuple[int, list[str]]]:
    line = 0
    for row in _elements(book, part, "row"):
        line, cells = int(row.attributes.get("r", line + 1)), list[str]()
        for cell, text in ((cell.attributes, _xlsx_text(cell)) for cell in row.children("c")):
            cells += [""] * (_column_of(cell.get("r", "")) - len(cells))
            kind = cell.get("t", "n") if text else "str"
            code = formats[int(cell.get("s", 0))] if formats else ""
            cells.append(_formatted(float(text), code) if kind == "n" else strings[int(text)] if kind == "s" else text)
        yield line, cells


def _column_of(reference: str) -> int:
    """'C7' is 2. The last column is XFD, of three letters."""
    letters = reversed(reference.rstrip("0123456789")[:3])
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters)) - 1


def _formatted(value: float, code: str) -> str:
    """A percent sign shows the number times 100, unless it is quoted, when it is a label like any other unit."""
    code = re.sub(r"\[.*?\]|[_*].", "", code).partition(";")[0]
    label = "".join(quoted or escaped for quoted, escaped in re.findall(r'"(.*?)"|\\(.)', code))
    bare = re.sub(r'".*?"|\\.|general', "", code, flags=re.IGNORECASE)
    if "%" in bare:
        return Stored.of(float(f"{100 * value:.15g}"), "%")
    if re.search("[dmyh]", bare, re.IGNORECASE) and 0 <= value < _LAST_DAY:
        return (_DAY_ZERO + timedelta(days=value)).isoformat()
    return Stored.of(value, unit_named(label))


def _read_ods(book: ZipFile) -> dict[str, Rows]:
    sheets, rows, line = {}, Rows(), 1
    for element in _elements(book, "content.xml", "table-row", "table"):
        if element.tag == "table":
            sheets[element.attributes["name"]], rows, line = rows, [], 1
            continue
        cells, repeats = list[str](), int(element.attributes.get("number-rows-repeated", 1))
        for cell in element.children("table-cell", "covered-table-cell"):
            copies = min(int(cell.attributes.get("number-columns-repeated", 1)), _MOST_REPEATS)
            cells += [_ods_cell(cell.attributes, _ods_text(cell).strip())] * copies
        width = max((i + 1 for i, shown in enumerate(cells) if shown), default=0)
        rows += [(line + i, cells[:width]) for i in range(min(repeats, _MOST_REPEATS) if width else 0)]
        line += repeats
    return sheets


def _ods_text(part: _Element | str) -> str:
    """As it is shown, without any note."""
    if isinstance(part, str):
        return part
    space = " " if part.tag in ("p", "s", "tab") else ""
    return "" if part.tag == "annotation" else space + "".join(map(_ods_text, part.content))


def _ods_cell(cell: dict[str, str], shown: str) -> str:
    if "value" not in cell:
        return cell.get("date-value", shown)
    if cell.get("value-type") == "percentage":
        return _formatted(float(cell["value"]), "%")
    return Stored.of(float(cell["value"]), split_unit(tidy(shown))[1])
