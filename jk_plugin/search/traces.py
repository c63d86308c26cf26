"""Under a hole limit, asking each hole for its nearest few samples, without looking at the rest.

A hole is taken as a line, with its samples at depths t along it. On a straight one, the next h samples are all nearer
than sample i to any place that lies deeper than (tᵢ + tᵢ₊ₕ) / 2. If the hole turns from the line by at most κ, that
depth is unsure by κ times the distance. So the window that is found holds the nearest h of any hole, however crooked.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Integers, gather, ratio
from ..base.groups import principal_axes
from ..base.lazy import lazy
from .patches import labels_of, scattered_patches
from .ranking import TOLERANCE
from .shortlist import sectors_between

WINDOWS_AT_ONCE = 40_000
_BOXES_IN_A_GROUP = 8
_TINY = 1e-30
_BINS_A_SAMPLE = 6


class Limits(NamedTuple):
    """Those of a search, in which any `spare` number of holes may be barred."""

    reach: float
    most: int
    per_hole: int
    per_sector: int | None
    dimensions: int
    spare: int = 0


@dataclass(frozen=True, eq=False)
class Windows:
    """For R places and H holes, as (R, H): the samples from `starts` to `stops`, in the order of `Traces`.

    They lie from `near` to `far`, in the `sectors` whose bits are set.
    """

    starts: Integers
    stops: Integers
    near: Floats
    far: Floats
    sectors: np.ndarray

    def wanted(self, limits: Limits, is_out: Flags) -> Flags:
        """The holes that may give a neighbour. A sector is full once enough holes lie wholly in it."""
        reach, most, per_hole, per_sector, dimensions, spare = limits
        places = min(per_sector or most, most)
        bits = [1 << place for place in range(2**dimensions)] if per_sector else [1]
        sectors = (self.sectors if per_sector else np.ones_like(self.sectors)) * ~is_out
        certain, holes = sectors * (self.stops - self.starts >= min(per_hole, places)), -(-places // per_hole) + spare
        full_at = np.full((len(bits), len(sectors)), np.inf)
        for distances, bit in zip(full_at, bits if holes <= sectors.shape[1] else ()):
            far = np.where(certain == bit, self.far, np.inf)
            distances[:] = far.min(axis=1) if holes == 1 else np.partition(far, holes - 1, axis=1)[:, holes - 1]
        enough = np.sort(full_at, axis=0)[min(-(-most // places), len(bits)) - 1]
        wanted = np.zeros(sectors.shape, dtype=bool)
        for limit, bit in zip(np.minimum(np.minimum(full_at, enough), reach) * (1 + TOLERANCE), bits):
            wanted |= (sectors & bit > 0) & (self.near <= limit[:, None])
        return wanted


class _Turnovers:
    """The depth beyond which each sample leaves the window, binned down each hole so that it needs no search."""

    def __init__(self, depths: Floats, holes: Integers, tops: Floats, bottoms: Floats) -> None:
        """The bins run from the holes' `tops` to their `bottoms`. One more has the samples that never leave."""
        counts = _BINS_A_SAMPLE * np.bincount(holes)
        self._by_hole = np.array(
            [tops, ratio(counts, bottoms - tops, 1.0), counts - 1, (counts + 1).cumsum() - counts - 1]
        )
        bins = self._bins(depths, gather(self._by_hole, holes)) + np.isinf(depths)
        self._before = np.append(0, np.bincount(bins, minlength=(counts + 1).sum()).cumsum()).astype(np.int32)

    @staticmethod
    def _bins(depths: Floats, of_holes: Floats) -> Integers:
        top, scale, last, first = of_holes
        return (np.minimum(np.maximum((depths - top) * scale, 0), last) + first).astype(np.int64)

    def passed(self, least: Floats, most: Floats, holes: Integers) -> tuple[Integers, Integers]:
        """The first and the last sample that may lead the window, from the `least` depth to the `most`."""
        of_holes = gather(self._by_hole, holes)
        return gather(self._before, self._bins(least, of_holes)), gather(self._before, self._bins(most, of_holes) + 1)


class Traces:
    """The holes of (dimensions, N) points. `order` lists the samples hole by hole, and down each."""

    def __init__(self, points: Floats, holes: Integers, limit: int) -> None:
        holes, self.limit = np.unique(holes, return_inverse=True)[1], limit
        middles, axes = principal_axes(points.T, holes)
        self._middles, self._axes = middles.T.copy(), axes[:, :, -1].T.copy()
        lags = points - self._middles[:, holes]
        depths = np.einsum("an,an->n", lags, self._axes[:, holes])
        self.order = np.lexsort((depths, holes))
        aside = (lags - depths * self._axes[:, holes])[:, self.order]
        depths = depths[self.order]
        holes = holes[self.order]
        self.starts = np.flatnonzero(np.diff(holes, prepend=-1))
        self._stops, self._points, self._depths = np.append(self.starts[1:], len(holes)), points[:, self.order], depths
        steps = np.where(np.diff(holes, append=-1) == 0, np.maximum(np.diff(depths, append=0), _TINY), np.inf)
        self._least_steps = np.minimum.reduceat(steps, self.starts)
        self._turns = np.maximum.reduceat(np.linalg.norm(np.diff(aside, append=0), axis=0) / steps, self.starts)
        self._strays = np.maximum.reduceat(np.linalg.norm(aside, axis=0), self.starts)
        self._half = float(np.abs(depths).max())
        later = np.arange(len(holes)) + limit
        turnovers = np.where(later < self._stops[holes], (depths + gather(depths, later % len(holes))) / 2, np.inf)
        self._turnovers = _Turnovers(turnovers, holes, depths[self.starts], depths[self._stops - 1])

    def __len__(self) -> int:
        return len(self.starts)

    def wanted_in(self, lows: Floats, highs: Floats, limits: Limits) -> Lists:
        """The holes that any place in each of (dimensions, R) boxes could want.

        Groups of boxes are asked first, so that no box need look at every hole.
        """
        middles, halves, boxes = (lows + highs) / 2, (highs - lows) / 2, lows.shape[1]
        if boxes <= 2 * _BOXES_IN_A_GROUP:
            offered, group_of = Lists(np.arange(len(self)), np.array([len(self)])), np.zeros(boxes, dtype=int)
        else:
            groups = scattered_patches(middles, _BOXES_IN_A_GROUP)
            offered = self.wanted_in(lows[:, groups].min(axis=-1), highs[:, groups].max(axis=-1), limits)
            group_of = labels_of(groups)
        counts, found = offered.counts[group_of], []
        for rows, width in of_like_length(np.maximum(counts, 1), WINDOWS_AT_ONCE):
            holes = offered.padded(group_of[rows], width, 0)
            windows = self.windows(middles[:, rows, None], halves[:, rows, None], holes)
            row, place = np.nonzero(windows.wanted(limits, np.arange(width) >= counts[rows, None]))
            found.append([rows[row], holes[row, place]])
        box, hole = np.concatenate(found, axis=1)
        return Lists(hole[np.argsort(box, kind="stable")], np.bincount(box, minlength=boxes))

    def windows(self, centres: Floats, half_box: Floats, holes: Integers) -> Windows:
        """Those that serve every place in (dimensions, R, 1) boxes. `holes` is (R, H)."""
        lags, axes = centres - gather(self._middles, holes), gather(self._axes, holes)
        radius, strays = np.linalg.norm(half_box, axis=0), gather(self._strays, holes)
        depth = np.einsum("arh,arh->rh", lags, axes)
        squares = np.einsum("arh,arh->rh", lags, lags)
        aside_squared = np.maximum(squares - depth**2, 0)
        ties = TOLERANCE * (squares + (radius + strays + self._half) ** 2) / gather(self._least_steps, holes)
        unsure = gather(self._turns, holes) * (np.sqrt(aside_squared) + radius + strays) + ties + 1e-9 * self._half
        if half_box.any():
            unsure += (np.abs(axes) * half_box).sum(axis=0)
        starts, stops = self._turnovers.passed(depth - unsure, depth + unsure, holes)
        stops = np.minimum(stops + self.limit, gather(self._stops, holes))
        first, last = gather(self._points, starts) - centres, gather(self._points, stops - 1) - centres
        outside = np.maximum(gather(self._depths, starts) - depth, depth - gather(self._depths, stops - 1))
        beyond = np.maximum(outside, 0)
        near = np.sqrt(np.maximum(aside_squared + beyond**2 - TOLERANCE * squares, 0)) - strays - radius
        far = np.sqrt(np.maximum(*(np.einsum("arh,arh->rh", end, end) for end in (first, last)))) + 2 * strays + radius
        margin = half_box + 2 * strays
        sectors = sectors_between(np.minimum(first, last) - margin, np.maximum(first, last) + margin)
        return Windows(starts, stops, near, far, sectors)

    def samples(self, windows: Windows, wanted: Flags) -> Lists:
        """Those in the wanted windows of each of the R places."""
        lengths = (windows.stops - windows.starts) * wanted
        counts, lengths = lengths.sum(axis=1), lengths[wanted]
        places = np.arange(lengths.sum()) + (windows.starts[wanted] - lengths.cumsum() + lengths).repeat(lengths)
        return Lists(self.order[places], counts)


@dataclass(frozen=True, eq=False)
class Lists:
    """The `values` of one list after another, with so many in each."""

    values: Integers
    counts: Integers

    @lazy
    def _starts(self) -> Integers:
        return self.counts.cumsum() - self.counts

    def padded(self, lists: Integers, width: int, padding: int) -> Integers:
        """Some of them, as rows."""
        places = np.arange(width)
        is_filled = places < self.counts[lists, None]
        rows = np.full(is_filled.shape, padding)
        rows[is_filled] = self.values[(self._starts[lists, None] + places)[is_filled]]
        return rows


def of_like_length(lengths: Integers, most: int) -> Iterator[tuple[Integers, int]]:
    """Rows in groups that need little padding, and hold at most so many values with it."""
    order = np.argsort(lengths, kind="stable")
    while len(order):
        first = order[:most]
        fitting = np.arange(1, len(first) + 1) * lengths[first] <= most
        alike, order = np.split(order, [max(int(fitting.sum()), 1)])
        yield alike, int(lengths[alike[-1]])
