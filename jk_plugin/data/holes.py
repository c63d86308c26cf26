"""The one rule for which hole a sample is in: by its name, or else by the chain of samples that it lies in."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.groups import linked, means, principal_axes
from .spacing import linked_groups

_LONGEST_LINK = 1.3  # in usual steps from a sample to its nearest
_MOST_LINKS_A_SAMPLE = 1.3  # a chain has one, and a mesh two or three
_FEWEST_LINES, _FEWEST_IN_A_LINE, _FEWEST_FOR_A_DIRECTION = 4, 5, 3
_PIECES_COMPARED = 40
_LARGEST_BEND = 0.06  # radians, seen from the middle of one piece of a hole to the middle of the next


def lines_of(points: Floats, named: Integers | None) -> Integers | None:
    """Each sample's hole, or in 2D its traverse, numbered from 0. None unless they lie in many such lines."""
    lines = _chains(points) if named is None else named
    if lines is None:
        return None
    sizes = np.bincount(lines)
    are_many = (sizes >= _FEWEST_IN_A_LINE).sum() >= _FEWEST_LINES
    if not (are_many and _FEWEST_IN_A_LINE <= np.median(sizes[lines]) <= len(lines) / _FEWEST_LINES):
        return None
    return _joined(points, lines) if named is None and points.shape[1] == 3 else lines


def _chains(points: Floats) -> Integers | None:
    if len(points) < 2:
        return None
    step = np.median(cKDTree(points, balanced_tree=False).query(points, [2])[0])
    chains, links = linked_groups(points, _LONGEST_LINK * step)
    return chains if links <= _MOST_LINKS_A_SAMPLE * len(points) else None


def _joined(points: Floats, pieces: Integers) -> Integers:
    """Unassayed core breaks a hole into pieces, which point at each other."""
    middles, axes = principal_axes(points, pieces)
    near = cKDTree(middles).query(middles, min(_PIECES_COMPARED, len(middles)))[1]
    lags = middles[near] - middles[:, None]
    aside = np.linalg.norm(np.cross(lags, axes[:, None, :, -1]), axis=2)
    has_direction = np.bincount(pieces)[:, None] >= _FEWEST_FOR_A_DIRECTION
    piece, rank = np.nonzero(has_direction & (aside < _LARGEST_BEND * np.linalg.norm(lags, axis=2)))
    holes = linked(len(middles), piece, near[piece, rank])
    return holes[pieces] if holes.max() + 1 >= _FEWEST_LINES else pieces


def are_down_holes(points: Floats) -> bool:
    """Whether 3D samples lie in lines that plunge, as traverses over a hillside do not."""
    if (lines := lines_of(points, None)) is None:
        return False
    scatter = ((points - means(lines, points)[lines]) ** 2).sum(axis=0)
    return bool(scatter[2] > scatter.sum() / 4)  # steeper than 30°
