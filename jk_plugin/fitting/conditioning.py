"""Which samples Vecchia's likelihood kriges, and from which: the nearest that come before each in a random order."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers, gather
from .holes import Holes

_NEIGHBOURS = 14
_MOST_A_HOLE = 4
_TARGETS_A_DOUBLING = 500
_CLOSEST = 0.25  # of the spacing of the holes


def earlier_neighbours(points: Floats, transform: Floats, holes: Holes | None) -> tuple[Integers, Integers]:
    """The (B,) targets among shuffled points, and their (n, B) neighbours, padded with −1.

    Neighbours down a hole are so alike that they would pass for continuity in the direction of drilling. So with
    `holes` they come from other holes, a few from each, and not from so close that they are a twin or a wedge.
    """
    scaled = (points - points[0]) @ transform.T

    def nearest(tree: cKDTree, targets: Integers, among: int) -> Integers:
        near = tree.query(scaled[targets], among)[1]
        near[near >= targets[:, None]] = -1
        if holes is not None:
            labels, lags = holes.labels[near], gather(points.T, near) - points.T[:, targets, None]
            near[labels == holes.labels[targets, None]] = -1
            near[np.linalg.norm(lags, axis=0) < _CLOSEST * holes.spacing] = -1
            near[_repeats(np.where(near < 0, -1, labels)) >= _MOST_A_HOLE] = -1
        return np.take_along_axis(near, np.argsort(near < 0, axis=1, kind="stable")[:, :_NEIGHBOURS], axis=1)

    levels, members, end = [], [], len(points)
    while end > 1:
        level = np.arange(max(end // 2, end - _TARGETS_A_DOUBLING), end)
        tree = cKDTree(scaled[:end], balanced_tree=False)
        near = nearest(tree, level, 4 * _NEIGHBOURS)
        if holes is not None and (short := near[:, -1] < 0).any():
            near[short] = nearest(tree, level[short], 20 * _NEIGHBOURS)  # its hole hid the others
        levels.append(level)
        members.append(near)
        end //= 2
    target, member = np.concatenate(levels), np.concatenate(members)
    return target[member[:, 0] >= 0], member[member[:, 0] >= 0].T.copy()


def _repeats(labels: Integers) -> Integers:
    """How many times each label has already come up in its row."""
    order, places = np.argsort(labels, axis=1, kind="stable"), np.arange(labels.shape[1])
    is_first = np.diff(np.take_along_axis(labels, order, axis=1), axis=1, prepend=-2) != 0
    repeats = np.empty_like(order)
    np.put_along_axis(repeats, order, places - np.maximum.accumulate(places * is_first, axis=1), axis=1)
    return repeats
