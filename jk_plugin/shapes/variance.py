"""The estimation variance of a whole shape.

    σ²_E = C̄(V,V) − 2 Σ λᵢ C̄(i,V) + Σ Σ λᵢ λⱼ C(i,j)

Blocks lie on a lattice, so the first two terms are convolutions. Nothing of size N × N is ever held.
"""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from scipy import fft, ndimage

from ..base.arrays import Floats, Integers, chunks
from ..base.monitor import SILENT, Monitor
from ..variogram.covariance import Covariances

_LAGS_AT_ONCE = 250_000
_MOST_REFINED_NODES = 1_500_000
_MOST_NODES = 60_000_000
_SPLINE_MARGIN = 10  # nodes, over which the edge effect of a cubic spline dies away
_COST_OF_A_NODE = 4  # in covariances of a point with a block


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
    parts = [_Lattice(covariances, centres[:, own], fractions[own], monitor) for own in _apart(centres, covariances)]
    variance = sum(part.with_itself() - 2 * weights @ part.with_points(points) for part in parts)
    variance += 2 * sum(first.with_other(second) for first, second in combinations(parts, 2))
    variance += _among_points(covariances, points, weights, monitor)
    nugget_terms = weights @ weights
    if covariances.support.is_point:  # the shape is then a set of points, some perhaps on samples
        nugget_terms += fractions @ fractions - 2 * sum(weights @ part.fraction_at(points, rounding) for part in parts)
    return max(float(variance + covariances.variogram.nugget * nugget_terms), 0.0)


def _apart(centres: Floats, covariances: Covariances, depth: int = 4) -> list[Integers]:
    """Split the blocks at wide empty gaps, so that two distant pits do not need a lattice between them."""
    everything = np.arange(centres.shape[1])
    for axis, size in zip(centres, covariances.support.size) if depth else ():
        levels = np.unique(axis)
        gaps = np.diff(levels, append=levels[-1])
        if gaps.max() > max(np.ptp(levels) / 4, 16 * size):
            halves = everything[axis <= levels[gaps.argmax()]], everything[axis > levels[gaps.argmax()]]
            return [half[part] for half in halves for part in _apart(centres[:, half], covariances, depth - 1)]
    return [everything]


def _among_points(covariances: Covariances, points: Floats, weights: Floats, monitor: Monitor) -> float:
    """Σ Σ λᵢ λⱼ C(i,j) without the nugget, in strips along X that end where correlation does."""
    order = np.argsort(points[0], kind="stable")
    points, weights = points[:, order], weights[order]
    reach = covariances.variogram.reach(len(points))[0]
    total = 0.0
    for rows in chunks(len(weights), min(max(_LAGS_AT_ONCE // len(weights), 8), 128)):
        monitor.check()
        columns = slice(rows.start, np.searchsorted(points[0], points[0, rows.stop - 1] + reach, side="right"))
        covariance = covariances.point_to_point(points[:, rows, None] - points[:, None, columns])
        terms = np.einsum("i,ij->j", weights[rows], covariance) * weights[columns]
        total += 2 * terms.sum() - terms[: rows.stop - rows.start].sum()
    return total


def _fast_lengths(least: Integers) -> list[int]:
    """The next lengths at which a real FFT is fast. scipy 1.5.1 refuses `real` as a keyword."""
    return [fft.next_fast_len(int(length), True) for length in least]


class _Lattice:
    """A shape's fractions as an array indexed X, Y, Z."""

    def __init__(self, covariances: Covariances, centres: Floats, fractions: Floats, monitor: Monitor) -> None:
        self._covariances, self._monitor = covariances, monitor
        self._corner = centres.min(axis=1, keepdims=True)
        self._centres, self._fractions = centres - self._corner, fractions
        self._size = np.array(covariances.support.size)
        self._reach = covariances.variogram.reach(len(centres)) + self._size
        cells = np.rint(self._centres / self._size[:, None]).astype(np.int64)
        self._array = np.zeros(cells.max(axis=1) + 1)
        self._array[tuple(cells)] = fractions

    def with_itself(self) -> float:
        """C̄(V,V): the block-to-block covariance at each lag, times the shape's overlap with itself there."""
        counts = np.array(self._array.shape)
        farthest = np.minimum(counts - 1, self._reach // self._size).astype(np.int64)
        period = _fast_lengths(counts + farthest)
        overlap = fft.irfftn(np.abs(fft.rfftn(self._array, period)) ** 2, period)
        lags = tuple(2 * farthest + 1)
        at_zero = overlap.flat[0] * self._covariances.block_to_block(np.zeros((len(lags), 1)))[0]
        one_side = 0.0
        for part in chunks(math.prod(lags) // 2, _LAGS_AT_ONCE // 8):  # the other half are their mirror images
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(part.start, part.stop), lags)) - farthest[:, None]
            one_side += (overlap[tuple(steps)] * self._covariances.block_to_block(steps * self._size[:, None])).sum()
        return float(at_zero + 2 * one_side)

    def with_other(self, other: _Lattice) -> float:
        """The same sum between two parts of a shape."""
        counts, offset = np.array(other._array.shape)[:, None], self._corner - other._corner
        lags = tuple(np.array(self._array.shape) + counts[:, 0] - 1)
        if (np.abs(offset[:, 0]) > self._reach + self._size * lags).any():
            return 0.0
        overlap = fft.irfftn(fft.rfftn(self._array, lags) * fft.rfftn(np.flip(other._array), lags), lags).ravel()
        total = 0.0
        for part in chunks(len(overlap), _LAGS_AT_ONCE // 8):
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(part.start, part.stop), lags)) - (counts - 1)
            total += (overlap[part] * self._covariances.block_to_block(offset + steps * self._size[:, None])).sum()
        return total

    def with_points(self, points: Floats) -> Floats:
        """C̄(i,V) for (dimensions, N) points: summed directly, or read off a convolution if that is cheaper."""
        points, span = points - self._corner, (np.array(self._array.shape) - 1) * self._size
        near = ((points >= -self._reach[:, None]) & (points <= (span + self._reach)[:, None])).all(axis=0)
        covariance = np.zeros(points.shape[1])
        if near.any():
            box = span + np.ptp(points[:, near], axis=1)
            refinement = self._refinement(box, int(near.sum()))
            nodes = math.prod(box * refinement / self._size + 2 * _SPLINE_MARGIN)
            if near.sum() * len(self._fractions) <= _COST_OF_A_NODE * nodes or nodes > _MOST_NODES:
                covariance[near] = self._summed(points[:, near])
            else:
                covariance[near] = self._convolved(points[:, near], refinement)
        return covariance

    def fraction_at(self, points: Floats, rounding: float) -> Floats:
        """The fraction of the block on whose very centre each point lies, or 0."""
        points = points - self._corner
        cells = np.rint(points / self._size[:, None]).astype(np.int64)
        cells = np.clip(cells, 0, np.array(self._array.shape)[:, None] - 1)
        return self._array[tuple(cells)] * (np.abs(points - cells * self._size[:, None]) <= rounding).all(axis=0)

    def _summed(self, points: Floats) -> Floats:
        covariance = np.empty(points.shape[1])
        for part in chunks(len(covariance), _LAGS_AT_ONCE // len(self._fractions)):
            self._monitor.check()
            by_block = self._covariances.point_to_block(points[:, part, None] - self._centres[:, None])
            covariance[part] = np.einsum("ib,b->i", by_block, self._fractions)
        return covariance

    def _refinement(self, box: Floats, samples: int) -> Integers:
        """Nodes a block on each axis: a dozen a range and three between samples, as memory allows."""
        dimensions = len(box)
        wanted = np.full(dimensions, 3 * (samples / len(self._fractions)) ** (1 / dimensions))
        for structure in self._covariances.variogram.structures:
            blocks_in_ranges = np.linalg.norm(structure.ranges.transform(dimensions), axis=0) * self._size
            wanted = np.maximum(wanted, 12 * blocks_in_ranges)
        refinement = np.ceil(np.minimum(wanted, 32)).astype(np.int64)
        while refinement.max() > 1 and math.prod(box * refinement / self._size + 1) > _MOST_REFINED_NODES:
            refinement[np.argmax(np.where(refinement > 1, refinement / wanted, 0))] -= 1
        return refinement

    def _convolved(self, points: Floats, refinement: Integers) -> Floats:
        """C̄(x,V) is smooth, so it is computed exactly on a lattice by FFT and splined to the points."""
        step = self._size / refinement
        last = (np.array(self._array.shape) - 1) * refinement
        low = np.floor(points.min(axis=1) / step).astype(np.int64) - _SPLINE_MARGIN
        high = np.ceil(points.max(axis=1) / step).astype(np.int64) + _SPLINE_MARGIN
        reach = np.minimum(np.ceil(self._reach / step), 2**40).astype(np.int64)
        first_lag, last_lag = np.maximum(low - last, -reach), np.minimum(high, reach)
        unaliased = np.maximum.reduce([high - first_lag, last_lag - low + last, last]) + 1
        period = _fast_lengths(unaliased)

        fractions, kernel = np.zeros((2, *period))
        fractions[tuple(slice(0, end + 1, every) for end, every in zip(last, refinement))] = self._array
        lags = tuple(last_lag - first_lag + 1)
        for part in chunks(math.prod(lags), _LAGS_AT_ONCE):
            self._monitor.check()
            steps = np.array(np.unravel_index(np.arange(part.start, part.stop), lags)) + first_lag[:, None]
            kernel[tuple(steps % np.array(period)[:, None])] = self._covariances.point_to_block(steps * step[:, None])
        field = fft.irfftn(fft.rfftn(fractions) * fft.rfftn(kernel), period)
        field = field[np.ix_(*(np.arange(a, b + 1) % length for a, b, length in zip(low, high, period)))]
        return ndimage.map_coordinates(field, points / step[:, None] - low[:, None], order=3, mode="mirror")
