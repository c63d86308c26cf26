"""The ways in for a table: a file, or rows or columns in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Callable
from zipfile import is_zipfile

import numpy as np

from ..base.errors import InputError
from ..base.ledger import Ledger, listing
from ..data.units import unit_named
from .header import HEADER_SEARCH, find_table
from .table import Role, SourceTable
from .text_files import Rows, decode, split_rows
from .workbooks import read_sheets

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_NOTHING = ("nan", "<NA>", "NaT", "None")  # as numpy and pandas print their missing values


def read_table_file(
    path: Path,
    roles: Sequence[Role],
    ledger: Ledger,
    encoding: str | None = None,
    sheet: str | None = None,
    hint: str = "",
    read_xls: Callable[[Path], dict[str, Rows]] | None = None,
) -> SourceTable:
    """Of a spreadsheet, the named sheet or else one that has the `roles`, by choice with `hint` in its name."""
    if path.suffix.lower() not in SPREADSHEETS:
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
        rows, by_spaces = split_rows(decode(data, encoding, ledger), ledger)
        return find_table(path.name, rows, roles, by_spaces, ledger)
    is_xls = path.suffix.lower() == ".xls" and not is_zipfile(path)
    if (read := read_xls if is_xls else read_sheets) is None:
        raise InputError(f"{path.name} is in Excel's old format, which only the toolbox reads. Save it as .xlsx.")
    sheets = read(path)
    if sheet is None:
        tops = {name: [cells for _, cells in rows[:HEADER_SEARCH]] for name, rows in sheets.items()}
        fitting = [name for name in tops if any(all(role.candidates(row) for role in roles) for row in tops[name])]
        sheet = max(fitting or sheets, key=lambda title: hint.lower() in title.lower(), default="")
        if len(sheets) > 1:
            remedy = f"For another, end {hint} in |layername=NAME." if hint else "SHEET chooses another."
            message = f"Read the sheet '{sheet}', of: {listing(sheets)}. {remedy}"
            (ledger.warn if len(fitting) > 1 else ledger.note)(message)
    if sheet not in sheets:
        raise InputError(
            f"{path.name} has no sheet '{sheet}'. Set {'|layername' if hint else 'SHEET'} to one of: {listing(sheets)}."
        )
    width = max((len(cells) for _, cells in sheets[sheet]), default=0)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in sheets[sheet]]
    return find_table(path.name, rows, roles, False, ledger)


def table_of_rows(title: str, header: list[str], rows: Sequence[Sequence[object]]) -> SourceTable:
    """A first row of nothing but units is taken as those: QGIS and pandas keep it as data when they read a file."""
    named = {i: unit_named(cell) for row in rows[:1] for i, cell in enumerate(row) if cell not in (None, "")}
    units = {i: unit for i, unit in named.items() if unit and all(named.values())}
    first = 1 if units else 0
    return SourceTable(title, header, rows[first:], list(range(first + 1, len(rows) + 1)), units)


def table_of_columns(title: str, columns: Mapping[Any, Any]) -> SourceTable:
    """Of a mapping of names to values, such as a pandas frame."""
    named = [(str(name), np.atleast_1d(np.asarray(values, dtype=object))) for name, values in columns.items()]
    rows = list(zip(*(map(_cell, values) for _, values in named)))
    table = table_of_rows(title, [name for name, _ in named], rows)
    if not table.rows or any(values.shape != (len(rows),) for _, values in named):
        sizes = listing(f"'{name}' has {values.size:,}" for name, values in named) or "it has no columns"
        raise InputError(f"{title} needs one value a row in each column, and {sizes}. Check the table.")
    return table


def _cell(value: object) -> object:
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    return value if isinstance(value, str) or str(value) not in _NOTHING else None
