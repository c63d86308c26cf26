"""Drillholes as the search for anisotropy sees them: whole, and in composites that suit their spacing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.groups import linked, means, principal_axes
from ..data.samples import Samples

_LARGEST_BEND = 0.06  # radians, seen from the middle of one piece of a hole to the middle of the next
_FEWEST_HOLES = 4
_COMPOSITES_A_SPACING = 8
_FEWEST_COMPOSITES = 10  # in a typical hole


@dataclass(frozen=True, eq=False)
class Holes:
    """The hole of each sample, numbered from 0, and the usual distance between holes."""

    labels: Integers
    spacing: float


def hole_labels(samples: Samples) -> Integers | None:
    """Each sample's hole, if there are holes. Unnamed ones that unassayed core broke up are joined again."""
    pieces = samples.ground.strings
    if pieces is None or samples.holes is not None:
        return pieces
    middles, axes = principal_axes(samples.coordinates, pieces)
    near = cKDTree(middles).query(middles, min(40, len(middles)))[1]
    lags = middles[near] - middles[:, None]
    aside = np.linalg.norm(np.cross(lags, axes[:, None, :, -1]), axis=2)
    has_direction = np.bincount(pieces)[:, None] >= 3
    own, rank = np.nonzero(has_direction & (aside < _LARGEST_BEND * np.linalg.norm(lags, axis=2)))
    joined = linked(len(middles), own, near[own, rank])
    return joined[pieces] if joined.max() + 1 >= _FEWEST_HOLES else pieces


def recomposited(points: Floats, values: Floats, holes: Integers) -> tuple[Floats, Floats, Holes]:
    """The points, mean values and holes of longer composites, which are shuffled if the samples were.

    Detail far finer than the spacing of the holes cannot be followed from one to the next. Without it, the
    answer hardly depends on the length that the samples came in.
    """
    middles, axes = principal_axes(points, holes)
    offsets = np.einsum("nd,nda->na", points - middles[holes], axes[holes])
    hole_length = np.median(np.sqrt(12 * means(holes, offsets[:, -1] ** 2))[holes])
    spacing = np.median(cKDTree(middles).query(middles, [4])[0])
    length = max(min(spacing / _COMPOSITES_A_SPACING, hole_length / _FEWEST_COMPOSITES), 1e-4 * np.abs(offsets).max())
    cells = np.rint(offsets / length).astype(np.int64)
    cells -= cells.min(axis=0)
    keys = np.ravel_multi_index((holes, *cells.T), (len(middles), *(cells.max(axis=0) + 1)))
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return means(which, points)[order], means(which, values)[order], Holes(holes[first[order]], float(spacing))
