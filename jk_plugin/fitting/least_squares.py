"""Fitting sills and ranges to the experimental variogram of samples whose anisotropy has been taken out."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from ..base.monitor import Monitor
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..variogram.model import CORRELATIONS, Structure, Variogram
from .experimental import STATISTICS, tabulate
from .nonnegative import nonnegative_fit
from .pairs import Pairs

_LEAST_GAUSSIAN_NUGGET = 0.02  # of the partial sill; with less, close samples give wild weights
_LEAST_STRUCTURE = 0.05  # of the sill
_LONGEST_RANGE = 3.0  # times the longest lag
_PAIRS_AN_OCTAVE = 1_000_000


class Curve:
    """The variogram of shuffled, standardised samples, in classes that widen with distance."""

    def __init__(self, samples: Samples, longest_lag: float | None, monitor: Monitor) -> None:
        points = samples.coordinates
        # A uniform spread of length L has the variance L² / 12.
        extents = np.sqrt(12 * np.maximum(np.linalg.eigvalsh(np.cov(points.T)), 0))
        nearest = cKDTree(points, balanced_tree=False).query(points[:2000], [2])[0]
        self.longest = longest_lag or max(float(np.linalg.norm(extents)) / 3, 2.5 * float(np.median(nearest)))
        shortest = float(np.clip(np.quantile(nearest, 0.2), self.longest / 2**11, self.longest / 4))
        octaves = math.ceil(math.log2(self.longest / shortest))
        parts = []
        for octave in range(octaves):
            edges = self.longest * 2.0 ** (octave - octaves + np.arange(4) / 3)  # three classes an octave
            pairs = Pairs.within(samples, edges[-1], most=_PAIRS_AN_OCTAVE)
            edges = edges if octave else np.append(0.0, edges)
            parts += tabulate(pairs, edges, [None], monitor.nth(octave, octaves))
        self.thinned = any(part.samples_used < len(samples) for part in parts)
        self.distance = np.concatenate([part.distance for part in parts])
        self._gamma = {name: np.concatenate([part.gamma[name] for part in parts]) for name in STATISTICS}
        pair_counts = np.concatenate([part.pairs for part in parts])
        # Pairs share samples, and long pairs share ground: a class is no surer than the patches of its size.
        patches = np.prod(np.maximum(extents / self.distance[:, None], 1), axis=1)
        self._sureness = 1 / np.sqrt(1 / pair_counts + 1 / len(samples) + 0.25 / patches)
        self._units: dict[tuple[str, float], Floats] = {}

    def fit(self, models: tuple[str, ...], statistic: str) -> Variogram | None:
        """The best nugget, sills and ranges for these types, or None if a structure turns out idle."""
        known = np.isfinite(self._gamma[statistic])
        gamma = np.where(known, self._gamma[statistic], 0.0)
        if known.sum() <= 2 * len(models):
            return None
        bounds = math.log(self.distance[0]), math.log(_LONGEST_RANGE * self.longest)
        starts = np.array(list(combinations(np.linspace(*bounds, 14), len(models))))
        fitted = np.ones(len(gamma))
        for _ in range(3):  # Cressie's weights divide by the model, so they are refined in turns
            weights = known * self._sureness / np.maximum(fitted, 0.05)

            def misfit(logs: Floats, weights: Floats = weights) -> float:
                return nonnegative_fit(self._shapes(models, logs) * weights[:, None], gamma * weights)[1]

            start = min(starts, key=misfit)
            log_ranges = minimize(misfit, start, method="L-BFGS-B", bounds=[bounds] * len(models)).x
            starts = log_ranges[None]
            shapes = self._shapes(models, log_ranges)
            nugget, *sills = nonnegative_fit(shapes * weights[:, None], gamma * weights)[0].tolist()
            fitted = shapes @ [nugget, *sills]
        if min(sills) <= _LEAST_STRUCTURE * (nugget + sum(sills)):
            return None
        if "gaussian" in models:
            nugget += _LEAST_GAUSSIAN_NUGGET * sills[0]
        structures = [Structure(m, s, Ellipsoid.sphere(math.exp(r))) for m, s, r in zip(models, sills, log_ranges)]
        return Variogram(nugget, tuple(sorted(structures, key=lambda structure: structure.ranges.major)))

    def _shapes(self, models: tuple[str, ...], log_ranges: Floats) -> Floats:
        """γ of a unit nugget and of each unit structure: (classes, 1 + structures)."""
        shapes = np.ones((len(self.distance), 1 + len(models)))
        for column, (model, log_range) in enumerate(zip(models, log_ranges.tolist()), start=1):
            shapes[:, column] = self._unit(model, log_range)
        return shapes

    def _unit(self, model: str, log_range: float) -> Floats:
        """γ of one unit structure. It is kept, since the search comes back to the same ranges many times."""
        if (model, log_range) not in self._units:
            gamma = 1 - CORRELATIONS[model]((self.distance / math.exp(log_range)) ** 2)
            self._units[model, log_range] = gamma + _LEAST_GAUSSIAN_NUGGET * (model == "gaussian")
        return self._units[model, log_range]
