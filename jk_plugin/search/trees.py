"""The tree that every search among holes is made on."""

from __future__ import annotations

from scipy.spatial import cKDTree

from ..base.arrays import Floats


def tree_of(points: Floats) -> cKDTree:
    """Of (N, dimensions) points, built in the way that is quicker to ask among holes."""
    return cKDTree(points, balanced_tree=False, compact_nodes=False)
