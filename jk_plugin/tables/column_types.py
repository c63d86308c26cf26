"""Which columns are plainly numbers. Any other stays text, for the assay rules to read later."""

from __future__ import annotations

import re
from typing import Any

from ..base.errors import InputError
from ..base.ledger import Ledger
from ..data.assays import Column, read_label
from ..data.numerals import DOUBTFUL, one_way, read_numerals, reads_two_ways

_IDENTIFIER = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # names, such as 007, 12E3 or more digits than a float holds


def typed_column(
    column: Column, decimal_mark: str, holds_names: bool, ledger: Ledger
) -> tuple[type, list[Any], str | None]:
    """The type of a column, its values with None for empty cells, and their unit. As names, 86.1 and 86.10 differ."""
    cells, units = Column(column.name, column.cells).split()
    texts = {cell for cell in cells if isinstance(cell, str)} - {""}
    numerals = {text: re.findall(r"(?s)([<>≤≥= ]*)(.*)", text)[0] for text in texts}
    try:
        numbers = read_numerals((numeral for _, numeral in numerals.values()), f"'{column.name}'", decimal_mark)
    except InputError:
        if decimal_mark == DOUBTFUL and any("." in text and reads_two_ways(text) for text in texts):
            raise  # later, with the other columns turned to numbers, nothing would show the doubt
        numbers = {}  # it could be read two ways, which matters only if it is used as a grade
    values: list[Any] = [numbers.get(cell) if isinstance(cell, str) else cell for cell in cells]
    shown = {unit or column.unit for unit, value in zip(units, values) if value}
    is_whole = all(re.fullmatch(r"[+-]?\d{1,15}", read_label(cell)) for cell in set(cells) - {""})
    is_numeric = texts <= set(numbers) and set(cells) != {""} and not any(map(_IDENTIFIER.fullmatch, texts))
    is_one_unit = len(shown) <= 1 and (column.unit is None or shown <= {column.unit})
    if is_numeric and is_one_unit and (is_whole or not holds_names) and not (holds_names and any(units)):
        kind, unit = int if is_whole else float, next(iter(shown), column.unit)
        if any(units):
            ledger.note(f"'{column.name}' is in {unit}, and its numbers are those that its cells show.")
        return kind, [None if value is None else kind(value) for value in values], unit

    def as_text(raw: object, cell: Any, unit: str | None) -> str | None:
        """As it was, unless the table alone could tell how to read it."""
        sign, numeral = numerals.get(cell, ("", "")) if isinstance(cell, str) else ("", "")
        is_settled = decimal_mark in ("point", "comma") and numeral in numbers and reads_two_ways(numeral)
        if holds_names or (isinstance(raw, str) and not is_settled):
            return read_label(raw) or None
        return f"{sign}{one_way(numbers[numeral] if is_settled else cell)} {unit or ''}".strip()

    return str, list(map(as_text, column.cells, cells, units)), column.unit
