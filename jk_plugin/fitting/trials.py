"""A trial anisotropy, and the climb from it to the likeliest one nearby.

The unknown is a symmetric matrix M, with exp(M) the change of coordinates that makes the field isotropic.
Unlike angles, its entries are smooth through isotropy. They are reckoned from a plane, which is level unless the
trial is of a dipping sheet.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from ..base.arrays import Floats
from ..base.monitor import Monitor
from ..geometry.ellipsoid import Ellipsoid
from ..variogram.model import Structure, Variogram
from .likelihood import Likelihood

# The terms of M, and the largest size of each: overall scale, flattening, two in the plane, and two of tilt.
SCALE, FLATTENING, ELONGATION, TILT = (0,), (1,), (2, 3), (4, 5)
_TERMS = np.array(
    [
        np.eye(3),
        np.diag([0, 0, 1]),
        np.diag([1, -1, 0]),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ],
    dtype=float,
)
_BOUNDS = np.array([(-1, 9), (-3, 7), (-1.5, 1.5), (-1.5, 1.5), (-2, 2), (-2, 2)], dtype=float)


@dataclass(frozen=True, eq=False)
class Trial:
    """The terms of M that are free, the values of all six, and the nugget's share of the sill.

    The rows of `frame` are two axes in the plane, and its pole.
    """

    dimensions: int
    nugget: float
    terms: Floats
    free: tuple[int, ...]
    frame: Floats

    @classmethod
    def sphere(cls, dimensions: int, scale: float, nugget: float) -> Trial:
        return cls(dimensions, nugget, np.array([scale, 0.0, 0, 0, 0, 0]), SCALE, np.eye(3))

    @classmethod
    def sheet(cls, pole: Floats, scale: float, flattening: float, nugget: float) -> Trial:
        frame = np.linalg.eigh(np.outer(pole, pole))[1].T if pole[:2].any() else np.eye(3)
        return cls(3, nugget, np.array([scale, flattening, 0, 0, 0, 0]), SCALE + FLATTENING, frame)

    @property
    def is_flattened(self) -> bool:
        """A sheet, where the opposite is a pipe along the pole."""
        return bool(self.terms[FLATTENING] > 0)

    @property
    def can_turn(self) -> bool:
        return bool(set(self.free) & {*ELONGATION, *TILT})

    @property
    def transform(self) -> Floats:
        return _exponential(*self._principal(), 1)

    @property
    def variogram(self) -> Variogram:
        ranges = Ellipsoid.of_transform(self.transform)
        return Variogram(self.nugget, (Structure("exponential", 1 - self.nugget, ranges),))

    @property
    def shape(self) -> Ellipsoid:
        """Radii, with a major one of 1, and GSLIB's angles."""
        transform = self.transform
        if not transform[2:, :2].any():  # upright
            plan = Ellipsoid.of_transform(transform[:2, :2])
            vertical = 1 / transform[2, 2] if self.dimensions == 3 else plan.minor
            azimuth = float(round(plan.azimuth) % 180 if ELONGATION[0] in self.free else 0)
            return Ellipsoid(1.0, plan.minor / plan.major, vertical / plan.major, azimuth)
        tilted = Ellipsoid.of_transform(transform)
        if ELONGATION[0] not in self.free and self.is_flattened:  # a round sheet: go down its dip
            east, north, up = tilted.axes[2]
            azimuth, dip = math.degrees(math.atan2(east, north)), math.degrees(math.atan2(math.hypot(east, north), up))
            tilted = Ellipsoid(tilted.major, tilted.major, tilted.vertical, round(azimuth, 1) % 360, -dip)
        angles = (round(angle, 1) + 0.0 for angle in (tilted.azimuth, tilted.dip, tilted.rake))
        return Ellipsoid(1.0, tilted.minor / tilted.major, tilted.vertical / tilted.major, *angles)

    def freeing(self, terms: tuple[int, ...]) -> Trial:
        return replace(self, free=tuple(sorted({*self.free, *terms})))

    def improved(self, likelihood: Likelihood, monitor: Monitor) -> Trial:
        """The likeliest trial near this one."""
        free = list(self.free)

        def trial(x: Floats) -> Trial:
            terms = self.terms.copy()
            terms[free] = x[1:]
            return replace(self, terms=terms, nugget=x[0] ** 2)

        def deviance(x: Floats) -> float:
            monitor.check()
            return likelihood.deviance(trial(x).variogram) / likelihood.count

        def with_gradient(x: Floats) -> tuple[float, Floats]:
            monitor.check()
            value, by_terms, by_nugget = trial(x).with_gradient(likelihood)
            return value, np.append(2 * x[0] * by_nugget, by_terms[free])

        # In plan, finite differences are cheap enough. Any other path would move the last digits of models on record.
        objective, exact = (with_gradient, True) if self.dimensions == 3 else (deviance, None)
        # The nugget's root keeps clear of 0 and 1.
        x, bounds = [math.sqrt(self.nugget), *self.terms[free]], [(0.03, 0.98), *_BOUNDS[free]]
        options = {"eps": 1e-5, "ftol": 1e-6, "maxiter": 40}
        best = trial(minimize(objective, x, jac=exact, method="L-BFGS-B", bounds=bounds, options=options).x)
        return best._as_sheet() if self.free == SCALE + FLATTENING + TILT else best

    def deviance(self, likelihood: Likelihood) -> float:
        """For each target."""
        return likelihood.exponential.alone(_exponential(*self._principal(), 2), self.nugget)

    def with_gradient(self, likelihood: Likelihood) -> tuple[float, Floats, float]:
        """The deviance, and its derivatives by the six terms and by the nugget.

        The metric is exp(2M). On M's own axes, each of its entries changes with that entry of M alone, at the
        slope of exp(2m) between the two eigenvalues (Daleckii and Krein's formula).
        """
        logs, axes = self._principal()
        deviance, by_metric, by_nugget = likelihood.exponential(_exponential(logs, axes, 2), self.nugget)
        gaps = np.maximum(np.abs(logs[:, None] - logs), 1e-9)
        slopes = 2 * np.exp(logs[:, None] + logs) * np.sinh(gaps) / gaps
        by_matrix = axes @ (slopes * (axes.T @ by_metric @ axes)) @ axes.T
        return deviance, np.tensordot(self._matrices(), by_matrix), by_nugget

    def _as_sheet(self) -> Trial:
        """The nearest round sheet, reckoned from its own plane. The terms of tilt also stretch a sheet a little."""
        logs, axes = self._principal()
        scale = logs[:2].mean()
        return Trial.sheet(axes[:, 2], scale, logs[2] - scale, self.nugget).freeing(TILT)

    def _matrices(self) -> Floats:
        return (self.frame.T @ _TERMS @ self.frame)[:, : self.dimensions, : self.dimensions]

    def _principal(self) -> tuple[Floats, Floats]:
        return np.linalg.eigh(np.tensordot(self.terms, self._matrices(), 1))


def _exponential(logs: Floats, axes: Floats, times: int) -> Floats:
    """From M's eigenvalues and axes: exp(M) is the change of coordinates, and exp(2M) the metric."""
    return (axes * np.exp(times * logs)) @ axes.T
