"""A ground surface from the collars, where there is no survey of it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..base.arrays import Flags, Floats, chunks
from ..base.ledger import Ledger, counted
from ..geometry.grid import Grid
from .desurvey import Trace

_STEEPEST_GROUND = 0.8  # rise over run, or nearly 40°
_RELIEF_AT_A_COLLAR = 0.01  # of the longest hole: collars at one place may differ by this
_CELLS = 300  # a side
_MOST_COLLARS = 1500


def ground_from_collars(traces: Iterable[tuple[Trace, float]], rock: Floats, ledger: Ledger) -> tuple[Grid, Floats]:
    """Its grid, and (rows, columns) elevations. It reaches well past the points of `rock`, for a pit's walls.

    The collars are kriged with a linear variogram, which passes through them and levels off beyond them.
    """
    collars, ends = np.swapaxes([trace.at(np.array([0.0, length])) for trace, length in traces], 0, 1)
    is_buried = _are_underground(collars, ends)
    margin = 2 * (collars[:, 2].max() - rock[:, 2].min()) + np.ptp(rock, axis=0).max() / 4
    low, high = rock[:, :2].min(axis=0) - margin, rock[:, :2].max(axis=0) + margin
    cell = float(f"{(high - low).max() / _CELLS:.2g}")
    grid = Grid.aligned(tuple(low), tuple(high), (cell, cell))
    known = _thinned(collars[~is_buried], cell / 2)
    places, count = known[:, :2] - low, len(known)
    system = np.block([[cdist(places, places), np.ones((count, 1))], [np.ones(count), 0]])
    weights = np.linalg.solve(system, np.append(known[:, 2], 0))
    centres = grid.centres(np.arange(grid.block_count)) - low
    levels = np.concatenate([cdist(centres[part], places) @ weights[:-1] for part in chunks(len(centres), 5000)])
    buried = f", leaving out {is_buried.sum():,} that seem to be underground" * bool(is_buried.any())
    ledger.note(f"With no SURFACE, the ground is drawn through {counted(int((~is_buried).sum()), 'collar')}{buried}.")
    return grid, (levels + weights[-1]).reshape(grid.shape[1:])


def _are_underground(collars: Floats, ends: Floats) -> Flags:
    """Those with drilled rock more steeply above them than ground can rise."""
    rock, slack = np.vstack([collars, ends]), _RELIEF_AT_A_COLLAR * np.linalg.norm(ends - collars, axis=1).max()
    lowest_ground = np.concatenate(
        [
            (rock[:, 2] - _STEEPEST_GROUND * cdist(collars[part, :2], rock[:, :2])).max(axis=1)
            for part in chunks(len(collars), 500)
        ]
    )
    rises = ends[:, 2] > collars[:, 2] + slack
    is_buried = collars[:, 2] < lowest_ground - slack
    if rises.any():  # a hole that goes up was drilled from a mine, as were the others of its fan
        is_buried |= cKDTree(collars[rises]).query(collars)[0] <= slack
    return is_buried if not is_buried.all() else collars[:, 2] < collars[:, 2].max()


def _thinned(collars: Floats, side: float) -> Floats:
    """The highest in each square, with squares large enough to leave few."""
    collars = collars[np.lexsort((*collars.T[:2], -collars[:, 2]))]
    while len(kept := np.unique(np.floor(collars[:, :2] / side), axis=0, return_index=True)[1]) > _MOST_COLLARS:
        side *= 1.5
    return collars[kept]
