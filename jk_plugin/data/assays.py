"""From a laboratory's column of results to grades."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice, require_positive
from ..base.lazy import lazy
from ..base.ledger import Ledger, counted, listing
from .angles import read_angle
from .negatives import NEGATIVES, treat_negatives
from .numerals import is_number, read_numerals, tidy
from .outliers import are_codes, are_impossible, exceed_the_rock
from .units import METRES, PARTS_PER_MILLION, split_unit, unit_named

_LIMIT = re.compile(r"(<=?|≤|>=?|≥)?\s*(.*)", re.DOTALL)
_BELOW_DETECTION = re.compile(r"<?(bdl|bld|bd|nd|lod|loq|lor|lld|ldl|mdl|dl|notdetected|belowdetection(limit)?)|<")
_ACCOUNTANTS_MINUS = re.compile(r"^(?:\((.+)\)|(.+)-)$")
_LARGEST = 1e19  # beyond this a value is some program's code for nothing


@dataclass(frozen=True)
class AssayRules:
    """`detection_limits` are those of particular columns: a mapping, or text such as 'au=0.01, cu=5'."""

    negatives: str = "check"
    detection_limit: float | None = None
    decimal_mark: str = "auto"
    detection_limits: str | Mapping[str, float] = ""

    def __post_init__(self) -> None:
        require_choice("NEGATIVES", self.negatives, NEGATIVES)
        if self.detection_limit is not None:
            require_positive("DETECTION_LIMIT", self.detection_limit)
        for name, limit in self.limits.items():
            require_positive(f"In DETECTION_LIMITS, {name}", limit)

    @lazy
    def limits(self) -> dict[str, float]:
        """The `detection_limits`, by the columns' names in small letters."""
        if not isinstance(typed := self.detection_limits, str):
            return {name.lower(): limit for name, limit in typed.items()}
        pairs = re.findall(r"([^=;,]+)=\s*(\d*\.?\d+(?:[eE]-?\d+)?)\s*(?:[;,](?!\d)|$)", typed)
        if len(pairs) != typed.count("=") or (typed.strip() and not pairs):
            raise InputError(f"DETECTION_LIMITS is '{typed}'. Write it like au=0.01, cu=5, with decimal points.")
        return {name.strip().lower(): float(limit) for name, limit in pairs}


@dataclass(frozen=True, eq=False)
class Column:
    """Raw cells, with the `unit` that the heading gives them all, and the `units` that a column beside gives each."""

    name: str
    cells: Sequence[object]
    unit: str | None = None
    units: Sequence[str | None] | None = None

    def split(self) -> tuple[list[object], list[str | None]]:
        """Each cell as a number or tidy text without its unit, and the unit that it or its row has."""
        cells = [cell if cell is None or isinstance(cell, (float, Real)) else str(cell) for cell in self.cells]
        texts = {cell: split_unit(tidy(cell)) for cell in {cell for cell in cells if isinstance(cell, str)}}
        pairs = [texts[cell] if isinstance(cell, str) else (cell, getattr(cell, "unit", None)) for cell in cells]
        beside = self.units or [None] * len(pairs)
        return [cell for cell, _ in pairs], [of_cell or of_row for (_, of_cell), of_row in zip(pairs, beside)]


def units_beside(name: str, title: str, cells: Sequence[object], is_certain: bool) -> list[str | None] | None:
    """Each row's unit, from the column `title`. One that may be about another grade must not leave this in doubt."""
    units = {cell: unit_named(cell) for cell in set(cells) if read_label(cell)}
    if is_certain and (unknown := [cell for cell, unit in units.items() if unit is None]):
        raise InputError(f"'{title}' has unknown units: {listing(unknown)}. Write them as %, ppm, ppb, g/t or oz/t.")
    if not is_certain and len(set(units.values())) > 1:
        raise InputError(
            f"'{title}' mixes units ({listing(units)}), and may or may not be about '{name}'. If it is, name it "
            f"'{name}_unit'. If not, put the unit in the grade's name, as in '{name}_ppm'."
        )
    return [units.get(cell) for cell in cells] if is_certain else None


def read_assays(column: Column, rules: AssayRules, ledger: Ledger) -> tuple[Floats, str | None]:
    """The grade in each cell, or NaN for none, and their unit. Everything skipped or changed goes in the ledger."""
    name, (cells, units) = column.name, column.split()
    grades = np.array([_stored_number(cell) for cell in cells], dtype=float)
    texts = {row: cell for row, cell in enumerate(cells) if isinstance(cell, str)}
    split = {text: _split_limit(text) for text in set(texts.values())}
    numbers = read_numerals((numeral for _, numeral in split.values()), f"'{name}'", rules.decimal_mark)
    below: list[int] = []
    above: list[int] = []
    undetected, unread = [], []
    for row, text in texts.items():
        sign, numeral = split[text]
        if numeral in numbers and (not sign or numbers[numeral] >= 0):
            grades[row] = numbers[numeral] / (2 if sign == "<" else 1)
            if sign:
                (below if sign == "<" else above).append(row)
        elif is_undetected(text):
            undetected.append(row)
        elif text:
            unread.append(f"'{text[:30]}'")  # enough of a remark to find it by
    empty = int(np.isnan(grades).sum()) - len(unread) - len(undetected)
    unread += [f"{grade:g}" for grade in grades[np.abs(grades) >= _LARGEST]]
    grades[np.abs(grades) >= _LARGEST] = np.nan
    if empty:
        ledger.note(f"'{name}': {counted(empty, 'value')} skipped as empty, NULL or NaN.")
    if unread:
        ledger.warn(f"'{name}': {counted(len(unread), 'value')} skipped as no grade: {listing(unread)}.")
    grades, unit = _in_one_unit(treat_negatives(grades, name, rules.negatives, ledger), units, column, ledger)
    if (is_code := are_codes(grades) & exceed_the_rock(grades, unit)).any():
        ledger.warn(
            f"'{name}': {counted(int(is_code.sum()), 'value')} skipped as a code for a missing value: "
            f"{listing(grades[is_code])}."
        )
        grades[is_code] = np.nan
    are_impossible(grades, unit, name)
    treatments = [(below, "below a limit, set to half of it"), (above, "above a limit, set to that limit")]
    if undetected:
        limit, origin = _detection_limit(name, rules, 2 * grades[below], [texts[row] for row in undetected])
        grades[undetected] = limit / 2
        treatments.append((undetected, f"below detection, set to half of {origin}"))
    for rows, treatment in treatments:
        if rows:
            ledger.note(f"'{name}': {counted(len(rows), 'value')} {treatment}: {listing(texts[row] for row in rows)}.")
    return grades, unit


def _detection_limit(name: str, rules: AssayRules, stated_limits: Floats, words: list[str]) -> tuple[float, str]:
    if name.lower() in rules.limits:
        return rules.limits[name.lower()], "its limit in DETECTION_LIMITS"
    if rules.detection_limit is not None:
        return rules.detection_limit, "DETECTION_LIMIT"
    if len(set(stated_limits)) == 1:
        return stated_limits[0], f"{stated_limits[0]:g}, the one limit that the column states"
    raise InputError(
        f"'{name}' has {counted(len(words), 'result')} below detection with no limit stated: {listing(words)}. Give "
        "the laboratory's DETECTION_LIMIT, and half of it will be used."
    )


def _in_one_unit(grades: Floats, units: list[str | None], column: Column, ledger: Ledger) -> tuple[Floats, str | None]:
    """A mixture goes into the heading's unit, or else the largest. A bare number among others takes the heading's."""
    rows = np.flatnonzero(np.isfinite(grades) & (grades != 0))
    found = {units[row] for row in rows}
    beside = set(column.units or ()) - {None}
    default = column.unit or (next(iter(beside)) if len(beside) == 1 else None)
    named = {str(unit or default) for unit in found if unit or default}
    if len(named | {default} - {None}) <= 1 and (default or None not in found or not named):
        if not column.unit and named and not beside:
            ledger.note(f"'{column.name}' is in {min(named)}, as its cells show.")
        return grades, min(named, default=default)
    if (None in found and not default) or not {*named, default or "%"} <= set(PARTS_PER_MILLION):
        mixture = listing(units[row] or default or "no unit" for row in rows)
        raise InputError(
            f"'{column.name}' mixes units: {mixture}. Put the unit of the bare numbers in the column's name, as in "
            "Cu_pct or Au_ppm, or convert the values."
        )
    unit = column.unit or min(named, key=list(PARTS_PER_MILLION).index)
    grades[rows] *= [PARTS_PER_MILLION[str(units[row] or default)] / PARTS_PER_MILLION[unit] for row in rows]
    converted = listing(written for row in rows if (written := units[row] or default) != unit)
    ledger.note(f"'{column.name}' mixes units, and is converted to {unit} from: {converted}.")
    return grades, unit


def is_undetected(cell: object) -> bool:
    """Whether a cell says 'below detection' and gives no limit."""
    return isinstance(cell, str) and bool(_BELOW_DETECTION.fullmatch(re.sub(r"[\s.]", "", tidy(cell).lower())))


def is_value(text: str) -> bool:
    """Whether text is a number, perhaps with a unit, or an angle."""
    text = tidy(text)
    return is_number(split_unit(text)[0]) or read_angle(text) is not None


def is_assay(text: str) -> bool:
    """Whether text is a number, a limit, or a word for 'below detection'."""
    return is_number(split_unit(_split_limit(tidy(text))[1])[0]) or is_undetected(text)


def read_measurements(cells: Sequence[object], column: str, decimal_mark: str = "auto") -> Floats:
    """Numbers and angles, such as coordinates and dips, with NaN for anything else."""
    texts = {cell: tidy(cell) for cell in {cell for cell in cells if isinstance(cell, str)}}
    numerals = {cell: _ACCOUNTANTS_MINUS.sub(r"-\1\2", text.rstrip("°º ")) for cell, text in texts.items()}
    numbers = read_numerals(numerals.values(), f"'{column}'", decimal_mark)
    read = {cell: numbers.get(numerals[cell]) for cell in texts}
    read.update({cell: read_angle(texts[cell]) for cell, number in read.items() if number is None})
    values = np.array([read[cell] if isinstance(cell, str) else _stored_number(cell) for cell in cells], dtype=float)
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def read_lengths(column: Column, decimal_mark: str) -> tuple[Floats, str | None]:
    """Coordinates or depths, and their unit if anything says it. A mixture is given in metres."""
    cells, units = column.split()
    lengths = read_measurements(cells, column.name, decimal_mark)
    units = [unit if unit in METRES else column.unit if column.unit in METRES else None for unit in units]
    found = {unit for unit, length in zip(units, lengths) if length and not np.isnan(length)} or set(units)
    if len(found) <= 1:
        return lengths, found.pop() if found else None
    if None in found:
        raise InputError(f"'{column.name}' has lengths with a unit and without. Give every row its unit, or none.")
    return lengths * [METRES[unit or "metres"] for unit in units], "metres"


def read_label(cell: object) -> str:
    """A hole's or domain's name. The number 12.0 and the text ' 12' are the same name; NULL is ''."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def _stored_number(cell: object) -> float:
    return float(cell) if isinstance(cell, (float, Real)) else math.nan


def _split_limit(text: str) -> tuple[str, str]:
    """'< 0,05' is ('<', '0,05')."""
    sign, numeral = _LIMIT.findall(text)[0]
    return sign[:1].replace("≤", "<").replace("≥", ">"), numeral
