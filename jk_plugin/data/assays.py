"""From a laboratory's column of results to grades."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice, require_positive
from ..base.ledger import Ledger, counted, listing
from .negatives import NEGATIVES, treat_negatives
from .numerals import DECIMAL_MARKS, is_number, read_numerals, tidy

_LIMIT = re.compile(r"(<=?|≤|>=?|≥)?\s*(.*)", re.DOTALL)
_BELOW_DETECTION = re.compile(r"<?(bdl|bld|bd|nd|lod|loq|lor|lld|ldl|mdl|dl|notdetected|belowdetection(limit)?)|<")
_LARGEST = 1e30  # beyond this a value is some program's code for nothing


@dataclass(frozen=True)
class AssayRules:
    negatives: str = "check"
    detection_limit: float | None = None
    decimal_mark: str = "auto"

    def __post_init__(self) -> None:
        require_choice("NEGATIVES", self.negatives, NEGATIVES)
        require_choice("DECIMAL_MARK", self.decimal_mark, DECIMAL_MARKS)
        if self.detection_limit is not None:
            require_positive("DETECTION_LIMIT", self.detection_limit)


def read_assays(cells: Sequence[object], column: str, rules: AssayRules, ledger: Ledger) -> Floats:
    """The grade in each cell, or NaN for none. Everything skipped or changed goes in the ledger."""
    grades = np.array([_stored_number(cell) for cell in cells], dtype=float)
    texts = {row: tidy(str(cell)) for row, cell in enumerate(cells) if _is_text(cell)}
    split = {text: _split_limit(text) for text in set(texts.values())}
    numbers = read_numerals((numeral for _, numeral in split.values()), f"'{column}'", rules.decimal_mark)
    below: list[str] = []
    above: list[str] = []
    undetected, unread = [], []
    for row, text in texts.items():
        sign, numeral = split[text]
        if numeral in numbers and (not sign or numbers[numeral] >= 0):
            grades[row] = numbers[numeral] / (2 if sign == "<" else 1)
            if sign:
                (below if sign == "<" else above).append(text)
        elif _is_undetected(text):
            grades[row] = (rules.detection_limit or math.nan) / 2
            undetected.append(text)
        elif text:
            unread.append(f"'{text[:30]}'")
    if undetected and rules.detection_limit is None:
        raise InputError(
            f"'{column}' has {counted(len(undetected), 'result')} below detection with no limit stated: "
            f"{listing(undetected)}. Give the laboratory's DETECTION_LIMIT, and half of it will be used."
        )
    empty = int(np.isnan(grades).sum()) - len(unread)
    unread += [f"{grade:g}" for grade in grades[np.abs(grades) >= _LARGEST]]
    grades[np.abs(grades) >= _LARGEST] = np.nan
    if empty:
        ledger.note(f"'{column}': {counted(empty, 'value')} skipped as empty, NULL or NaN.")
    if unread:
        ledger.warn(f"'{column}': {counted(len(unread), 'value')} skipped as no grade: {listing(unread)}.")
    for found, treatment in (
        (below, "below a limit, set to half of it"),
        (above, "above a limit, set to that limit"),
        (undetected, "below detection, set to half of DETECTION_LIMIT"),
    ):
        if found:
            ledger.note(f"'{column}': {counted(len(found), 'value')} {treatment}: {listing(found)}.")
    return treat_negatives(grades, column, rules.negatives, ledger)


def is_assay(text: str) -> bool:
    """Whether text is a number, a limit, or a word for 'below detection'."""
    return is_number(_split_limit(tidy(text))[1]) or _is_undetected(text)


def read_measurements(cells: Sequence[object], column: str, decimal_mark: str = "auto") -> Floats:
    """Plain numbers, such as coordinates and depths, with NaN for anything else."""
    numbers = read_numerals((tidy(str(cell)) for cell in cells if _is_text(cell)), f"'{column}'", decimal_mark)
    values = np.array([numbers.get(tidy(str(c)), math.nan) if _is_text(c) else _stored_number(c) for c in cells])
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def read_label(cell: object) -> str:
    """A hole's or domain's name. The number 12.0 and the text ' 12' are the same name; NULL is ''."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def _is_undetected(text: str) -> bool:
    return bool(_BELOW_DETECTION.fullmatch(re.sub(r"[\s.]", "", text.lower())))


def _is_text(cell: object) -> bool:
    return cell is not None and type(cell) is not float and not isinstance(cell, Real)


def _stored_number(cell: object) -> float:
    return float(cell) if isinstance(cell, (float, Real)) else math.nan


def _split_limit(text: str) -> tuple[str, str]:
    """'< 0,05' is ('<', '0,05')."""
    match = _LIMIT.fullmatch(text)
    sign = (match and match[1]) or ""
    return sign[:1].replace("≤", "<").replace("≥", ">"), match[2] if match else text
