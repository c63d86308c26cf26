"""The drilling pattern from place to place: how far apart the holes are, and how far a point lies beyond them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.lazy import lazy
from ..base.parallel import ONE_CORE, Workers
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.grid import Grid
from .finder import NeighbourFinder
from .settings import Search
from .trees import tree_of

_MOST_PROBES, _MOST_BALLS = 3000, 120_000
_HOLES_SEEN = 16
# A nearer hole hides those within this angle, as a mesh's sides hide its diagonals.
_SHADOW = math.cos(math.radians(50))
_MOST_ABOVE_NEIGHBOURS = 1.25
_BALL = 1.5  # in spacings: the radius of a ball that cannot roll in between the holes, even where one is missing
_BALLS_TRIED = 6
_USUAL_SHARE = 0.8
_CELLS_A_SPACING = 12


def nearest_of_other_holes(
    points: Floats, holes: Integers, tested: Integers, count: int, at: Floats | None = None
) -> Integers:
    """For some of the samples, the nearest sample of each of so many other holes, as (M, count) with −1 for none.

    They are sought `at` the tested samples' own places, unless others are given.
    """
    search = Search(Ellipsoid.sphere(1.0), 1, count, max_per_hole=1)
    targets = np.ascontiguousarray((points[tested] if at is None else at).T)
    return NeighbourFinder(np.ascontiguousarray(points.T), search, holes).find(
        targets, np.inf, None, (holes, holes[tested])
    )


def local_spacings(points: Floats, holes: Integers) -> Floats:
    """At each sample, the median distance to the holes next to its own, in whatever directions there are any.

    It is no less than those holes' mean, and little more than their widest. So neither a pair of twins nor a lone
    step-out makes a pattern of its own.
    """
    probes = np.lexsort(points.T)[:: 1 + len(points) // _MOST_PROBES]
    found = nearest_of_other_holes(points, holes, probes, _HOLES_SEEN)
    lags = points[found] - points[probes, None]
    distances = np.where(found >= 0, np.linalg.norm(lags, axis=2), np.inf)
    directions = lags / np.maximum(distances, np.finfo(float).tiny)[..., None]
    hides = (directions @ directions.swapaxes(1, 2) > _SHADOW) & (distances[:, None, :] < distances[:, :, None])
    is_next = ~hides.any(axis=2) & (found >= 0)
    spacings = np.nanmedian(np.where(is_next, distances, np.nan), axis=1)
    probe_of = cKDTree(points[probes]).query(points)[1]
    around = np.where(is_next, spacings[probe_of[found]], np.nan)
    return np.clip(spacings, np.nanmean(around, axis=1), _MOST_ABOVE_NEIGHBOURS * np.nanmax(around, axis=1))[probe_of]


def widest_usual(spacings: Floats) -> float:
    """The most that counts as a pattern, so that a few scattered hits cannot outweigh a drilled deposit.

    Each sample weighs as its spacing. By count, close infill would hide the wide holes, and by area the hits would win.
    """
    ordered = np.sort(spacings)
    return float(ordered[np.searchsorted(ordered.cumsum(), _USUAL_SHARE * ordered.sum())])


@dataclass(frozen=True, eq=False)
class Pattern:
    """(N, dimensions) samples with the local spacing at each."""

    points: Floats
    spacings: Floats

    def box(self, reach: float) -> Floats:
        """The lowest and highest corners of all that is within so many spacings of a sample."""
        margins = reach * self.spacings[:, None]
        return np.array([(self.points - margins).min(axis=0), (self.points + margins).max(axis=0)])

    @lazy
    def _bands(self) -> list[tuple[cKDTree, Floats]]:
        """Samples of like spacing, so that close holes cannot hide the wide ones that reach farther. Thinned."""
        bands = np.floor(np.log2(self.spacings / self.spacings.min()))
        cells = np.floor(self.points * _CELLS_A_SPACING / (self.spacings.min() * 2 ** bands[:, None]))
        kept = np.unique(np.column_stack([bands, cells]), axis=0, return_index=True)[1]
        members = (kept[bands[kept] == band] for band in np.unique(bands))
        return [(tree_of(self.points[rows]), self.spacings[rows]) for rows in members]

    def nearest(self, points: Floats, within: float, margin: float = 0.0) -> tuple[Floats, Floats]:
        """The distance to the sample that is fewest of its own spacings away, and that spacing.

        The distance may be infinite where it is not `within` so many spacings and a `margin`.
        """
        best, spacing = np.full(len(points), np.inf), np.full(len(points), self.spacings.max())
        for tree, spacings in self._bands:
            distances, rows = tree.query(points, distance_upper_bound=within * spacings.max() + margin)
            theirs = np.append(spacings, 1.0)[rows]
            is_nearer = distances / theirs < best / spacing
            best[is_nearer], spacing[is_nearer] = distances[is_nearer], theirs[is_nearer]
        return best, spacing

    def beyond(self, points: Floats, workers: Workers = ONE_CORE) -> tuple[Floats, Floats]:
        """How far each point lies beyond the outermost holes and their ends, or among them, and the spacing there.

        Among them it is negative. Beyond them is wherever an empty ball can roll.
        """
        _ = self._bands  # or each thread would build them
        balls = workers.begin(partial(self._empty_balls, points))
        distances, spacing = self.nearest(points, 2 * _BALL)
        beyond = np.minimum(distances - _BALL * spacing, _BALL * spacing)
        centres, radii = balls()
        if len(centres):
            apart, tried = cKDTree(centres).query(points, np.arange(1, min(_BALLS_TRIED, len(centres)) + 1))
            beyond = np.maximum(beyond, (radii[tried] - apart).max(axis=1))
        return np.where(distances < _BALL * spacing, beyond, np.maximum(beyond, _BALL * spacing)), spacing

    def _empty_balls(self, points: Floats) -> tuple[Floats, Floats]:
        """The centres and radii of those that could reach the points, and are not much larger than they need be."""
        margin = 2 * _BALL * np.quantile(self.spacings, 0.9)
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        step = max(np.quantile(self.spacings, 0.25) / 3, (np.prod(high - low) / _MOST_BALLS) ** (1 / len(low)))
        lattice = Grid.covering(low.tolist(), high.tolist(), (step,) * len(low))
        centres = lattice.centres(np.arange(lattice.block_count))
        distances, spacing = self.nearest(centres, _BALL, 2 * step)
        centres = centres[(distances >= _BALL * spacing) & (distances < _BALL * spacing + 2 * step)]
        return centres, np.min([tree.query(centres)[0] for tree, _ in self._bands], axis=0)
