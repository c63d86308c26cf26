"""Making bodies that a geologist could draw, out of a test that each block passes or fails."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Flags, Floats, Integers, ratio

_HOPELESS = 2.0  # so that one block which is far beyond the limit does not drag down its neighbours


def smoothed(scores: Floats, among: Flags, blocks: Floats) -> Floats:
    """Their mean over those `among` the grid, in a Gaussian window with an SD of so many `blocks` on each axis."""
    total, weight = (
        ndimage.gaussian_filter(terms.astype(np.float32), blocks, mode="constant")
        for terms in (np.where(among, np.minimum(scores, _HOPELESS), 0.0), among)
    )
    return np.where(among, ratio(total, weight), np.inf)


def without_islands(passed: Flags, pierced: Integers, fewest_holes: int, least_span: Floats) -> Flags:
    """Keep the bodies that are as long as `least_span` blocks on some axis, and have enough holes in them.

    `pierced` is (2, N): each sample's block and its hole.
    """
    labels, count = ndimage.label(passed)
    body_and_hole = np.unique(labels.ravel()[pierced[0]] + (count + 1) * pierced[1])
    holes = np.bincount(body_and_hole % (count + 1), minlength=count + 1)
    return passed & (_are_long(labels, least_span) & (holes >= fewest_holes))[labels]


def without_pockets(passed: Flags, among: Flags, least_span: Floats) -> Flags:
    """Take in the short bodies `among` the rest that touch those which passed."""
    labels, count = ndimage.label(among & ~passed)
    touches = np.bincount(labels[ndimage.binary_dilation(passed)], minlength=count + 1) > 0
    return passed | (among & (touches & ~_are_long(labels, least_span))[labels])


def _are_long(labels: Integers, least_span: Floats) -> Flags:
    spans = [[side.stop - side.start for side in box] for box in ndimage.find_objects(labels)]
    return np.append(False, (np.reshape(spans, (-1, 3)) >= least_span).any(axis=1))
