"""Periodic lattices, on which a convolution is a product of spectra, and cubic splines between their nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import fft
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, Integers


def fast_lengths(least: Integers) -> list[int]:
    """The next lengths at which a real FFT is fast. scipy 1.5.1 refuses `real` as a keyword."""
    return [fft.next_fast_len(int(length), True) for length in least]


def convolved(array: Floats, spectrum: Floats, period: Sequence[int], kept: Sequence[int] | None = None) -> Floats:
    """With the kernel of this `spectrum`, on the first so many nodes of each axis.

    The array is 0 up to the period. One axis is transformed at a time, to skip rows that are empty or unwanted.
    """
    kept = period if kept is None else kept
    filled = np.flatnonzero(array.reshape(len(array), -1).any(axis=1))
    slabs = fft.rfft(array[filled], period[-1])
    for axis in range(1, array.ndim - 1):
        slabs = fft.fft(slabs, period[axis], axis)
    waves = np.zeros(spectrum.shape, complex)
    waves[filled] = slabs
    waves = fft.fft(waves, None, 0, overwrite_x=True)
    waves *= spectrum
    for axis in range(array.ndim - 1):
        waves = fft.ifft(waves, None, axis, overwrite_x=True)[(slice(None),) * axis + (slice(kept[axis]),)]
    return fft.irfft(waves, period[-1])[..., : kept[-1]]


def spline_weights(places: Floats, period: Sequence[int]) -> csr_matrix:
    """Those of the cubic B-spline at (dimensions, N) places, which are counted in nodes: (N, nodes)."""
    count = places.shape[1]
    weights, nodes = np.ones((count, 1)), np.zeros((count, 1), dtype=np.int32)
    for axis, length in zip(places, period):
        past, around = axis % 1, (np.floor(axis)[:, None] + np.arange(-1, 3)) % length
        left = 1 - past
        cubics = np.column_stack([left**3, 4 - 3 * past**2 * (1 + left), 4 - 3 * left**2 * (1 + past), past**3]) / 6
        weights = (weights[:, :, None] * cubics[:, None]).reshape(count, -1)
        nodes = (nodes[:, :, None] * length + around.astype(np.int32)[:, None]).reshape(count, -1)
    starts = np.arange(count + 1) * weights.shape[1]
    return csr_matrix((weights.ravel(), nodes.ravel(), starts), (count, math.prod(period)))


def spline_blur(period: Sequence[int]) -> Floats:
    """The spectrum of those weights. A field whose own is divided by it has a spline that passes through its nodes."""
    frequencies = [*map(fft.fftfreq, period[:-1]), fft.rfftfreq(period[-1])]
    return reduce(np.multiply.outer, ((2 + np.cos(2 * np.pi * axis)) / 3 for axis in frequencies))
