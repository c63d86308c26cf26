"""Which columns of text are plainly numbers. Any other stays text, for the assay rules to read later."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.data.numerals import read_numerals, tidy

_IDENTIFIER = re.compile(r"0\d+|\d{16,}|\d+[eE]\d+")  # 007 and 12E3 are names, which a number would spoil


def typed_column(cells: Sequence[str], decimal_mark: str, holds_names: bool = False) -> tuple[type, list[Any]]:
    """The type of a column, and its values with None for empty cells. As names, 86.1 and 86.10 differ."""
    texts = [tidy(cell) for cell in cells]
    distinct = set(texts) - {""}
    try:
        numbers = read_numerals(distinct, "", decimal_mark)
    except InputError:
        numbers = {}  # it could be read two ways, which matters only if it is used as a grade
    kind = int if all(re.fullmatch(r"[+-]?\d{1,15}", text) for text in distinct) else float
    is_numeric = len(numbers) == len(distinct) > 0 and not any(map(_IDENTIFIER.fullmatch, distinct))
    if not is_numeric or (holds_names and kind is float):
        return str, [cell.strip() or None for cell in cells]
    return kind, [kind(numbers[text]) if text else None for text in texts]
