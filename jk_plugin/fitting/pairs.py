"""The pairs of samples within a distance, thinned at random where there are too many."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers, chunks
from ..base.monitor import Monitor
from ..data.samples import Samples

MOST_PAIRS = 6_000_000
_PAIRS_AT_ONCE = 250_000


def shuffled(samples: Samples) -> Samples:
    """The samples in a random order that depends on their coordinates alone, so any prefix is a fair subset."""
    order = np.lexsort([samples.values, *samples.coordinates.T])
    return samples.subset(order[np.random.default_rng(0).permutation(len(order))])


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs (M, 2) among the first `used` of some shuffled samples."""

    samples: Samples
    indices: Integers
    used: int

    @classmethod
    def within(cls, samples: Samples, distance: float, same_hole: bool = False, most: int = MOST_PAIRS) -> Pairs:
        points = samples.coordinates - samples.coordinates[0]
        if same_hole and samples.holes is not None:  # one more coordinate puts the holes out of each other's reach
            points = np.column_stack([points, 3 * distance * samples.hole_codes])
        distance *= 1 + 1e-9  # rounding must not lose a pair at the limit
        tree, used = cKDTree(points, balanced_tree=False), len(points)
        if used * (used - 1) // 2 > most:
            # Judged from the first 300 samples.
            expected = used * (tree.query_ball_point(points[:300], distance, return_length=True).mean() - 1) / 2
            if expected > most:
                used = int(used * math.sqrt(most / expected))
                tree = cKDTree(points[:used], balanced_tree=False)
        return cls(samples, tree.query_pairs(distance, output_type="ndarray"), used)

    def parts(self, monitor: Monitor) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Lags (dimensions, m), and the values at their tails and heads, less the mean of all values."""
        points = np.ascontiguousarray(self.samples.coordinates.T)
        values = self.samples.values - self.samples.values.mean()
        for part in chunks(len(self.indices), _PAIRS_AT_ONCE):
            monitor.step(part.start / len(self.indices))
            tail, head = np.ascontiguousarray(self.indices[part].T)
            yield points.take(head, axis=1) - points.take(tail, axis=1), values[tail], values[head]
