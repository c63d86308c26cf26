"""The tables of a drillhole database, checked as a whole and joined into holes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Callable

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.ledger import Ledger, counted, listing
from ..data.names import matched, warn_of_twin_codes
from ..data.outliers import are_codes, is_zero_fill
from .desurvey import Trace
from .intervals import overlaid, without_overlaps
from .surveys import Stations, stations_of
from .tables import Collars, Hole, Intervals, Problem, Problems, Surveys, rows_by_hole

_VERTICAL = np.zeros(1), np.zeros(1), np.full(1, -90.0)
_MINE_GRID, _SPREADS_FROM_ORIGIN = 1e4, 10  # map coordinates exceed the first, and their spread times the second
_ROUNDED_SHARE, _ROUNDED_LENGTH = 0.005, 0.5  # a hole's stated depth may be short by either
_DEEPEST_STATION = 10  # times the deepest interval of any hole


def assemble_holes(
    collars: Collars, surveys: Surveys | None, assays: Intervals, logs: Mapping[str, Intervals], problems: Problems
) -> tuple[list[Hole], Callable[[], dict[str, tuple[Trace, float]]]]:
    """Join the tables. `logs`, of geology or density, add their columns after the assays', and perhaps the domains.

    The function gives the path and the length of every hole, with those that were never sampled.
    """
    ledger, placed = problems.ledger, _placed(collars, problems)
    collar_of = dict(zip(collars.holes[placed].tolist(), collars.coordinates[placed]))
    stations = {}
    if surveys is not None:
        surveys = replace(surveys, holes=matched(surveys.holes, collars.holes, "SURVEY", ledger))
        stations = stations_of(surveys, np.isin(surveys.holes, list(collar_of)), problems)
    joined, nothing = _by_hole("ASSAY", assays, collars, placed, problems), _emptied(assays)
    for table, log in logs.items():
        logged = _by_hole(table, log, collars, placed, problems)
        if log.domains is not None and (unlogged := sorted(set(joined) - set(logged))):
            problems.found += [Problem(table, name, None, "assayed, and not logged") for name in unlogged]
            ledger.warn(
                f"{counted(len(unlogged), 'hole')} with no rows in {table}, and so no domain: {listing(unlogged)}.",
                len(unlogged) / len(joined),
            )
        names = sorted({*joined, *(() if log.domains is None else logged)})
        joined = {n: overlaid(joined.get(n, nothing), logged.get(n, _emptied(log)), n) for n in names}
        nothing = overlaid(nothing, _emptied(log), "")

    holes = [Hole(name, _trace(name, collar_of[name], stations), rows) for name, rows in joined.items()]
    if codes := [rows.domains for rows in joined.values() if rows.domains is not None]:
        warn_of_twin_codes(np.concatenate(codes), ledger)
    if unsurveyed := [name for name in joined if name not in stations]:
        problems.found += [Problem("SURVEY", name, None, "no survey, so taken as vertical") for name in unsurveyed]
        ledger.warn(
            f"{counted(len(unsurveyed), 'hole')} with no survey, taken as vertical: {listing(unsurveyed)}.",
            len(unsurveyed) / len(joined),
        )
    if unassayed := sorted(set(collar_of) - set(joined)):
        ledger.note(f"{counted(len(unassayed), 'collar')} with no intervals: {listing(unassayed)}.")
    depths = _surveyed_depths(stations, holes, ledger)
    depths.update({hole.name: max(depths.get(hole.name, 0.0), float(hole.intervals.ends[-1])) for hole in holes})
    depths.update({name: end for name, end in zip(collars.holes[placed].tolist(), collars.ends[placed]) if end > 0})
    return holes, lambda: {n: (_trace(n, collar_of[n], stations), end) for n, end in sorted(depths.items()) if end > 0}


def _surveyed_depths(stations: Mapping[str, Stations], holes: list[Hole], ledger: Ledger) -> dict[str, float]:
    """Some databases close a survey with a station at a depth such as 90000, which stands for the end of the hole."""
    limit = _DEEPEST_STATION * max(hole.intervals.ends[-1] for hole in holes)
    depths = {name: surveyed for name, (surveyed, _, _) in stations.items()}
    if too_deep := sorted(name for name, surveyed in depths.items() if surveyed.max() > limit):
        ledger.note(
            f"{counted(len(too_deep), 'hole')} with a survey station over {_DEEPEST_STATION} times as deep as any "
            f"interval: {listing(too_deep)}. Such a station gives the hole's direction, but not its length."
        )
    return {name: float(surveyed[surveyed <= limit].max(initial=0)) for name, surveyed in depths.items()}


def _trace(name: str, collar: Floats, stations: Mapping[str, tuple[Floats, ...]]) -> Trace:
    try:
        return Trace(collar, *stations.get(name, _VERTICAL))
    except InputError as error:
        raise InputError(f"In hole {name}, {error}.") from error


def _placed(collars: Collars, problems: Problems) -> Flags:
    """The collars that have a name and a real position."""
    points = collars.coordinates
    placed = np.isfinite(points).all(axis=1) & (collars.holes != "")
    problems.report("COLLAR", collars, ~placed, "left out, as a name or a coordinate is missing")
    zeros = (is_zero_fill(axis, _MINE_GRID, _SPREADS_FROM_ORIGIN) for axis in points.T[:2])
    coded = np.any([*map(are_codes, points.T), *zeros], axis=0)
    problems.report("COLLAR", collars, placed & coded, "left out, as a coordinate is a code for a missing value")
    placed &= ~coded
    level = placed & is_zero_fill(np.where(placed, points[:, 2], np.nan))
    problems.report("COLLAR", collars, level, "kept, though an elevation of 0 is far from all the others")
    positions: dict[str, Floats] = {}
    for row in np.flatnonzero(placed):
        if not np.array_equal(positions.setdefault(collars.holes[row], points[row]), points[row]):
            hole, line = collars.holes[row], collars.rows[row]
            raise InputError(f"COLLAR gives hole {hole} a second position in row {line}. Delete the wrong one.")
    return placed


def _by_hole(
    table: str, intervals: Intervals, collars: Collars, placed: Flags, problems: Problems
) -> dict[str, Intervals]:
    """The sound rows of a table, without overlaps."""
    intervals = replace(intervals, holes=matched(intervals.holes, collars.holes, table, problems.ledger))
    usable = np.isin(intervals.holes, collars.holes[placed])
    problems.report(table, intervals, ~usable, "left out, as the hole has no usable collar")
    in_order = (intervals.starts >= 0) & (intervals.starts < intervals.ends)
    problems.report(table, intervals, usable & ~in_order, "left out, as from ≥ to or a depth is missing")
    usable &= in_order
    end_of = dict(zip(collars.holes.tolist(), np.where(collars.ends > 0, collars.ends, np.inf)))
    ends = np.array([end_of.get(name, np.inf) for name in intervals.holes.tolist()])
    beyond = usable & (intervals.ends > ends + np.maximum(_ROUNDED_SHARE * ends, _ROUNDED_LENGTH))
    problems.report(table, intervals, beyond, "cut off at the end of the hole that COLLAR gives")
    intervals = replace(intervals, ends=np.where(beyond, ends, intervals.ends))
    usable &= intervals.starts < intervals.ends
    overlapping, by_hole = np.zeros(len(usable), dtype=bool), {}
    for name, rows in rows_by_hole(intervals.holes, usable, intervals.starts):
        by_hole[name], clashing = without_overlaps(intervals, rows)
        overlapping[clashing] = True
    repeats = overlapping & _have_twins(intervals)
    problems.report(table, intervals, repeats, "found to overlap another with the same ends, and averaged with it")
    problems.report(table, intervals, overlapping & ~repeats, "found to overlap another interval, which is kept there")
    if not by_hole:
        raise InputError(f"No interval of {table} belongs to a hole in COLLAR. Check that the hole names match.")
    return by_hole


def _emptied(intervals: Intervals) -> Intervals:
    arrays = {name: column for name, column in vars(intervals).items() if isinstance(column, np.ndarray)}
    return replace(intervals, **{name: column[:0] for name, column in arrays.items()})  # type: ignore[arg-type]


def _have_twins(intervals: Intervals) -> Flags:
    """The rows whose hole and ends are those of another."""
    order = np.lexsort((intervals.ends, intervals.starts, intervals.holes))
    columns = (column[order] for column in (intervals.holes, intervals.starts, intervals.ends))
    repeats = np.all([column[1:] == column[:-1] for column in columns], axis=0)
    return np.isin(np.arange(len(order)), [order[1:][repeats], order[:-1][repeats]])
