"""A thin-plate spline through scattered heights, as stiff as leaving each one out asks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from ..base.arrays import Floats, chunks

_STIFFNESSES = np.logspace(-6, 2, 17)  # from all but exact to all but a plane, for places one unit across
_PLACES_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Spline:
    """`left_out` is each height as the others predict it."""

    places: Floats
    weights: Floats
    plane: Floats
    scale: float
    left_out: Floats

    @classmethod
    def through(cls, places: Floats, heights: Floats) -> Spline:
        """With A the data's part of the inverse matrix, a height's error when it is left out is (Az)ᵢ / Aᵢᵢ."""
        scale = float(np.ptp(places, axis=0).max())
        kernel, trend = _kernel(places / scale, places / scale), _trend(places, places, scale)
        free = np.linalg.svd(trend)[0][:, 3:]  # the patterns of heights that no plane has
        strengths, modes = np.linalg.eigh(free.T @ kernel @ free)
        modes = free @ modes
        fits = []
        for stiffness in _STIFFNESSES:
            scaled = modes / (np.maximum(strengths, 0) + stiffness)
            weights = scaled @ (modes.T @ heights)
            fits.append((weights / np.maximum((scaled * modes).sum(axis=1), np.finfo(float).tiny), weights, stiffness))
        errors, weights, stiffness = min(fits, key=lambda fit: np.abs(fit[0]).mean())
        plane = np.linalg.lstsq(trend, heights - kernel @ weights - stiffness * weights, rcond=None)[0]
        return cls(places, weights, plane, scale, heights - errors)

    def at(self, places: Floats) -> Floats:
        parts = (places[part] / self.scale for part in chunks(len(places), _PLACES_AT_ONCE))
        bends = np.concatenate([_kernel(part, self.places / self.scale) @ self.weights for part in parts])
        return bends + _trend(places, self.places, self.scale) @ self.plane


def _kernel(first: Floats, second: Floats) -> Floats:
    """r² ln r."""
    squares = cdist(first, second, "sqeuclidean")
    return xlogy(squares, squares) / 2


def _trend(places: Floats, data: Floats, scale: float) -> Floats:
    return np.column_stack([np.ones(len(places)), (places - data.mean(axis=0)) / scale])
