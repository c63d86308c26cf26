"""Finding the anisotropy that the data support, by likelihood-ratio tests on normal scores.

The unknown is a symmetric matrix M, with exp(M) the change of coordinates that makes the field isotropic.
Unlike angles, its entries are smooth through isotropy. They are freed in steps, and a step is kept only if
it lowers the deviance by more than chance would.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtri

from ..base.arrays import Floats
from ..base.monitor import Monitor
from ..data.samples import Samples
from ..data.spacing import strings_of
from ..geometry.ellipsoid import Ellipsoid
from ..variogram.model import Structure, Variogram
from .likelihood import Likelihood, normal_scores

_SIGNIFICANCE = 0.01
_FEWEST_SAMPLES = 30

# The terms of M, and the largest size of each: overall scale, flattening, two in plan, and two of tilt.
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
_STEPS = {2: [[0], [0, 2, 3]], 3: [[0], [0, 1], [0, 1, 2, 3], [0, 1, 2, 3, 4, 5]]}


@dataclass(frozen=True, eq=False)
class _Trial:
    """The terms of M that are free, the values of all six, and the nugget's share of the sill."""

    free: list[int]
    terms: Floats
    nugget: float

    def transform(self, dimensions: int) -> Floats:
        logs, axes = np.linalg.eigh(np.tensordot(self.terms, _TERMS, 1)[:dimensions, :dimensions])
        return (axes * np.exp(logs)) @ axes.T

    def variogram(self, dimensions: int) -> Variogram:
        ranges = Ellipsoid.of_transform(self.transform(dimensions))
        return Variogram(self.nugget, (Structure("exponential", 1 - self.nugget, ranges),))


def find_anisotropy(samples: Samples, monitor: Monitor) -> Ellipsoid:
    """The shape of the ranges of shuffled samples, with a major radius of 1. It is a sphere unless shown not."""
    dimensions, spans = samples.dimensions, np.ptp(samples.coordinates, axis=0)
    points = (samples.coordinates - samples.coordinates.mean(axis=0)) / np.linalg.norm(spans)
    spreads = np.linalg.eigvalsh(np.cov(points.T))
    if len(samples) < _FEWEST_SAMPLES or spreads[-2] < 1e-8 * spreads[-1]:  # too few, or on one line
        return Ellipsoid.sphere(1.0)
    # Neighbours down a hole are so alike that they would pass for continuity in the direction of drilling.
    holes = strings_of(samples) if dimensions == 3 else None
    scores = normal_scores(samples.values)

    likelihood = Likelihood(points, scores, np.eye(dimensions), holes)
    starts = [_Trial([0], np.eye(6)[0] * scale, nugget) for scale in range(7) for nugget in (0.1, 0.5)]
    start = min(starts, key=lambda trial: likelihood.deviance(trial.variogram(dimensions)))
    improve = partial(_improved, dimensions=dimensions, monitor=monitor)
    kept = latest = improve(start, [0], likelihood)
    for done, free in enumerate(_STEPS[dimensions][1:], start=1):
        monitor.step(done / len(_STEPS[dimensions]))
        latest = improve(latest, free, likelihood)
        likelihood = Likelihood(points, scores, latest.transform(dimensions), holes)  # nearness has changed
        latest = improve(latest, free, likelihood)
        if _is_supported(latest, improve(kept, kept.free, likelihood), likelihood, dimensions):
            kept = latest
    return _ellipsoid(kept, dimensions)


def _improved(start: _Trial, free: list[int], likelihood: Likelihood, dimensions: int, monitor: Monitor) -> _Trial:
    """The likeliest trial near `start` with these terms free."""

    def trial(x: Floats) -> _Trial:
        terms = np.zeros(len(_TERMS))
        terms[free] = x[1:]
        return _Trial(free, terms, x[0] ** 2)

    def objective(x: Floats) -> float:
        monitor.check()
        return likelihood.deviance(trial(x).variogram(dimensions)) / likelihood.count

    x, bounds = [math.sqrt(start.nugget), *start.terms[free]], [(0.03, 0.98), *_BOUNDS[free]]
    options = {"eps": 1e-5, "ftol": 1e-6, "maxiter": 40}
    return trial(minimize(objective, x, method="L-BFGS-B", bounds=bounds, options=options).x)


def _is_supported(richer: _Trial, simpler: _Trial, likelihood: Likelihood, dimensions: int) -> bool:
    """It must also beat pure noise, in which the terms mean nothing and some direction always looks correlated."""
    model = richer.variogram(dimensions)
    by_chance = chdtri(len(richer.free) - len(simpler.free), _SIGNIFICANCE)
    charge = (len(richer.free) + 1) * math.log(likelihood.count)
    over_noise = likelihood.gain(model, Variogram(1.0))
    return likelihood.gain(model, simpler.variogram(dimensions)) > by_chance and over_noise > charge


def _ellipsoid(trial: _Trial, dimensions: int) -> Ellipsoid:
    """Read radii and GSLIB's angles off the transform."""
    transform = trial.transform(dimensions)
    if 4 not in trial.free:  # upright
        plan = Ellipsoid.of_transform(transform[:2, :2])
        vertical = 1 / transform[2, 2] if dimensions == 3 else plan.minor
        azimuth = round(plan.azimuth) % 180 if 2 in trial.free else 0
        return Ellipsoid(1.0, plan.minor / plan.major, vertical / plan.major, float(azimuth))
    tilted = Ellipsoid.of_transform(transform)
    angles = (round(angle, 1) + 0.0 for angle in (tilted.azimuth, tilted.dip, tilted.rake))
    return Ellipsoid(1.0, tilted.minor / tilted.major, tilted.vertical / tilted.major, *angles)
