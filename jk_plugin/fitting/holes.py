"""Drillholes as the search for anisotropy sees them: whole, and in composites that suit their spacing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.groups import means, principal_axes

_COMPOSITES_A_SPACING = 8
_FEWEST_COMPOSITES = 10  # in a typical hole


@dataclass(frozen=True, eq=False)
class Holes:
    """The hole of each sample, numbered from 0, and the usual distance between holes."""

    labels: Integers
    spacing: float


def recomposited(points: Floats, values: Floats, holes: Integers) -> tuple[Floats, Floats, Holes]:
    """The points, mean values and holes of longer composites, which are shuffled if the samples were.

    Detail far finer than the spacing of the holes cannot be followed from one to the next. Without it, the
    answer hardly depends on the length that the samples came in.
    """
    middles, axes = principal_axes(points, holes)
    offsets = np.einsum("nd,nda->na", points - middles[holes], axes[holes])
    hole_length = np.median(np.sqrt(12 * means(holes, offsets[:, -1] ** 2))[holes])  # as a variance is L² / 12
    spacing = np.median(cKDTree(middles).query(middles, [4])[0])  # to the third nearest hole
    length = max(min(spacing / _COMPOSITES_A_SPACING, hole_length / _FEWEST_COMPOSITES), 1e-4 * np.abs(offsets).max())
    cells = np.rint(offsets / length).astype(np.int64)
    cells -= cells.min(axis=0)
    keys = np.ravel_multi_index((holes, *cells.T), (len(middles), *(cells.max(axis=0) + 1)))
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return means(which, points)[order], means(which, values)[order], Holes(holes[first[order]], float(spacing))
