"""One estimator applied to the grades of one batch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Flags, Floats, Integers, dot, gather
from ..base.lazy import lazy
from .batch import Batch
from .calibration import Calibrated, calibrate
from .estimator import Estimator
from .jackknife import Jackknife
from .status import Status
from .verdict import Verdict

if TYPE_CHECKING:
    from .engine import Kriging


class Estimates(Verdict):
    """The estimates of a batch's B blocks. Their values mean something only where `status` is ESTIMATED."""

    def __init__(self, kriging: Kriging, batch: Batch, estimator: Estimator | None = None) -> None:
        self.kriging, self.batch = kriging, batch
        self.estimator = estimator or kriging.estimator
        self.are_grades = kriging.are_grades

    @lazy
    def centre(self) -> Floats:
        return self.corrected(self.kriging.share(self.estimator, self.batch.domain.name))

    def _about_level(self, values: Floats, mean: float | None = None) -> tuple[Floats, Floats]:
        """Split the grades of each set into a level (S,) and departures from it (n, S).

        Weights that sum to one ignore the level, so any will do. Taking a sample's own grade makes equal
        grades give exactly that grade, with an SD of exactly 0.
        """
        grades = gather(values, self.batch.samples)
        level = grades[0] if mean is None else np.full(grades.shape[1], mean)
        return level, self.batch.neighbourhoods.blanked(grades - level)

    def _weighted_mean(self, weights: Floats, level: Floats, departures: Floats) -> Floats:
        by_block = self.batch.neighbourhoods.by_block
        return by_block(level) + dot(weights, by_block(departures))

    @lazy
    def _grades(self) -> tuple[Floats, Floats]:
        return self._about_level(self.kriging.samples.values)

    @lazy
    def _variable(self) -> tuple[Floats, Floats]:
        """What the estimator works on: the grades, their logs, or the grades about the mean."""
        if self.estimator.method == "simple":
            return self._about_level(self.kriging.samples.values, self.kriging.means[self.batch.domain.name])
        return self._about_level(self.kriging.logs) if self.on_logs else self._grades

    @lazy
    def weights(self) -> Floats:
        return self.batch.weights(self.estimator)

    @lazy
    def linear(self) -> Floats:
        return self._weighted_mean(self.weights, *self._variable)

    @lazy
    def ordinary(self) -> Floats:
        solution = self.batch.unbiased(self.estimator)
        estimate = self._weighted_mean(solution.weights, *self._grades)
        return np.where(self.batch.ill_conditioned | solution.singular, np.nan, estimate)

    @lazy
    def jackknife(self) -> Jackknife:
        batch, solution = self.batch, self.batch.solution(self.estimator)
        alpha = solution.apply_inverse(self._variable[1])
        weighted = self.estimator.method == "weighted-jackknife"
        if self.estimator.jackknife_unit == "hole":
            deletions = batch.sum_by_hole(solution.group_deletions(alpha, batch.same_hole))
            weights = batch.sum_by_hole(self.weights) if weighted else None
            return Jackknife(self.linear, batch.leads_hole.sum(axis=0), deletions, weights, batch.leads_hole)
        is_unit = batch.filled if batch.neighbourhoods.is_ragged else None
        deletions = solution.sample_deletions(alpha)
        return Jackknife(self.linear, batch.count, deletions, self.weights if weighted else None, is_unit)

    @lazy
    def influence(self) -> Floats:
        """|wᵢ| of ordinary kriging: (n, B)."""
        return np.abs(self.batch.unbiased(self.estimator).weights)

    @lazy
    def surprise(self) -> Floats:
        """|wᵢ| r²ᵢ, with r²ᵢ = αᵢ² / Aᵢᵢ: (n, B).

        A sample that the others cannot predict says nothing about the local variance, so it counts as 1.
        """
        solution = self.batch.unbiased(self.estimator)
        squared_residuals = solution.apply_inverse(self._grades[1]) ** 2 / solution.precision
        return self.influence * self.batch.neighbourhoods.by_block(np.nan_to_num(squared_residuals, nan=1.0))

    @lazy
    def calibrated(self) -> Calibrated:
        variance = self.batch.unbiased(self.estimator).variance * (not self.kriging.is_constant)
        variance[np.isnan(self.ordinary)] = np.nan
        return calibrate(variance, self.influence, self.surprise)

    @lazy
    def status(self) -> Integers:
        status = np.full(len(self.batch.rows), Status.ESTIMATED, dtype=np.uint8)
        if self.estimator.is_jackknife:
            status[~np.isfinite(self.unclamped)] = Status.SINGULAR_DELETION
        if self.estimator.has_sd:
            status[self.batch.solution(self.estimator).singular] = Status.SINGULAR_TREND
            status[self.batch.ill_conditioned] = Status.ILL_CONDITIONED
        return status

    @lazy
    def is_estimated(self) -> Flags:
        return self.status == Status.ESTIMATED
