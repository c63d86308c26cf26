"""A table with a header, found among the titles, units and empty rows that surround it in real files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import Ledger, counted, listing
from ....jk_plugin.data.numerals import is_number, reading, tidy
from .column_names import named_columns, usual_columns
from .text_files import Rows

_HEADER_SEARCH = 200
_SUMMARY = re.compile(r"\s*(grand |sub-?)?(totals?|sum|mean|average|median|minimum|maximum)\s*:?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Role:
    """A column that is looked for: its kind, the parameter that can name it, and the name if one was given."""

    kind: str
    parameter: str
    given: str | None = None

    def candidates(self, header: Sequence[str]) -> list[int]:
        return named_columns(header, self.given) if self.given else usual_columns(header, self.kind)


@dataclass(frozen=True, eq=False)
class SourceTable:
    """`lines` has each row's number in the file, or in the layer. Only a text file has a decimal mark of its own."""

    title: str
    header: list[str]
    rows: list[Sequence[Any]]
    lines: list[int]
    is_text: bool = False

    def cells(self, column: int) -> list[Any]:
        return [row[column] for row in self.rows]

    def decimal_mark(self, roles: Sequence[Role]) -> str:
        """'comma' if the coordinates or depths need a decimal comma and no cell needs a point; else 'auto'."""

        def is_needed(mark: str, other: str, cells: Iterable[str]) -> bool:
            texts = (tidy(cell) for cell in cells if mark in cell)
            return any(reading(text, other) is None and reading(text, mark) is not None for text in texts)

        measured = (cell for role in roles for i in role.candidates(self.header) for cell in self.cells(i))
        everything = (cell for row in self.rows for cell in row)
        return (
            "comma"
            if self.is_text and is_needed(",", ".", measured) and not is_needed(".", ",", everything)
            else "auto"
        )

    def find(self, role: Role) -> int | None:
        """The column for a role, or None if none fits. It asks if several do, or if a given name is not there."""
        found = role.candidates(self.header)
        if len(found) > 1:
            names = " and ".join(f"'{self.header[i]}'" for i in found)
            raise InputError(
                f"In {self.title}, {names} could each be the {role.kind} column. Choose with {role.parameter}."
            )
        if role.given and not found:
            raise self._missing(role)
        return found[0] if found else None

    def require(self, role: Role) -> int:
        column = self.find(role)
        if column is None:
            raise self._missing(role)
        return column

    def _missing(self, role: Role) -> InputError:
        wanted = f"column '{role.given}'" if role.given else f"column with a usual name for {role.kind}"
        return InputError(f"{self.title} has no {wanted}. Set {role.parameter} to one of: {listing(self.header, 40)}.")


def find_table(title: str, rows: Rows, roles: Sequence[Role], by_spaces: bool, ledger: Ledger) -> SourceTable:
    """The header is the early row that names most of the `roles`. Rows with no number in them are no data."""
    rows = [(line, cells) for line, cells in rows if any(cell.strip() for cell in cells)]
    if len(rows) < 2:
        raise InputError(f"{title} has no rows of data under a row of column names. Check the file.")
    start = _header_position(rows, roles)
    header = rows[start][1]
    data: list[list[str]] = []
    lines, wordy, summaries = [], [], []
    for line, cells in rows[start + 1 :]:
        if _SUMMARY.fullmatch(next(cell for cell in cells if cell.strip())):
            summaries.append(line)
            continue
        if not any(map(is_number, cells)):
            if data and _stripped(cells) != _stripped(header) and all(role.candidates(cells) for role in roles):
                raise InputError(
                    f"Line {line} of {title} starts a second table, with other columns. Split the file there."
                )
            wordy.append(line)
            continue
        if any(cell.strip() for cell in cells[len(header) :]) or (by_spaces and len(cells) < len(header)):
            raise InputError(
                f"Line {line} of {title} has {len(cells)} values under {len(header)} column names. Check it for a "
                "missing value, or for a decimal comma or a name that needs quotation marks."
            )
        data.append([*cells[: len(header)], *[""] * (len(header) - len(cells))])
        lines.append(line)
    if not data:
        raise InputError(f"{title} has no rows with numbers under its column names. Check the file.")
    if start:
        ledger.note(f"{title}: skipped {counted(start, 'title row')} above the column names on line {rows[start][0]}.")
    if wordy:
        ledger.note(f"{title}: skipped {counted(len(wordy), 'row')} of units or remarks (line {listing(wordy)}).")
    if summaries:
        ledger.warn(f"{title}: skipped {counted(len(summaries), 'row')} of totals (line {listing(summaries)}).")
    used = [i for i, name in enumerate(header) if name.strip() or any(row[i].strip() for row in data)]
    names = [" ".join(header[i].split()) or f"column_{i + 1}" for i in used]
    return SourceTable(title, names, [[row[i] for i in used] for row in data], lines)


def _stripped(cells: Sequence[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells if cell.strip()]


def _header_position(rows: Rows, roles: Sequence[Role]) -> int:
    def merit(position: int) -> tuple[int, int]:
        cells = rows[position][1]
        words = sum(bool(cell.strip()) and not is_number(cell) for cell in cells)
        return sum(bool(role.candidates(cells)) for role in roles), words

    first_data = next(
        (i for i, (_, cells) in enumerate(rows) if i and 2 * sum(map(is_number, cells)) >= len(cells) > 1), 1
    )
    named = max(range(min(len(rows) - 1, _HEADER_SEARCH)), key=lambda position: merit(position)[0])
    return named if merit(named)[0] >= 2 else max(range(min(first_data, _HEADER_SEARCH)), key=merit)
