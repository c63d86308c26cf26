"""Columns of coordinates, brought to one unit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.ledger import Ledger
from ..data.angles import read_angle
from ..data.assays import Column, read_lengths
from ..data.numerals import tidy
from ..data.units import METRES, length_factor
from .coordinates import names_degrees

_CELLS_TO_JUDGE_BY = 50


class Positions(NamedTuple):
    """X, Y and perhaps Z, with their columns' names, and the metres in their unit if that is known."""

    axes: list[Floats]
    names: list[str]
    metres: float | None
    are_degrees: bool


def read_positions(columns: Sequence[Column], mark: str, metres: float | None, ledger: Ledger) -> Positions:
    """In the map's unit, which is `metres` long, or else in the first that a column states."""
    axes, units = map(list, zip(*(read_lengths(column, mark) for column in columns)))
    are_degrees = _are_degrees(columns[:2], axes[:2])
    metres = metres or next((METRES[unit] for unit in units if unit), None)
    for column, axis, unit in zip(columns, axes, units):
        if (factor := length_factor(unit, metres)) != 1:
            axis *= factor
            ledger.note(f"'{column.name}' is in {unit}, and is multiplied by {factor:.6g} to suit the map's unit.")
    return Positions(axes, [column.name for column in columns], metres, are_degrees)


def _are_degrees(columns: Sequence[Column], axes: Sequence[Floats]) -> bool:
    """They are named, or marked, as degrees, and their values can be."""
    sizes = [np.abs(axis[np.isfinite(axis)]) for axis in axes]
    if not all(len(size) and np.median(size) <= limit for size, limit in zip(sizes, (360, 90))):
        return False
    cells = (cell for column in columns for cell in column.cells[:_CELLS_TO_JUDGE_BY] if isinstance(cell, str))
    is_named = all(names_degrees(column.name) or column.unit == "degrees" for column in columns)
    return is_named or any(read_angle(tidy(cell)) is not None for cell in cells)
