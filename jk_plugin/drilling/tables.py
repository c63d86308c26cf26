"""The tables of a drillhole database, as arrays with one entry a row, and what is wrong in those rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from ..base.ledger import Ledger, counted, listing
from .desurvey import Trace

TOUCHING = 1e-6
"""Depths this close are the same depth."""
_NEGLIGIBLE = 0.001  # of a table's rows


@dataclass(frozen=True, eq=False)
class Collars:
    """In each table, `rows` are the numbers by which the user can find a row. `ends` are full depths, or NaN."""

    holes: Labels
    coordinates: Floats
    rows: Integers
    ends: Floats


@dataclass(frozen=True, eq=False)
class Surveys:
    """`are_inclinations` says that the column of dips had a name that is also used for angles from the vertical."""

    holes: Labels
    depths: Floats
    azimuths: Floats
    dips: Floats
    rows: Integers
    dip_sign: str
    are_inclinations: bool


class Variable(NamedTuple):
    """A column of values down the holes: a grade, or else a density."""

    name: str
    unit: str | None
    is_grade: bool


@dataclass(frozen=True, eq=False)
class Intervals:
    """`grades` is (intervals, columns), with NaN for none. A whole table names its `variables` and `domain` column."""

    holes: Labels
    starts: Floats
    ends: Floats
    grades: Floats
    domains: Labels | None
    rows: Integers
    variables: Sequence[Variable] = ()
    domain: str | None = None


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


class Problem(NamedTuple):
    table: str
    hole: str | None
    row: int | None
    problem: str


@dataclass
class Problems:
    """The ledger gets a warning for each kind, and `found` has every one.

    If it `is_brief`, those are only notes, and `sum_up` gives one warning for them all, unless they are very few.
    """

    ledger: Ledger = field(default_factory=Ledger)
    found: list[Problem] = field(default_factory=list)
    is_brief: bool = False
    _shares: dict[str, float] = field(default_factory=dict)
    _matter: bool = False

    def report(self, name: str, table: Collars | Surveys | Intervals, faulty: Flags, fate: str) -> None:
        places = [(str(table.holes[i]), int(table.rows[i])) for i in np.flatnonzero(faulty)]
        if not places:
            return
        self.found += [Problem(name, hole or None, row, fate) for hole, row in places]
        where = listing((f"hole {hole or '(none)'} row {row}" for hole, row in places), 5 if self.is_brief else 50)
        words, share = f"{name}: {counted(len(places), 'row')} {fate}", len(places) / len(faulty)
        self._shares[words] = 0.0 if fate.startswith("kept") else share
        self._matter |= share > _NEGLIGIBLE or name == "COLLAR"
        if self.is_brief:
            self.ledger.note(f"{words}: {where}.")
        else:
            self.ledger.warn(f"{words}: {where}.", self._shares[words])

    def sum_up(self) -> None:
        if self._matter:
            kinds = "; ".join(sorted(self._shares, key=self._shares.__getitem__, reverse=True))
            share = max(self._shares.values())
            changed = (
                f"At most {100 * share:.2g}% of a table's rows are changed or left out"
                if share
                else "No row is changed"
            )
            self.ledger.warn(f"Check the tables' problems. {changed}. {kinds}.", share)
