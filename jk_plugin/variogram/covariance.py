"""The three covariances of block kriging: sample to sample, sample to block, and block to block.

The nugget is in none of these arrays. The kriging system adds it where it belongs.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from operator import iadd

import numpy as np
from scipy.spatial.distance import cdist

from ..base.arrays import Flags, Floats, Integers, chunks, dot
from ..geometry.support import Support
from .model import CORRELATIONS, Structure, Variogram, spherical

_VALUES_AT_ONCE = 300_000  # small enough to stay in the processor's cache
_FEW_IN_RANGE = 0.4  # below this share, it pays to pick out the lags that a structure reaches


def _picked(is_in_range: Flags) -> Integers | slice:
    is_few = np.count_nonzero(is_in_range) < _FEW_IN_RANGE * len(is_in_range)
    return np.flatnonzero(is_in_range) if is_few else slice(None)


def _squared(axes: list[Floats]) -> Floats:
    return reduce(np.add, map(np.square, axes))


class _Term:
    """One structure, in coordinates where its ranges are 1.

    The change of coordinates is made triangular, which leaves distances alone. The last coordinate then
    depends on one axis only, and in an unrotated model they all do, so a lattice of points shares most of
    the work of its distances.
    """

    def __init__(self, structure: Structure, dimensions: int) -> None:
        self.partial_sill = structure.partial_sill
        self.correlation = CORRELATIONS[structure.model]
        self.end = 1.0 if self.correlation is spherical else np.inf
        """The distance from which the correlation is exactly 0."""
        matrix = np.linalg.qr(structure.ranges.transform(dimensions), mode="r")
        self._matrix = matrix * (np.abs(matrix) > 1e-15 * np.linalg.norm(matrix, axis=0))  # drops a rotation's rounding

    def add_to(self, total: Floats, h2: Floats) -> None:
        """Its covariances at these squared distances, which are overwritten."""
        near = _picked(h2.ravel() < self.end**2)
        covariance = self.correlation(h2.ravel()[near])
        covariance *= self.partial_sill
        total.ravel()[near] += covariance

    def mean_correlation(self, h2: Floats, weights: Floats) -> Floats:
        """The weighted mean down the columns of (points, lags) squared distances, which are overwritten."""
        if self.correlation is spherical and weights[0] == weights[len(weights) // 2]:  # equal weights
            if h2.max() > 1:
                np.minimum(h2, 1.0, out=h2)
            h = np.sqrt(h2)  # a polynomial's mean is that of its terms, which saves passes over the array
            return 1 + (0.5 * dot(h, h2) - 1.5 * h.sum(axis=0)) / len(weights)
        return np.einsum("p,pm->m", weights, self.correlation(h2))

    def scaled(self, axes: Floats | list[Floats]) -> list[Floats]:
        """The new coordinates of points given axis by axis, as arrays that broadcast together."""
        return [
            reduce(np.add, (c * axis for column, (c, axis) in enumerate(zip(row, axes)) if c or column == diagonal))
            for diagonal, row in enumerate(self._matrix)  # an endless range leaves a row of zeros
        ]


class _Average:
    """The covariance averaged over a weighted lattice of offsets from each lag."""

    def __init__(self, terms: list[_Term], lattice: list[tuple[Floats, Floats]]) -> None:
        offsets = [axis[..., None] for axis in np.ix_(*(offsets for offsets, _ in lattice))]
        weights = reduce(np.multiply.outer, (weights for _, weights in lattice)).ravel()
        self._weights = weights
        self._terms = [(term, term.scaled(offsets)) for term in terms]

    def __call__(self, lags: Floats) -> Floats:
        """The mean covariance at lags shaped (dimensions, ...)."""
        flat = lags.reshape(len(lags), -1)
        total = np.zeros(flat.shape[1])
        step = max(_VALUES_AT_ONCE // len(self._weights), 64)
        for term, offsets in self._terms:
            scaled, radius = term.scaled(flat), np.sqrt(_squared(offsets).max())
            near = _picked(_squared(scaled) < (term.end + radius) ** 2)
            scaled = [axis[near] for axis in scaled]
            means = np.empty(len(scaled[0]))
            for part in chunks(len(means), step):
                differences = [axis[part] - offset for axis, offset in zip(scaled, offsets)]
                h2 = reduce(np.add, (np.square(d, out=d) for d in reversed(differences)))
                means[part] = term.mean_correlation(h2.reshape(len(self._weights), -1), self._weights)
            total[near] += term.partial_sill * means
        return total.reshape(lags.shape[1:])


class Covariances:
    """A variogram made ready for one support. Lags and coordinates have the axis first."""

    def __init__(self, variogram: Variogram, support: Support) -> None:
        dimensions = len(support.size)
        self.variogram, self.support = variogram, support
        self._terms = [_Term(structure, dimensions) for structure in variogram.structures]
        self.point_to_block = _Average(self._terms, support.offsets())
        self.block_to_block = _Average(self._terms, support.separations())
        within = float(self.block_to_block(np.zeros((dimensions, 1)))[0])
        self.block_variance = variogram.sill if support.is_point else within
        """C̄(V, V). A block averages the nugget away, and a point keeps it."""

    def between(self, first: Floats, second: Floats) -> Floats:
        """The covariance of each of (dimensions, m) points with each of (dimensions, n): (m, n)."""
        total = np.zeros((first.shape[1], second.shape[1]))
        for term in self._terms:
            scaled = (np.column_stack(term.scaled(points - first[:, :1])) for points in (first, second))
            term.add_to(total, cdist(*scaled, "sqeuclidean"))
        return total

    def among(self, points: Floats) -> Floats:
        """The covariance of each pair within S sets of (dimensions, n, S) points: (n, n, S)."""
        total = np.zeros((points.shape[1], *points.shape[1:]))
        for term in self._terms:
            scaled = term.scaled(points - points[:, :1])
            differences = (axis[:, None] - axis for axis in scaled)
            term.add_to(total, reduce(iadd, (np.square(d, out=d) for d in differences)))
        return total


@lru_cache(maxsize=64)
def covariances_of(variogram: Variogram, support: Support) -> Covariances:
    return Covariances(variogram, support)
