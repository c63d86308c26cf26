"""Which columns of text are plainly numbers. Any other stays text, for the assay rules to read later."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ....jk_plugin.errors import InputError
from ....jk_plugin.numerals import read_numerals, reading, tidy

_IDENTIFIER = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # 007 and 12E3 are names, which a number would spoil


def file_decimal_mark(rows: Iterable[Sequence[Any]]) -> str:
    """'comma' if the table has numbers that need a decimal comma and none that need a point; else 'auto'."""
    texts = {tidy(cell) for row in rows for cell in row if isinstance(cell, str)}

    def is_needed(mark: str, other: str) -> bool:
        return any(mark in text and reading(text, other) is None and reading(text, mark) is not None for text in texts)

    return "comma" if is_needed(",", ".") and not is_needed(".", ",") else "auto"


def typed_column(cells: Sequence[str], decimal_mark: str) -> tuple[type, list[Any]]:
    """The type of a column, and its values with None for empty cells."""
    texts = [tidy(cell) for cell in cells]
    distinct = set(texts) - {""}
    try:
        numbers = read_numerals(distinct, "", decimal_mark)
    except InputError:
        numbers = {}  # it could be read two ways, which matters only if it is used as a grade
    if not distinct or len(numbers) < len(distinct) or any(map(_IDENTIFIER.fullmatch, distinct)):
        return str, [cell.strip() or None for cell in cells]
    kind = int if all(re.fullmatch(r"[+-]?\d{1,15}", text) for text in distinct) else float
    return kind, [kind(numbers[text]) if text else None for text in texts]
