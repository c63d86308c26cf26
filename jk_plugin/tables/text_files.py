"""Delimited and GSLIB text files, cut into rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from itertools import islice

from ..base.errors import InputError
from ..base.ledger import Ledger
from ..data.assays import is_value
from ..data.numerals import is_number, one_way

Rows = list[tuple[int, list[str]]]
"""Each row's line number and its cells."""

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_BYTES_TO_JUDGE_BY, _LINES_TO_JUDGE_BY = 400, 300
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Quantity(float):
    """A number that a spreadsheet stores, with the unit that its format shows."""

    __slots__ = ("unit",)
    unit: str | None


class Stored(str):
    """A spreadsheet's number. It passes for text while the table is looked for, and then its value is taken."""

    number: Quantity

    @classmethod
    def of(cls, value: float, unit: str | None = None) -> Stored:
        cell = cls(one_way(value))
        cell.number = Quantity(value)
        cell.number.unit = unit
        return cell


def decode(data: bytes, encoding: str | None, ledger: Ledger) -> str:
    """By the byte-order mark or the given encoding; else UTF-8 if it is that; else Windows-1252, with a warning."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:_BYTES_TO_JUDGE_BY]
    if encoding is None and head.count(0) > len(head) / 4:  # in UTF-16, every other byte of Latin text is 0
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"ENCODING is '{encoding}', which is unknown. Give one such as utf-8 or cp1251.") from error
    except ValueError as error:
        if encoding is not None:
            raise InputError(f"The file is not valid {encoding}. Correct ENCODING, or save it as UTF-8.") from error
        text = data.decode("cp1252", errors="replace")
        ledger.warn("The file is not UTF-8, and was read as Windows-1252. If its names look wrong, set ENCODING.")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("The file is not text. Give a CSV, GSLIB, .xlsx, .xls or .ods file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_rows(text: str, ledger: Ledger) -> tuple[Rows, bool]:
    """The rows, and whether spaces separate them, in which case an empty cell cannot be told."""
    if gslib := _gslib_rows(text.split("\n")):
        ledger.note("The file is in GSLIB format.")
        return gslib, True
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared and declared[1] in _SEPARATORS:
        return _delimited(text, declared[1])[1:], False
    head = "".join(islice(io.StringIO(text), _LINES_TO_JUDGE_BY))
    numbers = {separator: _numeric_cells(head, separator) for separator in _SEPARATORS}
    separator = max(numbers, key=numbers.__getitem__)
    if not numbers[separator]:
        ledger.note("Columns are separated by spaces.")
        return _delimited(re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " "), " "), True
    ledger.note(f"Columns are separated by {_SEPARATORS[separator]}.")
    return _delimited(text, separator), False


def _numeric_cells(text: str, separator: str) -> int:
    """The right separator is the one that sets most numbers free, two or more to a line."""
    lines = (line.replace('"', "").split(separator) for line in text.split("\n"))
    return sum(count for cells in lines if (count := sum(map(is_value, cells))) >= 2)


def _delimited(text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: Rows = []
    line = 1
    try:
        for cells in reader:
            if any(_numeric_cells(cell.partition("\n")[2], separator) for cell in cells if reader.line_num > line):
                raise csv.Error("a quotation mark is never closed")  # so a cell has swallowed rows of numbers
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be read: {error}. Check its quotation marks.") from error
    return rows


def _gslib_rows(lines: list[str]) -> Rows:
    """A title, the number of columns, one name a line, and then the values."""
    counted = re.fullmatch(r"\s*(\d{1,4})(\s+[\d.eE+-]+)*\s*", lines[1], re.ASCII) if len(lines) > 2 else None
    count = int(counted[1]) if counted else 0
    names = [line.strip() for line in lines[2 : 2 + count]]
    if not names or any(all(map(is_number, name.split())) for name in names):
        return []
    values = [(number, re.sub(r"(?<=\d)[dD](?=[+-]?\d)", "e", line).split()) for number, line in enumerate(lines, 1)]
    return [(2 + count, names), *values[2 + count :]]
