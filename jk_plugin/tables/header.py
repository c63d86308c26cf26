"""Finding a table among the titles, units, remarks and statistics that surround it in real files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..base.errors import InputError
from ..base.ledger import Ledger, counted, listing
from ..data.assays import is_assay, is_value, read_measurements
from ..data.units import unit_named
from .table import Role, SourceTable
from .text_files import Rows, Stored

HEADER_SEARCH = 200  # rows from the top
_FEWEST_TO_TOTAL = 3  # rows
_QUALIFIER = r"\s*(\(.*\)|values?|grades?|of .*)?\s*[:.=]?\s*"
_SUMMARY = re.compile(
    r"\s*(grand |sub-?|weighted |arithmetic |geometric )?(totals?|sum|mean|average|median|minimum|maximum|count"
    r"|variance|(std?|stand|standard)[. _]*(dev|deviation|error)|skewness|kurtosis|detection limits?"
    rf"|promedio|mittelwert|moyenne|summe|somme|suma){_QUALIFIER}",
    re.IGNORECASE,
)
# These could be names, so they count only once each, at the top or the foot of the table.
_SHORT_SUMMARY = re.compile(
    r"\s*(min|max|avg|ave|sd|std|var|cv|cov|n|range|mode|media|lod|lor|dl|\d+ ?%|.*percentile.*|.*quartile.*)"
    + _QUALIFIER,
    re.IGNORECASE,
)


def find_table(title: str, rows: Rows, roles: Sequence[Role], by_spaces: bool, ledger: Ledger) -> SourceTable:
    """The header is the early row that names most of the `roles`. Rows with no number in them are no data."""
    rows = [(line, cells) for line, cells in rows if any(cell.strip() for cell in cells)]
    if len(rows) < 2:
        raise InputError(f"{title} has no rows of data under a row of column names. Check the file.")
    start = _header_position(rows, roles)
    body = next((i for i in range(start + 1, len(rows)) if any(map(is_value, rows[i][1]))), len(rows))
    above = rows[start - 1][1] if start and rows[start - 1][0] == rows[start][0] - 1 else []
    below = [cells for _, cells in rows[start + 1 : body]]
    header, units, uses_above = _merged(above, rows[start][1], below, by_spaces)
    summaries = _summaries(rows[body:])
    data: list[list[str]] = []
    lines, wordy = [], [line for line, _ in rows[start + 1 : body]]
    for line, cells in rows[body:]:
        if line in summaries:
            continue
        if not any(map(is_value, cells)):
            if _stripped(cells) != _stripped(rows[start][1]) and all(role.candidates(cells) for role in roles):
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
    if _is_unlabelled_total(data):
        summaries.add(lines.pop())
        data.pop()
    if titles := start - uses_above:
        ledger.note(f"{title}: skipped {counted(titles, 'title row')} above the column names on line {rows[start][0]}.")
    if wordy:
        ledger.note(f"{title}: {counted(len(wordy), 'row')} taken for units or remarks (line {listing(wordy)}).")
    if summaries:
        where = listing(sorted(summaries))
        ledger.warn(f"{title}: skipped {counted(len(summaries), 'row')} of totals or statistics (line {where}).")
    used = [i for i, name in enumerate(header) if name or any(row[i].strip() for row in data)]
    names = [header[i] or f"column_{i + 1}" for i in used]
    values = [[cell.number if isinstance(cell := row[i], Stored) else cell for i in used] for row in data]
    return SourceTable(title, names, values, lines, {place: units[i] for place, i in enumerate(used) if i in units})


def _stripped(cells: Sequence[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells if cell.strip()]


def _header_position(rows: Rows, roles: Sequence[Role]) -> int:
    @cache
    def named(position: int) -> int:
        cells = rows[position][1]
        return 0 if all(map(is_value, cells)) else sum(bool(role.candidates(cells)) for role in roles)

    def merit(position: int) -> tuple[int, int]:
        return named(position), sum(bool(cell.strip()) and not is_value(cell) for cell in rows[position][1])

    of_values = (i for i, (_, cells) in enumerate(rows) if i and 2 * sum(map(is_value, cells)) >= len(cells) > 1)
    first_data = next(of_values, 1)
    early = range(min(len(rows) - 1, HEADER_SEARCH))
    complete = next((position for position in early if named(position) == len(roles)), None)
    best = max(early, key=named) if complete is None else complete
    # One usual name may be chance, as in a title.
    return best if named(best) >= 2 else max(range(min(first_data, HEADER_SEARCH)), key=merit)


def _merged(
    above: list[str], main: list[str], below: list[list[str]], by_spaces: bool
) -> tuple[list[str], dict[int, str], bool]:
    """One name and perhaps a unit for each column, and whether the row above gave any of the names.

    A name that is missing, repeated or only a unit comes from the rows around, where a merged cell spans its blanks.
    """
    below = [row for row in below if len(row) == len(main) or not by_spaces]
    if len(_stripped(above)) < 2 or any(map(is_value, above)) or by_spaces:
        above = []
    width = max(map(len, [above, main]))
    top, *rest = ([" ".join(cell.split()) for cell in [*row, *[""] * width][:width]] for row in (above, main, *below))
    repeats, names, units = Counter(rest[0]), [], {}
    for i, (name, *under) in enumerate(zip(*rest)):
        group = next((cell for cell in reversed(top[: i + 1]) if cell), "")
        is_unit = bool(unit_named(name) and group and (top[i] or name.lower() != "m"))
        if unit := next(filter(None, map(unit_named, [name] * is_unit + under)), None):
            units[i] = unit
        words = [cell for cell in under if cell and not unit_named(cell)]
        if is_unit or not name:
            names.append(top[i] or (group if is_unit else " ".join(words)))
        else:
            names.append(" ".join(filter(None, [group, name, *words])) if repeats[name] > 1 else name)
    return names, units, any(cell and cell in names for cell in top)


def _summaries(rows: Rows) -> set[int]:
    """The lines of totals and statistics, by their first filled cells."""
    labels = [next(cell for cell in cells if cell.strip()) for _, cells in rows]
    found = {line for (line, _), label in zip(rows, labels) if _SUMMARY.fullmatch(label)}
    counts = Counter(labels)
    for order in (range(len(rows)), reversed(range(len(rows)))):
        for i in order:
            if _SHORT_SUMMARY.fullmatch(labels[i]) and counts[labels[i]] == 1:
                found.add(rows[i][0])
            elif rows[i][0] not in found and any(map(is_value, rows[i][1])):
                break
    return found


def _is_unlabelled_total(data: list[list[str]]) -> bool:
    """Whether the last row has no text, leaves blank a cell that all others fill, and is their sum or mean."""
    *body, last = data
    filled = [i for i, cell in enumerate(last) if cell.strip()]
    has_gap = any(not cell.strip() and all(row[i].strip() for row in body) for i, cell in enumerate(last))
    if len(body) < _FEWEST_TO_TOTAL or not has_gap or not all(is_assay(last[i]) for i in filled):
        return False
    for mark in ("point", "comma"):
        table = np.nan_to_num([read_measurements([row[i] for row in data], "", mark) for i in filled])
        sums = table[:, :-1].sum(axis=1)
        half_digit = np.array([0.5 * 10.0 ** -len(re.split("[.,]", last[i] + ".")[1]) for i in filled])
        if any((np.abs(table[:, -1] - total) <= half_digit).all() for total in (sums, sums / len(body))):
            return True
    return False
