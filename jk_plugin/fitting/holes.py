"""Drillholes as the search for anisotropy sees them: whole, and in composites that suit their spacing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..data.samples import Samples
from ..data.spacing import strings_of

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
    pieces = strings_of(samples)
    if pieces is None or samples.holes is not None:
        return pieces
    middles, axes = _principal_axes(samples.coordinates, pieces)
    near = cKDTree(middles).query(middles, min(40, len(middles)))[1]
    lags = middles[near] - middles[:, None]
    aside = np.linalg.norm(np.cross(lags, axes[:, None, :, -1]), axis=2)
    has_direction = np.bincount(pieces)[:, None] >= 3
    own, rank = np.nonzero(has_direction & (aside < _LARGEST_BEND * np.linalg.norm(lags, axis=2)))
    links = coo_matrix((np.ones(len(own)), (own, near[own, rank])), shape=(len(middles),) * 2)
    count, joined = connected_components(links, directed=False)
    return joined[pieces] if count >= _FEWEST_HOLES else pieces


def recomposited(points: Floats, values: Floats, holes: Integers) -> tuple[Floats, Floats, Holes]:
    """The points, mean values and holes of longer composites, which are shuffled if the samples were.

    Detail far finer than the spacing of the holes cannot be followed from one to the next. Without it, the
    answer hardly depends on the length that the samples came in.
    """
    middles, axes = _principal_axes(points, holes)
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


def means(groups: Integers, values: Floats) -> Floats:
    """The mean of the (N,) or (N, k) values in each group. Groups are numbered from 0, with none empty."""
    if values.ndim == 2:
        return np.column_stack([means(groups, column) for column in values.T])
    return np.bincount(groups, values) / np.bincount(groups)


def _principal_axes(points: Floats, holes: Integers) -> tuple[Floats, Floats]:
    """Each hole's middle, (holes, 3), and its axes as columns with its own direction last, (holes, 3, 3)."""
    middles = means(holes, points)
    offsets = points - middles[holes]
    scatter = np.stack([means(holes, offsets * axis[:, None]) for axis in offsets.T], axis=1)
    return middles, np.linalg.eigh(scatter)[1]
