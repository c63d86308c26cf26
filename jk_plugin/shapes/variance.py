"""The estimation variance of a whole shape, and the covariances of the errors of its parts.

    σ²_E = C̄(V,V) − 2 Σ λᵢ C̄(i,V) + Σ Σ λᵢ λⱼ C(i,j)

Blocks lie on a lattice, so the first two terms are convolutions. Nothing of size N × N is ever held.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import fft
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, Integers, chunks
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ONE_CORE, Workers
from ..variogram.covariance import Covariances
from .pairs import among_points
from .periodic import convolved, fast_lengths, spline_blur, spline_weights

_LAGS_AT_ONCE = 250_000
_MOST_REFINED_NODES = 1_500_000
_FEWEST_IN_A_GAP = 16  # blocks
_MOST_NODES = 60_000_000
_SPLINE_MARGIN = 10  # nodes, over which the edge effect of a cubic spline dies away
_COST_OF_A_NODE = 4  # in covariances of a point with a block
_COST_OF_A_BLOCK_LAG = 8  # a lag between two blocks, in lags from a point


def estimation_variance(
    covariances: Covariances,
    centres: Floats,
    fractions: Floats,
    points: Floats,
    weights: Floats,
    rounding: float = 0.0,
    monitor: Monitor = SILENT,
) -> float:
    """The variance of Σ λᵢ Z(i) − Σ f_b Z(b).

    `centres` is (dimensions, B) with `fractions` (B,), and `points` is (dimensions, N) with `weights` (N,).
    """
    whole = np.zeros(len(fractions), dtype=np.int64)
    matrix = error_covariances(covariances, centres, fractions, whole, points, weights[None], rounding, monitor)
    return max(matrix.item(), 0.0)


def error_covariances(
    covariances: Covariances,
    centres: Floats,
    fractions: Floats,
    part_of: Integers,
    points: Floats,
    weights: Floats,
    rounding: float = 0.0,
    monitor: Monitor = SILENT,
    workers: Workers = ONE_CORE,
) -> Floats:
    """The same for P parts, as (P, P). The variance of any set of parts is the sum of their rows and columns.

    `part_of` is (B,), and a block may come more than once. `weights` is (P, N).
    """
    lattices = [
        _Lattice(covariances, centres[:, piece], fractions[piece], part_of[piece], len(weights), monitor)
        for piece in _apart(centres, covariances)
    ]
    nugget = covariances.variogram.nugget
    among_samples = workers.begin(lambda: among_points(covariances.variogram, points, weights, monitor))
    among_blocks = workers.begin(lambda: sum(lattice.with_itself() for lattice in lattices))
    half = nugget * weights @ weights.T / 2
    for lattice in lattices:
        half -= weights @ lattice.with_points(points)
        if covariances.support.is_point:  # the shape is then a set of points, some perhaps on samples
            half += nugget * (lattice.shared() / 2 - weights @ lattice.fractions_at(points, rounding))
    for first, second in combinations(lattices, 2):
        half += first.with_other(second)
    half += (among_samples() + among_blocks()) / 2
    return half + half.T


def _apart(centres: Floats, covariances: Covariances, depth: int = 4) -> list[Integers]:
    """Split the blocks at wide empty gaps, so that two distant pits do not need a lattice between them."""
    everything, reaches = np.arange(centres.shape[1]), covariances.variogram.reach(len(centres))
    for axis, size, reach in zip(centres, covariances.support.size, reaches) if depth else ():
        levels = np.unique(axis)
        gaps = np.diff(levels, append=levels[-1])
        wide = min(np.ptp(levels) / 4, reach + size)  # a quarter of the whole, or more than any covariance spans
        if gaps.max() > max(wide, _FEWEST_IN_A_GAP * size):
            halves = everything[axis <= levels[gaps.argmax()]], everything[axis > levels[gaps.argmax()]]
            return [half[part] for half in halves for part in _apart(centres[:, half], covariances, depth - 1)]
    return [everything]


class _Lattice:
    """Blocks as cells of an array indexed X, Y, Z. Sums over them have an entry for each of the P parts."""

    def __init__(
        self,
        covariances: Covariances,
        centres: Floats,
        fractions: Floats,
        part_of: Integers,
        count: int,
        monitor: Monitor,
    ) -> None:
        self._covariances, self._monitor = covariances, monitor
        self._corner = centres.min(axis=1, keepdims=True)
        self._centres = centres - self._corner
        self._fractions = csr_matrix((fractions, (part_of, np.arange(len(part_of)))), (count, len(part_of)))
        self._size = np.array(covariances.support.size)
        self._reach = covariances.variogram.reach(len(centres)) + self._size
        self._cells = np.rint(self._centres / self._size[:, None]).astype(np.int64)
        self._counts = self._cells.max(axis=1) + 1

    def _arrays(self) -> Iterator[tuple[int, Floats]]:
        """The fractions of each part that has any here."""
        starts = self._fractions.indptr
        for part in np.flatnonzero(np.diff(starts)):
            self._monitor.check()
            entries, array = slice(starts[part], starts[part + 1]), np.zeros(self._counts)
            np.add.at(array, tuple(self._cells[:, self._fractions.indices[entries]]), self._fractions.data[entries])
            yield part, array

    def _blank(self, rows: int | None = None) -> Floats:
        return np.zeros((self._fractions.shape[0] if rows is None else rows, self._fractions.shape[0]))

    def with_itself(self) -> Floats:
        """C̄(V,V): each part's fractions, times the others' spread by the block-to-block covariance."""
        farthest = np.minimum(self._counts - 1, self._reach // self._size).astype(np.int64)
        kernel, lags = np.zeros(fast_lengths(self._counts + farthest)), tuple(2 * farthest + 1)
        half = math.prod(lags) // 2 + 1  # the other half are their mirror images
        for part in chunks(half, _LAGS_AT_ONCE // _COST_OF_A_BLOCK_LAG):
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(part.start, part.stop), lags)) - farthest[:, None]
            kernel[tuple(steps)] = kernel[tuple(-steps)] = self._covariances.block_to_block(steps * self._size[:, None])
        return self._spread(self, kernel, self._cells)

    def with_other(self, other: _Lattice) -> Floats:
        """The same sum between two distant pieces of a shape."""
        first, offset = (other._counts - 1)[:, None], self._corner - other._corner
        lags = tuple(self._counts + other._counts - 1)
        gaps = np.maximum(offset[:, 0] - first[:, 0] * self._size, -offset[:, 0] - (self._counts - 1) * self._size)
        if (gaps > self._reach).any():
            return self._blank()
        kernel = np.empty(lags)
        for part in chunks(kernel.size, _LAGS_AT_ONCE // _COST_OF_A_BLOCK_LAG):
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(part.start, part.stop), lags)) - first
            kernel.flat[part] = self._covariances.block_to_block(offset + steps * self._size[:, None])
        return self._spread(other, kernel, self._cells + first)

    def _spread(self, source: _Lattice, kernel: Floats, cells: Integers) -> Floats:
        """Convolve each part of `source`, and sum the result over each of our parts, whose blocks are at `cells`."""
        sums, spectrum = self._blank(), fft.rfftn(kernel)
        for part, array in source._arrays():
            field = convolved(array, spectrum, kernel.shape, cells.max(axis=1) + 1)
            sums[:, part] = self._fractions @ field[tuple(cells)]
        return sums

    def with_points(self, points: Floats) -> Floats:
        """C̄(i,V) for (dimensions, N) points: summed directly, or read off a convolution if that is cheaper."""
        points, span = points - self._corner, (self._counts - 1) * self._size
        near = ((points >= -self._reach[:, None]) & (points <= (span + self._reach)[:, None])).all(axis=0)
        covariance = self._blank(points.shape[1])
        if near.any():
            box = span + np.ptp(points[:, near], axis=1)
            refinement = self._refinement(box, int(near.sum()))
            nodes = math.prod(box * refinement / self._size + 2 * _SPLINE_MARGIN)
            cost = _COST_OF_A_NODE * nodes * (1 + np.count_nonzero(np.diff(self._fractions.indptr))) / 2
            if near.sum() * self._centres.shape[1] <= cost or nodes > _MOST_NODES:
                covariance[near] = self._summed(points[:, near])
            else:
                covariance[near] = self._convolved(points[:, near], refinement)
        return covariance

    def shared(self) -> Floats:
        """Σ f_b f′_b over the blocks that two parts share."""
        sums = self._blank()
        for part, array in self._arrays():
            sums[:, part] = self._fractions @ array[tuple(self._cells)]
        return sums

    def fractions_at(self, points: Floats, rounding: float) -> Floats:
        """The fractions of the block on whose very centre each point lies, or 0."""
        points, fractions = points - self._corner, self._blank(points.shape[1])
        cells = np.clip(np.rint(points / self._size[:, None]).astype(np.int64), 0, self._counts[:, None] - 1)
        is_on = (np.abs(points - cells * self._size[:, None]) <= rounding).all(axis=0)
        for part, array in self._arrays():
            fractions[:, part] = array[tuple(cells)] * is_on
        return fractions

    def _summed(self, points: Floats) -> Floats:
        covariance = self._blank(points.shape[1])
        for rows in chunks(len(covariance), _LAGS_AT_ONCE // self._centres.shape[1]):
            self._monitor.check()
            by_block = self._covariances.point_to_block(points[:, None, rows] - self._centres[:, :, None])
            covariance[rows] = (self._fractions @ by_block).T
        return covariance

    def _refinement(self, box: Floats, samples: int) -> Integers:
        """Nodes a block on each axis: a dozen a range and three between samples, as memory allows."""
        dimensions = len(box)
        wanted = np.full(dimensions, 3 * (samples / self._centres.shape[1]) ** (1 / dimensions))
        for structure in self._covariances.variogram.structures:
            blocks_in_ranges = np.linalg.norm(structure.ranges.transform(dimensions), axis=0) * self._size
            wanted = np.maximum(wanted, 12 * blocks_in_ranges)
        refinement = np.ceil(np.minimum(wanted, 32)).astype(np.int64)  # a cap for very short ranges
        while refinement.max() > 1 and math.prod(box * refinement / self._size + 1) > _MOST_REFINED_NODES:
            refinement[np.argmax(np.where(refinement > 1, refinement / wanted, 0))] -= 1
        return refinement

    def _convolved(self, points: Floats, refinement: Integers) -> Floats:
        """C̄(x,V) is smooth, so it is computed exactly on a lattice by FFT and splined to the points."""
        step = self._size / refinement
        last = (self._counts - 1) * refinement
        low = np.floor(points.min(axis=1) / step).astype(np.int64) - _SPLINE_MARGIN
        high = np.ceil(points.max(axis=1) / step).astype(np.int64) + _SPLINE_MARGIN
        reach = np.minimum(np.ceil(self._reach / step), 2**40).astype(np.int64)  # an endless range must fit an integer
        first_lag, last_lag = np.maximum(low - last, -reach), np.minimum(high, reach)
        unaliased = np.maximum.reduce([high - first_lag, last_lag - low + last, last, high - low]) + 1
        period = fast_lengths(unaliased)

        fractions, kernel = np.zeros(last + 1), np.zeros(period)
        lags = tuple(last_lag - first_lag + 1)
        for some in chunks(math.prod(lags), _LAGS_AT_ONCE):
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(some.start, some.stop), lags)) + first_lag[:, None]
            kernel[tuple((steps - low[:, None]) % np.array(period)[:, None])] = self._covariances.point_to_block(
                steps * step[:, None]
            )
        spectrum, covariance = fft.rfftn(kernel) / spline_blur(period), self._blank(points.shape[1])
        spline = spline_weights(points / step[:, None] - low[:, None], high - low + 1)
        for part, array in self._arrays():
            fractions[tuple(slice(None, None, every) for every in refinement)] = array
            covariance[:, part] = spline @ convolved(fractions, spectrum, period, high - low + 1).ravel()
        return covariance
