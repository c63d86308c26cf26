"""Cutting many convex polygons at once along the planes of a lattice."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ..base.arrays import Floats, Integers

_PIECES_AT_ONCE = 40_000


def between(polygons: Floats, axis: int, low: Floats, high: Floats) -> Floats:
    """The part of each of (P, corners, 3) polygons from its `low` to its `high` on an axis, as in Sutherland–Hodgman.

    Polygons with fewer corners than the rest repeat their first, and one that is cut away altogether is all zeros.
    """
    starts, ends = polygons, np.roll(polygons, -1, axis=1)
    a, b, low, high = starts[..., axis], ends[..., axis], low[:, None], high[:, None]
    entry = np.minimum(np.maximum(a, low), high)
    leaving, moves = np.roll(entry, -1, axis=1), starts != ends
    is_kept = (np.maximum(a, b) >= low) & (np.minimum(a, b) <= high) & (moves[..., 0] | moves[..., 1] | moves[..., 2])
    rows, edges, sides = np.nonzero(np.stack([is_kept & (entry != a), is_kept], axis=2))
    start, end = starts[rows, edges], ends[rows, edges]
    level, rise = np.where(sides, leaving[rows, edges], entry[rows, edges]), end[:, axis] - start[:, axis]
    short = np.divide(end[:, axis] - level, rise, out=np.zeros(len(rise)), where=rise != 0)
    points = end - short[:, None] * (end - start)
    points[:, axis] = level
    counts = np.bincount(rows, minlength=len(polygons))
    firsts = np.cumsum(counts) - counts
    clipped = np.zeros((len(polygons), max(counts.max(initial=0), 3), 3))
    clipped[counts > 0] = points[firsts[counts > 0], None]
    clipped[rows, np.arange(len(rows)) - firsts[rows]] = points
    return clipped


def extremes(corners: Floats) -> tuple[Floats, Floats]:
    """The least and the most of each of (P, corners, ...) values. numpy is slow to reduce so short an axis."""
    each = np.moveaxis(corners, 1, 0)
    return reduce(np.minimum, each), reduce(np.maximum, each)


def sliced(
    polygons: Floats, axis: int, count: int, is_open: bool = False
) -> Iterator[tuple[Floats, Integers, Integers]]:
    """Pieces in the unit slabs from 0 to `count`, a batch at a time, each with its polygon and its slab.

    If the axis `is_open`, one more slab takes everything beyond.
    """
    low, high = extremes(polygons[..., axis])
    firsts = np.clip(np.floor(low), 0, count).astype(np.int64)
    stops = np.clip(np.maximum(np.ceil(high), np.floor(low) + 1), 0, count + is_open).astype(np.int64)
    is_whole = (low >= firsts) & (high <= stops) & (stops - firsts == 1)
    for owners, _ in repeated(is_whole.astype(np.int64), _PIECES_AT_ONCE):
        yield polygons[owners], owners, firsts[owners]
    for owners, places in repeated((stops - firsts) * ~is_whole, _PIECES_AT_ONCE):
        slabs, pieces = firsts[owners] + places, polygons[owners]
        yield between(pieces, axis, slabs, np.where(slabs == count, np.inf, slabs + 1)), owners, slabs


def in_columns(triangles: Floats, columns: int, rows: int) -> Iterator[tuple[Floats, Integers, Integers]]:
    """Pieces in unit squares, each with its triangle and its square, numbered by rows from the origin."""
    for strips, owners, xs in sliced(triangles, 0, columns):
        for pieces, strip_of, ys in sliced(strips, 1, rows):
            yield pieces, owners[strip_of], ys * columns + xs[strip_of]


def repeated(counts: Integers, most: int) -> Iterator[tuple[Integers, Integers]]:
    """Each index as many times as its count says, beside 0, 1, 2 and so on, in batches of at most so many."""
    stops = np.cumsum(counts)
    for start in range(0, int(counts.sum()), most):
        stop = min(start + most, stops[-1])
        first, last = np.searchsorted(stops, [start, stop - 1], side="right")
        ends = stops[first : last + 1]
        begins = ends - counts[first : last + 1]
        lengths = np.minimum(ends, stop) - np.maximum(begins, start)
        yield np.arange(first, last + 1).repeat(lengths), np.arange(start, stop) - begins.repeat(lengths)


def shadow_and_volume(polygons: Floats) -> tuple[Floats, Floats]:
    """Each polygon's area in plan and the volume between it and Z = 0, both negative if it faces down."""
    x, y, z = np.moveaxis(polygons[:, 1:] - polygons[:, :1], 2, 0)
    areas = (x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]) / 2
    return areas.sum(axis=1), (areas * (polygons[:, :1, 2] + (z[:, :-1] + z[:, 1:]) / 3)).sum(axis=1)
