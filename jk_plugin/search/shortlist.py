"""Dropping the candidates that no block of a patch can choose. This saves time and changes no result.

Each function takes a patch's candidates nearest first, as (patches, candidates) arrays.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from .ranking import TOLERANCE, along_rows, grouped_by_label


def within_reach_of_first(distances: Floats, counted: Flags, count: int, diameter: Floats) -> Flags:
    """The candidates that could be nearer to some block than the first `count` counted ones all are."""
    enough = np.cumsum(counted, axis=-1, dtype=np.int32) >= count
    last = np.where(enough[:, -1], distances[np.arange(len(distances)), enough.argmax(axis=-1)], np.inf)
    return distances <= ((last + diameter) * (1 + TOLERANCE))[:, None]


def sectors_between(lows: Floats, highs: Floats) -> np.ndarray:
    """A bit for each sector that a lag may be in, given its least and most on each axis: (dimensions, ...) to (...)."""
    sectors = np.ones(lows.shape[1:], dtype=np.uint8)
    for axis, (low, high) in enumerate(zip(lows, highs)):
        sectors = sectors * (low < TOLERANCE) | (sectors << 2**axis) * (high > -TOLERANCE)
    return sectors


def by_sector(distances: Floats, lags: Floats, half_box: Floats, limit: int, diameter: Floats) -> tuple[Flags, Flags]:
    """The candidates that may pass a sector limit, and those sure to fill a place or lose it to a nearer.

    `lags` is (dimensions, patches, candidates), from the centre of the patch along the search's axes, and
    `half_box` is (dimensions, patches, 1). Beside the patch, a candidate's sector depends on the block.
    """
    sectors = sectors_between(lags - half_box, lags + half_box) * np.isfinite(distances)
    rows = np.arange(len(distances))
    possible, sure = np.zeros((2, *distances.shape), dtype=bool)
    for sector in (1 << place for place in range(2 ** len(lags))):
        certain = sectors == sector
        for _ in range(min(limit, distances.shape[1] + 1)):
            nearest = certain.argmax(axis=-1)
            is_filled = certain[rows, nearest]
            sure[rows, nearest] |= is_filled
            certain[rows, nearest] = False
        reach = (np.where(is_filled, distances[rows, nearest], np.inf) + diameter) * (1 + TOLERANCE)
        possible |= (sectors & sector > 0) & (distances <= reach[:, None])
    return possible, sure


def by_hole(distances: Floats, holes: Integers, sway: Floats, limit: int) -> tuple[Flags, Flags]:
    """The candidates that may pass a hole limit, and the first `limit` of each hole.

    The difference of two squared distances is linear in the block's position. `sway`, shaped (dimensions,
    patches, candidates), is how much each squared distance changes from the patch's centre to its face on
    each axis. A candidate is out if the first `limit` of its hole are nearer in every corner of the patch.
    """
    grouped, order = grouped_by_label(holes)
    place = np.arange(holes.shape[-1])
    first = np.maximum.accumulate(place * (np.diff(grouped, axis=-1, prepend=-1) != 0), axis=-1)
    rank, found = place - first, np.isfinite(distances)
    squares = along_rows(np.where(found, distances, 0.0) ** 2, order)
    sway_by_axis = [along_rows(axis, order) for axis in sway if axis.any()]
    beaten = rank >= limit
    for rival_rank in range(min(limit, len(place))):
        rival = first + np.minimum(rival_rank, rank)
        lead = squares * (1 - TOLERANCE) - along_rows(squares, rival)
        for axis in sway_by_axis:
            lead -= np.abs(axis - along_rows(axis, rival))
        beaten &= lead > 0
    possible, sure = np.empty((2, *holes.shape), dtype=bool)
    np.put_along_axis(possible, order, ~beaten, axis=-1)
    np.put_along_axis(sure, order, rank < limit, axis=-1)
    return possible, sure & found
