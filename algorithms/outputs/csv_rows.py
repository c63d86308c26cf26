"""Rows of a CSV file from whole columns, as GDAL writes them but without a feature for each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable

import numpy as np

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s\d.eE+-]+$')  # or could be taken for a number
_FEW = 4  # rows for each value, at which it pays to spell each value once


def csv_rows(columns: Sequence[np.ndarray], inert: Callable[[str], str], ending: str) -> str:
    """Numbers have 15 digits, and NaN is empty."""
    formats, cells = zip(*(_spelt(column, inert) for column in columns))
    return "".join(map((",".join(formats) + ending).__mod__, zip(*cells)))


def _spelt(column: np.ndarray, inert: Callable[[str], str]) -> tuple[str, list]:
    values, which = np.unique(column, return_inverse=True)
    if column.dtype.kind == "U":
        words = [_quoted(inert(value)) for value in values.tolist()]
    elif _FEW * len(values) > len(column) and np.isfinite(values).all():
        return "%.15g", column.tolist()
    else:
        words = [f"{value:.15g}" if is_finite else "" for value, is_finite in zip(values.tolist(), np.isfinite(values))]
    return "%s", np.array(words, dtype=object)[which].tolist()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
