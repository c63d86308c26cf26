"""Everything that can be reported for a block, by name.

The checks are those of Deutsch, Szymanski and Deutsch (2014). They describe simple kriging when that is
the estimator, and otherwise the ordinary kriging that the estimator rests on or is compared with.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..base.arrays import Floats, dot, ratio
from .estimates import Estimates


def kriging_variance(blocks: Estimates) -> Floats:
    """σ²_K."""
    solution = blocks.batch.solution(blocks.estimator)
    return np.where(blocks.batch.ill_conditioned | solution.singular, np.nan, solution.variance)


def slope_of_regression(blocks: Estimates) -> Floats:
    """Σ wᵢ C̄(i,V) / Σ Σ wᵢ wⱼ C(i,j): the expected slope of the true grade on the estimate."""
    system = blocks.batch.system
    if blocks.estimator.method == "simple":
        return np.ones(len(blocks.batch.rows))
    with_block = dot(blocks.batch.solution(blocks.estimator).weights, system.to_block)
    return ratio(with_block, kriging_variance(blocks) - system.covariances.block_variance + 2 * with_block)


def krige_efficiency(blocks: Estimates) -> Floats:
    """(C̄(V,V) − σ²_K) / C̄(V,V). It is negative where the global mean, if known, would do better."""
    return 1 - ratio(kriging_variance(blocks), blocks.batch.system.covariances.block_variance)


def statistical_efficiency(blocks: Estimates) -> Floats:
    """The best-case variance over σ²_K: 1 when the search loses nothing."""
    return ratio(blocks.batch.best_case_variance, kriging_variance(blocks), otherwise=1.0)


def weight_of_mean(blocks: Estimates) -> Floats:
    """1 − Σ of the simple kriging weights: how much of the estimate the neighbours leave open."""
    return 1 - blocks.batch.simple.weights.sum(axis=0)


def negative_weights(blocks: Estimates) -> Floats:
    return np.minimum(blocks.weights, 0).sum(axis=0)


def mean_distance(blocks: Estimates) -> Floats:
    batch = blocks.batch
    return (np.linalg.norm(batch.lags, axis=0) * batch.filled).sum(axis=0) / batch.count


MEASURES: dict[str, Callable[[Estimates], Floats]] = {
    "estimate": lambda blocks: blocks.estimate,
    "jk_sd": lambda blocks: blocks.sd,
    "ci_low": lambda blocks: blocks.limits[0],
    "ci_high": lambda blocks: blocks.limits[1],
    "ok_est": lambda blocks: blocks.ordinary,
    "cal_sd": lambda blocks: blocks.calibrated.sd,
    "cal_low": lambda blocks: blocks.true_limits[0],
    "cal_high": lambda blocks: blocks.true_limits[1],
    "krig_var": kriging_variance,
    "n_samples": lambda blocks: blocks.batch.count,
    "mean_dist": mean_distance,
    "slope": slope_of_regression,
    "krige_eff": krige_efficiency,
    "stat_eff": statistical_efficiency,
    "mean_wt": weight_of_mean,
    "neg_wt": negative_weights,
    "pass": lambda blocks: np.full(len(blocks.batch.rows), blocks.batch.search_pass),
    "fallback": lambda blocks: blocks.fell_back,
    "n_holes": lambda blocks: blocks.batch.leads_hole.sum(axis=0),
    "near_dist": lambda blocks: blocks.batch.domain.distance_to_nearest(blocks.batch.centres),
}
THICKNESS = "thickness"
"""A further measure, of seams alone."""
