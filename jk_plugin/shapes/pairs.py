"""Σ Σ λᵢ λⱼ C(i,j) over a shape's samples, in a time that grows only as their number.

Few pairs are summed one by one. Where each sample has thousands within its range, the covariance is split in two, as in
particle-mesh methods (Hockney and Eastwood). Its sharp peak is summed over the close pairs, and the smooth rest is a
convolution on a lattice.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import Callable

import numpy as np
from scipy import fft
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..base.arrays import Floats, chunks
from ..base.monitor import Monitor
from ..variogram.model import CORRELATIONS, Variogram
from .periodic import convolved, fast_lengths, spline_blur, spline_weights

Kernel = Callable[[Floats], Floats]
"""A function of squared distances, which it may overwrite."""

_PAIRS_AT_ONCE = 250_000
_GROUP = 128  # samples
_MOST_PARTNERS = 5000  # of a usual sample, for pairs to be summed one by one
_PEAK = 4  # steps of the lattice
_FEWEST_STEPS = 12  # in the reach of a structure


def among_points(variogram: Variogram, points: Floats, weights: Floats, monitor: Monitor) -> Floats:
    """Without the nugget, for (dimensions, N) points and (P, N) weights: (P, P)."""
    sums, used = np.zeros((len(weights),) * 2), np.flatnonzero(weights.any(axis=1))
    for structure in variogram.structures:
        tree = cKDTree((points - points[:, :1]).T @ structure.ranges.transform(len(points)).T)
        correlation, reach = CORRELATIONS[structure.model], structure.reach
        if tree.n > _MOST_PARTNERS and (step := _step_worth_taking(tree, reach)):
            peak, smooth = _split(correlation, _PEAK * step)
            found = _by_pairs(tree, peak, _PEAK * step, weights[used], monitor)
            found += _on_a_lattice(tree, smooth, reach, step, weights[used], monitor)
        else:
            found = _by_pairs(tree, correlation, reach, weights[used], monitor)
        sums[np.ix_(used, used)] += structure.partial_sill * found
    return sums


def _step_worth_taking(tree: cKDTree, reach: float) -> float | None:
    """That of a lattice with about a node for each sample, unless the pairs are fewer."""
    partners = tree.query_ball_point(tree.data[tree.indices[:: 1 + tree.n // 50]], reach, return_length=True).mean()
    sides = np.sort(tree.maxes - tree.mins)[::-1]
    step = max((sides[:axes].prod() / tree.n) ** (1 / axes) for axes in range(1, tree.m + 1))
    return step if partners > _MOST_PARTNERS and step < reach / _FEWEST_STEPS else None


def _split(correlation: Kernel, radius: float) -> tuple[Kernel, Kernel]:
    """Its peak and the rest. Within the radius, the rest is a cubic in the squared distance that joins on smoothly."""
    past = np.linspace(0, 0.03, 4)
    cubic = np.polyfit(past, correlation((1 + past) * radius**2), 3)

    def smooth(h2: Floats) -> Floats:
        is_near = h2 < radius**2
        near, values = np.polyval(cubic, h2[is_near] / radius**2 - 1), correlation(h2)
        values[is_near] = near
        return values

    def peak(h2: Floats) -> Floats:
        is_near, values = h2 < radius**2, np.zeros(h2.shape)
        values[is_near] = correlation(h2[is_near]) - smooth(h2[is_near])
        return values

    return peak, smooth


def _by_pairs(tree: cKDTree, kernel: Kernel, reach: float, weights: Floats, monitor: Monitor) -> Floats:
    """Each compact group meets the later samples within its reach."""
    points, by_sample = tree.data[tree.indices], weights.T[tree.indices]
    half, rank = np.zeros((len(weights),) * 2), np.argsort(tree.indices)
    for group in chunks(tree.n, _GROUP):
        low, high = points[group].min(axis=0), points[group].max(axis=0)
        near = rank[tree.query_ball_point((low + high) / 2, reach + np.linalg.norm(high - low) / 2)]
        near = near[near >= group.start]
        near = near[(np.square(points[near] - np.clip(points[near], low, high))).sum(axis=1) <= reach**2]
        for others in (near[part] for part in chunks(len(near), _PAIRS_AT_ONCE // _GROUP)):
            monitor.check()
            once = np.where(others < group.stop, 0.5, 1.0)  # pairs within the group come both ways round
            values = kernel(cdist(points[group], points[others], "sqeuclidean"))
            half += by_sample[group].T @ (values @ (by_sample[others] * once[:, None]))
    return half + half.T


def _on_a_lattice(
    tree: cKDTree, kernel: Kernel, reach: float, step: float, weights: Floats, monitor: Monitor
) -> Floats:
    """The weights are spread to the nodes, convolved, and read back at the samples."""
    counts = np.ceil((tree.maxes - tree.mins) / step).astype(np.int64) + 4
    period = fast_lengths(counts + np.minimum(counts + 2 * _PEAK, math.ceil(min(reach / step, 2**40)) + _PEAK))
    lags = (np.square(fft.fftfreq(length, 1 / length) * step) for length in period)
    spectrum = fft.rfftn(kernel(reduce(np.add.outer, lags))) / spline_blur(period) ** 2
    spline, sums = spline_weights((tree.data - tree.mins).T / step + 1, counts), np.zeros((len(weights),) * 2)
    for part, own in enumerate(weights):
        monitor.check()
        field = convolved((spline.T @ own).reshape(counts), spectrum, period, counts)
        sums[:, part] = weights @ (spline @ field.ravel())
    return sums
