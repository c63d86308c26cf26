"""How well a variogram explains the samples: Vecchia's likelihood, computed by the kriging engine.

In a random order, each sample is kriged from the nearest that came before it. Early samples have distant
neighbours and late ones close, so every scale has its say. The errors are nearly independent, which the
points of an experimental variogram are not, and that is what lets a test say what the data support.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats, Integers, dot, gather
from ..base.lazy import lazy
from ..geometry.support import Support
from ..kriging.system import System, factorise_sets
from ..search.settings import Neighbourhoods
from ..variogram.covariance import Covariances
from ..variogram.model import Variogram
from .conditioning import earlier_neighbours
from .exponential import ExponentialDeviance
from .holes import Holes


def normal_scores(values: Floats) -> Floats:
    """The standard normal values of the same ranks. Ties share their middle rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ndtri((np.cumsum(counts) - counts / 2) / len(values))[which]


def _variance_of_sum(terms: Floats, groups: Integers) -> float:
    """From the scatter of the groups' totals, which allows for the terms of a group erring together."""
    return float(np.square(np.bincount(groups, terms - terms.mean())).sum())


class Likelihood:
    """For shuffled (N, dimensions) points. `transform` says which samples count as near.

    With `holes`, each sample is kriged from other holes only.
    """

    def __init__(self, points: Floats, values: Floats, transform: Floats, holes: Holes | None = None) -> None:
        target, member = earlier_neighbours(points, transform, holes)
        self.count, self._targets = len(target), target
        self._holes = None if holes is None else holes.labels[target]
        self._recent: dict[Variogram, Floats] = {}
        used = np.union1d(target, member[member >= 0])
        self._points = np.ascontiguousarray(points[used].T)
        positions = np.where(member < 0, -1, np.searchsorted(used, member))
        self._neighbourhoods = Neighbourhoods(positions, np.arange(self.count))
        self._lags = gather(points.T, member) - points.T[:, None, target]
        self._differences = self._neighbourhoods.blanked(values[member] - values[target])

    @lazy
    def exponential(self) -> ExponentialDeviance:
        """The deviance of one family of models, made ready for a search among them."""
        return ExponentialDeviance(self._lags, self._differences, self._neighbourhoods.filled)

    def deviance(self, variogram: Variogram) -> float:
        """−2 ln(likelihood) up to a constant, at the best total sill. Lower is better."""
        return float(self._terms(variogram).sum())

    def gain(self, better: Variogram, worse: Variogram) -> float:
        """How much lower the first model's deviance is, as a chi-squared statistic.

        The samples of a hole err together, which inflates it. An honest gain G has a variance of 4G, so it is
        scaled down by however much more it varies from hole to hole.
        """
        leads = self._terms(worse) - self._terms(better)
        gain = max(float(leads.sum()), 0.0)
        if self._holes is None or gain == 0:
            return gain
        return gain / max(1.0, _variance_of_sum(leads, self._holes) / (4 * gain))

    def lead(self, model: Variogram, other: Likelihood, rival: Variogram) -> float:
        """By how many standard errors the model's deviance here is below the rival's in `other` (Vuong's test)."""
        targets, ours, others = np.intersect1d(self._targets, other._targets, return_indices=True)
        leads = other._terms(rival)[others] - self._terms(model)[ours]
        variance = _variance_of_sum(leads, targets if self._holes is None else self._holes[ours])
        return float(leads.sum()) / math.sqrt(variance) if variance else 0.0

    def _terms(self, variogram: Variogram) -> Floats:
        """Each target's part. The last few are kept, since one model is put to several tests."""
        if variogram not in self._recent:
            self._recent = {**dict(list(self._recent.items())[-3:]), variogram: self._computed(variogram)}
        return self._recent[variogram]

    def _computed(self, variogram: Variogram) -> Floats:
        covariances = Covariances(variogram, Support.point(len(self._lags)))
        factor = factorise_sets(covariances, self._points, self._neighbourhoods)
        solution = System(covariances, self._neighbourhoods, factor, self._lags, rounding=-1.0).solve().summing_to_one()
        errors = dot(solution.weights, self._differences)
        variances = np.maximum(solution.variance, 1e-12 * variogram.sill)
        squares = errors**2 / variances
        scale = squares.mean() + 1e-300
        return np.log(variances) + np.log(scale) + squares / scale
