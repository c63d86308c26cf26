"""The three covariances of block kriging: sample to sample, sample to block, and block to block.

The nugget is in none of these arrays. The kriging system adds it where it belongs.
"""

from __future__ import annotations

from functools import lru_cache, reduce

import numpy as np

from .arrays import Floats, chunks
from .support import Support
from .variogram import CORRELATIONS, Structure, Variogram

_VALUES_AT_ONCE = 100_000  # small enough to stay in the processor's cache


class _Term:
    """One structure, in coordinates where its ranges are 1.

    The change of coordinates is made triangular, which leaves distances alone. The last coordinate then
    depends on one axis only, and in an unrotated model they all do, so a lattice of points shares most of
    the work of its distances.
    """

    def __init__(self, structure: Structure, dimensions: int) -> None:
        self.partial_sill = structure.partial_sill
        self.correlation = CORRELATIONS[structure.model]
        matrix = np.linalg.qr(structure.ranges.transform(dimensions), mode="r")
        self._matrix = matrix * (np.abs(matrix) > 1e-15 * np.linalg.norm(matrix, axis=0))

    def scaled(self, axes: Floats | list[Floats]) -> list[Floats]:
        """The new coordinates of points given axis by axis, as arrays that broadcast together."""
        return [reduce(np.add, (c * axis for c, axis in zip(row, axes) if c)) for row in self._matrix]


class _Average:
    """The covariance averaged over a weighted lattice of offsets from each lag."""

    def __init__(self, terms: list[_Term], lattice: list[tuple[Floats, Floats]]) -> None:
        offsets = [axis[..., None] for axis in np.ix_(*(offsets for offsets, _ in lattice))]
        weights = reduce(np.multiply.outer, (weights for _, weights in lattice)).ravel()
        self._size = len(weights)
        self._terms = [(term, term.scaled(offsets), term.partial_sill * weights) for term in terms]

    def __call__(self, lags: Floats) -> Floats:
        """The mean covariance at lags shaped (dimensions, ...)."""
        flat = lags.reshape(len(lags), -1)
        total = np.zeros(flat.shape[1])
        for term, offsets, weights in self._terms:
            scaled = term.scaled(flat)
            for part in chunks(len(total), _VALUES_AT_ONCE // self._size):
                differences = [axis[part] - offset for axis, offset in zip(scaled, offsets)]
                h2 = reduce(np.add, (np.square(d, out=d) for d in reversed(differences)))
                total[part] += np.einsum("p,pm->m", weights, term.correlation(h2).reshape(self._size, -1))
        return total.reshape(lags.shape[1:])


class Covariances:
    """A variogram made ready for one support. Lags and coordinates have the axis first."""

    def __init__(self, variogram: Variogram, support: Support) -> None:
        dimensions = len(support.size)
        self.variogram, self.support = variogram, support
        self._terms = [_Term(structure, dimensions) for structure in variogram.structures]
        self.point_to_point = _Average(self._terms, Support.point(dimensions).offsets())
        self.point_to_block = _Average(self._terms, support.offsets())
        self.block_to_block = _Average(self._terms, support.separations())
        within = float(self.block_to_block(np.zeros((dimensions, 1)))[0])
        self.block_variance = variogram.sill if support.is_point else within
        """C̄(V, V). A block averages the nugget away, and a point keeps it."""

    def within_sets(self, coordinates: Floats) -> Floats:
        """The covariances among (dimensions, n, S) samples: the rows below the diagonal, (n(n − 1)/2, S)."""
        first, second = _pairs(coordinates.shape[1])
        total = np.zeros((len(first), coordinates.shape[2]))
        for term in self._terms:
            scaled = term.scaled(coordinates - coordinates[:, :1])
            for part in chunks(len(total), _VALUES_AT_ONCE // total.shape[1]):
                differences = [axis[first[part]] - axis[second[part]] for axis in scaled]
                h2 = reduce(np.add, (np.square(d, out=d) for d in differences))
                total[part] += term.partial_sill * term.correlation(h2)
        return total


@lru_cache(maxsize=64)
def covariances_of(variogram: Variogram, support: Support) -> Covariances:
    return Covariances(variogram, support)


@lru_cache(maxsize=4)
def _pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.tril_indices(count, -1)
