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
    """The estimates of a batch's B blocks. Their values mean something only where `status` is ESTIMATED.

    They are of the grades, or of other (N,) `values` with the same weights, whose simple kriging is about `mean`.
    """

    def __init__(
        self,
        kriging: Kriging,
        batch: Batch,
        estimator: Estimator | None = None,
        values: Floats | None = None,
        mean: float = 0.0,
    ) -> None:
        self.kriging, self.batch = kriging, batch
        self.estimator = estimator or kriging.estimator
        self.are_grades = kriging.are_grades and values is None
        self.has_local_mean = kriging.local_mean is not None and self.estimator.method == "simple" and values is None
        self._values, self._mean = kriging.residuals if self.has_local_mean else values, mean

    @property
    def scale(self) -> float:  # type: ignore[override]
        return self.kriging.scale(self.estimator, self.batch.domain.name)

    @lazy
    def thickness(self) -> Floats:
        """Of the seam, by which a block's grade weighs. Without one it is 1."""
        return np.ones(len(self.batch.rows))

    @lazy
    def error_scale(self) -> Floats:
        """The error of a block's grade, in errors of the variable that the variogram is of."""
        return np.ones(len(self.batch.rows))

    @lazy
    def _local_mean(self) -> Floats:
        field = self.kriging.local_mean
        return np.zeros(1) if field is None else field.over(self.batch.centres.T, self.batch.support)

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
        kriged = by_block(level) + dot(weights, by_block(departures))
        return kriged + self._local_mean if self.has_local_mean else kriged

    @lazy
    def _grades(self) -> tuple[Floats, Floats]:
        return self._about_level(self.kriging.samples.values if self._values is None else self._values)

    @lazy
    def _variable(self) -> tuple[Floats, Floats]:
        """What the estimator works on: the grades, their logs, or the grades about the mean."""
        if self.estimator.method == "simple" and self._values is not None:
            return self._about_level(self._values, self._mean)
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
    def residuals(self) -> Floats:
        """rᵢ, each sample's standardised error when it is kriged from the others: (n, B)."""
        solution = self.batch.unbiased(self.estimator)
        return self.batch.neighbourhoods.by_block(solution.apply_inverse(self._grades[1]) / np.sqrt(solution.precision))

    @lazy
    def surprise(self) -> Floats:
        """|wᵢ| r²ᵢ, with r²ᵢ = αᵢ² / Aᵢᵢ: (n, B).

        A sample that the others cannot predict says nothing about the local variance, so it counts as 1.
        """
        return self.influence * np.nan_to_num(self.residuals**2, nan=1.0)

    @lazy
    def calibrated(self) -> Calibrated:
        variance = self.batch.unbiased(self.estimator).variance * (not self.kriging.is_constant)
        variance[np.isnan(self.ordinary)] = np.nan
        return calibrate(variance * self.error_scale**2, self.influence, self.surprise)

    @lazy
    def status(self) -> Integers:
        status = np.full(len(self.batch.rows), Status.ESTIMATED, dtype=np.uint8)
        if self.estimator.is_jackknife:
            status[~np.isfinite(self.unclamped)] = Status.SINGULAR_DELETION
        if self.estimator.has_sd:
            status[self.batch.solution(self.estimator).singular] = Status.SINGULAR_TREND
            status[self.batch.ill_conditioned] = Status.ILL_CONDITIONED
        if self.has_local_mean:
            status[np.isnan(self._local_mean)] = Status.NO_MEAN
        return status

    @lazy
    def is_estimated(self) -> Flags:
        return self.status == Status.ESTIMATED
