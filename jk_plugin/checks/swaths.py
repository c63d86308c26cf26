"""Swaths: the mean grade of samples and of blocks in slices across the model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers, ratio
from ..data.samples import Samples
from ..geometry.grid import Grid

AXES = ("Easting", "Northing", "Elevation")


@dataclass(frozen=True, eq=False)
class Swaths:
    """Slices along one axis, from low to high. A mean is NaN where a slice has nothing."""

    axis: str
    centres: Floats
    sample_means: Floats
    sample_counts: Integers
    block_means: Floats


def swaths(
    grid: Grid, blocks: Floats, samples: Samples, weights: Floats, slices: int = 15, rock: Floats | None = None
) -> list[Swaths]:
    """About so many slices of whole blocks by easting and by northing, and in 3D one for each bench.

    `blocks` is (benches, rows, columns), with NaN for none. `weights` decluster the samples. Blocks weigh as
    their share of `rock`, if that is given.
    """
    shares = np.isfinite(blocks) if rock is None else np.where(np.isfinite(blocks), rock, 0.0)
    rising, shares = (array[::-1, ::-1].T for array in (blocks * shares, shares))  # indexed X, Y, Z
    results = []
    for axis in range(grid.dimensions):
        others = tuple(other for other in range(3) if other != axis)
        thickness = 1 if axis == 2 else math.ceil(grid.counts[axis] / slices)
        slice_of = np.arange(grid.counts[axis]) // thickness
        totals = np.bincount(slice_of, np.nansum(rising, axis=others, dtype=float))
        counts = np.bincount(slice_of, shares.sum(axis=others))
        middles = np.bincount(slice_of, np.arange(grid.counts[axis]) + 0.5) / np.bincount(slice_of)
        place = (samples.coordinates[:, axis] - grid.origin[axis]) / grid.size[axis]
        holding = slice_of[np.clip(place, 0, grid.counts[axis] - 1).astype(np.int64)]
        terms = weights * samples.values, weights, None
        grade, weight, number = (np.bincount(holding, term, len(totals)) for term in terms)
        centres = grid.origin[axis] + middles * grid.size[axis]
        results.append(Swaths(AXES[axis], centres, ratio(grade, weight), number, ratio(totals, counts)))
    return results
