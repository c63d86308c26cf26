"""The three tables of a drillhole database, checked and joined into holes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from ..base.errors import InputError, require_choice
from ..base.ledger import Ledger, counted, listing
from .desurvey import Trace

DIP_SIGNS = ("auto", "negative-down", "positive-down")
TOUCHING = 1e-6
"""Depths this close are the same depth."""


@dataclass(frozen=True, eq=False)
class Collars:
    """In each table, `rows` are the numbers by which the user can find a row."""

    holes: Labels
    coordinates: Floats
    rows: Integers


@dataclass(frozen=True, eq=False)
class Surveys:
    holes: Labels
    depths: Floats
    azimuths: Floats
    dips: Floats
    rows: Integers


@dataclass(frozen=True, eq=False)
class Intervals:
    """`grades` is (intervals, elements), with NaN where an element was not assayed."""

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


def assemble_holes(
    collars: Collars, surveys: Surveys | None, intervals: Intervals, dip_sign: str, ledger: Ledger
) -> list[Hole]:
    """Join the tables. A faulty row is reported by hole and row, and left out."""
    require_choice("DIP_SIGN", dip_sign, DIP_SIGNS)
    collar_of = _collar_positions(collars, ledger)
    stations = {} if surveys is None else _stations(surveys, collar_of, dip_sign, ledger)

    usable = np.isin(intervals.holes, list(collar_of))
    _report(ledger, "ASSAY", intervals, ~usable, "left out for want of a collar")
    in_order = (intervals.starts >= 0) & (intervals.starts < intervals.ends)
    _report(ledger, "ASSAY", intervals, usable & ~in_order, "left out, as from ≥ to or a depth is missing")
    overlapping = np.zeros(len(usable), dtype=bool)
    holes = []
    for name, rows in _rows_by_hole(intervals.holes, usable & in_order, intervals.starts):
        own, clashing = _without_overlaps(intervals, rows)
        overlapping[clashing] = True
        try:
            holes.append(Hole(name, Trace(collar_of[name], *stations.get(name, ([0.0], [0.0], [-90.0]))), own))
        except InputError as error:
            raise InputError(f"In hole {name}, {error}.") from error
    _report(ledger, "ASSAY", intervals, overlapping, "found to overlap another interval, which is kept there")

    if not holes:
        raise InputError("No interval of ASSAY belongs to a hole in COLLAR. Check that the hole names match.")
    if unsurveyed := [hole.name for hole in holes if hole.name not in stations]:
        ledger.warn(f"{counted(len(unsurveyed), 'hole')} with no survey, taken as vertical: {listing(unsurveyed)}.")
    if unassayed := sorted(set(collar_of) - {hole.name for hole in holes}):
        ledger.note(f"{counted(len(unassayed), 'collar')} with no intervals: {listing(unassayed)}.")
    return holes


def _report(ledger: Ledger, name: str, table: Collars | Surveys | Intervals, faulty: Flags, fate: str) -> None:
    if faulty.any():
        places = listing((f"hole {table.holes[i] or '(none)'} row {table.rows[i]}" for i in np.flatnonzero(faulty)), 50)
        ledger.warn(f"{name}: {counted(int(faulty.sum()), 'row')} {fate}: {places}.")


def _rows_by_hole(holes: Labels, keep: Flags, depths: Floats) -> Iterator[tuple[str, Integers]]:
    rows = np.flatnonzero(keep)
    rows = rows[np.lexsort([depths[rows], holes[rows]])]
    names, first = np.unique(holes[rows], return_index=True)
    return zip(names.tolist(), np.split(rows, first[1:]))


def _without_overlaps(intervals: Intervals, rows: Integers) -> tuple[Intervals, Integers]:
    """One hole's intervals, and the rows that overlapped another.

    Assayed rows take shared ground from blank ones, and otherwise the one that starts first keeps it. The
    loser still fills in any element that the winner lacks, as when gold and copper are on separate rows.
    """
    starts, ends, grades = intervals.starts[rows], intervals.ends[rows], intervals.grades[rows]
    cuts = np.unique(np.concatenate([starts, ends]))
    owner, merged = np.full(len(cuts) - 1, -1), np.full((len(cuts) - 1, grades.shape[1]), np.nan)
    firsts, stops, lengths = np.searchsorted(cuts, starts), np.searchsorted(cuts, ends), np.diff(cuts)
    clashing = []
    for i in np.argsort(np.isnan(grades).all(axis=1), kind="stable"):
        span = slice(firsts[i], stops[i])
        taken = owner[span] >= 0
        if lengths[span][taken].sum() > TOUCHING:
            clashing.append(rows[i])
        owner[span][~taken] = rows[i]
        merged[span] = np.where(np.isnan(merged[span]), grades[i], merged[span])
    used = owner >= 0
    source = owner[used]
    domains = None if intervals.domains is None else intervals.domains[source]
    own = Intervals(
        intervals.holes[source], cuts[:-1][used], cuts[1:][used], merged[used], domains, intervals.rows[source]
    )
    return own, np.array(clashing, dtype=np.int64)


def _collar_positions(collars: Collars, ledger: Ledger) -> dict[str, Floats]:
    complete = np.isfinite(collars.coordinates).all(axis=1) & (collars.holes != "")
    _report(ledger, "COLLAR", collars, ~complete, "left out for want of a name or a coordinate")
    positions: dict[str, Floats] = {}
    for row in np.flatnonzero(complete):
        name, position = str(collars.holes[row]), collars.coordinates[row]
        if not np.array_equal(positions.setdefault(name, position), position):
            raise InputError(
                f"COLLAR gives hole {name} a second position in row {collars.rows[row]}. Delete the wrong one."
            )
    return positions


def _stations(
    surveys: Surveys, collar_of: dict[str, Floats], dip_sign: str, ledger: Ledger
) -> dict[str, tuple[Floats, Floats, Floats]]:
    """Each hole's depths, azimuths and dips, with negative dips down."""
    azimuths = np.where(np.isnan(surveys.azimuths) & (np.abs(surveys.dips) == 90), 0.0, surveys.azimuths)
    sound = (surveys.depths >= 0) & (np.abs(azimuths) <= 360) & (np.abs(surveys.dips) <= 90)
    _report(ledger, "SURVEY", surveys, ~sound, "left out, as a depth or angle is missing or impossible")
    collared = np.isin(surveys.holes, list(collar_of))
    _report(ledger, "SURVEY", surveys, sound & ~collared, "left out for want of a collar")
    repeated = np.zeros(len(sound), dtype=bool)
    rows_of = {}
    for name, rows in _rows_by_hole(surveys.holes, sound & collared, surveys.depths):
        repeated[rows[1:]] = np.diff(surveys.depths[rows]) < TOUCHING
        rows_of[name] = rows[~repeated[rows]]
    _report(ledger, "SURVEY", surveys, repeated, "left out for repeating a depth")

    first_dips = np.array([surveys.dips[rows[0]] for rows in rows_of.values()])
    positive, negative = int((first_dips > 0).sum()), int((first_dips < 0).sum())
    detected = dip_sign == "auto"
    if detected:
        dip_sign = "positive-down" if positive > negative else "negative-down"
    down, up = (positive, negative) if dip_sign == "positive-down" else (negative, positive)
    message = (
        f"DIP_SIGN is {dip_sign}{', detected from the surveys' if detected else ''}: "
        f"{counted(down, 'hole')} drilled downwards and {up:,} upwards. If that is wrong, set DIP_SIGN."
    )
    (ledger.warn if 3 * up > down else ledger.note)(message)
    dips = -surveys.dips if dip_sign == "positive-down" else surveys.dips
    return {name: (surveys.depths[rows], azimuths[rows], dips[rows]) for name, rows in rows_of.items()}
