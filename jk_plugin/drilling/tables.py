"""The tables of a drillhole database, as arrays with one entry a row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from .desurvey import Trace

TOUCHING = 1e-6
"""Depths this close are the same depth."""


@dataclass(frozen=True, eq=False)
class Collars:
    """In each table, `rows` are the numbers by which the user can find a row. `ends` are the holes' full depths."""

    holes: Labels
    coordinates: Floats
    rows: Integers
    ends: Floats | None = None


@dataclass(frozen=True, eq=False)
class Surveys:
    """`are_inclinations` says that the column of dips had a name that is also used for angles from the vertical."""

    holes: Labels
    depths: Floats
    azimuths: Floats
    dips: Floats
    rows: Integers
    are_inclinations: bool = False


class Variable(NamedTuple):
    """A column of values down the holes: a grade, or else a density."""

    name: str
    unit: str | None
    is_grade: bool


@dataclass(frozen=True, eq=False)
class Intervals:
    """`grades` is (intervals, columns), with NaN where a column has no value."""

    holes: Labels
    starts: Floats
    ends: Floats
    grades: Floats
    domains: Labels | None
    rows: Integers


@dataclass(frozen=True, eq=False)
class Hole:
    """A hole's path, and its intervals in order and without overlap."""

    name: str
    trace: Trace
    intervals: Intervals


def rows_by_hole(holes: Labels, keep: Flags, *keys: Floats) -> Iterator[tuple[str, Integers]]:
    """The rows of each hole, sorted by the first key, then by the next."""
    rows = np.flatnonzero(keep)
    rows = rows[np.lexsort([key[rows] for key in (*reversed(keys), holes)])]
    names, first = np.unique(holes[rows], return_index=True)
    return zip(names.tolist(), np.split(rows, first[1:]))
