"""How well a variogram explains the samples: Vecchia's likelihood, computed by the kriging engine.

In a random order, each sample is kriged from the nearest that came before it. Early samples have distant
neighbours and late ones close, so every scale has its say. The errors are nearly independent, which the
points of an experimental variogram are not, and that is what lets a test say what the data support.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..base.arrays import Floats, Integers, dot, gather
from ..geometry.support import Support
from ..kriging.system import System, factorise_sets
from ..search.settings import Neighbourhoods
from ..variogram.covariance import Covariances
from ..variogram.model import Variogram

_NEIGHBOURS = 14
_TARGETS_A_DOUBLING = 500


def normal_scores(values: Floats) -> Floats:
    """The standard normal values of the same ranks. Ties share their middle rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ndtri((np.cumsum(counts) - counts / 2) / len(values))[which]


class Likelihood:
    """For shuffled (N, dimensions) points. `transform` says which samples count as near.

    With `holes`, each sample is kriged from other holes only.
    """

    def __init__(self, points: Floats, values: Floats, transform: Floats, holes: Integers | None = None) -> None:
        scaled = (points - points[0]) @ transform.T
        targets, members = [], []
        end = len(points)
        while end > 1:
            level = np.arange(max(end // 2, end - _TARGETS_A_DOUBLING), end)
            ranks = np.arange(1, (4 if holes is None else 20) * _NEIGHBOURS + 1)
            near = cKDTree(scaled[:end], balanced_tree=False).query(scaled[level], ranks)[1]
            near[near >= level[:, None]] = -1
            if holes is not None:
                near[holes[near] == holes[level, None]] = -1
            earlier_first = np.argsort(near < 0, axis=1, kind="stable")[:, :_NEIGHBOURS]
            targets.append(level)
            members.append(np.take_along_axis(near, earlier_first, axis=1))
            end //= 2
        target, member = np.concatenate(targets), np.concatenate(members)
        target, member = target[member[:, 0] >= 0], member[member[:, 0] >= 0].T.copy()
        self.count = len(target)
        self._holes = None if holes is None else np.unique(holes[target], return_inverse=True)[1]
        used = np.union1d(target, member[member >= 0])
        self._points = np.ascontiguousarray(points[used].T)
        self._neighbourhoods = Neighbourhoods(
            np.where(member < 0, -1, np.searchsorted(used, member)), np.arange(self.count)
        )
        self._lags = gather(points.T, member) - points.T[:, None, target]
        self._differences = self._neighbourhoods.blanked(values[member] - values[target])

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
        by_hole = np.bincount(self._holes, leads)
        return gain / max(1.0, len(by_hole) * float(by_hole.var()) / (4 * gain))

    def _terms(self, variogram: Variogram) -> Floats:
        covariances = Covariances(variogram, Support.point(len(self._lags)))
        factor = factorise_sets(covariances, self._points, self._neighbourhoods)
        solution = System(covariances, self._neighbourhoods, factor, self._lags, rounding=-1.0).solve().summing_to_one()
        errors, variances = (
            dot(solution.weights, self._differences),
            np.maximum(solution.variance, 1e-12 * variogram.sill),
        )
        squares = errors**2 / variances
        scale = squares.mean() + 1e-300
        return np.log(variances) + np.log(scale) + squares / scale
