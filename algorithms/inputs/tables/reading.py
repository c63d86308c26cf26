"""The one way in for a table, whether it is a file or a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import Ledger, listing
from ....jk_plugin.base.monitor import SILENT, Monitor
from ....jk_plugin.data.units import unit_named
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features
from .header import find_table
from .spreadsheets import SUFFIXES, read_sheets
from .table import Role, SourceTable
from .text_files import decode, split_rows

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def read_table_file(
    path: Path,
    roles: Sequence[Role],
    ledger: Ledger,
    encoding: str | None = None,
    sheet: str | None = None,
    hint: str = "",
) -> SourceTable:
    """Of a spreadsheet, the named sheet or else one that has the `roles`, by choice with `hint` in its name."""
    if path.suffix.lower() not in SUFFIXES:
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
        rows, by_spaces = split_rows(decode(data, encoding, ledger), ledger)
        return find_table(path.name, rows, roles, by_spaces, ledger)
    sheets = read_sheets(path)
    if sheet is None:
        fitting = [
            n for n, rows in sheets.items() if any(all(r.candidates(cells) for r in roles) for _, cells in rows[:200])
        ]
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


def _file_behind(run: Run, name: str) -> tuple[Path, str | None] | None:
    """The text file or the sheet that a layer shows whole and unchanged, if it does."""
    source = run.source(name)
    if source is None or source.provider != "ogr" or not source.is_as_stored:
        return None
    return (source.path, source.name_in_file) if source.path.suffix.lower() in (*_TEXT_SUFFIXES, *SUFFIXES) else None


def read_table_layer(run: Run, name: str, roles: Sequence[Role]) -> SourceTable:
    """A whole file is read from disk, since QGIS takes its title rows, types and encodings badly."""
    if file := run.table_file(name) or _file_behind(run, name):
        return replace(
            run.awaiting(read_table_file, file[0], roles, run, run.text("ENCODING"), file[1], hint=name), title=name
        )
    source = run.source(name)
    if source is None:
        raise InputError(f"{name} is empty. Choose its table.")
    table = as_table(source, name, monitor=run.monitor)
    if not table.rows:
        raise InputError(f"{name} has no rows. Check its filter and selection.")
    return table


def as_table(source: Features, title: str, most_rows: int | None = None, monitor: Monitor = SILENT) -> SourceTable:
    rows: list[list[object]] = []
    for feature in islice(source.read(), most_rows):
        if len(rows) % 5000 == 0:
            monitor.check()
        rows.append([_cell(value) for value in feature.attributes()])
    units = _units_in(rows[0]) if rows else {}
    first = 1 if units else 0
    return SourceTable(title, source.fields.names(), list(rows[first:]), list(range(first + 1, len(rows) + 1)), units)


def _units_in(row: Sequence[object]) -> dict[int, str]:
    """Those of a row of nothing else, which QGIS keeps as the first feature when it copies a file."""
    units = {i: unit_named(cell) for i, cell in enumerate(row) if cell not in (None, "")}
    return {i: unit for i, unit in units.items() if unit} if all(units.values()) else {}


def _cell(value: object) -> object:
    value = plain(value)
    return value if value is None or isinstance(value, (str, int, float)) else str(value)
