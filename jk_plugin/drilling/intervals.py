"""The intervals of one hole: resolving their overlaps, and laying one table over another."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, Integers, ratio
from .tables import TOUCHING, Intervals


def without_overlaps(intervals: Intervals, rows: Integers) -> tuple[Intervals, Integers]:
    """One hole's intervals, and the rows that overlapped another. The order of the rows decides nothing.

    Rows with the same ends are averaged. Then values take shared ground from blanks, the parts of an interval take it
    from the whole, and otherwise the one that starts first keeps it. The loser still fills in any column that
    the winner lacks, as when gold and copper are on separate rows.
    """
    starts, ends, grades = intervals.starts[rows], intervals.ends[rows], intervals.grades[rows]
    cuts = np.unique(np.concatenate([starts, ends]))
    firsts, stops, lengths = np.searchsorted(cuts, starts), np.searchsorted(cuts, ends), np.diff(cuts)
    codes = np.full(len(rows), "") if intervals.domains is None else intervals.domains[rows]
    is_blank, is_whole = np.isnan(grades).all(axis=1), np.zeros(len(rows), dtype=bool)
    if (firsts[1:] < np.maximum.accumulate(stops)[:-1]).any():
        grades, is_whole = _averaged(grades, firsts * len(cuts) + stops), _are_split(firsts, stops, is_blank, lengths)
    owner, merged = np.full(len(lengths), -1), np.full((len(lengths), grades.shape[1]), np.nan)
    clashing = []
    for i in np.lexsort([codes, -ends, starts, codes == "", np.where(is_whole, ends - starts, 0), is_blank]):
        span = slice(firsts[i], stops[i])
        taken = owner[span] >= 0
        if lengths[span][taken].sum() > TOUCHING:
            clashing.append(rows[i])
        owner[span][~taken] = rows[i]
        merged[span] = np.where(np.isnan(merged[span]), grades[i], merged[span])
    used = owner >= 0
    source = owner[used]
    domains = None if intervals.domains is None else intervals.domains[source]
    columns = intervals.holes[source], cuts[:-1][used], cuts[1:][used], merged[used], domains, intervals.rows[source]
    return Intervals(*columns), np.array(clashing, dtype=np.int64)


def _averaged(grades: Floats, labels: Integers) -> Floats:
    twins = np.unique(labels, return_inverse=True)[1]
    totals, counts = np.zeros((2, twins.max() + 1, grades.shape[1]))
    np.add.at(totals, twins, np.nan_to_num(grades))
    np.add.at(counts, twins, np.isfinite(grades))
    return ratio(totals, counts)[twins]


def _are_split(firsts: Integers, stops: Integers, is_blank: Flags, lengths: Floats) -> Flags:
    """Which intervals are covered from end to end by shorter ones within them."""
    is_split = np.zeros(len(firsts), dtype=bool)
    for i in np.flatnonzero(stops - firsts > 1):
        inside = (firsts >= firsts[i]) & (stops <= stops[i]) & (stops - firsts < stops[i] - firsts[i])
        inside &= is_blank <= is_blank[i]
        opened, closed = (np.bincount(ends[inside], minlength=len(lengths) + 1) for ends in (firsts, stops))
        span = slice(firsts[i], stops[i])
        is_split[i] = lengths[span][np.cumsum(opened - closed)[span] == 0].sum() <= TOUCHING
    return is_split


def overlaid(assays: Intervals, log: Intervals, name: str) -> Intervals:
    """The hole cut at the ends of both, with the columns of both.

    A log of codes gives them to the whole hole, with '' where it has none. One without adds only to the rows there are.
    """
    cuts = np.unique(np.concatenate([assays.starts, assays.ends, log.starts, log.ends]))
    if log.domains is not None:
        cuts = np.union1d(cuts, [0.0])
    cuts = cuts[np.append(True, np.diff(cuts) > TOUCHING)] if len(cuts) else cuts
    starts, ends = cuts[:-1], cuts[1:]
    assayed, logged = (holding(table, (starts + ends) / 2) for table in (assays, log))
    padded = (np.vstack([table.grades, np.full(table.grades.shape[1], np.nan)]) for table in (assays, log))
    grades = np.hstack([values[rows] for values, rows in zip(padded, (assayed, logged))])
    coded, places = (assays, assayed) if log.domains is None else (log, logged)
    kept = (assayed >= 0) | (log.domains is not None)
    domains = None if coded.domains is None else np.append(coded.domains, "")[places][kept]
    rows = np.append(assays.rows, 0)[assayed][kept]
    return Intervals(np.full(kept.sum(), name), starts[kept], ends[kept], grades[kept], domains, rows)


def holding(intervals: Intervals, depths: Floats) -> Integers:
    """The interval that each depth is in, or −1."""
    place = np.searchsorted(intervals.starts, depths, side="right") - 1
    return np.where(depths < np.append(intervals.ends, -np.inf)[place], place, -1)
