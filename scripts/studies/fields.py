"""Gaussian random fields with a known variogram, for examples and for studies of coverage."""

from __future__ import annotations

import numpy as np
from scipy import fft

from jk_plugin.base.arrays import Floats
from jk_plugin.geometry.grid import Grid
from jk_plugin.variogram.model import Variogram


def gaussian_field(variogram: Variogram, grid: Grid, random: np.random.Generator) -> Floats:
    """Values of mean 0 at the block centres, shaped like the grid, by circulant embedding.

    The nugget is left out: it belongs to the samples, and averages away in any block.
    """
    reach = variogram.reach(grid.dimensions) / grid.size
    period = [fft.next_fast_len(int(max(n + min(r, 2 * n), 2 * min(r, 2 * n)))) for n, r in zip(grid.counts, reach)]
    axes = [fft.fftfreq(length) * length * step for length, step in zip(period, grid.size)]
    lags = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    covariance = sum((structure.covariance(lags) for structure in variogram.structures), np.zeros(period))
    amplitudes = np.sqrt(np.maximum(fft.rfftn(covariance).real, 0))
    field = fft.irfftn(amplitudes * fft.rfftn(random.standard_normal(period)), period)
    field = field[tuple(slice(count) for count in grid.counts)]
    return field.T.reshape(grid.shape)[::-1, ::-1]
