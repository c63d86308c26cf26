"""Summaries of grades, and of estimates against true values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.groups import means


def weighted_quantiles(values: Floats, weights: Floats | None, probabilities: Floats) -> Floats:
    """Each value stands at the middle of its share of the total weight."""
    if weights is None:
        ordered, position = np.sort(values), probabilities * len(values) - 0.5
        low = np.clip(np.floor(position), 0, len(values) - 1).astype(np.int64)
        high = np.minimum(low + 1, len(values) - 1)
        return ordered[low] + np.clip(position - low, 0, 1) * (ordered[high] - ordered[low])
    order = np.argsort(values)
    return np.interp(probabilities, (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum(), values[order])


@dataclass(frozen=True)
class Summary:
    count: int
    mean: float
    sd: float
    cv: float
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> Summary:
        values = np.asarray(values, dtype=float)
        mean = float(np.average(values, weights=weights))
        sd = float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))
        low, middle, high = weighted_quantiles(values, weights, np.array([0.25, 0.5, 0.75])).tolist()
        return cls(len(values), mean, sd, float(ratio(sd, mean)), values.min(), low, middle, high, values.max())


@dataclass(frozen=True, eq=False)
class Reliability:
    """Probabilities against what happened. In each tenth that has any: their mean, the share that came true, the count.

    `brier` is their mean squared error. `skill` is how far that is below the error of one probability for all.
    `miscalibration` is the mean gap between the first two.
    """

    forecast: Floats
    observed: Floats
    counts: Floats
    brier: float
    skill: float
    miscalibration: float

    @classmethod
    def of(cls, probabilities: Floats, outcomes: Floats) -> Reliability:
        tenth = np.unique(np.minimum(10 * probabilities, 9).astype(int), return_inverse=True)[1]
        forecast, observed, counts = means(tenth, probabilities), means(tenth, outcomes), np.bincount(tenth)
        brier = float(np.mean((probabilities - outcomes) ** 2))
        gap = np.average(np.abs(forecast - observed), weights=counts)
        return cls(forecast, observed, counts, brier, float(1 - ratio(brier, outcomes.var())), float(gap))


@dataclass(frozen=True)
class Agreement:
    """Estimates against true values. An error is true minus estimate, so a positive mean is an under-estimate.

    `slope` and `intercept` regress true on estimate: a slope of 1 is free of conditional bias.
    `reverse_slope` and `reverse_intercept` regress estimate on true. `smoothing` is the variance of the
    estimates over that of the true values.
    """

    count: int
    mean_error: float
    error_sd: float
    rmse: float
    correlation: float
    slope: float
    intercept: float
    reverse_slope: float
    reverse_intercept: float
    smoothing: float

    @classmethod
    def of(cls, true: Floats, estimate: Floats) -> Agreement:
        true, estimate = np.asarray(true, dtype=float), np.asarray(estimate, dtype=float)
        errors = true - estimate
        covariance = np.mean((true - true.mean()) * (estimate - estimate.mean()))
        slope, reverse = float(ratio(covariance, estimate.var())), float(ratio(covariance, true.var()))
        return cls(
            count=len(true),
            mean_error=float(errors.mean()),
            error_sd=float(errors.std()),
            rmse=float(np.sqrt(np.mean(errors**2))),
            correlation=float(ratio(covariance, true.std() * estimate.std())),
            slope=slope,
            intercept=float(true.mean() - slope * estimate.mean()),
            reverse_slope=reverse,
            reverse_intercept=float(estimate.mean() - reverse * true.mean()),
            smoothing=float(ratio(estimate.var(), true.var())),
        )
