"""Vecchia's deviance of a nugget and one exponential structure, with its exact gradient.

The model is γ(h) = 1 − (1 − nugget) exp(−3 √(hᵀQh)), and Q is called the metric. Each target is kriged from its
neighbours' differences d from it, whose covariances are Kᵢⱼ = γᵢ₀ + γⱼ₀ − γᵢⱼ. Ordinary kriging is then

    variance v = 1 / 1ᵀK⁻¹1        weights w = v K⁻¹1        error e = wᵀd

and with α = K⁻¹d − e K⁻¹1, a change in the model gives δv = wᵀ δK w and δe = −αᵀ δK w. So the whole gradient
costs less than a second evaluation.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, dot


class ExponentialDeviance:
    """For B targets with n neighbours each. `lags` is (dimensions, n, B); `differences` and `filled` are (n, B)."""

    def __init__(self, lags: Floats, differences: Floats, filled: Flags) -> None:
        self._differences, self._filled = differences, filled
        # The target is point 0. The pairs (i, j < i) are listed by i, so those of one point make a slice.
        self._heads, self._tails = np.tril_indices(len(filled) + 1, -1)
        self._axes = np.triu_indices(len(lags))
        places = np.concatenate([np.zeros_like(lags[:, :1]), lags], axis=1)
        between = places[:, self._heads] - places[:, self._tails]
        self._products = np.array([(between[a] * between[b]).ravel() * (1 + (a != b)) for a, b in zip(*self._axes)])

    def alone(self, metric: Floats, nugget: float) -> float:
        """The deviance a target, at the best total sill."""
        return self._kriged(metric, nugget)[0]

    def _kriged(self, metric: Floats, nugget: float) -> tuple[float, Floats, Floats, Floats, Floats]:
        """The deviance, the pairs' distances and correlations, and r and w, where δ(deviance) = rᵀ δK w."""
        distances = (metric[self._axes] @ self._products).reshape(len(self._heads), -1)
        np.sqrt(np.maximum(distances, 1e-30, out=distances), out=distances)
        correlations = -3 * distances
        gamma = np.exp(correlations, out=correlations) * (nugget - 1)
        gamma += 1
        of_ones, of_differences = self._solve(gamma)
        variances = 1 / of_ones.sum(axis=0)
        weights = of_ones * variances
        errors = dot(weights, self._differences)
        squares = errors**2 / variances
        sill = squares.mean() + 1e-300
        alpha = of_differences - errors * of_ones
        r = ((1 - squares / sill) * weights - 2 * errors / sill * alpha) / (variances * len(errors))
        return float(np.log(variances).mean() + np.log(sill) + 1), distances, correlations, r, weights

    def __call__(self, metric: Floats, nugget: float) -> tuple[float, Floats, float]:
        """The deviance, and its derivatives by the metric and by the nugget."""
        deviance, distances, pull, r, w = self._kriged(metric, nugget)
        # rᵀ δK w is −Σ (rᵢwⱼ + rⱼwᵢ) δγᵢⱼ over pairs, once the target makes each sum to 0.
        r, w = (np.vstack([-vector.sum(axis=0), vector]) for vector in (-r, w))
        for i in range(1, len(w)):
            pull[i * (i - 1) // 2 : i * (i + 1) // 2] *= r[i] * w[:i] + w[i] * r[:i]
        by_metric = np.zeros_like(metric)
        by_term = self._products @ np.divide(pull, distances, out=distances).ravel()
        by_metric[self._axes] = 1.5 * (1 - nugget) * by_term
        return deviance, (by_metric + by_metric.T) / 2, float(pull.sum())

    def _solve(self, gamma: Floats) -> Floats:
        """K⁻¹1 and K⁻¹d by Cholesky's factor L, from γ of the (pairs, B). An empty place gets no weight.

        The two right-hand sides ride along as extra rows of K, and so come out multiplied by L⁻¹.
        """
        filled, size = self._filled, len(self._filled)
        to_target = gamma[self._tails == 0]
        rows = np.empty((size + 2, size, gamma.shape[1]))
        for i in range(size):
            first = i * (i + 1) // 2 + 1
            rows[i, :i] = (to_target[i] + to_target[:i] - gamma[first : first + i]) * filled[i]
            rows[i, i] = 2 * to_target[i]
        rows[size], rows[size + 1] = filled, self._differences
        for j in range(size):
            rows[j:, j] -= np.einsum("ikb,kb->ib", rows[j:, :j], rows[j, :j])
            rows[j:, j] /= np.sqrt(rows[j, j])
        solutions = rows[size:]
        for i in reversed(range(size)):
            solutions[:, i] /= rows[i, i]
            solutions[:, :i] -= solutions[:, i, None] * rows[i, :i]
        return solutions
