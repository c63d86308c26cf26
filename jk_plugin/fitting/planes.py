"""Two quick guesses at the plane of a sheet, each as its pole: from where the ore lies, and from where grades agree.

Both are votes among lags between nearby holes, in which a lag backs every plane that nearly holds it. Lags down
a hole have no vote, so the direction of drilling has none, and a remote hole or a second lens has only its own few.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.groups import means

_POLES = 600  # about 6° apart
_BAND = 0.15  # the sine of the angle to a plane at which a lag's vote has fallen to 1/e
_FEWEST_INTERCEPTS = 8
_LEAST_BACKING = 0.25  # of the votes; lags in all directions give any plane 0.13
_MOST_POINTS = 2000


def plane_of_ore(points: Floats, grades: Floats, holes: Integers | None) -> Floats | None:
    """The plane that joins the middles of neighbouring holes' high grades, if they lie in one."""
    high = grades > grades.mean()
    middles = points[high]
    if holes is not None:
        _, first, hole = np.unique(holes[high], return_index=True, return_inverse=True)
        middles = means(hole, middles)[np.argsort(first)]  # still shuffled, whatever the holes are called
    if len(middles) < _FEWEST_INTERCEPTS:
        return None
    lags = _directions(middles, *_near_pairs(middles[:_MOST_POINTS], 20))
    directions, counts = _tally(lags, np.ones(len(lags)))
    poles = _hemisphere()
    pole = poles[np.argmax(_votes(poles, directions) @ counts)]
    for _ in range(10):  # the principal axes of the lags that back it
        pole = np.linalg.eigh((lags.T * _votes(pole, lags)) @ lags)[1][:, 0]
    return pole if _votes(pole, lags).mean() > _LEAST_BACKING else None


def plane_of_likeness(points: Floats, scores: Floats, holes: Integers | None) -> Floats:
    """The plane along which shuffled samples differ least, by the standard score of its semivariance."""
    holes = np.arange(len(points)) if holes is None else holes
    count = min(_MOST_POINTS, 15 * len(np.unique(holes)))  # so few a hole that the nearest reach several holes
    tails, heads = _near_pairs(points[:count], 80)
    apart = holes[tails] != holes[heads]
    tails, heads = tails[apart], heads[apart]
    lags, squares = _directions(points, tails, heads), (scores[tails] - scores[heads]) ** 2
    directions, counts = _tally(lags, np.ones(len(lags)))
    likeness = _tally(lags, squares.mean() - squares)[1]
    poles = _hemisphere()
    votes = _votes(poles, directions)
    return poles[np.argmax(votes @ likeness / np.sqrt(votes**2 @ counts + 1))]


def _near_pairs(points: Floats, count: int) -> tuple[Integers, Integers]:
    heads = cKDTree(points, balanced_tree=False).query(points, np.arange(2, min(count + 1, len(points)) + 1))[1]
    return np.repeat(np.arange(len(points)), heads.shape[1]), heads.ravel()


def _directions(points: Floats, tails: Integers, heads: Integers) -> Floats:
    """Unit lags, pointing upwards: (pairs, 3)."""
    lags = points[heads] - points[tails]
    return lags / np.copysign(np.linalg.norm(lags, axis=1) + 1e-300, lags[:, 2])[:, None]


def _tally(directions: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The directions rounded to about 4°, and the total weight of each."""
    cells = np.ravel_multi_index(np.rint(15 * directions.T + 15).astype(int), (31,) * 3)
    taken = np.flatnonzero(np.bincount(cells))
    return np.transpose(np.unravel_index(taken, (31,) * 3)) / 15 - 1, np.bincount(cells, weights)[taken]


def _votes(poles: Floats, directions: Floats) -> Floats:
    return np.exp(-((poles @ directions.T / _BAND) ** 2))


def _hemisphere() -> Floats:
    """Evenly spread poles, on Fibonacci's spiral: (poles, 3)."""
    up, turn = (np.arange(_POLES) + 0.5) / _POLES, np.arange(_POLES) * math.pi * (3 - math.sqrt(5))
    return np.column_stack([np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up])
